add_library(perforate_runtime INTERFACE)
add_library(Perforate::runtime ALIAS perforate_runtime)
target_include_directories(perforate_runtime INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(perforate_runtime INTERFACE cxx_std_20)

add_subdirectory(tests)
