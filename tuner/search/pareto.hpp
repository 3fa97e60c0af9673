// Trade-offs between error and cost, both the lower the better.
#pragma once

#include <cmath>
#include <vector>

namespace perforate::tuner {

struct Point {
  double error = 0;
  double cost = 0;
};

// Errors matter by their ratios, from `floor`, below which they look alike, up to `ceiling`.
struct ErrorScale {
  double floor = 0;
  double ceiling = 0;

  double position(double error) const { return std::log(error + floor); }
};

// The lowest cost known at each error.
class Staircase {
 public:
  Staircase(ErrorScale scale, double exact_cost) : scale_(scale), steps_{{0, exact_cost}} {}

  void add(Point point);

  // The area that the point would add below the ceiling, with both axes logarithmic.
  double gain(Point point) const;

  // Its cost over the lowest at its error: 1 on the staircase, more behind it.
  double slack(Point point) const { return point.cost / step_at(point.error)->cost; }

 private:
  std::vector<Point>::const_iterator step_at(double error) const;

  ErrorScale scale_;
  std::vector<Point> steps_;  // by rising error and falling cost
};

// Indices of the best `count` points, the best first: by Pareto rank, then by the distance to their
// neighbours of that rank. Points above the ceiling come after all others.
std::vector<int> best_by_rank(const std::vector<Point>& points, ErrorScale scale,
                              std::size_t count);

// Indices of up to `count` points, each the one that adds most to the staircase so far.
std::vector<int> best_by_gain(const std::vector<Point>& points, Staircase staircase,
                              std::size_t count);

}  // namespace perforate::tuner
