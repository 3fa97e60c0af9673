#include "transforms/choices.hpp"

#include <algorithm>

#include "transforms/passes/reads.hpp"
#include "transforms/passes/uniformity.hpp"
#include "transforms/passes/weighted_sums.hpp"
#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

template <class Test>
bool all_targets(const Loop& loop, const Test& test) {
  return std::ranges::all_of(loop.bodies, [&](const StageBody& stage) {
    return std::ranges::all_of(
        stage.images, [&](const StageImage& image) { return !image.is_target || test(image); });
  });
}

// Fills in the stage's choices, and those of its kernel loops.
void add_stage_choices(const Pipeline& pipeline, int index, std::vector<LoopChoices>& all) {
  const Loop& loop = pipeline.loops[index];
  const StageBody& stage = loop.bodies[0];
  const Plans exact(pipeline);
  const Indices indices(stage, exact);
  const std::vector<Read> reads = find_reads(stage, indices);
  const bool has_guide = !guide_candidates(stage).empty();
  const bool of_numbers =
      all_targets(loop, [](const StageImage& image) { return image.pixel.is_number(); });
  const bool takes_trees = all_targets(loop, [](const StageImage& image) {
    return image.is_packed || image.pixel.spelling == "unsigned char" ||
           image.pixel.spelling == "unsigned short";
  });

  LoopChoices& choices = all[index];
  if (const std::optional<Reason> why = Uniformity(stage).scalar_reason())
    choices.slow_parts.push_back({why->location, Slowness::Kind::lane_by_lane, why->text, ""});
  choices.channels = of_numbers && has_guide && stage.body.contains(Kind::colours);
  offer_methods({loop.kind, loop.axes, of_numbers, takes_trees, has_guide}, choices);

  for (const Read& read : reads)
    if (can_prefilter(stage, read)) all[read.kernel].prefilter = true;
  for (const WeightedSum& sum : find_weighted_sums(stage, indices))
    if (sum.kernel() >= 0) all[sum.kernel()].rescale = true;
}

}  // namespace

std::vector<LoopChoices> find_choices(const Pipeline& pipeline, const Storage& storage) {
  std::vector<LoopChoices> all;
  for (const Loop& loop : pipeline.loops) {
    LoopChoices& choices = all.emplace_back();
    choices.name = loop.name;
    choices.location = loop.location;
    choices.kind = loop.kind;
    choices.axes = loop.axes;
    choices.parent = loop.parent;
    choices.obstacle = loop.obstacle;
    if (!loop.obstacle) offer_methods({.kind = loop.kind, .axes = loop.axes}, choices);
  }
  for (int index = 0; index < static_cast<int>(all.size()); ++index) {
    if (!pipeline.loops[index].is_lowered()) continue;
    add_stage_choices(pipeline, index, all);
    all[index].stored_because = storage.stored_because(index);
    all[index].searchable_on_demand =
        !all[index].stored_because && storage.is_read_only_by_windows(index);
  }
  return all;
}

}  // namespace perforate::transforms
