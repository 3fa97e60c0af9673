#include "transforms/choices.hpp"

#include <algorithm>

#include "transforms/passes/reads.hpp"
#include "transforms/passes/uniformity.hpp"
#include "transforms/passes/weighted_sums.hpp"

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
  choices.scalar = Uniformity(stage).scalar_reason();
  choices.channels = of_numbers && has_guide && stage.body.contains(Kind::colours);
  using enum Reconstruct;
  choices.reconstructors = {none, nearest};
  if (of_numbers) {
    choices.samplers.insert(choices.samplers.begin() + 1, Sample::importance);
    if (loop.axes > 1) choices.samplers.insert(choices.samplers.begin() + 1, Sample::adaptive);
    choices.reconstructors.insert(choices.reconstructors.end(),
                                  {gaussian, varying_gaussian, multilinear});
  }
  if (takes_trees) choices.reconstructors.push_back(tree);
  if (of_numbers) choices.reconstructors.push_back(cubic);
  if (of_numbers && has_guide && loop.axes == 2) choices.reconstructors.push_back(guided);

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
    if (loop.obstacle) continue;
    choices.samplers = {Sample::grid, Sample::head, Sample::tail, Sample::random};
    choices.reconstructors = {Reconstruct::none};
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
