#include "tuner/tuning/doubts.hpp"

#include <fmt/core.h>

namespace perforate::tuner {
namespace {

constexpr double kNoisy = 0.1;
constexpr double kFarAbove = 1.5;
// Of the largest useful error; what is smaller than this is not worth a word.
constexpr double kNegligible = 1.0 / 300;

std::optional<std::string> doubt_about_test_errors(const Results& results, double negligible) {
  const FrontierPoint* worst = nullptr;
  double worst_excess = 1;
  int count = 0;
  for (const FrontierPoint& point : results.frontier) {
    if (!point.test) continue;
    const double excess = point.test->error / (kFarAbove * point.train.error + negligible);
    count += excess > 1;
    if (excess <= worst_excess) continue;
    worst = &point;
    worst_excess = excess;
  }
  if (worst == nullptr) return std::nullopt;
  return fmt::format(
      "the test error is far above the training error for {} of {} variants ({}: {:.3g} against "
      "{:.3g}); train on images more like the test images",
      count, results.frontier.size(), worst->name, worst->test->error, worst->train.error);
}

}  // namespace

std::vector<std::string> doubts_about(const Results& results) {
  const std::optional<double> max_error = results.subject.max_error;
  const double negligible = kNegligible * info(results.metric).largest_useful_error;
  std::vector<std::string> doubts;
  if (results.disagreement > kNoisy)
    doubts.push_back(
        fmt::format("the machine is noisy: the best two timings of a call differ by {:.0f}%; close "
                    "other programs, and run "
                    "the same command again",
                    100 * results.disagreement));
  if (const double error = results.frontier[0].train.error; error > negligible)
    doubts.push_back(
        fmt::format("the exact variant is {:.3f} away from the pipeline as written, whose output "
                    "may not be repeatable, or may be very sensitive to rounding",
                    error));
  if (results.frontier.size() > 1 && results.frontier[1].is_as_written())
    doubts.push_back(
        fmt::format("the exact variant runs at {:.2f}x the pipeline as written; perforate stages "
                    "names its slow parts",
                    results.frontier[0].train.speedup));
  if (std::optional<std::string> doubt = doubt_about_test_errors(results, negligible))
    doubts.push_back(std::move(*doubt));
  if (max_error && results.subject.has_test_images && results.test_images == 0)
    doubts.emplace_back(
        "best.cpp was not measured on the test images, and may be above --max-error there");
  return doubts;
}

}  // namespace perforate::tuner
