#include "transforms/emit/stage.hpp"

#include <fmt/format.h>

#include "transforms/emit/dump.hpp"
#include "transforms/emit/printer.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {

std::optional<EmittedStage> emit_stage(const Lowering& lowering, int loop) {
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

}  // namespace perforate::transforms
