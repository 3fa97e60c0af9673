if(NOT PERFORATE_TESTS)
  return()
endif()

find_library(Z3_LIBRARY z3 REQUIRED)
perforate_add_test(trees_test SOURCES trees_test.cpp OPTIMISE
  LIBRARIES perforate_trees nlohmann_json::nlohmann_json TBB::tbb ${Z3_LIBRARY})

set(check ${CMAKE_CURRENT_SOURCE_DIR}/check_instructions.sh ${CMAKE_CXX_COMPILER})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  foreach(level x86-64 x86-64-v3 x86-64-v4)
    add_test(NAME AveragingInstructions.${level} COMMAND ${check} -march=${level})
  endforeach()
elseif(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  add_test(NAME AveragingInstructions.aarch64 COMMAND ${check})
endif()
