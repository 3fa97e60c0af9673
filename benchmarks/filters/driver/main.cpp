// Prints a table of the filters for each compiler. scripts/bench-filters builds and runs it.
#include <fmt/core.h>
#include <malloc.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>

#include "benchmarks/filters/driver/measure.hpp"

namespace perforate::filters {
namespace {

std::string cell(const std::optional<double>& value, const char* unit = "") {
  return value ? fmt::format("{:.{}f}{}", *value, *value < 10 ? 2 : 1, unit) : "";
}

void print_row(const Row& row) {
  fmt::print("| {} | {} | {} | {} | {} | {} | {} | {} |\n", row.filter,
             row.plain_seconds ? cell(*row.plain_seconds * 1000) : "",
             cell(row.speedups[kWritten], "x"), cell(row.speedups[kExact], "x"),
             cell(row.speedups[kTuned], "x"), cell(row.error), cell(row.speedups[kAutomatic], "x"),
             cell(row.over_port, "x"));
  std::fflush(stdout);
}

// A column with gaps gets no summary, which would pass for that of all the filters.
void print_summary(const std::vector<Row>& rows) {
  Row mean;
  Row worst;
  mean.filter = "**geometric mean**";
  worst.filter = "**worst**";
  for (const FormIndex form : {kWritten, kExact, kConverted, kAutomatic, kTuned}) {
    if (!std::ranges::all_of(rows, [&](const Row& row) { return !!row.speedups[form]; })) continue;
    double logarithms = 0;
    for (const Row& row : rows) {
      logarithms += std::log(*row.speedups[form]);
      worst.speedups[form] = std::min(*row.speedups[form], worst.speedups[form].value_or(HUGE_VAL));
    }
    mean.speedups[form] = std::exp(logarithms / static_cast<double>(rows.size()));
  }
  if (std::ranges::all_of(rows, [](const Row& row) { return row.error.has_value(); }))
    worst.error = std::ranges::max(rows, {}, &Row::error).error;
  if (mean.speedups[kAutomatic]) {
    mean.over_port = *mean.speedups[kAutomatic] / *mean.speedups[kConverted];
    worst.over_port = std::ranges::min(rows, {}, &Row::over_port).over_port;
  }
  print_row(mean);
  print_row(worst);
}

// False if any form is wrong.
bool print_table(const std::filesystem::path& modules, const std::vector<std::string>& filters,
                 const std::vector<Frame>& photographs, const Options& options) {
  fmt::print(
      "### {}\n\n| filter | plain, ms | as written | exact | tuned | its error | `--auto` | over "
      "the port |\n"
      "| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |\n",
      modules.filename().string());
  std::vector<Row> rows;
  for (const std::string& filter : filters)
    print_row(rows.emplace_back(measure(modules, filter, photographs, options)));
  print_summary(rows);
  fmt::print("\n");
  for (const Row& row : rows)
    for (const std::string& remark : row.remarks) fmt::print("- {}, {}\n", row.filter, remark);
  if (std::ranges::any_of(rows, [](const Row& row) { return !row.remarks.empty(); }))
    fmt::print("\n");
  return std::ranges::none_of(rows, &Row::is_wrong);
}

}  // namespace
}  // namespace perforate::filters

int main(int argc, char** argv) try {
  using namespace perforate::filters;
  std::string images;
  std::vector<std::string> folders;
  std::vector<std::string> filters;
  Options options;
  CLI::App app("Times filters against their plain versions.");
  app.add_option("--images", images)->required();
  app.add_option("--modules", folders, "One folder for each compiler")->required();
  app.add_option("--filters", filters)->required();
  app.add_flag_callback("--no-tuned", [&] { options.last = std::min(options.last, kAutomatic); });
  app.add_flag_callback("--no-variants", [&] { options.last = kWritten; });
  app.add_flag("!--no-times", options.timed);
  app.add_flag("!--no-fusing", options.fused);
  CLI11_PARSE(app, argc, argv);

  // No form pays for fresh pages each time that it allocates a temporary.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);

  const std::vector<Frame> photographs = load_photographs(images);
  bool all_right = true;
  for (const std::string& folder : folders)
    all_right = print_table(folder, filters, photographs, options) && all_right;
  if (!all_right) fmt::print(stderr, "error: a form differs from its plain version\n");
  return all_right ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return 1;
}
