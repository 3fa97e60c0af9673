cmake_minimum_required(VERSION 3.25)
project(Perforate VERSION 0.3.0 LANGUAGES CXX
  DESCRIPTION "Speeds up image pipelines by computing fewer pixels")

# Inside another project, only the header-only runtime is on.
include(CMakeDependentOption)
option(PERFORATE_TOOLS "Build the perforate program, which needs LLVM 19" ${PROJECT_IS_TOP_LEVEL})
option(PERFORATE_INSTALL "Make install rules" ${PROJECT_IS_TOP_LEVEL})
cmake_dependent_option(PERFORATE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL} PERFORATE_TOOLS OFF)

include(cmake/PerforateAddVariant.cmake)
if(PERFORATE_TOOLS OR PERFORATE_INSTALL)
  include(cmake/Layout.cmake)
endif()

if(PERFORATE_TOOLS)
  enable_language(C)  # for LLVM's package
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_CXX_STANDARD_REQUIRED ON)
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
  endif()
  # Assertions stay on: a wrong picture costs more than they do.
  set(CMAKE_CXX_FLAGS_RELEASE "-O2")
  if(PROJECT_IS_TOP_LEVEL)
    add_compile_options(-Wall -Wextra -Werror)
  endif()
  include(cmake/Precompiled.cmake)
  include(cmake/Testing.cmake)
endif()

add_subdirectory(runtime)

if(PERFORATE_TOOLS)
  add_subdirectory(frontend)
  add_subdirectory(transforms)
  add_subdirectory(tuner)
  add_executable(Perforate::perforate ALIAS perforate)
  # The program looks for the headers beside its folder, so it holds no path of the checkout.
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/runtime/include ${PROJECT_BINARY_DIR}/include SYMBOLIC)
endif()

if(PERFORATE_TOOLS AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(images)
  add_subdirectory(benchmarks)
  add_subdirectory(tests)
endif()

if(PERFORATE_INSTALL)
  include(cmake/Install.cmake)
endif()
