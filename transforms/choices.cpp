#include "transforms/choices.hpp"

#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

template <class Test>
bool all_targets(const Loop& loop, const Test& test) {
  return std::ranges::all_of(loop.bodies, [&](const Stage& stage) {
    return std::ranges::all_of(
        stage.images, [&](const StageImage& image) { return !image.is_target || test(image); });
  });
}

// Fills in the stage's choices, and those of its kernel loops.
void add_stage_choices(const Prepared& prepared, int index, std::vector<LoopChoices>& all) {
  const Loop& loop = prepared.pipeline.loops[index];
  const Findings& found = prepared.findings[index];
  LoopChoices& choices = all[index];
  choices.slow_parts = found.slow_parts;
  choices.stored_because = prepared.storage.stored_because(index);
  choices.searchable_on_demand =
      !choices.stored_because && prepared.storage.is_read_only_by_windows(index);
  // Wherever else a loop runs, nothing would make up for its skipped taps.
  const auto is_in_hand = [&](int kernel) {
    return prepared.pipeline.loops[kernel].parent >= 0 ||
           prepared.pipeline.loops[kernel].is_written_out;
  };
  for (const int kernel : found.can_prefilter) all[kernel].prefilter = is_in_hand(kernel);
  for (const int kernel : found.can_rescale) all[kernel].rescale = is_in_hand(kernel);
  for (const int kernel : found.can_refit) all[kernel].refit = is_in_hand(kernel);
  for (const int kernel : found.can_fit_rank) all[kernel].rank = is_in_hand(kernel);
  if (loop.unperforated) return;

  const Stage& stage = loop.bodies[0];
  const bool has_guide = !guide_candidates(stage).empty();
  const bool of_numbers =
      all_targets(loop, [](const StageImage& image) { return image.pixel.is_number(); });
  const bool takes_trees = all_targets(loop, [](const StageImage& image) {
    return image.is_packed || image.pixel.spelling == "unsigned char" ||
           image.pixel.spelling == "unsigned short";
  });
  const auto is_colour_loop = [](const Node& node) {
    return node.is_colour_loop || node.op == Op::colours;
  };
  choices.channels = of_numbers && has_guide && stage.body.find(is_colour_loop);
  choices.arithmetics.assign(found.arithmetics.begin(), found.arithmetics.end());
  offer_methods({loop.kind, loop.axes, of_numbers, takes_trees, has_guide}, choices);
}

}  // namespace

std::vector<LoopChoices> find_choices(const Prepared& prepared) {
  std::vector<LoopChoices> all;
  for (const Loop& loop : prepared.pipeline.loops) {
    LoopChoices& choices = all.emplace_back();
    choices.name = loop.name;
    choices.location = loop.location;
    choices.kind = loop.kind;
    choices.axes = loop.axes;
    choices.parent = loop.parent;
    choices.obstacle = loop.obstacle;
    choices.unperforated = loop.unperforated;
    if (!loop.obstacle && !loop.unperforated)
      offer_methods({.kind = loop.kind, .axes = loop.axes}, choices);
  }
  for (int index = 0; index < std::ssize(all); ++index)
    if (prepared.pipeline.loops[index].is_lowered()) add_stage_choices(prepared, index, all);
  return all;
}

}  // namespace perforate::transforms
