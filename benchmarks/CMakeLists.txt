add_subdirectory(costs)
add_subdirectory(trees)
