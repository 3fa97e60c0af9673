#include "transforms/analysis/plans.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace perforate::transforms {

bool Plans::skips(int loop) const {
  const Loop& described = pipeline_.loops[loop];
  return searchable_ ? !described.obstacle && !described.unperforated && !whole_.contains(loop)
                     : schedule_[loop].sample != Sample::none;
}

bool Plans::observes(int loop) const {
  return searchable_ && pipeline_.loops[loop].kind != LoopKind::kernel;
}

std::string Plans::enumerator(const std::string& type, std::string_view name) const {
  std::string code = qualified(type) + "::" + std::string(name);
  std::ranges::replace(code, '-', '_');
  return code;
}

std::string Plans::code(int loop) const {
  if (searchable_) return fmt::format("{}[{}]", kPlanTable, loop);
  const Plan& plan = schedule_[loop];
  const auto real = [](float value) {
    const std::string digits = fmt::format("{}", value);
    return digits + (digits.find_first_of(".e") == std::string::npos ? ".0F" : "F");
  };
  std::vector<std::string> members;
  if (plan.sample != Sample::none)
    members.push_back(".sample = " + enumerator("Sample", name_of(plan.sample)));
  if (plan.spacing[0] != 0)
    members.push_back(fmt::format(
        ".spacing = {{{}}}", fmt::join(plan.spacing, std::ranges::find(plan.spacing, 0), ", ")));
  if (plan.fraction != 1) members.push_back(".fraction = " + real(plan.fraction));
  if (plan.reconstruct != Reconstruct::none)
    members.push_back(".reconstruct = " + code(plan.reconstruct));
  if (plan.sigma != 0) members.push_back(".sigma = " + real(plan.sigma));
  if (plan.on_demand) members.emplace_back(".on_demand = true");
  if (plan.channels != 0) members.push_back(fmt::format(".channels = {}", plan.channels));
  if (plan.prefilter) members.emplace_back(".prefilter = true");
  if (plan.rescale) members.emplace_back(".rescale = true");
  if (plan.dither != Dither::ostromoukhov)
    members.push_back(".dither = " + enumerator("Dither", name_of(plan.dither)));
  if (plan.arithmetic != Arithmetic::exact)
    members.push_back(".arithmetic = " + enumerator("Arithmetic", name_of(plan.arithmetic)));
  if (plan.refit) members.emplace_back(".refit = true");
  if (plan.rank != 0) members.push_back(fmt::format(".rank = {}", plan.rank));
  return fmt::format("{{{}}}", fmt::join(members, ", "));
}

std::string Plans::step(int loop, int axis) const {
  return searchable_ ? fmt::format("{}.step({})", code(loop), axis)
                     : std::to_string(schedule_[loop].step(axis));
}

std::string Plans::perforate(int loop, const std::string& range) const {
  if (observes(loop))
    return fmt::format("{}({}, {}{})", qualified("observed"), loop, range,
                       skips(loop) ? ", " + code(loop) : "");
  return skips(loop) ? fmt::format("{}({}, {})", qualified("taps"), range, code(loop)) : range;
}

std::string Plans::as_written(int loop) const {
  const Loop& described = pipeline_.loops[loop];
  const auto [file, begin, end] = described.statement;
  std::string text = pipeline_.files[file].text.substr(begin, end - begin);
  if (described.kind != LoopKind::scatter) return text;
  const std::size_t at = described.range->begin - begin;
  const std::size_t size = described.range->end - described.range->begin;
  return text.replace(at, size, perforate(loop, text.substr(at, size)));
}

}  // namespace perforate::transforms
