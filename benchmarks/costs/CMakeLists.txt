add_executable(perforate_costs EXCLUDE_FROM_ALL costs.cpp)
target_link_libraries(perforate_costs PRIVATE Perforate::runtime)
target_compile_options(perforate_costs PRIVATE -O3 -march=native)
