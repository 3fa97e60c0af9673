// Which plans a loop may follow.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "transforms/schedule.hpp"

namespace perforate::transforms {
namespace {

constexpr int kMaxSpacing = 4096;
constexpr int kMaxTreeSpacing = 64;

template <class Value>
bool contains(const std::vector<Value>& values, Value value) {
  return std::ranges::find(values, value) != values.end();
}

template <class Value>
std::string names(const std::vector<Value>& values) {
  std::vector<std::string_view> words;
  words.reserve(values.size());
  for (const Value value : values) words.push_back(name_of(value));
  return fmt::format("{}", fmt::join(words, ", "));
}

bool takes_fraction(Sample sample) { return sample != Sample::none && sample != Sample::grid; }

bool is_gaussian(Reconstruct method) {
  return method == Reconstruct::gaussian || method == Reconstruct::varying_gaussian;
}

int spacing_count(const LoopChoices& loop, Sample sample) {
  return sample == Sample::grid ? loop.axes : sample == Sample::adaptive ? 1 : 0;
}

std::vector<Reconstruct> reconstructors_for(const LoopChoices& loop, Sample sample) {
  const bool has_numbers = contains(loop.reconstructors, Reconstruct::multilinear);
  std::vector<Reconstruct> methods{Reconstruct::none};
  for (const Reconstruct method : loop.reconstructors) {
    const bool needs_grid = method == Reconstruct::tree || !has_numbers;
    const bool needs_coarse_grid = method == Reconstruct::cubic || method == Reconstruct::guided;
    const bool fits = sample == Sample::grid ||
                      (!needs_grid && (!needs_coarse_grid || sample == Sample::adaptive));
    if (fits && method != Reconstruct::none) methods.push_back(method);
  }
  return methods;
}

std::optional<std::string> sampling_refusal(const LoopChoices& loop, const Plan& plan) {
  if (plan.sample != Sample::none && !contains(loop.samplers, plan.sample))
    return fmt::format("cannot take sample = \"{}\"; it may take: none, {}", name_of(plan.sample),
                       names(loop.samplers));
  const int least = plan.sample == Sample::adaptive ? 2 : 1;
  for (int axis = 0; axis < spacing_count(loop, plan.sample); ++axis)
    if (plan.spacing[axis] < least || plan.spacing[axis] > kMaxSpacing)
      return fmt::format("has spacing {}; it must be from {} to {}", plan.spacing[axis], least,
                         kMaxSpacing);
  if (takes_fraction(plan.sample) && !(plan.fraction > 0 && plan.fraction <= 1))
    return fmt::format("has fraction {}; it must be above 0 and at most 1", plan.fraction);
  if (plan.sample == Sample::adaptive) {
    const float coarse = 1.0F / static_cast<float>(plan.spacing[0] * plan.spacing[0]);
    if (plan.fraction < coarse * 0.9999F)
      return fmt::format(
          "has fraction {}, but a coarse grid of spacing {} alone computes {:.4g}; raise the "
          "fraction or the spacing",
          plan.fraction, plan.spacing[0], coarse);
  }
  return std::nullopt;
}

std::optional<std::string> reconstruction_refusal(const LoopChoices& loop, const Plan& plan) {
  if (plan.sample == Sample::none) return std::nullopt;
  const std::vector<Reconstruct> methods = reconstructors_for(loop, plan.sample);
  if (!contains(methods, plan.reconstruct)) {
    const char* why =
        loop.kind == LoopKind::kernel    ? " (a kernel loop is not reconstructed)"
        : loop.kind == LoopKind::scatter ? " (a scatter stage is not reconstructed)"
        : plan.reconstruct == Reconstruct::tree && !contains(loop.reconstructors, plan.reconstruct)
            ? " (trees need uint8_t, uint16_t or packed pixels, not float or other types)"
            : "";
    return fmt::format("cannot take reconstruct = \"{}\" with sample = \"{}\"{}; it may take: {}",
                       name_of(plan.reconstruct), name_of(plan.sample), why, names(methods));
  }
  for (int axis = 0; plan.reconstruct == Reconstruct::tree && axis < loop.axes; ++axis)
    if (!std::has_single_bit(static_cast<unsigned>(plan.spacing[axis])) ||
        plan.spacing[axis] > kMaxTreeSpacing)
      return fmt::format("has spacing {}, but reconstruct = \"tree\" needs a power of two up to {}",
                         plan.spacing[axis], kMaxTreeSpacing);
  if (!(plan.sigma >= 0 && plan.sigma <= 100))
    return fmt::format("has sigma {}; it must be above 0 and at most 100", plan.sigma);
  return std::nullopt;
}

std::optional<std::string> option_refusal(const LoopChoices& loop, const Plan& plan) {
  if (plan.on_demand && (plan.sample != Sample::grid || loop.kind != LoopKind::stage))
    return "cannot take on_demand, which needs a stage with sample = \"grid\"";
  if (plan.channels < 0) return "has a negative number of channels";
  if (plan.channels > 0 && !loop.channels)
    return "cannot take channels, which needs a stage with a pf::channels loop, and a guide to "
           "copy "
           "the rest from (.guide, or an image of the same dimension that it reads)";
  if (plan.prefilter && !loop.prefilter)
    return "cannot take prefilter, which needs a kernel loop, written inside a stage, whose taps "
           "read a two-dimensional image of numbers";
  for (int axis = 0; plan.prefilter && axis < loop.axes; ++axis)
    if (plan.step(axis) % 2 != 0) return "cannot take prefilter without a grid of even spacing";
  if (plan.rescale && !loop.rescale)
    return "cannot take rescale, which needs a kernel loop, written inside a stage, that only sums "
           "pixels with fixed weights";
  return std::nullopt;
}

}  // namespace

std::optional<std::string> refusal(const LoopChoices& loop, const Plan& plan) {
  if (loop.obstacle && plan != Plan())
    return fmt::format("\"{}\" must stay exact: at {} it {}", loop.name,
                       loop.obstacle->location.str(), loop.obstacle->text);
  for (const auto check : {sampling_refusal, reconstruction_refusal, option_refusal})
    if (const std::optional<std::string> why = check(loop, plan))
      return fmt::format("\"{}\" {}", loop.name, *why);
  return std::nullopt;
}

Plan canonical(const LoopChoices& loop, Plan plan) {
  const int count = spacing_count(loop, plan.sample);
  std::fill(plan.spacing + count, std::end(plan.spacing), 0);
  const bool skips_nothing =
      plan.sample == Sample::grid
          ? std::all_of(plan.spacing, plan.spacing + count, [](int step) { return step == 1; })
          : plan.sample == Sample::none || plan.fraction == 1;
  if (skips_nothing) return {.channels = plan.channels};
  if (!takes_fraction(plan.sample)) plan.fraction = 1;
  if (!is_gaussian(plan.reconstruct)) plan.sigma = 0;
  if (plan.sample != Sample::importance) plan.dither = Dither::ostromoukhov;
  return plan;
}

}  // namespace perforate::transforms
