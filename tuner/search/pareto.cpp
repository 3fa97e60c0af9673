#include "tuner/search/pareto.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <tuple>

namespace perforate::tuner {

std::vector<Point>::const_iterator Staircase::step_at(double error) const {
  return std::ranges::upper_bound(steps_, error, {}, &Point::error) - 1;
}

void Staircase::add(Point point) {
  if (slack(point) >= 1) return;
  std::erase_if(steps_,
                [&](Point step) { return step.error >= point.error && step.cost >= point.cost; });
  steps_.insert(std::ranges::upper_bound(steps_, point.error, {}, &Point::error), point);
}

double Staircase::gain(Point point) const {
  double area = 0;
  double from = point.error;
  for (auto step = step_at(from); step != steps_.end(); ++step) {
    if (step->cost <= point.cost || from >= scale_.ceiling) break;
    const double to =
        step + 1 == steps_.end() ? scale_.ceiling : std::min(step[1].error, scale_.ceiling);
    area += (scale_.position(to) - scale_.position(from)) * std::log(step->cost / point.cost);
    from = to;
  }
  return area;
}

std::vector<int> best_by_rank(const std::vector<Point>& points, ErrorScale scale,
                              std::size_t count) {
  std::vector<int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int i) { return std::pair(points[i].error, points[i].cost); });

  // In that order, a point joins the first front whose latest member is slower.
  std::vector<std::vector<int>> fronts;
  for (const int i : order) {
    auto front = std::ranges::partition_point(fronts, [&](const std::vector<int>& members) {
      return points[members.back()].cost <= points[i].cost;
    });
    if (front == fronts.end()) front = fronts.emplace(front);
    front->push_back(i);
  }

  std::vector<std::tuple<bool, std::size_t, double, int>> standings;
  for (std::size_t rank = 0; rank < fronts.size(); ++rank) {
    const std::vector<int>& front = fronts[rank];
    for (std::size_t at = 0; at < front.size(); ++at) {
      double room = std::numeric_limits<double>::infinity();
      if (at > 0 && at + 1 < front.size()) {
        const Point before = points[front[at - 1]];
        const Point after = points[front[at + 1]];
        room = scale.position(after.error) - scale.position(before.error) +
               std::log(before.cost / after.cost);
      }
      standings.emplace_back(points[front[at]].error > scale.ceiling, rank, -room, front[at]);
    }
  }
  order.resize(std::min(count, order.size()));
  std::ranges::partial_sort(standings, standings.begin() + std::ssize(order));
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = std::get<int>(standings[i]);
  return order;
}

std::vector<int> best_by_gain(const std::vector<Point>& points, Staircase staircase,
                              std::size_t count) {
  std::vector<int> chosen;
  while (chosen.size() < count) {
    int best = -1;
    double best_gain = 0;
    for (int i = 0; i < std::ssize(points); ++i)
      if (const double gain = staircase.gain(points[i]); gain > best_gain) {
        best = i;
        best_gain = gain;
      }
    if (best < 0) break;
    chosen.push_back(best);
    staircase.add(points[best]);
  }
  return chosen;
}

}  // namespace perforate::tuner
