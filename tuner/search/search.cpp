#include "tuner/search/search.hpp"

#include <algorithm>

#include "tuner/search/breeding.hpp"
#include "tuner/search/seeds.hpp"

namespace perforate::tuner {
namespace {

// How the time is divided between the depths, as long as each has work.
constexpr double kShares[] = {0.4, 0.45, 0.15};
constexpr std::size_t kTimings = 3;
// Small images rank schedules only roughly, so near misses get their turn on the large ones.
constexpr double kConfirmSlack = 1.25;
constexpr double kFinalConfirmSlack = 1.1;
constexpr double kRetimeSlack = 1.06;
// After this many known schedules in a row, children are drawn at random; after many more, there
// is nothing left to find.
constexpr int kStaleChildren = 60;
constexpr int kStaleDraws = 5000;

bool usable(const Trial& trial) { return trial.failure.empty() && trial.screened; }

}  // namespace

std::size_t Search::Hash::operator()(const Schedule& schedule) const {
  std::size_t hash = 0;
  for (const Plan& plan : schedule)
    for (const int part :
         {static_cast<int>(plan.sample), static_cast<int>(plan.reconstruct), plan.spacing[0],
          plan.spacing[1], static_cast<int>(plan.fraction * 1000)})
      hash = hash * 1000003 + part;
  return hash;
}

Search::Search(Space space, SearchOptions options, std::vector<Trial> earlier)
    : space_(std::move(space)), options_(options), trials_(std::move(earlier)) {
  for (int i = 0; i < std::ssize(trials_); ++i) {
    const Trial& trial = trials_[i];
    index_.emplace(trial.schedule, i);
    generation_ = std::max(generation_, trial.generation);
    if (trial.failure.empty() && !trial.screened) unscreened_.push_back(i);
  }
  enlist(space_.exact());
  for (Schedule& seed : seed_schedules(space_)) seeds_.push_back(std::move(seed));
  exhausted_ = space_.open_loops().empty();
}

std::optional<Job> Search::next() {
  Depth depths[] = {Depth::screen, Depth::full, Depth::timing};
  std::ranges::sort(depths, {}, [&](Depth depth) {
    return seconds_[static_cast<int>(depth)] / kShares[static_cast<int>(depth)];
  });
  for (const bool last_call : {false, true})
    for (const Depth depth : depths) {
      bool& idle = idle_[static_cast<int>(depth)];
      if (idle && !last_call) continue;
      const bool ending = unscreened_.empty() && breeding_over();
      const std::optional<int> trial =
          depth == Depth::screen ? next_to_screen()
          : depth == Depth::full ? next_to_confirm(ending ? kFinalConfirmSlack : kConfirmSlack)
                                 : next_to_time_again();
      idle = !trial;
      if (idle) continue;
      out_.insert(*trial);
      return Job{trials_[*trial].schedule, depth};
    }
  return std::nullopt;
}

void Search::record(const Job& job, const Measurement& measurement) {
  const int index = index_.at(job.schedule);
  out_.erase(index);
  seconds_[static_cast<int>(job.depth)] += measurement.seconds_spent;
  if (job.depth != Depth::screen) idle_[static_cast<int>(Depth::timing)] = false;
  if (job.depth == Depth::screen) idle_[static_cast<int>(Depth::full)] = false;

  Trial& trial = trials_[index];
  trial.failure = measurement.failure;
  if (!trial.failure.empty()) return;
  if (job.depth == Depth::screen) {
    trial.screened = {measurement.error, measurement.cost};
    return;
  }
  trial.costs.insert(std::ranges::upper_bound(trial.costs, measurement.cost), measurement.cost);
  if (job.depth == Depth::full) {
    trial.error = measurement.error;
    trial.error_worst = measurement.error_worst;
  }
}

bool Search::breeding_over() const {
  return exhausted_ || (options_.generations && generation_ >= *options_.generations);
}

std::optional<int> Search::next_to_screen() {
  if (unscreened_.empty() && !breeding_over()) breed_generation();
  if (unscreened_.empty()) return std::nullopt;
  const int trial = unscreened_.front();
  unscreened_.pop_front();
  return trial;
}

// The one that promises most beyond those confirmed already, judging all by the small images.
std::optional<int> Search::next_to_confirm(double tolerated_slack) const {
  const auto waiting = [&](int i) {
    return usable(trials_[i]) && trials_[i].costs.empty() && !out_.contains(i);
  };
  if (waiting(0)) return 0;
  Staircase known(options_.scale, usable(trials_[0]) ? trials_[0].screened->cost : 1);
  for (const Trial& trial : trials_)
    if (trial.confirmed()) known.add(*trial.screened);

  std::optional<int> best;
  double best_promise = -tolerated_slack;
  for (int i = 1; i < std::ssize(trials_); ++i) {
    if (!waiting(i)) continue;
    const Point point = *trials_[i].screened;
    const double slack = known.slack(point);
    double promise = slack < 1 ? known.gain(point) : -slack;
    if (point.error >= options_.scale.ceiling)  // last of all, in case there is nothing below
      promise = slack < 0.95 ? -0.99 * tolerated_slack : -tolerated_slack;
    if (promise <= best_promise) continue;
    best = i;
    best_promise = promise;
  }
  return best;
}

std::optional<int> Search::next_to_time_again() const {
  Staircase frontier(options_.scale, trials_[0].confirmed() ? trials_[0].point().cost : 1);
  for (const Trial& trial : trials_)
    if (trial.confirmed()) frontier.add(trial.point());

  std::optional<int> best;
  std::pair<std::size_t, double> most_urgent = {kTimings, 0};
  for (int i = 0; i < std::ssize(trials_); ++i) {
    const Trial& trial = trials_[i];
    if (!trial.confirmed() || trial.error > options_.scale.ceiling || out_.contains(i)) continue;
    const double slack = frontier.slack(trial.point());
    // The frontier itself goes first: a lucky timing there hides everything behind it.
    const std::pair urgency = {slack <= 1 ? 0 : trial.costs.size(), slack};
    if (trial.costs.size() >= kTimings || slack > kRetimeSlack || urgency >= most_urgent) continue;
    best = i;
    most_urgent = urgency;
  }
  return best;
}

bool Search::enlist(const Schedule& schedule) {
  const int index = static_cast<int>(trials_.size());
  if (!index_.emplace(schedule, index).second) return false;
  Trial& trial = trials_.emplace_back();
  trial.schedule = schedule;
  trial.generation = generation_;
  unscreened_.push_back(index);
  return true;
}

void Search::breed_generation() {
  ++generation_;
  Random random(options_.seed, generation_);
  const std::vector<int> pool = parents();
  const std::vector<double> weights = loop_weights();

  int wanted = options_.population;
  const int left_for_children = generation_ == 1 ? 0 : wanted / 2;
  for (; wanted > left_for_children && !seeds_.empty(); seeds_.pop_front())
    wanted -= enlist(seeds_.front());

  // The pool is sorted, so of two contestants the earlier one wins.
  const auto tournament = [&] {
    if (pool.empty()) return space_.exact();
    return trials_[pool[std::min(random.below(pool.size()), random.below(pool.size()))]].schedule;
  };
  for (int stale = 0; wanted > 0 && !exhausted_; exhausted_ = stale >= kStaleDraws) {
    Schedule child = stale < kStaleChildren ? tournament() : random_schedule(space_, random);
    if (stale < kStaleChildren) {
      const bool crossed = random.chance(0.35);
      if (crossed) child = cross(std::move(child), tournament(), random);
      if (!crossed || random.chance(0.3)) child = mutate(space_, std::move(child), weights, random);
    }
    const bool fresh = enlist(child);
    wanted -= fresh;
    stale = fresh ? 0 : stale + 1;
  }
  // Seeds are part of the space too.
  for (; exhausted_ && !seeds_.empty(); seeds_.pop_front()) enlist(seeds_.front());
}

// The best on all the images and the best on the small ones, in turns.
std::vector<int> Search::parents() const {
  std::vector<int> members[2];
  std::vector<Point> points[2];
  for (int i = 0; i < std::ssize(trials_); ++i) {
    if (!usable(trials_[i])) continue;
    members[1].push_back(i);
    points[1].push_back(*trials_[i].screened);
    if (!trials_[i].confirmed()) continue;
    members[0].push_back(i);
    points[0].push_back(trials_[i].point());
  }
  // Many near-equal schedules would crowd a large pool early on.
  const std::size_t size = std::min<std::size_t>(options_.population, 4 + members[1].size() / 4);
  const std::vector<int> best[] = {best_by_rank(points[0], options_.scale, size),
                                   best_by_rank(points[1], options_.scale, size)};
  std::vector<int> pool;
  for (std::size_t place = 0; place < size; ++place)
    for (const int list : {0, 1})
      if (place < best[list].size()) pool.push_back(members[list][best[list][place]]);
  return pool;
}

// The most that changing a loop alone has saved stands in for its share of the time.
std::vector<double> Search::loop_weights() const {
  const std::vector<int>& open = space_.open_loops();
  std::vector<double> weights(open.size(), 0.3 / static_cast<double>(open.size()));
  if (!usable(trials_[0])) return weights;
  for (const Trial& trial : trials_) {
    const auto changed = [&](int loop) { return trial.schedule[loop] != Plan(); };
    if (!usable(trial) || std::ranges::count_if(open, changed) != 1) continue;
    double& weight = weights[std::ranges::find_if(open, changed) - open.begin()];
    weight = std::max(weight, 1 - trial.screened->cost / trials_[0].screened->cost);
  }
  return weights;
}

}  // namespace perforate::tuner
