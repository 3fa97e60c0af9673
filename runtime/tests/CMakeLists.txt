file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  perforate_add_test(runtime_${name} SOURCES ${source} LIBRARIES Perforate::runtime SANITIZE)
endforeach()

add_test(NAME runtime_includes_point_one_way COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_includes.sh)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  foreach(compiler g++ clang++-19)
    add_test(NAME runtime_instruction_sets_coexist_${compiler}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mixed/check.sh ${compiler})
  endforeach()
endif()
