#include "tuner/search/seeds.hpp"

#include <algorithm>
#include <map>
#include <unordered_set>

namespace perforate::tuner {
namespace {

// A choice, and how many tiers later than the best guess it is tried.
template <class T>
struct Guess {
  T value;
  int delay;
};

constexpr Guess<int> kSeedSpacings[] = {{2, 0}, {4, 0}, {3, 1}, {8, 1}, {6, 2}, {5, 3}};
constexpr Guess<float> kSeedFractions[] = {{0.3f, 0}, {0.5f, 1}, {0.15f, 1}, {0.7f, 2}};
constexpr Guess<Arithmetic> kSeedArithmetics[] = {
    {Arithmetic::fixed, 0}, {Arithmetic::fast, 0}, {Arithmetic::bytes, 1}, {Arithmetic::single, 2}};

// A loop is probed the later, the less of the time it takes.
constexpr int kLoopsPerTier = 12;
constexpr double kSlightShare = 0.02;
// In a long pipeline, the later tiers of single probes are worth less than what is bred.
constexpr std::size_t kMostSeeds = 1000;

// The reconstructors that have a first guess in this column of their table, the earliest first.
std::vector<Guess<Reconstruct>> guesses(transforms::Delay transforms::Reconstructor::* delay) {
  std::vector<Guess<Reconstruct>> found;
  for (const transforms::Reconstructor& method : transforms::all_reconstructors())
    if (const transforms::Delay tiers = method.*delay) found.push_back({method.id, *tiers});
  std::ranges::sort(found, {},
                    [](const auto& guess) { return std::pair(guess.delay, guess.value); });
  return found;
}

Plan grid(int x, int y, Reconstruct reconstruct = Reconstruct::none) {
  Plan plan = {.sample = Sample::grid,
               .reconstruct = reconstruct,
               .on_demand = true,
               .rescale = true,
               .refit = true};
  std::ranges::fill(plan.spacing, 1);
  plan.spacing[0] = x;
  plan.spacing[1] = y;
  return plan;
}

class Seeder {
 public:
  Seeder(const Space& space, const Profile& profile)
      : space_(space), delays_(space.loops().size()) {
    for (const int loop : space.open_loops())
      (space.loops()[loop].kind == LoopKind::kernel ? kernels_ : stages_).push_back(loop);
    for (const int loop : space.open_loops()) {
      const auto is_heavier = [&](int other) { return profile[other] > profile[loop]; };
      const auto heavier = std::ranges::count_if(space.open_loops(), is_heavier);
      delays_[loop] = static_cast<int>(heavier / kLoopsPerTier) + (profile[loop] < kSlightShare);
    }
  }

  std::vector<Schedule> seeds() {
    for (const auto [spacing, delay] : kSeedSpacings) {
      for (const auto [reconstruct, further] : guesses(&transforms::Reconstructor::delay_regular))
        add_stage_grids(delay + further, spacing, reconstruct);
      add_kernel_grids(delay + (spacing > 3 ? 2 : 0), spacing);
    }
    for (const auto [fraction, delay] : kSeedFractions) add_fractions(delay, fraction);
    add_each_and_all(2, stages_, {.channels = 1});
    for (const int rank : {1, 2}) add_each_and_all(rank - 1, kernels_, {.rank = rank});
    add_arithmetics();

    std::vector<Schedule> ordered;
    std::unordered_set<Schedule, ScheduleHash> seen = {space_.exact()};
    for (auto& [tier, schedule] : tiers_)
      if (ordered.size() < kMostSeeds && seen.insert(schedule).second)
        ordered.push_back(std::move(schedule));
    return ordered;
  }

 private:
  // Loops that cannot take the plan stay as they are.
  Schedule with(Schedule schedule, const std::vector<int>& loops, const Plan& plan) const {
    for (const int loop : loops) schedule[loop] = space_.fit(loop, plan).value_or(schedule[loop]);
    return schedule;
  }
  Schedule only(const std::vector<int>& loops, const Plan& plan) const {
    return with(space_.exact(), loops, plan);
  }

  void add_each_and_all(int tier, const std::vector<int>& loops, const Plan& plan) {
    tiers_.emplace(tier, only(loops, plan));
    for (const int loop : loops) tiers_.emplace(tier + delays_[loop], only({loop}, plan));
  }

