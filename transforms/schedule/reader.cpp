// From TOML to a legal Schedule, or to an error that names the line and the way out.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include "transforms/schedule/methods.hpp"
#include "transforms/schedule/text_file.hpp"

namespace perforate::transforms {
namespace {

constexpr std::uintmax_t kMaxScheduleBytes = 1 << 20;
constexpr int kMaxDots = 10000;

using Names = std::vector<std::string>;

const Names kKeys = {"sample",     "spacing",   "fraction", "reconstruct", "sigma",
                     "dither",     "on_demand", "channels", "prefilter",   "rescale",
                     "arithmetic", "refit",     "rank"};

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t at = 1; at <= b.size(); ++at) {
      const std::size_t replaced = diagonal + (letter != b[at - 1]);
      diagonal = row[at];
      row[at] = std::min({replaced, row[at] + 1, row[at - 1] + 1});
    }
  }
  return row.back();
}

std::string unknown(std::string_view what, std::string_view given, const Names& legal) {
  if (legal.empty()) return fmt::format("unknown {} \"{}\"; the pipeline has none", what, given);
  const auto nearest = std::ranges::min_element(
      legal, {}, [&](const std::string& name) { return edit_distance(given, name); });
  return fmt::format("unknown {} \"{}\"; did you mean \"{}\"? The choices are: {}", what, given,
                     *nearest, fmt::join(legal, ", "));
}

Reconstruct default_reconstructor(const LoopChoices& loop, Sample sample) {
  for (const Reconstruct method : info(sample).defaults)
    if (std::ranges::count(loop.reconstructors, method) > 0) return method;
  return Reconstruct::none;
}

class Reader {
 public:
  Reader(std::string file, const std::vector<LoopChoices>& loops)
      : file_(std::move(file)), loops_(loops) {}

  Schedule read(std::string_view text) const {
    check_nesting(text);
    toml::table root;
    try {
      root = toml::parse(text);
    } catch (const toml::parse_error& error) {
      fail(error.source(), fmt::format("not valid TOML: {}", error.description()));
    }
    if (const toml::node* format = root.get("format")) {
      const int version = integer(*format, "format");
      if (version < 1 || version > kScheduleFormat)
        fail(format->source(),
             fmt::format("this schedule has format {}, and this Perforate reads format {}{}",
                         version, kScheduleFormat, version < 1 ? "" : "; use a newer Perforate"));
    }
    Schedule schedule(loops_.size());
    for (const auto& [key, node] : root) {
      if (key == "format") continue;
      if (key != "stage") fail(key.source(), unknown("key", key.str(), {"format", "stage"}));
      for (const auto& [name, plan] : table(node)) {
        const auto loop = std::ranges::find(loops_, name.str(), &LoopChoices::name);
        if (loop == loops_.end()) fail(name.source(), unknown("stage", name.str(), loop_names()));
        schedule[loop - loops_.begin()] = read_plan(table(plan), *loop);
      }
    }
    return schedule;
  }

 private:
  [[noreturn]] void fail(const toml::source_region& where, const std::string& message) const {
    throw UserError(Location{file_, static_cast<int>(where.begin.line), 0}, message);
  }

  // toml++ recurses once for each part of a dotted key, and would run out of stack.
  void check_nesting(std::string_view text) const {
    std::ptrdiff_t dots = 0;
    for (int number = 1; !text.empty(); ++number) {
      const std::string_view line = text.substr(0, text.find('\n'));
      if (!line.starts_with('#')) dots += std::ranges::count(line, '.');
      if (dots > kMaxDots)
        throw UserError(Location{file_, number, 0},
                        fmt::format("over the limit of {} dots; is this a schedule?", kMaxDots));
      text.remove_prefix(std::min(line.size() + 1, text.size()));
    }
  }

  Names loop_names() const {
    Names names;
    for (const LoopChoices& loop : loops_) names.push_back(loop.name);
    return names;
  }

  const toml::table& table(const toml::node& node) const {
    if (!node.is_table())
      fail(node.source(), "a loop's keys belong in a table, as in [stage.NAME]");
    return *node.as_table();
  }

  int integer(const toml::node& node, std::string_view key) const {
    // Asked for an int, toml++ casts a float before it checks the range.
    const double value = node.is_number() ? node.value_or(0.5) : 0.5;
    if (!(std::abs(value) <= INT_MAX) || value != std::floor(value))
      fail(node.source(), fmt::format("{} must be a whole number", key));
    return static_cast<int>(value);
  }

  float real(const toml::node& node, std::string_view key) const {
    if (!node.is_number()) fail(node.source(), fmt::format("{} must be a number", key));
    return static_cast<float>(node.value_or(0.0));
  }

  bool flag(const toml::node& node, std::string_view key) const {
    if (!node.is_boolean()) fail(node.source(), fmt::format("{} must be true or false", key));
    return node.value_or(false);
  }

