add_library(perforate_runtime INTERFACE)
add_library(Perforate::runtime ALIAS perforate_runtime)
set_target_properties(perforate_runtime PROPERTIES EXPORT_NAME runtime)
# Another project's warning flags are not meant for these headers.
if(PROJECT_IS_TOP_LEVEL)
  set(system "")
else()
  set(system SYSTEM)
endif()
target_include_directories(perforate_runtime ${system} INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(perforate_runtime INTERFACE cxx_std_20)

if(PERFORATE_TESTS)
  add_subdirectory(tests)
endif()
