find_package(LLVM 19.1 CONFIG QUIET HINTS /usr/lib/llvm-19)
if(NOT LLVM_FOUND)
  message(FATAL_ERROR "Perforate needs LLVM and Clang 19 (llvm-19-dev, libclang-19-dev and "
                      "libclang-cpp19-dev); other versions are not supported.")
endif()
find_library(CLANG_CPP_LIBRARY clang-cpp HINTS ${LLVM_LIBRARY_DIR} NO_DEFAULT_PATH REQUIRED)

add_library(perforate_frontend_clang OBJECT
  ast/comments.cpp
  ast/converter.cpp ast/effects.cpp ast/expressions.cpp ast/idioms.cpp ast/images.cpp
  ast/inlining.cpp ast/language.cpp ast/loops.cpp ast/maths.cpp ast/parse.cpp ast/program.cpp
  ast/source.cpp ast/statements.cpp)
target_include_directories(perforate_frontend_clang PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(perforate_frontend_clang SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_compile_definitions(perforate_frontend_clang PRIVATE
  PERFORATE_CLANG_RESOURCE_DIR="${LLVM_LIBRARY_DIR}/clang/${LLVM_VERSION_MAJOR}")
target_compile_options(perforate_frontend_clang PRIVATE -O1)
target_precompile_headers(perforate_frontend_clang PRIVATE ast/clang.hpp)

add_library(perforate_frontend STATIC
  dependence.cpp pipeline.cpp $<TARGET_OBJECTS:perforate_frontend_clang>)
target_include_directories(perforate_frontend PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_frontend PRIVATE ${CLANG_CPP_LIBRARY} LLVM)

add_subdirectory(tests)