  void add_stage_grids(int tier, int spacing, Reconstruct reconstruct) {
    const Plan square = grid(spacing, spacing, reconstruct);
    const Plan columns = grid(spacing, 1, reconstruct);
    const Plan rows = grid(1, spacing, reconstruct);
    // In a separable filter, the first pass may skip whatever the second will not read.
    for (std::size_t i = 1; i < stages_.size(); ++i) {
      const Schedule consumer = only({stages_[i]}, square);
      const int delayed = tier + std::min(delays_[stages_[i - 1]], delays_[stages_[i]]);
      tiers_.emplace(delayed, with(consumer, {stages_[i - 1]}, columns));
      tiers_.emplace(delayed + 2, with(consumer, {stages_[i - 1]}, rows));
    }
    add_each_and_all(tier, stages_, square);
    add_each_and_all(tier + 2, stages_, rows);
    add_each_and_all(tier + 3, stages_, columns);
    // The last stage often puts the detail back.
    if (stages_.size() > 2)
      tiers_.emplace(tier + 1, only({stages_.begin(), stages_.end() - 1}, square));
    tiers_.emplace(tier + 2, with(only(stages_, square), kernels_, grid(2, 2)));
  }

  void add_kernel_grids(int tier, int spacing) {
    Plan square = grid(spacing, spacing);
    add_each_and_all(tier, kernels_, square);
    add_each_and_all(tier + 1, kernels_, grid(spacing, 1));
    add_each_and_all(tier + 1, kernels_, grid(1, spacing));
    square.prefilter = true;
    add_each_and_all(tier + 2, kernels_, square);
  }

  void add_fractions(int tier, float fraction) {
    for (const transforms::Sampler& sampler : transforms::all_samplers()) {
      if (!sampler.takes_fraction() || !sampler.delay) continue;
      const int first = tier + *sampler.delay;
      if (!sampler.needs.stage) {
        add_each_and_all(first, kernels_,
                         {.sample = sampler.id, .fraction = fraction, .rescale = true});
        continue;
      }
      for (const auto [reconstruct, delay] : guesses(&transforms::Reconstructor::delay_irregular))
        add_irregular(first + delay,
                      {.sample = sampler.id, .fraction = fraction, .reconstruct = reconstruct});
    }
  }

  void add_irregular(int tier, Plan plan) {
    plan.spacing[0] = plan.fraction < 0.4f ? 4 : 2;
    add_each_and_all(tier, stages_, plan);
    if (transforms::info(plan.sample).lattice != Lattice::coarse || kernels_.empty()) return;
    // Skipping taps and skipping pixels multiply, and the pair is quicker to measure than either.
    plan.spacing[0] = 2;
    for (const int spacing : {2, 3, 5})
      for (const int stage : stages_)
        tiers_.emplace(tier + delays_[stage] - 1,
                       with(only({stage}, plan), kernels_, grid(spacing, spacing)));
  }

  // Cheaper arithmetic often gains much at almost no error. So it is tried first of all, and every
  // other seed gets a twin whose changed stages use it.
  void add_arithmetics() {
    const auto offers_any = [&](int loop) { return !space_.loops()[loop].arithmetics.empty(); };
    if (std::ranges::none_of(stages_, offers_any)) return;
    const std::multimap<int, Schedule> others = tiers_;
    for (const auto [level, delay] : kSeedArithmetics) {
      add_each_and_all(-1, stages_, {.arithmetic = level});
      for (const auto& [tier, schedule] : others)
        tiers_.emplace(tier + delay, with_arithmetic(schedule, level));
    }
  }

  Schedule with_arithmetic(const Schedule& schedule, Arithmetic level) const {
    Schedule twin = schedule;
    for (const int loop : space_.open_loops()) {
      if (schedule[loop] == Plan()) continue;
      const int parent = space_.loops()[loop].parent;
      const int stage = parent >= 0 ? parent : loop;
      Plan plan = twin[stage];
      plan.arithmetic = level;
      twin = with(std::move(twin), {stage}, plan);
    }
    return twin;
  }

  const Space& space_;
  std::vector<int> delays_;  // in tiers, for each loop
  std::vector<int> stages_;
  std::vector<int> kernels_;
  std::multimap<int, Schedule> tiers_;
};

}  // namespace

std::vector<Schedule> seed_schedules(const Space& space, const Profile& profile) {
  return Seeder(space, profile).seeds();
}

}  // namespace perforate::tuner
