#include "tuner/search/finalists.hpp"

#include <algorithm>

namespace perforate::tuner {
namespace {

// An emitted file's speed differs a little from the searchable variant's, so runners-up may win.
constexpr double kRunnerUpSlack = 1.15;
// Whole images, and more of them, often have larger errors than the search saw, so the fastest
// schedule within each of these shares of --max-error stands by.
constexpr double kSharesOfMaxError[] = {1, 0.7, 0.45, 0.85, 0.25, 1, 0.55, 0.12};
constexpr std::size_t kFewest = 6;

}  // namespace

std::vector<int> choose_finalists(const std::vector<Trial>& trials, ErrorScale scale,
                                  std::optional<double> max_error, std::size_t count) {
  Staircase frontier(scale, 1);
  std::vector<int> candidates;
  double largest_error = 0;
  for (int i = 1; i < std::ssize(trials); ++i) {
    if (!trials[i].confirmed()) continue;
    candidates.push_back(i);
    frontier.add(trials[i].point());
    largest_error = std::max(largest_error, trials[i].point().error);
  }
  std::erase_if(candidates,
                [&](int i) { return frontier.slack(trials[i].point()) > kRunnerUpSlack; });
  std::ranges::sort(candidates, {}, [&](int i) { return trials[i].point().cost; });

  std::vector<int> chosen;
  const auto is_chosen = [&](int i) { return std::ranges::find(chosen, i) != chosen.end(); };
  for (const double share : kSharesOfMaxError) {
    const auto fastest = std::ranges::find_if(candidates, [&](int i) {
      return max_error && trials[i].point().error <= share * *max_error && !is_chosen(i);
    });
    if (fastest != candidates.end() && chosen.size() < count) chosen.push_back(*fastest);
  }

  const auto add_best = [&](const Staircase& from, std::size_t up_to) {
    std::erase_if(candidates, is_chosen);
    std::vector<Point> points(candidates.size());
    std::ranges::transform(candidates, points.begin(), [&](int i) { return trials[i].point(); });
    for (const int place : best_by_gain(points, from, up_to - std::min(up_to, chosen.size())))
      chosen.push_back(candidates[place]);
  };
  const auto chosen_so_far = [&](ErrorScale within) {
    Staircase staircase(within, 1);
    for (const int i : chosen) staircase.add(trials[i].point());
    return staircase;
  };
  add_best(chosen_so_far(scale), count);
  // With little below the ceiling, as in plain loop perforation, show what lies above it.
  add_best(chosen_so_far({scale.floor, 2 * largest_error}), std::min(count, kFewest));
  add_best(Staircase(scale, 1), count);
  return chosen;
}

}  // namespace perforate::tuner
