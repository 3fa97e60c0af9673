find_program(PERFORATE_GCC NAMES g++-12 g++ REQUIRED)
find_program(PERFORATE_CLANG NAMES clang++-19 REQUIRED)
find_package(fmt REQUIRED)

# Each batch of pipelines is linked with one of these.
foreach(checker differential_checker differential_sanitized_checker)
  add_library(${checker} STATIC checker.cpp)
  target_include_directories(${checker} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${checker} PRIVATE Perforate::runtime)
  target_compile_options(${checker} PRIVATE -O1)
endforeach()
target_compile_options(differential_sanitized_checker PRIVATE
  -fsanitize=address,undefined -fno-sanitize-recover=all)

add_executable(differential_test
  batch.cpp expressions.cpp habits.cpp main.cpp pipeline.cpp probes.cpp statements.cpp)
set_target_properties(differential_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(differential_test PRIVATE -O0)
target_compile_definitions(differential_test PRIVATE
  PERFORATE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  PERFORATE_COMPILER="${PERFORATE_CLANG}"
  PERFORATE_CHECKER="$<TARGET_FILE:differential_checker>"
  PERFORATE_SANITIZED_CHECKER="$<TARGET_FILE:differential_sanitized_checker>")
target_link_libraries(differential_test PRIVATE perforate_transforms fmt::fmt)
add_dependencies(differential_test differential_checker differential_sanitized_checker)

set(run differential_test ${PROJECT_BINARY_DIR}/differential)
add_test(NAME Differential.RandomPipelines COMMAND ${run} 10 1)
add_test(NAME Differential.OptimisedByClang COMMAND ${run} 8 11 --quick -O3)
add_test(NAME Differential.OptimisedByGcc COMMAND ${run} 8 23 --quick -O3 --cxx ${PERFORATE_GCC})
set_tests_properties(Differential.RandomPipelines Differential.OptimisedByClang
  Differential.OptimisedByGcc PROPERTIES TIMEOUT 600)
