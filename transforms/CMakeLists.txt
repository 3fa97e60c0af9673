find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_library(Z3_LIBRARY z3 REQUIRED)

add_library(perforate_transforms STATIC
  choices.cpp compiler.cpp prepare.cpp
  schedule/legality.cpp schedule/methods.cpp schedule/reader.cpp schedule/text_file.cpp
  schedule/writer.cpp
  passes/congruence.cpp passes/containers.cpp passes/continues.cpp passes/coverage.cpp
  passes/indices.cpp passes/merge_taps.cpp passes/plain_values.cpp passes/reads.cpp
  passes/relative_loops.cpp passes/storage.cpp passes/uniformity.cpp passes/weighted_sums.cpp
  emit/lane_loop.cpp emit/plans.cpp emit/read_binder.cpp emit/set_up.cpp emit/stage.cpp
  emit/strip_body.cpp emit/variant_file.cpp)
target_link_libraries(perforate_transforms
  PUBLIC perforate_frontend Perforate::runtime
  PRIVATE fmt::fmt tomlplusplus::tomlplusplus ${Z3_LIBRARY})

add_subdirectory(trees)
add_subdirectory(tests)
