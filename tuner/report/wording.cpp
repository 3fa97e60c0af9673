#include "tuner/report/wording.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "transforms/schedule/methods.hpp"

namespace perforate::tuner {
namespace {

using transforms::Arithmetic;
using transforms::LoopChoices;
using transforms::LoopKind;
using transforms::Plan;
using transforms::Sample;

// Characters that mean nothing to a shell or to CMake.
constexpr std::string_view kPlain =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./,:";

std::string ordinal(int number) {
  constexpr const char* kEndings[] = {"th", "st", "nd", "rd"};
  const bool regular = number % 10 > 3 || number % 100 / 10 == 1;
  return fmt::format("{}{}", number, kEndings[regular ? 0 : number % 10]);
}

std::string axis_name(const LoopChoices& loop, int axis) {
  if (loop.kind == LoopKind::kernel)
    return axis == 0 ? "of the first range" : "of the second range";
  return axis < 3 ? fmt::format("in {}", "xyz"[axis]) : fmt::format("on axis {}", axis + 1);
}

std::string grid_words(const Plan& plan, const LoopChoices& loop, std::string_view unit) {
  if (loop.axes == 1 && plan.step(0) > 1)
    return fmt::format("every {} {}", ordinal(plan.step(0)), unit);
  std::vector<std::string> axes;
  double one_in = 1;
  for (int axis = 0; axis < loop.axes; ++axis) {
    if (plan.step(axis) == 1) continue;
    axes.push_back(fmt::format("every {} {}{}", ordinal(plan.step(axis)),
                               axes.empty() ? fmt::format("{} ", unit) : "",
                               axis_name(loop, axis)));
    one_in *= plan.step(axis);
  }
  if (axes.empty()) return fmt::format("every {}", unit);
  return fmt::format("{}{}", fmt::join(axes, " and "),
                     axes.size() > 1 ? fmt::format(", or 1 in {:g}", one_in) : "");
}

std::string sampler_words(const Plan& plan, const LoopChoices& loop) {
  const std::string_view unit = loop.kind == LoopKind::kernel ? "tap" : "pixel";
  const std::string share = fmt::format("{:.3g}% of the {}s", 100 * plan.fraction, unit);
  return fmt::format(fmt::runtime(transforms::info(plan.sample).sentence), fmt::arg("unit", unit),
                     fmt::arg("share", share), fmt::arg("grid", grid_words(plan, loop, unit)),
                     fmt::arg("nth", ordinal(plan.spacing[0])));
}

bool is_plain(const std::string& word) {
  return !word.empty() && word.find_first_not_of(kPlain) == std::string::npos;
}

std::string shell_word(const std::string& word) {
  if (is_plain(word)) return word;
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

std::string cmake_word(const std::string& word) {
  if (is_plain(word)) return word;
  std::string quoted = "\"";
  for (const char letter : word) {
    if (letter == '"' || letter == '\\' || letter == '$' || letter == ';') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

std::string variant_file(const TunedPipeline& subject, const std::string& name) {
  const std::string file = (subject.out / "variants" / name).string();
  return file.starts_with('-') ? "./" + file : file;
}

}  // namespace

std::string in_plain_words(const Plan& plan, const LoopChoices& loop) {
  if (loop.obstacle) return fmt::format("Stays exact: {}.", loop.obstacle->text);
  const bool is_stage = loop.kind == LoopKind::stage;
  std::string words =
      fmt::format("{} {}.", is_stage ? "Computes" : "Visits", sampler_words(plan, loop));
  if (plan.sample != Sample::none && is_stage)
    words += fmt::format(" The others {}{}{}.", transforms::info(plan.reconstruct).sentence,
                         plan.sigma != 0 ? fmt::format(" (sigma {:g})", plan.sigma) : "",
                         plan.on_demand && !loop.stored_because ? ", only when they are read" : "");
  if (plan.channels > 0)
    words += fmt::format(
        " Only the first {} computed; the rest are copied from the guide image.",
        plan.channels == 1 ? "channel is" : fmt::format("{} channels are", plan.channels));
  if (plan.prefilter) words += " It reads an antialiased copy of the image.";
  if (plan.rescale) words += " The sum is scaled up for the weight of the skipped taps.";
  if (plan.refit) words += " The kept taps take over the weights of the skipped ones.";
  if (plan.rank > 0) words += fmt::format(" The weights are fitted at rank {}.", plan.rank);
  if (plan.arithmetic >= Arithmetic::fixed)
    words += fmt::format(" Its windows are summed or sorted on {}-bit numbers.",
                         plan.arithmetic == Arithmetic::fixed ? 16 : 8);
  if (plan.arithmetic != Arithmetic::exact)
    words += fmt::format(
        " It uses floats for doubles, and {} maths functions.",
        plan.arithmetic >= Arithmetic::fast ? "cheap approximations of" : "vector forms of all");
  return words;
}

std::string compile_command(const TunedPipeline& subject, const std::string& variant) {
  std::vector<std::string> words = {subject.compiler, "-std=c++20"};
  const frontend::ParseOptions& parse = subject.parse;
  words.insert(words.end(), parse.default_flags.begin(), parse.default_flags.end());
  words.insert(words.end(), {"-I", parse.runtime_include.string()});
  words.insert(words.end(), parse.flags.begin(), parse.flags.end());
  words.insert(words.end(), {"-c", variant_file(subject, variant + ".cpp")});
  for (std::string& word : words) word = shell_word(word);
  return fmt::format("{}", fmt::join(words, " "));
}

std::string cmake_call(const TunedPipeline& subject, const std::string& variant) {
  std::string call = fmt::format("perforate_add_variant(my_app PIPELINE {} SCHEDULE {}",
                                 cmake_word(subject.parse.pipeline.string()),
                                 cmake_word(variant_file(subject, variant + ".toml")));
  if (!subject.parse.entry.empty()) call += " ENTRY " + cmake_word(subject.parse.entry);
  if (!subject.parse.harness.empty())
    call += " HARNESS " + cmake_word(subject.parse.harness.string());
  if (subject.parse.automatic) call += " AUTO";
  if (!subject.targets.empty()) call += fmt::format(" TARGETS {}", fmt::join(subject.targets, " "));
  if (subject.threads > 1) call += fmt::format(" THREADS {}", subject.threads);
  return call + ")";
}

}  // namespace perforate::tuner
