// Which plans a loop may follow.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

constexpr int kMaxSpacing = 4096;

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

std::vector<Reconstruct> reconstructors_for(const LoopChoices& loop, Sample sample) {
  // Only on a whole grid are pixels filled in without passing through floats.
  const bool has_numbers = std::ranges::any_of(
      loop.reconstructors, [](Reconstruct method) { return info(method).needs.numbers; });
  std::vector<Reconstruct> methods{Reconstruct::none};
  for (const Reconstruct method : loop.reconstructors) {
    const Lattice needed = has_numbers ? info(method).lattice : Lattice::whole;
    if (info(sample).lattice >= needed && method != Reconstruct::none) methods.push_back(method);
  }
  return methods;
}

std::optional<std::string> sampling_refusal(const LoopChoices& loop, const Plan& plan) {
  const Sampler& sampler = info(plan.sample);
  if (plan.sample != Sample::none && loop.unperforated)
    return fmt::format("must compute every pixel: at {} it {}", loop.unperforated->location.str(),
                       loop.unperforated->text);
  if (plan.sample != Sample::none && !contains(loop.samplers, plan.sample))
    return fmt::format("cannot take sample = \"{}\"; it may take: none, {}", name_of(plan.sample),
                       names(loop.samplers));
  const int least = sampler.lattice == Lattice::coarse ? 2 : 1;
  for (int axis = 0; axis < sampler.spacing_count(loop.axes); ++axis)
    if (plan.spacing[axis] < least || plan.spacing[axis] > kMaxSpacing)
      return fmt::format("has spacing {}; it must be from {} to {}", plan.spacing[axis], least,
                         kMaxSpacing);
  if (sampler.takes_fraction() && !(plan.fraction > 0 && plan.fraction <= 1))
    return fmt::format("has fraction {}; it must be above 0 and at most 1", plan.fraction);
  if (sampler.lattice == Lattice::coarse) {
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
  const Reconstructor& method = info(plan.reconstruct);
  if (!contains(methods, method.id)) {
    const std::string_view why =
        loop.kind == LoopKind::kernel              ? "a kernel loop is not reconstructed"
        : loop.kind == LoopKind::scatter           ? "a scatter stage is not reconstructed"
        : contains(loop.reconstructors, method.id) ? ""
                                                   : method.hint;
    return fmt::format("cannot take reconstruct = \"{}\" with sample = \"{}\"{}; it may take: {}",
                       method.name, name_of(plan.sample),
                       why.empty() ? "" : fmt::format(" ({})", why), names(methods));
  }
  for (int axis = 0; method.powers_of_two_up_to > 0 && axis < loop.axes; ++axis)
    if (!std::has_single_bit(static_cast<unsigned>(plan.spacing[axis])) ||
        plan.spacing[axis] > method.powers_of_two_up_to)
      return fmt::format("has spacing {}, but reconstruct = \"{}\" needs a power of two up to {}",
                         plan.spacing[axis], method.name, method.powers_of_two_up_to);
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
    return "cannot take prefilter, which needs a kernel loop that only stages run, whose taps "
           "read a two-dimensional image of numbers";
  for (int axis = 0; plan.prefilter && axis < loop.axes; ++axis)
    if (plan.step(axis) % 2 != 0) return "cannot take prefilter without a grid of even spacing";
  if (plan.rescale && !loop.rescale)
    return "cannot take rescale, which needs a kernel loop that only stages run, and that only "
           "sums "
           "pixels with fixed weights";
  if (plan.refit && !loop.refit)
    return "cannot take refit, which needs a kernel loop that sums a window of pixels with fixed, "
           "real weights";
  if (plan.rank < 0) return "has a negative rank";
  if (plan.rank > 0 && !loop.rank)
    return "cannot take rank, which needs a kernel loop of two axes that sums a window of pixels "
           "with fixed, real weights";
  if (plan.arithmetic != Arithmetic::exact && loop.kind == LoopKind::kernel)
    return "cannot take arithmetic, which is a key of the stage that a kernel loop runs in";
  return std::nullopt;
}

Arithmetic offered_arithmetic(const LoopChoices& loop, Arithmetic wanted) {
  Arithmetic nearest = Arithmetic::exact;
  for (const Arithmetic level : loop.arithmetics)
    if (level <= wanted) nearest = std::max(nearest, level);
  return nearest;
}

}  // namespace

std::optional<std::string> refusal(const LoopChoices& loop, const Plan& plan) {
  if (loop.obstacle && plan != Plan{.arithmetic = plan.arithmetic})
    return fmt::format("\"{}\" must stay exact: at {} it {}", loop.name,
                       loop.obstacle->location.str(), loop.obstacle->text);
  for (const auto check : {sampling_refusal, reconstruction_refusal, option_refusal})
    if (const std::optional<std::string> why = check(loop, plan))
      return fmt::format("\"{}\" {}", loop.name, *why);
  return std::nullopt;
}

Plan canonical(const LoopChoices& loop, Plan plan) {
  const Sampler& sampler = info(plan.sample);
  plan.arithmetic = offered_arithmetic(loop, plan.arithmetic);
  const int count = sampler.spacing_count(loop.axes);
  std::fill(plan.spacing + count, std::end(plan.spacing), 0);
  const bool skips_nothing =
      sampler.lattice == Lattice::whole
          ? std::all_of(plan.spacing, plan.spacing + count, [](int step) { return step == 1; })
          : plan.sample == Sample::none || plan.fraction == 1;
  if (skips_nothing)
    return {.channels = plan.channels, .arithmetic = plan.arithmetic, .rank = plan.rank};
  // Where weights cannot be refitted, they are rescaled.
  plan.rescale = plan.rescale || plan.refit;
  plan.refit = plan.refit && plan.sample == Sample::grid;
  if (!sampler.takes_fraction()) plan.fraction = 1;
  if (!info(plan.reconstruct).takes_sigma) plan.sigma = 0;
  if (!sampler.takes_dither) plan.dither = Dither::ostromoukhov;
  return plan;
}

}  // namespace perforate::transforms
