find_program(PERFORATE_CLANG NAMES clang++-19 REQUIRED)

# Each batch of pipelines is linked with this.
add_library(differential_checker STATIC checker.cpp)
target_include_directories(differential_checker PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(differential_checker PRIVATE Perforate::runtime)
target_compile_options(differential_checker PRIVATE
  -O1 -fsanitize=address,undefined -fno-sanitize-recover=all)

add_executable(differential_test batch.cpp expressions.cpp main.cpp pipeline.cpp statements.cpp)
set_target_properties(differential_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(differential_test PRIVATE -O0)
target_compile_definitions(differential_test PRIVATE
  PERFORATE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  PERFORATE_COMPILER="${PERFORATE_CLANG}"
  PERFORATE_CHECKER="$<TARGET_FILE:differential_checker>")
target_link_libraries(differential_test PRIVATE perforate_transforms)
add_dependencies(differential_test differential_checker)

add_test(NAME Differential.RandomPipelines
  COMMAND differential_test ${PROJECT_BINARY_DIR}/differential 10 1)
set_tests_properties(Differential.RandomPipelines PROPERTIES TIMEOUT 600)
