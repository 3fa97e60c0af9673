add_subdirectory(costs)
add_subdirectory(peers)
add_subdirectory(search)
add_subdirectory(trees)
