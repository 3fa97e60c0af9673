perforate_add_test(frontend_test SOURCES compile_commands_test.cpp frontend_test.cpp
  LIBRARIES perforate_frontend)

# Never built: this lists the pipeline for clang-tidy.
add_library(obstacles_pipeline OBJECT EXCLUDE_FROM_ALL obstacles.cpp)
target_link_libraries(obstacles_pipeline PRIVATE Perforate::runtime)
