# Nothing here is built by default; scripts/bench-filters asks for what it needs.
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)

add_executable(perforate-filters EXCLUDE_FROM_ALL driver/main.cpp driver/measure.cpp)
target_link_libraries(perforate-filters PRIVATE
  perforate_pictures CLI11::CLI11 fmt::fmt ${CMAKE_DL_LIBS})

file(GLOB ports CONFIGURE_DEPENDS *.cpp)
file(GLOB plains CONFIGURE_DEPENDS plain/*.cpp)
file(GLOB schedules CONFIGURE_DEPENDS *.toml)
set(here ${CMAKE_CURRENT_SOURCE_DIR})
set(built ${CMAKE_CURRENT_BINARY_DIR})

# Never built: this lists the filters for clang-tidy.
add_library(listed_filters OBJECT EXCLUDE_FROM_ALL ${ports} ${plains})
target_link_libraries(listed_filters PRIVATE Perforate::runtime)

# Further arguments are the schedule, if any. A variant that comes out as before is not rebuilt.
function(add_variant filter form source)
  set(variant ${built}/${filter}-${form}.cpp)
  if(NOT source IN_LIST ports)
    set(automatic --auto)
  endif()
  list(TRANSFORM ARGN PREPEND --schedule= OUTPUT_VARIABLE schedule_flag)
  add_custom_command(OUTPUT ${variant} DEPENDS perforate ${source} ${ARGN} VERBATIM
    COMMAND perforate emit ${source} ${automatic} ${schedule_flag} -o ${variant}.new
    COMMAND ${CMAKE_COMMAND} -E copy_if_different ${variant}.new ${variant})
endfunction()

# Each form defines the same function, so each goes into a shared object of its own:
# <toolchain>/<filter>-<form>.so, which the target filters-<toolchain>-<filter>-<form> builds.
# Further arguments are flags.
function(add_modules filter form source adapter)
  foreach(toolchain g++ clang++-19 g++-unfused clang++-19-unfused)
    string(REPLACE "-unfused" ";-ffp-contract=off" compile ${toolchain})
    set(module ${built}/${toolchain}/${filter}-${form}.so)
    file(MAKE_DIRECTORY ${built}/${toolchain})
    add_custom_command(OUTPUT ${module} DEPENDS ${source} DEPFILE ${module}.d VERBATIM
      COMMAND ${compile} -std=c++20 -O3 -march=native -Wall -Wextra -shared -fPIC
              -fvisibility=hidden -I${PROJECT_SOURCE_DIR}/runtime/include -DFILTER=${filter}
              -include ${source} ${here}/driver/${adapter} -MD -MF ${module}.d -o ${module} ${ARGN})
    add_custom_target(filters-${toolchain}-${filter}-${form} DEPENDS ${module})
  endforeach()
endfunction()

foreach(port IN LISTS ports)
  cmake_path(GET port STEM filter)
  add_modules(${filter} plain ${here}/plain/${filter}.cpp plain_module.cpp)
  add_modules(${filter} written ${port} port_module.cpp)
  add_variant(${filter} auto ${here}/plain/${filter}.cpp)
  add_modules(${filter} auto ${built}/${filter}-auto.cpp plain_module.cpp)
  add_variant(${filter} exact ${port})
  add_modules(${filter} exact ${built}/${filter}-exact.cpp port_module.cpp)
  if(${here}/${filter}.toml IN_LIST schedules)
    add_variant(${filter} tuned ${port} ${here}/${filter}.toml)
    add_modules(${filter} tuned ${built}/${filter}-tuned.cpp port_module.cpp)
  else()
    # A module must not outlive its schedule.
    file(GLOB stale ${built}/*/${filter}-tuned.so)
    if(stale)
      file(REMOVE ${stale})
    endif()
  endif()
endforeach()

# Debian ships OpenCV's CMake files only with all of OpenCV.
find_path(OPENCV_INCLUDE opencv2/imgproc.hpp PATH_SUFFIXES opencv4)
find_library(OPENCV_CORE opencv_core)
find_library(OPENCV_IMGPROC opencv_imgproc)
if(NOT OPENCV_INCLUDE OR NOT OPENCV_CORE OR NOT OPENCV_IMGPROC)
  return()
endif()

add_executable(perforate-gaussian EXCLUDE_FROM_ALL
  driver/gaussian.cpp driver/measure.cpp ../peers/pictures.cpp)
target_include_directories(perforate-gaussian SYSTEM PRIVATE ${OPENCV_INCLUDE})
target_link_libraries(perforate-gaussian PRIVATE
  perforate_pictures Perforate::runtime fmt::fmt ${OPENCV_CORE} ${OPENCV_IMGPROC} ${CMAKE_DL_LIBS})

set(opencv -isystem ${OPENCV_INCLUDE} ${OPENCV_CORE})
add_modules(gaussian plain ${here}/opencv/gaussian.cpp matrix_module.cpp ${opencv})
add_variant(gaussian auto ${here}/opencv/gaussian.cpp)
add_variant(gaussian tuned ${here}/opencv/gaussian.cpp ${here}/opencv/gaussian.toml)
foreach(form auto tuned)
  add_modules(gaussian ${form} ${built}/gaussian-${form}.cpp matrix_module.cpp ${opencv})
endforeach()
