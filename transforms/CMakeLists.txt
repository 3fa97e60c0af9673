find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_library(Z3_LIBRARY z3 REQUIRED)

add_library(perforate_transforms STATIC
  choices.cpp compiler.cpp prepare.cpp
  schedule/legality.cpp schedule/methods.cpp schedule/reader.cpp schedule/text_file.cpp
  schedule/writer.cpp
  analysis/congruence.cpp analysis/costs.cpp analysis/coverage.cpp analysis/indices.cpp
  analysis/linear.cpp analysis/plans.cpp analysis/ranges.cpp analysis/scene.cpp analysis/sorting.cpp analysis/spans.cpp
  analysis/storage.cpp analysis/varying.cpp
  analysis/conditions.cpp analysis/constants.cpp analysis/reductions.cpp analysis/windows.cpp
  passes/bind_targets.cpp passes/blocks.cpp passes/call_vectors.cpp passes/cancel_coordinates.cpp passes/choose_arithmetic.cpp
  passes/count_loops.cpp passes/find_interior.cpp passes/find_ranges.cpp passes/find_tables.cpp
  passes/frame_stage.cpp passes/give_names.cpp passes/group_by_value.cpp
  passes/make_loops_relative.cpp passes/make_masks.cpp passes/merge_taps.cpp passes/passes.cpp
  passes/perforate_loops.cpp passes/place_reads.cpp passes/privatise.cpp passes/recognise_sorts.cpp passes/recognise_sums.cpp
  passes/remove_dead_code.cpp passes/remove_jumps.cpp passes/rescale_sums.cpp
  passes/sink_declarations.cpp passes/sums.cpp passes/tabulate.cpp passes/weigh.cpp
  passes/filter_windows.cpp passes/filters.cpp passes/find_copies.cpp passes/narrow_integers.cpp
  passes/bin_sums.cpp passes/gather_cells.cpp passes/let_wait.cpp passes/lift_channels.cpp
  passes/select_ranks.cpp passes/work.cpp
  emit/dump.cpp emit/printer.cpp emit/stage.cpp emit/targets.cpp emit/variant_file.cpp)
target_link_libraries(perforate_transforms
  PUBLIC perforate_frontend Perforate::runtime
  PRIVATE fmt::fmt tomlplusplus::tomlplusplus ${Z3_LIBRARY})
perforate_precompile(perforate_transforms)

add_subdirectory(trees)
add_subdirectory(tests)
