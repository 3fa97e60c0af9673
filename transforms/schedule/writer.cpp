// Schedules as TOML and in words.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cctype>
#include <sstream>

#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

std::string spacing(const Plan& plan, const LoopChoices& loop, const char* separator) {
  const int count = info(plan.sample).spacing_count(loop.axes);
  return fmt::format("{}", fmt::join(plan.spacing, plan.spacing + count, separator));
}

std::string table_key(const std::string& name) {
  const auto is_bare = [](unsigned char letter) {
    return (letter < 128 && std::isalnum(letter)) || letter == '_' || letter == '-';
  };
  if (!name.empty() && std::ranges::all_of(name, is_bare)) return name;
  std::ostringstream quoted;
  quoted << toml::toml_formatter(toml::value<std::string>(name),
                                 toml::format_flags::allow_unicode_strings);
  return quoted.str();
}

}  // namespace

std::string_view name_of(Sample sample) { return info(sample).name; }

std::string_view name_of(Reconstruct reconstruct) { return info(reconstruct).name; }

std::string_view name_of(Arithmetic arithmetic) {
  constexpr std::string_view kNames[] = {"exact", "single", "fast", "fixed", "bytes"};
  return kNames[static_cast<int>(arithmetic)];
}

std::string_view name_of(Dither dither) {
  return dither == Dither::ostromoukhov ? "ostromoukhov" : "floyd-steinberg";
}

std::string to_toml(const Schedule& schedule, const std::vector<LoopChoices>& loops) {
  std::string text = fmt::format("format = {}\n", kScheduleFormat);
  for (std::size_t index = 0; index < schedule.size(); ++index) {
    const LoopChoices& loop = loops[index];
    const Plan plan = canonical(loop, schedule[index]);
    if (plan == Plan()) continue;
    text +=
        fmt::format("\n[stage.{}]\nsample = \"{}\"\n", table_key(loop.name), name_of(plan.sample));
    const Lattice lattice = info(plan.sample).lattice;
    if (lattice == Lattice::whole) text += "spacing = [" + spacing(plan, loop, ", ") + "]\n";
    if (lattice == Lattice::coarse) text += "spacing = " + spacing(plan, loop, "") + "\n";
    if (plan.fraction != 1) text += fmt::format("fraction = {}\n", plan.fraction);
    if (plan.sample != Sample::none && loop.kind == LoopKind::stage)
      text += fmt::format("reconstruct = \"{}\"\n", name_of(plan.reconstruct));
    if (plan.sigma != 0) text += fmt::format("sigma = {}\n", plan.sigma);
    if (plan.dither != Dither::ostromoukhov)
      text += fmt::format("dither = \"{}\"\n", name_of(plan.dither));
    if (plan.on_demand) text += "on_demand = true\n";
    if (plan.channels != 0) text += fmt::format("channels = {}\n", plan.channels);
    if (plan.prefilter) text += "prefilter = true\n";
    if (plan.rescale) text += "rescale = true\n";
    if (plan.refit) text += "refit = true\n";
    if (plan.rank != 0) text += fmt::format("rank = {}\n", plan.rank);
    if (plan.arithmetic != Arithmetic::exact)
      text += fmt::format("arithmetic = \"{}\"\n", name_of(plan.arithmetic));
  }
  return text;
}

std::string summary(const Plan& given, const LoopChoices& loop) {
  const Plan plan = canonical(loop, given);
  std::vector<std::string> words;
  if (plan.sample != Sample::none) words.emplace_back(name_of(plan.sample));
  if (plan.spacing[0] != 0) words.push_back(spacing(plan, loop, "x"));
  if (plan.fraction != 1) words.push_back(fmt::format("{:.4g}%", plan.fraction * 100));
  if (plan.dither != Dither::ostromoukhov) words.emplace_back(name_of(plan.dither));
  if (plan.reconstruct != Reconstruct::none) words.emplace_back(name_of(plan.reconstruct));
  if (plan.sigma != 0) words.push_back(fmt::format("sigma {}", plan.sigma));
  if (plan.on_demand) words.emplace_back("on demand");
  if (plan.channels != 0) words.push_back(fmt::format("channels {}", plan.channels));
  if (plan.prefilter) words.emplace_back("prefiltered");
  if (plan.rescale) words.emplace_back("rescaled");
  if (plan.refit) words.emplace_back("refitted");
  if (plan.rank != 0) words.push_back(fmt::format("rank {}", plan.rank));
  if (plan.arithmetic != Arithmetic::exact)
    words.push_back(fmt::format("{} arithmetic", name_of(plan.arithmetic)));
  return words.empty() ? "exact" : fmt::format("{}", fmt::join(words, " "));
}

std::string summary(const Schedule& schedule, const std::vector<LoopChoices>& loops) {
  std::vector<std::string> parts;
  for (std::size_t index = 0; index < schedule.size(); ++index)
    if (canonical(loops[index], schedule[index]) != Plan())
      parts.push_back(loops[index].name + ": " + summary(schedule[index], loops[index]));
  return parts.empty() ? "exact" : fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace perforate::transforms
