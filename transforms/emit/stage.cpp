#include "transforms/emit/stage.hpp"

#include <fmt/format.h>

#include "transforms/emit/dump.hpp"
#include "transforms/emit/printer.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {

namespace {

std::optional<EmittedStage> emit_version(const Lowering& lowering, int loop) {
  const Loop& described = lowering.pipeline.loops[loop];
  EmittedStage result;
  const PassObserver write_down = [&](std::string_view pass, const Work& work) {
    result.dump += fmt::format("== \"{}\" after {}\n{}\n", described.name, pass, dump(work));
  };
  std::vector<std::pair<std::string, std::string>> instances;  // condition and code
  for (const Stage& stage : described.bodies) {
    const Work work =
        lower(lowering, loop, stage, {}, lowering.options.dump ? write_down : PassObserver());
    const std::string code = print(work);
    if (instances.empty()) result.found = work.found;
    const auto twin =
        std::ranges::find(instances, stage.instance, &std::pair<std::string, std::string>::first);
    if (twin == instances.end())
      instances.emplace_back(stage.instance, code);
    else if (twin->second != code)
      return std::nullopt;
  }
  // Where one condition holds whenever another does, the longer is the one that is meant.
  std::ranges::sort(instances, std::greater(), [](const auto& instance) {
    return std::pair(instance.first.size(), instance.first);
  });
  result.code = instances.back().second;
  if (std::ranges::all_of(instances,
                          [&](const auto& instance) { return instance.second == result.code; }))
    return result;
  for (auto instance = instances.rbegin() + 1; instance != instances.rend(); ++instance)
    result.code =
        fmt::format("if constexpr ({}) {} else {}", instance->first, instance->second, result.code);
  result.code = "{\n" + result.code + "\n}";
  return result;
}

std::set<int> kernel_loops_of(const Loop& stage) {
  std::set<int> loops;
  for (const Stage& body : stage.bodies)
    body.body.walk([&](const Node& node) {
      if (node.op == Op::count && node.kernel >= 0) loops.insert(node.kernel);
    });
  return loops;
}

// A choice that changes types or algorithms gets a version of its own, so that it is timed truly.
std::optional<EmittedStage> emit_searchable(const Lowering& lowering, int loop) {
  const Plans& plans = lowering.plans;
  std::optional<EmittedStage> general = emit_version(lowering, loop);
  if (!general) return std::nullopt;
  const Loop& described = lowering.pipeline.loops[loop];
  const std::set<int> kernels = kernel_loops_of(described);
  const Plans whole = plans.keeping_whole(kernels);
  std::string keeps_all;
  for (const int kernel : kernels)
    keeps_all +=
        fmt::format(" && {}.sample == {}", plans.code(kernel), plans.qualified("Sample::none"));

  std::set<std::string> taken = lowering.pipeline.identifiers;
  const std::string done = frontend::claim_name("has_run", taken);
  std::set<Arithmetic> levels = general->found.arithmetics;
  if (general->found.has_ragged_taps)
    if (std::optional<EmittedStage> plain =
            emit_version({lowering.pipeline, whole, lowering.options, lowering.storage}, loop))
      levels.merge(plain->found.arithmetics);
  if (described.unperforated || described.kind != LoopKind::stage) levels.clear();
  levels.insert(Arithmetic::exact);
  std::string versions;
  for (const bool is_whole : {true, false}) {
    for (const Arithmetic level : levels) {
      if (is_whole ? !general->found.has_ragged_taps : level == Arithmetic::exact) continue;
      const std::optional<EmittedStage> version =
          emit_version({lowering.pipeline, is_whole ? whole : plans, lowering.options,
                        lowering.storage, level, done},
                       loop);
      if (version)
        versions += fmt::format("if (!{} && {}.arithmetic == {}{}) {}\n", done, plans.code(loop),
                                plans.code(level), is_whole ? keeps_all : "", version->code);
    }
  }
  if (!versions.empty())
    general->code =
        fmt::format("{{\nbool {0} = false;\n{1}if (!{0}) {2}\n}}", done, versions, general->code);
  return general;
}

}  // namespace

std::optional<EmittedStage> emit_stage(const Lowering& lowering, int loop) {
  if (lowering.plans.searchable()) return emit_searchable(lowering, loop);
  Lowering scheduled = lowering;
  scheduled.arithmetic = lowering.plans[loop].arithmetic;
  return emit_version(scheduled, loop);
}

}  // namespace perforate::transforms
