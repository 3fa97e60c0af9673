# Left to itself, CMake would pass over a chosen LLVM of the wrong version without a word.
if(LLVM_DIR OR LLVM_ROOT)
  find_package(LLVM 19.1 CONFIG QUIET PATHS ${LLVM_DIR} ${LLVM_ROOT} NO_DEFAULT_PATH)
else()
  find_package(LLVM 19.1 CONFIG QUIET HINTS /usr/lib/llvm-19)
endif()
if(NOT LLVM_FOUND)
  set(problem "LLVM was not found")
  if(LLVM_CONSIDERED_VERSIONS)
    list(REMOVE_DUPLICATES LLVM_CONSIDERED_VERSIONS)
    list(JOIN LLVM_CONSIDERED_VERSIONS " or " versions)
    set(problem "LLVM ${versions} is not supported")
  endif()
  message(FATAL_ERROR "${problem}: Perforate needs LLVM and Clang 19. On Debian, install "
                      "llvm-19-dev, libclang-19-dev and libclang-cpp19-dev; elsewhere, set "
                      "LLVM_DIR. -DPERFORATE_TOOLS=OFF gives the runtime alone, without LLVM.")
endif()
find_library(CLANG_CPP_LIBRARY clang-cpp HINTS ${LLVM_LIBRARY_DIR} NO_DEFAULT_PATH)
if(NOT CLANG_CPP_LIBRARY OR NOT EXISTS ${LLVM_INCLUDE_DIR}/clang/AST/ASTContext.h)
  message(FATAL_ERROR "The LLVM in ${LLVM_INSTALL_PREFIX} lacks Clang's library or headers. On "
                      "Debian, install libclang-19-dev and libclang-cpp19-dev.")
endif()

add_library(perforate_frontend_clang OBJECT
  ast/branches.cpp ast/directives.cpp ast/guards.cpp ast/openmp.cpp ast/other_compiler.cpp
  ast/reach.cpp ast/words.cpp
  ast/c_files.cpp ast/entry.cpp ast/near_misses.cpp
  ast/build_flags.cpp ast/comments.cpp ast/compile_commands.cpp
  ast/effects.cpp ast/idioms.cpp ast/images.cpp
  ast/laziness.cpp ast/waiting.cpp
  ast/language.cpp ast/loops.cpp ast/maths.cpp ast/parse.cpp ast/program.cpp
  ast/source.cpp ast/variables.cpp
  lift/algorithms.cpp lift/calls.cpp lift/expressions.cpp lift/library.cpp lift/lifter.cpp
  lift/loops.cpp lift/opaque.cpp lift/outer.cpp lift/places.cpp lift/statements.cpp
  lift/storage.cpp lift/types.cpp
  ast/marks.cpp ast/nests.cpp ast/stand_ins.cpp lift/memory.cpp)
target_include_directories(perforate_frontend_clang PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(perforate_frontend_clang SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_compile_definitions(perforate_frontend_clang PRIVATE
  PERFORATE_CLANG_RESOURCE_DIR="${LLVM_LIBRARY_DIR}/clang/${LLVM_VERSION_MAJOR}")
target_compile_options(perforate_frontend_clang PRIVATE -O1)
target_precompile_headers(perforate_frontend_clang PRIVATE ast/clang.hpp)

set(plain_sources
  plain/accesses.cpp plain/addresses.cpp plain/algebra.cpp plain/bounds.cpp plain/carrying.cpp
  plain/conditions.cpp plain/counting.cpp plain/domain.cpp plain/flow.cpp plain/images.cpp
  plain/narrowing.cpp plain/places.cpp plain/plain.cpp plain/polynomial.cpp plain/regions.cpp
  plain/tables.cpp plain/taps.cpp plain/tidying.cpp plain/unrolling.cpp)
add_library(perforate_frontend_plain OBJECT ${plain_sources})
# Never built: this lists them singly for clang-tidy.
add_library(listed_frontend_plain OBJECT EXCLUDE_FROM_ALL ${plain_sources})
target_include_directories(listed_frontend_plain PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(perforate_frontend_plain PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(perforate_frontend_plain PRIVATE -O1)
# Apart, these files would spend most of their time on the same templates.
set_target_properties(perforate_frontend_plain PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)

add_library(perforate_frontend STATIC
  dependence.cpp form/build.cpp form/queries.cpp pipeline.cpp sharing.cpp
  $<TARGET_OBJECTS:perforate_frontend_clang> $<TARGET_OBJECTS:perforate_frontend_plain>)
target_include_directories(perforate_frontend PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_frontend PRIVATE ${CLANG_CPP_LIBRARY} LLVM)

target_sources(perforate_frontend PRIVATE opencv.cpp)
set_source_files_properties(opencv.cpp PROPERTIES
  COMPILE_DEFINITIONS PERFORATE_LIBRARY_ARCHITECTURE="${CMAKE_LIBRARY_ARCHITECTURE}")

add_subdirectory(tests)
