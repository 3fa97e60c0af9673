find_package(fmt REQUIRED)

add_executable(tree_benchmark EXCLUDE_FROM_ALL tree_benchmark.cpp)
target_compile_options(tree_benchmark PRIVATE -O3 -march=native)
target_link_libraries(tree_benchmark PRIVATE Perforate::runtime fmt::fmt)
