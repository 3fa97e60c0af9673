#include "transforms/prepare.hpp"

#include "transforms/emit/stage.hpp"
#include "transforms/passes/continues.hpp"
#include "transforms/passes/plain_values.hpp"
#include "transforms/passes/relative_loops.hpp"

namespace perforate::transforms {
namespace {

// They change no result, so the first instance's will do for all.
std::string without_hints(std::string code) {
  constexpr std::string_view kHint = "PERFORATE_KEEP_LOOP\n";
  for (std::size_t at = 0; (at = code.find(kHint, at)) != std::string::npos;)
    code.erase(at, kHint.size());
  return code;
}

// A template has one text for all its instances. Where their lane loops would differ, the body
// stays in one piece, which names no types; where even that differs, the stage stays as written.
void reconcile_instances(Pipeline& pipeline) {
  const Storage storage(pipeline);
  const Plans plans(pipeline, Plans::Searchable());
  const EmitOptions options;
  for (int index = 0; index < static_cast<int>(pipeline.loops.size()); ++index) {
    Loop& loop = pipeline.loops[index];
    if (!loop.is_lowered() || loop.bodies.size() == 1) continue;
    const auto agree = [&] {
      std::vector<std::string> ignored;
      std::set<std::string> texts;
      for (const StageBody& body : loop.bodies)
        texts.insert(
            without_hints(emit_stage({pipeline, storage, plans, options}, index, body, ignored)));
      return texts.size() == 1;
    };
    if (agree()) continue;
    const Reason why{loop.location, "is in a template whose instances need different code"};
    for (StageBody& body : loop.bodies) body.unsplittable = Reason{why.location, "it " + why.text};
    if (!agree()) loop.obstacle = why;
  }
  for (Loop& loop : pipeline.loops)
    if (loop.parent >= 0 && !loop.range && !loop.obstacle)
      loop.obstacle = pipeline.loops[loop.parent].obstacle;
}

void normalise(Pipeline& pipeline) {
  const Plans exact(pipeline);
  const std::set<std::string> written = pipeline.identifiers;
  for (Loop& loop : pipeline.loops) {
    if (!loop.is_lowered()) continue;
    for (StageBody& stage : loop.bodies) {
      // Each instance of a template must come to the same names.
      std::set<std::string> taken = written;
      copy_referenced_pixels(stage);
      name_each_value(stage, taken);
      make_loops_relative(stage, exact, taken);
      remove_continues(stage.body);
      pipeline.identifiers.merge(taken);
    }
  }
}

}  // namespace

Pipeline prepare(const frontend::ParseOptions& options) {
  Pipeline pipeline = frontend::parse(options);
  normalise(pipeline);
  reconcile_instances(pipeline);
  return pipeline;
}

}  // namespace perforate::transforms
