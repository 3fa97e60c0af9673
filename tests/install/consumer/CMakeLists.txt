# A user's project, built against an installed prefix.
cmake_minimum_required(VERSION 3.16)
project(Consumer CXX)

find_package(Perforate 0.1 REQUIRED)
add_compile_options(-Wall -Wextra -Werror)

add_library(shading STATIC)
perforate_add_variant(shading PIPELINE shade/filter.cpp SCHEDULE shade/filter.toml)
# Settings count even when they come after the call.
set(GAIN 2 CACHE STRING "")
target_include_directories(shading PRIVATE include)
target_compile_definitions(shading PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:GAIN=${GAIN}>"
                                           "LABEL=\"two words\"")
target_compile_options(shading PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fconcepts-diagnostics-depth=2>)

# Two variants of one file.
add_executable(app main.cpp)
target_link_libraries(app shading)
perforate_add_variant(app PIPELINE mirror/filter.cpp ENTRY mirror THREADS 2)
add_subdirectory(mirror)
