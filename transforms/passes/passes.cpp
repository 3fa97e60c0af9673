#include "transforms/passes/passes.hpp"

#include "transforms/analysis/spans.hpp"

namespace perforate::transforms {
namespace {

struct Pass {
  std::string_view name;
  void (*run)(Work&);
};

constexpr Pass kPasses[] = {
    // Many ways of writing a body become one. Loops are counted while a break is still a jump.
    {"find_tables", find_tables},
    {"recognise_sorts", recognise_sorts},
    {"count_loops", count_loops},
    {"remove_jumps", remove_jumps},
    {"privatise", privatise},
    // The less code sees a variable, the likelier it is that all pixels share it.
    {"sink_declarations", sink_declarations},
    {"make_loops_relative", make_loops_relative},
    {"cancel_coordinates", cancel_coordinates},

    // The schedule. Merging taps changes their reads, and reads need the loops still whole.
    {"bind_targets", bind_targets},
    {"recognise_sums", recognise_sums},
    // Merging needs a schedule that is known; a search keeps it for the sums that no filter takes.
    {"merge_taps",
     [](Work& work) {
       if (!work.in.plans.searchable()) merge_taps(work);
     }},
    {"select_ranks", select_ranks},
    {"filter_windows", filter_windows},
    {"merge_searched_taps",
     [](Work& work) {
       if (work.in.plans.searchable()) merge_taps(work);
     }},
    {"rescale_sums", rescale_sums},
    {"bin_sums", bin_sums},
    {"gather_cells", gather_cells},
    {"place_reads", place_reads},
    {"find_interior", find_interior},

    // Cheaper ways to the values. A table needs the counters' ranges, which perforating hides; and
    // it is exact, so it comes before approximations.
    {"find_ranges", find_ranges},
    {"tabulate", tabulate},
    {"remove_dead_code", remove_dead_code},
    {"find_copies", find_copies},
    {"lift_channels", lift_channels},
    {"perforate_loops", perforate_loops},
    {"choose_arithmetic", choose_arithmetic},
    {"group_by_value", group_by_value},
    {"narrow_integers", narrow_integers},
    {"weigh", weigh},
    {"let_wait", let_wait},

    // From one pixel to a strip of them.
    {"make_masks", make_masks},
    {"call_vectors", call_vectors},
    {"frame_stage", frame_stage},
    {"give_names", give_names},
};

Work run_passes(const Lowering& lowering, int loop, Stage stage, std::string_view last,
                const PassObserver& observer) {
  Work work(lowering, loop, std::move(stage));
  if (observer) observer("lifting", work);
  for (const auto& [name, run] : kPasses) {
    run(work);
    if (observer) observer(name, work);
    if (name == last) break;
  }
  return work;
}

// An array from above the loop needs no checks that each pixel sets it, if a filter takes its
// place.
Stage trusting_selected_arrays(const Lowering& lowering, int loop, Stage stage) {
  Stage trusting = stage;
  std::set<int> arrays;
  for (int index = 0; index < std::ssize(stage.variables); ++index) {
    Variable& variable = trusting.variables[index];
    if (!variable.is_array() || variable.sharing != Variable::Sharing::unproven ||
        variable.is_read_later)
      continue;
    variable.sharing = Variable::Sharing::temporary;
    arrays.insert(index);
  }
  if (arrays.empty()) return stage;
  const Work trial = run_passes(lowering, loop, trusting, "select_ranks", {});
  const bool is_selected = !mentions_any(trial.body, arrays);
  return is_selected ? std::move(trusting) : std::move(stage);
}

}  // namespace

Work lower(const Lowering& lowering, int loop, Stage stage, std::string_view last,
           const PassObserver& observer) {
  return run_passes(lowering, loop, trusting_selected_arrays(lowering, loop, std::move(stage)),
                    last, observer);
}

}  // namespace perforate::transforms
