add_executable(perforate_hypervolume EXCLUDE_FROM_ALL hypervolume.cpp)
target_link_libraries(perforate_hypervolume PRIVATE perforate_tuner)
target_compile_definitions(perforate_hypervolume PRIVATE
  PERFORATE_RUNTIME_INCLUDE="${PROJECT_SOURCE_DIR}/runtime/include"
  PERFORATE_WORKER="$<TARGET_FILE:perforate-worker>")
add_dependencies(perforate_hypervolume perforate-worker)
