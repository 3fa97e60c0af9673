find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)

add_library(perforate_trees STATIC
  catalogue.cpp construct.cpp graph.cpp measure.cpp report.cpp search.cpp shapes.cpp)
target_include_directories(perforate_trees PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(perforate_trees
  PUBLIC Perforate::runtime
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json TBB::tbb)

add_executable(make_tree_table EXCLUDE_FROM_ALL make_table.cpp)
target_link_libraries(make_tree_table PRIVATE perforate_trees)
add_custom_target(tree_table
  COMMAND make_tree_table ${PROJECT_SOURCE_DIR}/runtime/include/perforate/detail/tree_table.hpp)

add_subdirectory(tests)
