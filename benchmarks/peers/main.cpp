// Compares variants with OpenCV and Halide in one process. scripts/bench-peers builds and runs it.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <span>

#include "benchmarks/peers/everyday.hpp"
#include "benchmarks/peers/measure.hpp"
#include "benchmarks/peers/pictures.hpp"
#include "benchmarks/peers/report.hpp"

namespace perforate::peers {
namespace {

// The words that name what to measure; see the script.
class Selection {
 public:
  explicit Selection(std::span<char*> words) : words_(words.begin(), words.end()) {}

  bool has(std::string_view word) const { return std::ranges::count(words_, word) > 0; }

  std::vector<std::string> values_of(std::string_view option) const {
    std::vector<std::string> values;
    for (const std::string_view word : words_)
      if (word.starts_with(option)) values.emplace_back(word.substr(option.size()));
    return values;
  }

 private:
  std::vector<std::string_view> words_;
};

Contenders all_contenders(const Pipeline& pipeline, int threads) {
  Contenders all = our_contenders(pipeline, threads);
  for (const Contenders& peers :
       {halide_contenders(pipeline, threads), opencv_contenders(pipeline, threads)})
    all.insert(all.end(), peers.begin(), peers.end());
  all.push_back(copy_contender());
  return all;
}

const Contender& with_role(const Contenders& contenders, Role role) {
  return *std::ranges::find(contenders, role, &Contender::role);
}

Errors test_errors(const Pipeline& pipeline, int threads, const std::vector<Frame>& photographs) {
  const Contenders contenders = all_contenders(pipeline, threads);
  const Contender& as_written = with_role(contenders, Role::as_written);
  if (!pipeline.slow_as_written) return mean_errors(as_written, contenders, photographs);
  const Contender& exact = with_role(contenders, Role::exact);
  check_results(as_written, {exact}, mosaic(photographs, kSmall->width, kSmall->height));
  return mean_errors(exact, contenders, photographs);
}

void measure(PipelineResults& results, const Size& size, int threads, const Frame& in, bool check) {
  const Pipeline& pipeline = *results.pipeline;
  Contenders contenders = all_contenders(pipeline, threads);
  if (threads > 1 || (pipeline.slow_as_written && &size == kLarge))
    std::erase_if(contenders, [](const Contender& one) { return one.role == Role::as_written; });

  if (pipeline.name == "blur" && &size == kLarge && threads == 1)
    results.tuned_extra_memory = extra_memory(with_role(contenders, Role::tuned), in);
  if (check) check_results(with_role(contenders, Role::exact), contenders, in);
  const std::vector<double> seconds = median_seconds(contenders, in);
  for (std::size_t index = 0; index < contenders.size(); ++index) {
    const Contender& one = contenders[index];
    results.timings.push_back({&size, threads, one.role, one.name, one.layout, seconds[index]});
  }
}

void compare(const std::filesystem::path& folder, const Selection& selection) {
  keep_freed_memory();
  const std::vector<Frame> photographs = load_frames(folder);
  const bool with_errors = !selection.has("--no-errors");
  print_method(static_cast<int>(photographs.size()));

  for (const Pipeline& pipeline : kPipelines) {
    if (!selection.has(pipeline.name)) continue;
    PipelineResults results{&pipeline, {}, {}, {}};
    // The pixels are the same for any thread count, and two threads are done sooner.
    if (with_errors)
      results.test_errors = test_errors(pipeline, selection.has("2") ? 2 : 1, photographs);
    for (const Size& size : kSizes) {
      if (!selection.has(size.flag)) continue;
      const Frame in = mosaic(photographs, size.width, size.height);
      for (const int threads : kThreadCounts)
        if (selection.has(std::to_string(threads)))
          measure(results, size, threads, in, with_errors);
    }
    if (!results.timings.empty()) print_table(results);
    std::fflush(stdout);
  }
  const std::vector<std::string> toolchains = selection.values_of("--toolchain=");
  if (!toolchains.empty())
    compare_everyday(mosaic(photographs, kSmall->width, kSmall->height), toolchains,
                     selection.values_of("--filter="), with_errors);
}

}  // namespace
}  // namespace perforate::peers

int main(int argc, char** argv) {
  using namespace perforate::peers;
  if (argc == 2 && std::string_view(argv[1]) == "--limits") {
    for (const Pipeline& pipeline : kPipelines)
      fmt::print("{} {}\n", pipeline.name, pipeline.max_error);
    return 0;
  }
  if (argc < 3) {
    fmt::print(stderr,
               "usage: {} IMAGES PIPELINE... SIZE... THREADS... [--toolchain=T]... [--filter=F]... "
               "[--no-errors]\n",
               argv[0]);
    return 2;
  }
  try {
    compare(argv[1], Selection({argv + 2, argv + argc}));
  } catch (const std::exception& failure) {
    fmt::print(stderr, "error: {}\n", failure.what());
    return 1;
  }
}
