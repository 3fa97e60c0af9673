#include "transforms/prepare.hpp"

#include "transforms/emit/stage.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// A template has one text for all its instances. Where that cannot serve them all, the stage stays
// as written.
std::vector<Findings> survey(Pipeline& pipeline) {
  const Plans exact(pipeline);
  const EmitOptions options;
  std::vector<Findings> findings(pipeline.loops.size());
  for (int index = 0; index < std::ssize(pipeline.loops); ++index) {
    Loop& loop = pipeline.loops[index];
    if (!loop.is_lowered()) continue;
    if (const std::optional<EmittedStage> stage = emit_stage({pipeline, exact, options}, index))
      findings[index] = stage->found;
    else
      loop.obstacle = Reason{loop.location, "is in a template whose instances need different code"};
  }
  for (Loop& loop : pipeline.loops)
    if (loop.parent >= 0 && !loop.range && !loop.obstacle)
      loop.obstacle = pipeline.loops[loop.parent].obstacle;
  return findings;
}

std::vector<std::vector<Traffic>> traffic_of(const Pipeline& pipeline,
                                             const std::vector<Findings>& findings) {
  const Plans exact(pipeline);
  const EmitOptions options;
  std::vector<std::vector<Traffic>> traffic(pipeline.loops.size());
  for (int index = 0; index < std::ssize(pipeline.loops); ++index) {
    const Loop& loop = pipeline.loops[index];
    if (!loop.is_lowered()) continue;
    traffic[index].push_back(findings[index].traffic);
    for (std::size_t instance = 1; instance < loop.bodies.size(); ++instance)
      traffic[index].push_back(
          lower({pipeline, exact, options}, index, loop.bodies[instance], "place_reads")
              .found.traffic);
  }
  return traffic;
}

}  // namespace

Prepared::Prepared(const frontend::ParseOptions& options)
    : pipeline(frontend::parse(options)),
      findings(survey(pipeline)),
      storage(pipeline, traffic_of(pipeline, findings)) {
  for (int index = 0; index < std::ssize(pipeline.loops); ++index) {
    const Loop& loop = pipeline.loops[index];
    const auto is_inside = [&](const Loop& other) { return other.parent == index; };
    if (loop.kind == LoopKind::scatter && !loop.obstacle && loop.range && loop.bodies.size() == 1 &&
        only_adds(loop.bodies[0]) && std::ranges::none_of(pipeline.loops, is_inside))
      binned.insert(index);
  }
}

}  // namespace perforate::transforms
