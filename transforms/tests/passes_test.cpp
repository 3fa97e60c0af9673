// What each pass makes of the form, as `emit --dump` shows it.
#include <gmock/gmock.h>

#include <regex>

#include "frontend/tests/notes.hpp"
#include "transforms/compiler.hpp"

namespace perforate::transforms {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

struct Change {
  std::string pass;
  std::string stage;
  std::string from;  // is there before the pass and gone after it; may be empty
  std::string to;    // the other way round
};

const Change kChanges[] = {
    {"find_tables", "listed", "offsets[0] = -2", ""},
    {"count_loops", "listed", "while#1((k < 3))", "count#1 int k from 0 while < 3 by 1"},
    {"remove_jumps", "guarded", "leave", "} else { float value = in(u, y, 0)"},
    {"privatise", "counting", "", "after:"},
    {"sink_declarations", "temporary", "float level level =", "float level = in(x, y, 0)"},
    {"make_loops_relative", "guarded", "from (x - 1)", "u_offset from -1 while <= 1"},
    {"cancel_coordinates", "by_position", "(u - x)", "kernel[(u_offset + 1)]"},
    {"bind_targets", "wrapped", "", "stage.writes(out, 1)"},
    {"recognise_sums", "weighted", "", "sum(kernel[(i + 4)], in.clamped((x + i), y, 0))"},
    {"merge_taps", "merged", "kernel[(i + 4)] * coarse", "stage.merged_taps(coarse"},
    {"rescale_sums", "weighted", "", "} sum = (sum * gain)"},
    {"place_reads", "guarded", "in(u, y, 0)", "strip.read(in_taps, u_offset, 0, 0)"},
    {"place_reads", "wrapped", "(x + 3) % width", "strip.read(in_taps, 3, 0, 0)"},
    {"place_reads", "listed", "in.clamped", "Span::between(-2, 4)"},
    {"find_interior", "guarded", "", "strip.is_interior || (u < width)"},
    {"find_ranges", "histogram", "", "int total in 0..1275"},
    {"tabulate", "gamma", "pow((double(int(strip", "table_by_key"},
    {"perforate_loops", "weighted", "while < 5 by 1", "while < 5 by 2"},
    {"choose_arithmetic", "doubles", "library sin", "9.0F * sin((0.1F *"},
    {"group_by_value", "histogram", "", "bins[value] = (bins[value] + 1)"},
    {"make_masks", "halving", "while#1((value > 0.25F))", "where(value, (value / 2.0F), running)"},
};

// The forms of a stage in order, each on one line and with the name of the pass that made it.
std::vector<std::pair<std::string, std::string>> forms_of(const std::string& dump,
                                                          const std::string& stage) {
  const std::string heading = "== \"" + stage + "\" after ";
  std::vector<std::pair<std::string, std::string>> forms;
  for (auto at = dump.find(heading); at != std::string::npos; at = dump.find(heading, at)) {
    at += heading.size();
    const auto start = dump.find('\n', at);
    const std::string form = dump.substr(start, dump.find("\n== ", start) - start);
    forms.emplace_back(dump.substr(at, start - at),
                       std::regex_replace(form, std::regex("\\s+"), " "));
  }
  return forms;
}

TEST(Passes, EachMakesItsOwnChange) {
  const frontend::ParseOptions options =
      testing::options_for("transforms/tests/pipelines/passes.cpp");
  const Compiler compiler(options);
  const Schedule schedule = read_schedule(
      std::filesystem::path(options.pipeline).replace_extension("toml"), compiler.loops());
  EXPECT_EQ(compiler.emit(schedule).dump, "");
  const std::string dump = compiler.emit(schedule, {.dump = true}).dump;
  for (const Change& change : kChanges) {
    SCOPED_TRACE(change.pass + " on " + change.stage);
    const auto forms = forms_of(dump, change.stage);
    const auto after = std::ranges::find(forms, change.pass, [](auto& form) { return form.first; });
    ASSERT_NE(after, forms.end());
    const std::string& before = std::prev(after)->second;
    if (!change.from.empty()) {
      EXPECT_THAT(before, HasSubstr(change.from));
      EXPECT_THAT(after->second, Not(HasSubstr(change.from)));
    }
    if (!change.to.empty()) {
      EXPECT_THAT(before, Not(HasSubstr(change.to)));
      EXPECT_THAT(after->second, HasSubstr(change.to));
    }
  }
}

}  // namespace
}  // namespace perforate::transforms