  template <class Value>
  Value choice(const toml::node& node, std::string_view key, Value last) const {
    Names legal;
    for (int value = 0; value <= static_cast<int>(last); ++value)
      legal.emplace_back(name_of(static_cast<Value>(value)));
    if (!node.is_string())
      fail(node.source(),
           fmt::format("{} must be one of, in quotes: {}", key, fmt::join(legal, ", ")));
    const std::string& given = node.as_string()->get();
    std::string word = given;
    for (char& letter : word)
      letter = letter == '_' ? '-' : letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
    const auto found = std::ranges::find(legal, word);
    if (found == legal.end()) fail(node.source(), unknown(key, given, legal));
    return static_cast<Value>(found - legal.begin());
  }

  void read_spacing(const toml::node& node, const LoopChoices& loop, Plan& plan) const {
    const Sampler& sampler = info(plan.sample);
    const int wanted = sampler.spacing_count(loop.axes);
    const toml::array* list = node.as_array();
    if (list && static_cast<int>(list->size()) != wanted)
      fail(node.source(),
           fmt::format("\"{}\" needs {} for its spacing, not {}", loop.name,
                       sampler.lattice == Lattice::whole
                           ? fmt::format("one number for each of its {} axes", wanted)
                           : fmt::format("one number, as it is {},", sampler.name),
                       list->size()));
    for (int axis = 0; axis < wanted; ++axis)
      plan.spacing[axis] = integer(list ? (*list)[axis] : node, "spacing");
  }

  void read_key(std::string_view key, const toml::node& node, const LoopChoices& loop,
                Plan& plan) const {
    const Sampler& sampler = info(plan.sample);
    const bool takes_spacing = sampler.lattice != Lattice::none;
    const bool ignored =
        key == "spacing" ? !takes_spacing : key == "fraction" && !sampler.takes_fraction();
    if (ignored && plan.sample != Sample::none)
      fail(node.source(), fmt::format("sample = \"{}\" takes no {}", name_of(plan.sample), key));
    if (key == "spacing" && takes_spacing) read_spacing(node, loop, plan);
    if (key == "fraction") plan.fraction = real(node, key);
    if (key == "reconstruct") plan.reconstruct = choice(node, key, all_reconstructors().back().id);
    if (key == "sigma") plan.sigma = real(node, key);
    if (key == "dither") plan.dither = choice(node, key, Dither::floyd_steinberg);
    if (key == "on_demand") plan.on_demand = flag(node, key);
    if (key == "channels") plan.channels = integer(node, key);
    if (key == "prefilter") plan.prefilter = flag(node, key);
    if (key == "rescale") plan.rescale = flag(node, key);
    if (key == "arithmetic") plan.arithmetic = choice(node, key, Arithmetic::bytes);
    if (key == "refit") plan.refit = flag(node, key);
    if (key == "rank") plan.rank = integer(node, key);
    if ((key == "sigma" && plan.sigma == 0) || (key == "channels" && plan.channels == 0) ||
        (key == "rank" && plan.rank == 0))
      fail(node.source(), fmt::format("{} must be above 0; leave it out for the default", key));
  }

  Plan read_plan(const toml::table& keys, const LoopChoices& loop) const {
    for (const auto& [key, node] : keys)
      if (std::ranges::find(kKeys, key.str()) == kKeys.end())
        fail(key.source(), unknown("key", key.str(), kKeys));

    // Keys join a legal plan one by one, so that a refusal falls on the line that caused it.
    Plan plan;
    const auto check = [&](const toml::node& cause) {
      if (const std::optional<std::string> why = refusal(loop, plan)) fail(cause.source(), *why);
    };
    const toml::node* sample = keys.get("sample");
    if (sample) plan.sample = choice(*sample, "sample", all_samplers().back().id);
    for (const char* key : {"spacing", "fraction", "reconstruct"})
      if (!sample && keys.contains(key))
        fail(keys.get(key)->source(),
             fmt::format("{} needs a sample, such as sample = \"grid\"", key));
    std::ranges::fill(plan.spacing, plan.sample == Sample::none ? 0 : 2);
    if (sample) check(*sample);
    const char* required = info(plan.sample).takes_fraction() ? "fraction" : "spacing";
    if (plan.sample != Sample::none && !keys.contains(required))
      fail(sample->source(),
           fmt::format("sample = \"{}\" needs a {}", name_of(plan.sample), required));

    for (const std::string& key : kKeys) {
      const toml::node* node = keys.get(key);
      if (key == "reconstruct") plan.reconstruct = default_reconstructor(loop, plan.sample);
      if (node) read_key(key, *node, loop, plan);
      if (node || (sample && key == "reconstruct")) check(node ? *node : *sample);
    }
    return canonical(loop, plan);
  }

  std::string file_;
  const std::vector<LoopChoices>& loops_;
};

}  // namespace

Schedule parse_schedule(std::string_view text, const std::string& file_name,
                        const std::vector<LoopChoices>& loops) {
  return Reader(file_name, loops).read(text);
}

Schedule read_schedule(const std::filesystem::path& file, const std::vector<LoopChoices>& loops) {
  return parse_schedule(read_text_file(file, "schedule", kMaxScheduleBytes), file.string(), loops);
}

}  // namespace perforate::transforms
