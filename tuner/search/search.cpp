#include "tuner/search/search.hpp"

#include <algorithm>
#include <tuple>

#include "tuner/search/breeding.hpp"
#include "tuner/search/seeds.hpp"

namespace perforate::tuner {
namespace {

// How the time is divided between the depths, as long as each has work.
constexpr double kShares[] = {0.4, 0.45, 0.15};
constexpr std::size_t kRivalTimings = 3;
constexpr std::size_t kFrontierTimings = 7;
constexpr std::size_t kFewestKept = 256;
// Small images rank schedules only roughly, so near misses get their turn on the large ones.
constexpr double kConfirmSlack = 1.25;
constexpr double kFinalConfirmSlack = 1.1;
constexpr double kRetimeSlack = 1.06;
// After this many known schedules in a row, children are drawn at random; after many more, there
// is nothing left to find.
constexpr int kStaleChildren = 60;
constexpr int kStaleDraws = 5000;

// Leaves the best `count` in `members`, the best first.
template <class PointOf>
void keep_best(std::vector<int>& members, std::size_t count, ErrorScale scale,
               const PointOf& point_of) {
  std::vector<Point> points(members.size());
  std::ranges::transform(members, points.begin(), point_of);
  std::vector<int> best = best_by_rank(points, scale, count);
  for (int& place : best) place = members[place];
  members = std::move(best);
}

}  // namespace

Search::Search(Space space, SearchOptions options, Profile profile, std::vector<Trial> earlier)
    : space_(std::move(space)),
      options_(options),
      trials_(std::move(earlier)),
      probes_(space_, std::move(profile)),
      known_(options.scale, 1) {
  for (int i = 0; i < std::ssize(trials_); ++i) {
    Trial& trial = trials_[i];
    trial.aim_at(options_.aim);
    index_.emplace(trial.schedule, i);
    generation_ = std::max(generation_, trial.generation);
    if (trial.failure.empty() && !trial.screened)
      unscreened_.push_back(i);
    else
      file_screened(i);
    if (trial.confirmed()) file_confirmed(i);
  }
  enlist(space_.exact());
  if (!options_.at_random)
    for (Schedule& seed : seed_schedules(space_, probes_.profile()))
      seeds_.push_back(std::move(seed));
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
      return Job{*trial, trials_[*trial].schedule, depth};
    }
  return std::nullopt;
}

void Search::record(const Job& job, const Measurement& measurement) {
  out_.erase(job.trial);
  seconds_[static_cast<int>(job.depth)] += measurement.seconds_spent;
  if (job.depth != Depth::screen) idle_[static_cast<int>(Depth::timing)] = false;
  if (job.depth == Depth::screen) idle_[static_cast<int>(Depth::full)] = false;

  trials_[job.trial].add(job.depth, measurement);
  if (job.depth == Depth::screen) file_screened(job.trial);
  if (job.depth == Depth::full && trials_[job.trial].confirmed()) file_confirmed(job.trial);
}

void Search::file_screened(int index) {
  ++tried_;
  const Trial& trial = trials_[index];
  if (!trial.usable()) return;
  best_screened_.push_back(index);
  if (trial.costs.empty()) unconfirmed_.push_back(index);
  probes_.learn(trial.schedule, *trial.screened);
}

void Search::file_confirmed(int index) {
  best_confirmed_.push_back(index);
  known_.add(*trials_[index].screened);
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
std::optional<int> Search::next_to_confirm(double tolerated_slack) {
  // What is known only improves, so one that has fallen too far behind stays there.
  std::erase_if(unconfirmed_, [&](int i) {
    return !trials_[i].usable() || trials_[i].confirmed() ||
           (i != 0 && known_.slack(*trials_[i].screened) > kConfirmSlack);
  });
  std::optional<int> best;
  double best_promise = -tolerated_slack;
  for (const int i : unconfirmed_) {
    if (out_.contains(i)) continue;
    if (i == 0) return i;
    const Point point = *trials_[i].screened;
    const double slack = known_.slack(point);
    double promise = slack < 1 ? known_.gain(point) : -slack;
    if (point.error >= options_.scale.ceiling)  // last of all, in case there is nothing below
      promise = slack < 0.95 ? -0.99 * tolerated_slack : -tolerated_slack;
    if (promise <= best_promise) continue;
    best = i;
    best_promise = promise;
  }
  return best;
}

std::optional<int> Search::next_to_time_again() const {
  Staircase frontier(options_.scale, 1);
  for (const int i : best_confirmed_)
    if (trials_[i].confirmed()) frontier.add(trials_[i].point());

  std::optional<int> best;
  std::tuple<bool, bool, std::size_t, double> most_urgent;
  for (const int i : best_confirmed_) {
    const Trial& trial = trials_[i];
    if (i == 0 || !trial.confirmed() || trial.point().error > options_.scale.ceiling) continue;
    const double slack = frontier.slack(trial.point());
    const std::size_t timings = trial.costs.size();
    if (slack > kRetimeSlack || timings >= (slack <= 1 ? kFrontierTimings : kRivalTimings))
      continue;
    // The frontier itself goes first: a lucky timing there hides everything behind it.
    const std::tuple urgency = {timings >= kRivalTimings, slack > 1, timings, slack};
    if ((best && urgency >= most_urgent) || out_.contains(i)) continue;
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
  trial.aim = options_.aim;
  unscreened_.push_back(index);
  return true;
}

void Search::breed_generation() {
  ++generation_;
  Random random(options_.seed, generation_);
  const std::vector<int> pool = parents();
  const std::vector<double> weights = probes_.loop_weights();

  int wanted = options_.population;
  if (!options_.at_random)
    for (const Schedule& schedule : probes_.combinations(options_.scale, wanted / 4))
      wanted -= enlist(schedule);
  const int left_for_children = generation_ == 1 ? 0 : options_.population / 2;
  for (; wanted > left_for_children && !seeds_.empty(); seeds_.pop_front())
    wanted -= enlist(seeds_.front());

  // The pool is sorted, so of two contestants the earlier one wins.
  const auto tournament = [&] {
    if (pool.empty()) return space_.exact();
    return trials_[pool[std::min(random.below(pool.size()), random.below(pool.size()))]].schedule;
  };
  for (int stale = 0; wanted > 0 && !exhausted_; exhausted_ = stale >= kStaleDraws) {
    const bool bred = stale < kStaleChildren && !options_.at_random;
    Schedule child = bred ? tournament() : random_schedule(space_, random);
    if (bred) {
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
std::vector<int> Search::parents() {
  for (std::vector<int>* members : {&best_confirmed_, &best_screened_})
    std::erase_if(*members, [&](int i) { return !trials_[i].usable(); });
  const std::size_t kept = std::max<std::size_t>(kFewestKept, options_.population);
  keep_best(best_confirmed_, kept, options_.scale, [&](int i) { return trials_[i].point(); });
  keep_best(best_screened_, kept, options_.scale, [&](int i) { return *trials_[i].screened; });

  // Many near-equal schedules would crowd a large pool early on.
  const std::size_t size = std::min<std::size_t>(options_.population, 4 + tried_ / 4);
  std::vector<int> pool;
  for (std::size_t place = 0; place < size; ++place)
    for (const std::vector<int>* members : {&best_confirmed_, &best_screened_})
      if (place < members->size()) pool.push_back((*members)[place]);
  return pool;
}

}  // namespace perforate::tuner
