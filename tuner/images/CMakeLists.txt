# Reading image files. The fuzzer builds the same sources, so they are an interface of their own.
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)

set(readers decode.cpp format.cpp metadata.cpp netpbm.cpp profiles.cpp raster.cpp
  codecs/bmp.cpp codecs/jpeg.cpp codecs/png.cpp codecs/radiance.cpp codecs/stb.cpp)
add_library(perforate_image_libraries INTERFACE)
target_link_libraries(perforate_image_libraries INTERFACE PkgConfig::IMAGE_LIBRARIES JPEG::JPEG PNG::PNG)
add_library(perforate_image_readers INTERFACE)
target_link_libraries(perforate_image_readers INTERFACE perforate_image_libraries)

# optional_format(name pkg-config modules...) uses codecs/NAME.cpp if its libraries are there.
macro(optional_format name)
  string(TOUPPER ${name} format)
  option(PERFORATE_WITH_${format} "Read ${format} files, if the library is found" ON)
  set(reader nullptr)
  if(PERFORATE_WITH_${format})
    pkg_check_modules(${format}_LIBRARY IMPORTED_TARGET GLOBAL ${ARGN})
  endif()
  if(PERFORATE_WITH_${format} AND ${format}_LIBRARY_FOUND)
    set(reader read_${name})
    list(APPEND readers codecs/${name}.cpp)
    target_link_libraries(perforate_image_libraries INTERFACE PkgConfig::${format}_LIBRARY)
    target_compile_definitions(perforate_image_readers INTERFACE PERFORATE_WITH_${format})
  endif()
  target_compile_definitions(perforate_image_readers INTERFACE PERFORATE_READ_${format}=${reader})
endmacro()

optional_format(avif libavif>=0.11)
optional_format(exr OpenEXR>=3.1)
optional_format(heic libheif>=1.13)
optional_format(tiff libtiff-4>=4.5)
optional_format(webp libwebpdemux libwebp)

list(TRANSFORM readers PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set_target_properties(perforate_image_readers PROPERTIES PERFORATE_SOURCES "${readers}")

add_library(perforate_image_files OBJECT ${readers} load.cpp picture.cpp save.cpp)
target_include_directories(perforate_image_files PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_image_files PRIVATE perforate_image_readers fmt::fmt)
perforate_precompile(perforate_image_files)
target_sources(perforate_pictures PRIVATE $<TARGET_OBJECTS:perforate_image_files>)
target_link_libraries(perforate_pictures PRIVATE perforate_image_libraries)
