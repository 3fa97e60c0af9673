if(NOT PERFORATE_TESTS)
  return()
endif()

# The tests load pipelines and their variants as modules, which the build makes. Each must compile
# without a warning, and from a folder that is not the pipeline's.
find_program(PERFORATE_GCC NAMES g++-12 g++ REQUIRED)
find_program(PERFORATE_CLANG NAMES clang++-19 REQUIRED)
set(compile_plain ${CMAKE_CXX_COMPILER} -O1)
set(compile_checked ${CMAKE_CXX_COMPILER} -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
set(compile_gcc ${PERFORATE_GCC} -O2)
set(compile_clang ${PERFORATE_CLANG} -O2)

add_executable(emit_variant emit_variant.cpp)
set_target_properties(emit_variant PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_definitions(emit_variant PRIVATE PERFORATE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(emit_variant PRIVATE perforate_transforms)

set(pipelines ${CMAKE_CURRENT_SOURCE_DIR}/pipelines)
set(modules "")

# add_module(name source compiler [link flags...]). Fused multiply-adds would differ by compiler.
function(add_module name source compiler)
  add_custom_command(OUTPUT ${name}.so DEPENDS ${source} DEPFILE ${name}.d VERBATIM
    COMMAND ${compile_${compiler}} -std=c++20 -Wall -Wextra -Werror -march=native -ffp-contract=off
            -shared -fPIC -fvisibility=hidden -I${PROJECT_SOURCE_DIR}/runtime/include
            -MD -MF ${name}.d ${source} -o ${name}.so ${ARGN})
  set(modules ${modules} ${name}.so PARENT_SCOPE)
endfunction()

# add_variant(name pipeline [emit_variant's options...]) makes name.cpp.
function(add_variant name pipeline)
  add_custom_command(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp VERBATIM
    COMMAND emit_variant ${pipelines}/${pipeline}.cpp ${name}.cpp ${ARGN}
    DEPENDS emit_variant ${pipelines}/${pipeline}.cpp ${pipelines}/cases.hpp
            ${pipelines}/sibling.hpp ${pipelines}/perforated.toml ${pipelines}/choices.toml)
endfunction()

set(emitted ${CMAKE_CURRENT_BINARY_DIR})
foreach(pipeline functions habits images statements windows)
  add_variant(${pipeline}_exact ${pipeline})
  add_variant(${pipeline}_searchable ${pipeline} searchable)
  add_module(${pipeline}_written ${pipelines}/${pipeline}.cpp plain)
  add_module(${pipeline}_gcc ${emitted}/${pipeline}_exact.cpp gcc)
  add_module(${pipeline}_clang ${emitted}/${pipeline}_exact.cpp clang)
  add_module(${pipeline}_searchable ${emitted}/${pipeline}_searchable.cpp checked)
endforeach()

add_variant(searchable perforated searchable)
add_variant(threaded perforated searchable threads)
add_variant(scheduled perforated ${pipelines}/perforated.toml)
add_variant(unproved perforated ${pipelines}/perforated.toml no-proofs threads)
add_module(searchable ${emitted}/searchable.cpp checked)
add_module(threaded ${emitted}/threaded.cpp plain -ltbb)
add_module(scheduled_gcc ${emitted}/scheduled.cpp gcc)
add_module(scheduled_checked ${emitted}/scheduled.cpp checked)
add_module(unproved ${emitted}/unproved.cpp plain -ltbb)

add_variant(choices_searchable choices searchable)
add_variant(choices_threaded choices searchable threads)
add_variant(choices_scheduled choices ${pipelines}/choices.toml)
add_module(choices_written ${pipelines}/choices.cpp plain)
add_module(choices_searchable ${emitted}/choices_searchable.cpp checked)
add_module(choices_threaded ${emitted}/choices_threaded.cpp plain -ltbb)
add_module(choices_scheduled ${emitted}/choices_scheduled.cpp gcc)
add_custom_target(variant_modules DEPENDS ${modules})

perforate_add_test(compiler_test SOURCES analysis_test.cpp passes_test.cpp schedule_test.cpp
  LIBRARIES perforate_transforms)
perforate_add_test(variant_test SOURCES choices_test.cpp exact_test.cpp perforation_test.cpp
  SANITIZE TOGETHER Perforation LIBRARIES perforate_transforms ${CMAKE_DL_LIBS})
target_compile_definitions(variant_test PRIVATE PERFORATE_MODULES="${CMAKE_CURRENT_BINARY_DIR}")
add_dependencies(variant_test variant_modules)

# Never built: this lists the pipelines for clang-tidy.
add_library(test_pipelines OBJECT EXCLUDE_FROM_ALL pipelines/functions.cpp pipelines/images.cpp
  pipelines/habits.cpp pipelines/passes.cpp pipelines/perforated.cpp pipelines/statements.cpp
  pipelines/windows.cpp pipelines/choices.cpp)
target_link_libraries(test_pipelines PRIVATE Perforate::runtime)
