cmake_minimum_required(VERSION 3.25)
project(Perforate VERSION 0.1.0 LANGUAGES C CXX)

option(PERFORATE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# Assertions stay on: a wrong picture costs more than they do.
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
add_compile_options(-Wall -Wextra -Werror)

include(cmake/Testing.cmake)

add_subdirectory(runtime)
add_subdirectory(frontend)
add_subdirectory(transforms)
add_subdirectory(tuner)
add_subdirectory(images)
add_subdirectory(benchmarks)
add_subdirectory(tests)
