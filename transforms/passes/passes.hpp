// The passes. Each takes a stage in the vector form to another in that form, and has a file of its
// own; passes.cpp has their order, and the reasons for it.
#pragma once

#include <functional>

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

// The most channels that move as one short vector.
inline constexpr int kCellSize = 4;

void find_tables(Work& work);
void recognise_sorts(Work& work);
void count_loops(Work& work);
void remove_jumps(Work& work);
void privatise(Work& work);
void sink_declarations(Work& work);
void make_loops_relative(Work& work);
void cancel_coordinates(Work& work);
void bind_targets(Work& work);
void recognise_sums(Work& work);
void merge_taps(Work& work);
void select_ranks(Work& work);
void filter_windows(Work& work);
void find_copies(Work& work);
void narrow_integers(Work& work);
void gather_cells(Work& work);
void bin_sums(Work& work);
void rescale_sums(Work& work);
void place_reads(Work& work);
void find_interior(Work& work);
void perforate_loops(Work& work);
void remove_dead_code(Work& work);
void choose_arithmetic(Work& work);
void find_ranges(Work& work);
void tabulate(Work& work);
void group_by_value(Work& work);
void weigh(Work& work);
void let_wait(Work& work);
void lift_channels(Work& work);
void make_masks(Work& work);
void call_vectors(Work& work);
void frame_stage(Work& work);
void give_names(Work& work);

// Whether bin_sums can take this scatter stage.
bool only_adds(const Stage& stage);

using PassObserver = std::function<void(std::string_view pass, const Work& work)>;

// Runs the passes, up to and including `last` if that is given. At the end, the body is the whole
// block that replaces the stage's loop.
Work lower(const Lowering& lowering, int loop, Stage stage, std::string_view last = {},
           const PassObserver& observer = {});

}  // namespace perforate::transforms
