#include "tuner/tuning/time_plan.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "tuner/evaluation/final_measurement.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kHandful = 8;
// When images must be left out anyway, fewer would only leave gaps in the frontier.
constexpr std::size_t kFinalistsWorthImages = 16;
constexpr double kMostPixels = 25e6;
// Copying an image into a module and scoring the result.
constexpr double kHandlingSecondsPerPixel = 6e-9;
constexpr double kMargin = 1.15;

double seconds_for_image(const Rates& rates, std::span<const double> costs, double pixels) {
  const double as_written = rates.as_written_seconds_per_pixel * pixels;
  const double untimed = rates.untimed_seconds_per_pixel * pixels;
  double seconds =
      (as_written < kLongestRepeatedCall ? 2 : 1) * kFinalEffort.seconds_for(as_written + untimed);
  for (const double cost : costs) seconds += kFinalEffort.seconds_for(cost * as_written + untimed);
  const double handlings = static_cast<double>(costs.size()) + 4;  // the reference takes more
  seconds += handlings * kHandlingSecondsPerPixel * pixels;
  return kMargin * (rates.slowdown * rates.combinations * seconds +
                    rates.decoding_seconds_per_pixel * pixels);
}

double seconds_for_set(const Rates& rates, std::span<const double> costs,
                       const std::vector<ImageFile>& images, double most_pixels) {
  double seconds = 0;
  for (const ImageFile& image : images)
    seconds +=
        seconds_for_image(rates, costs, std::min(static_cast<double>(image.pixels), most_pixels));
  return seconds;
}

}  // namespace

TimePlan plan_time(const Rates& rates, const std::vector<double>& costs,
                   const std::vector<ImageFile>& train, const std::vector<ImageFile>& test,
                   double allowance) {
  const auto planned = [&](std::size_t finalists, double most_pixels) {
    const std::span<const double> kept = std::span(costs).first(finalists + 1);
    const auto count = static_cast<double>(finalists);
    const double waves = std::ceil(count / rates.parallel_compiles);
    const double building =
        std::max(waves * (rates.emit_seconds + rates.compile_seconds), count * rates.emit_seconds) +
        count * rates.awkward_seconds;
    return TimePlan{finalists, most_pixels, building,
                    seconds_for_set(rates, kept, train, most_pixels),
                    seconds_for_set(rates, kept, test, most_pixels)};
  };

  // Whole images give the figures that the user will see, so they are cropped only until a
  // handful of them fit.
  std::size_t finalists = costs.size() - 1;
  const auto images = static_cast<double>(std::min(train.size() + test.size(), kHandful));
  double most_pixels = kMostPixels;
  while (most_pixels > rates.fewest_pixels &&
         images * seconds_for_image(rates, costs, most_pixels) > 0.6 * allowance)
    most_pixels = std::max(0.8 * most_pixels, rates.fewest_pixels);

  const bool can_fit = planned(std::min(finalists, kHandful), most_pixels).seconds() <= allowance;
  const std::size_t fewest = can_fit ? kHandful : kFinalistsWorthImages;
  TimePlan plan = planned(finalists, most_pixels);
  while (finalists > 1 && plan.seconds() > allowance &&
         (finalists > fewest || plan.build_seconds > 0.7 * allowance))
    plan = planned(--finalists, most_pixels);
  return plan;
}

}  // namespace perforate::tuner
