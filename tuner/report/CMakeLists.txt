# The report and the plot, as a part of perforate_tuner.
find_package(PNG REQUIRED)

# The program carries the page as text. The scripts become one module, in this order.
foreach(file page.html page.css data.js elements.js viewer.js pictures.js sections.js page.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/${file})
  file(READ page/${file} text)
  string(REGEX MATCH "[a-z]+$" kind ${file})
  string(APPEND page_${kind} "${text}")
endforeach()
configure_file(page_text.hpp.in page_text.hpp @ONLY)

target_sources(perforate_tuner PRIVATE
  drawing.cpp gathering.cpp markup.cpp page.cpp plot.cpp png.cpp wording.cpp)
target_include_directories(perforate_tuner PRIVATE ${PNG_INCLUDE_DIRS})
target_link_libraries(perforate_tuner PRIVATE ${PNG_LIBRARIES})
