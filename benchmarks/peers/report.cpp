#include "benchmarks/peers/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

namespace perforate::peers {
namespace {

constexpr double kTwoThreadTarget = 1.7;
constexpr double kMemoryTarget = 0.25;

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

const char* verdict(bool met) { return met ? "met" : "**missed**"; }

void print_ratio_target(const PipelineResults& results, Role role, double target) {
  if (target == 0) return;
  const Pipeline& pipeline = *results.pipeline;
  std::string cells;
  const Timing* ours = nullptr;
  bool met = true;
  for (const Size& size : kSizes) {
    const Timing* timing = fastest(results, &size, 1, role);
    if (timing != nullptr) {
      ours = timing;
      const Timing& peer = *fastest(results, &size, 1, Role::exact_peer);
      const double ratio = peer.seconds / ours->seconds;
      cells += fmt::format(" {:.2f}x {}", ratio, peer.name.substr(0, peer.name.find(' ')));
      met = met && ratio >= target;
    }
    cells += " |";
  }
  if (ours == nullptr) return;
  const bool scored = results.test_errors.contains(ours->name);
  if (scored) met = met && results.test_errors.at(ours->name) <= pipeline.max_error;
  const std::string what =
      role == Role::exact ? fmt::format("exact {}", pipeline.name)
                          : fmt::format("tuned {} at error {}", pipeline.name, pipeline.max_error);
  fmt::print("| {} | {}x |{} {} | {} |\n", what, target, cells, error_cell(results, ours->name),
             met && !scored ? "error not measured" : verdict(met));
}

void print_thread_target(const PipelineResults& results, Role role) {
  const Timing* one = fastest(results, kLarge, 1, role);
  const Timing* two = fastest(results, kLarge, 2, role);
  if (one == nullptr || two == nullptr) return;
  const double ratio = one->seconds / two->seconds;
  fmt::print("| two threads against one, {} {} | {}x | | {:.2f}x | | {} |\n",
             role == Role::exact ? "exact" : "tuned", results.pipeline->name, kTwoThreadTarget,
             ratio, verdict(ratio >= kTwoThreadTarget));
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
}

void print_targets(const std::vector<PipelineResults>& all) {
  fmt::print(
      "\n### Targets\n\nSpeeds are against the faster exact peer, on one thread.\n\n"
      "| | target | {} | {} | error | |\n| --- | ---: | ---: | ---: | ---: | --- |\n",
      kSmall->name, kLarge->name);
  for (const PipelineResults& results : all)
    print_ratio_target(results, Role::exact, results.pipeline->exact_target);
  for (const PipelineResults& results : all)
    print_ratio_target(results, Role::tuned, results.pipeline->tuned_target);
  for (const PipelineResults& results : all)
    if (results.pipeline->name == "bilateral")
      for (const Role role : {Role::exact, Role::tuned}) print_thread_target(results, role);
  for (const PipelineResults& results : all)
    if (const auto memory = results.tuned_extra_memory)
      fmt::print("| extra memory of the tuned {}, in images | under {} | | {:.3f} | | {} |\n",
                 results.pipeline->name, kMemoryTarget, *memory, verdict(*memory < kMemoryTarget));
}

}  // namespace perforate::peers
