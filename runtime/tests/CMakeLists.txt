file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  # These would take longer to optimise than they take to run without that.
  set(level OPTIMISE)
  if(name MATCHES "^(conversion|downsample|parallel|sample_values|stage|view|window)_test$")
    set(level "")
  endif()
  perforate_add_test(runtime_${name} SOURCES ${source} LIBRARIES Perforate::runtime SANITIZE ${level})
endforeach()
find_package(TBB REQUIRED)
target_link_libraries(runtime_parallel_test PRIVATE TBB::tbb)

add_test(NAME runtime_includes_point_one_way COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_includes.sh)
add_test(NAME runtime_headers_can_be_included_for_each_target
         COMMAND python3 ${PROJECT_SOURCE_DIR}/scripts/guard_headers.py --check)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  foreach(compiler g++ clang++-19)
    add_test(NAME runtime_instruction_sets_coexist_${compiler}
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mixed/check.sh ${compiler})
  endforeach()
endif()

# Each compiler and instruction set takes its own paths through the vectors, so each gets a build.
function(add_vector_test test compiler processor lanes)
  add_test(NAME runtime_vectors_${test}_${compiler}_${processor}_${lanes}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/vectors/check.sh ${test} ${compiler}
                   -march=${processor} -DLANES=${lanes} ${ARGN})
endfunction()

set(sanitized -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
add_vector_test(operators clang++-19 native 64 -O1)
add_vector_test(operators g++ native 16 -O2)
add_vector_test(lanes clang++-19 native 32 ${sanitized})
add_vector_test(lanes g++ native 64 -O2)
add_vector_test(maths clang++-19 native 16 -O1)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  add_vector_test(operators g++ x86-64-v3 32 -O2)
  add_vector_test(operators clang++-19 x86-64 4 ${sanitized})
  add_vector_test(lanes clang++-19 x86-64-v3 8 -O1)
  add_vector_test(maths g++ x86-64-v3 8 -O2)
  add_vector_test(maths g++ x86-64 4 -O1)
endif()

# Never built: this lists them for clang-tidy.
foreach(test operators lanes maths)
  add_library(runtime_vectors_${test} OBJECT EXCLUDE_FROM_ALL vectors/${test}.cpp)
  target_link_libraries(runtime_vectors_${test} PRIVATE Perforate::runtime)
  target_compile_definitions(runtime_vectors_${test} PRIVATE LANES=16)
endforeach()
