#include "tuner/report/spread.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace perforate::tuner {
namespace {

// The 95th percentile of Student's t, by the Cornish-Fisher expansion: within 2% from 2 degrees on.
double student_95(double degrees) {
  return 1.6449 + (1.5238 + (1.4202 + 0.983 / degrees) / degrees) / degrees;
}

std::pair<double, double> mean_and_deviation(const std::vector<double>& values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, std::sqrt(squares / (count - 1))};
}

}  // namespace

// Errors are skewed, and may be 0. Their cube roots are nearly normal, as a gamma distribution's
// are.
std::optional<Spread> spread_of(const std::vector<double>& errors) {
  if (errors.size() < 3) return std::nullopt;
  const auto count = static_cast<double>(errors.size());
  const double t = student_95(count - 1);
  std::vector<double> roots(errors.size());
  std::ranges::transform(errors, roots.begin(), [](double error) { return std::cbrt(error); });
  const auto [root, root_deviation] = mean_and_deviation(roots);
  const auto cube = [](double value) { return std::pow(std::max(value, 0.0), 3); };
  const double on_one = t * root_deviation * std::sqrt(1 + 1 / count);
  const double on_mean = t * root_deviation / std::sqrt(count);
  const double mean_root = std::cbrt(mean_and_deviation(errors).first);
  return Spread{cube(root - on_one), cube(root + on_one), cube(mean_root - on_mean),
                cube(mean_root + on_mean)};
}

}  // namespace perforate::tuner
