#include "benchmarks/peers/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

namespace perforate::peers {
namespace {

// Null where nothing of the kind was timed.
const Timing* fastest(const PipelineResults& results, const Size* size, int threads, Role role,
                      std::string_view name = {}) {
  const Timing* best = nullptr;
  for (const Timing& timing : results.timings)
    if (timing.size == size && timing.threads == threads && timing.role == role &&
        (name.empty() || timing.name == name) && (!best || timing.seconds < best->seconds))
      best = &timing;
  return best;
}

std::string processor() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);)
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  return "This processor";
}

std::string error_cell(const PipelineResults& results, const std::string& name) {
  const auto error = results.test_errors.find(name);
  return error == results.test_errors.end() ? "" : fmt::format("{:.2f}", error->second);
}

std::string time_cell(const Timing* timing, const Timing* peer) {
  if (timing == nullptr) return "";
  const double ms = 1000 * timing->seconds;
  return fmt::format("{:.{}f}{} ({:.2f}x)", ms, ms < 10 ? 2 : 1,
                     timing->layout == "planar" ? "p" : "", peer->seconds / timing->seconds);
}

}  // namespace

void print_method(int test_images) {
  fmt::print(
      R"(## Against OpenCV {} and Halide

{}; {} `-O3 -march=native`. Each cell holds the median time in milliseconds, and in
brackets the speed against the faster exact peer. The timed image is a mosaic of the test photographs.
Errors are mean CIE76 distances to the pipeline as written, over {} test images.

- OpenCV runs on interleaved and on planar images, and the faster counts; `p` marks planar. Filters
  that it leaves on one thread get a band of rows for each thread. Conversions are not timed.
- Its `bilateralFilter` does less: a disc of 49 taps for our 81, weighted by colour rather than luma.
  It counts as an exact peer all the same, and its error is the difference between the two filters.
- As written means one thread. The bilateral and the median are too slow that way for 12 megapixels
  and for all test images: their errors are to the exact variant, once that has matched the pipeline
  as written on the small mosaic.
)",
      opencv_version(), processor(), PERFORATE_COMPILER, test_images);
}

void print_table(const PipelineResults& results) {
  std::vector<const Timing*> rows;
  std::vector<std::pair<const Size*, int>> columns;
  for (const Timing& timing : results.timings) {
    if (std::ranges::count(rows, timing.name, &Timing::name) == 0) rows.push_back(&timing);
    const std::pair column(timing.size, timing.threads);
    if (std::ranges::count(columns, column) == 0) columns.push_back(column);
  }

  fmt::print("\n### {}\n\n| | error |", results.pipeline->name);
  for (const auto& [size, threads] : columns)
    fmt::print(" {}, {} thread{} |", size->name, threads, threads > 1 ? "s" : "");
  fmt::print("\n| --- | ---: |");
  for (std::size_t column = 0; column < columns.size(); ++column) fmt::print(" ---: |");
  for (const Timing* row : rows) {
    fmt::print("\n| {} | {} |", row->name, error_cell(results, row->name));
    for (const auto& [size, threads] : columns)
      fmt::print(" {} |", time_cell(fastest(results, size, threads, row->role, row->name),
                                    fastest(results, size, threads, Role::exact_peer)));
  }
  fmt::print("\n");

  const auto [size, threads] = columns.front();
  const double exact = fastest(results, size, threads, Role::exact)->seconds;
  const double tuned = fastest(results, size, threads, Role::tuned)->seconds;
  if (const Timing* as_written = fastest(results, size, threads, Role::as_written))
    fmt::print("\nAt {} on one thread, exact is {:.1f}x as written, and tuned {:.2f}x exact.\n",
               size->name, as_written->seconds / exact, exact / tuned);
  if (results.tuned_extra_memory)
    fmt::print("The tuned variant's extra memory is {:.3f} of an image.\n",
               *results.tuned_extra_memory);
}

}  // namespace perforate::peers
