#include "tuner/search/space.hpp"

#include <algorithm>
#include <cmath>

namespace perforate::tuner {
namespace {

constexpr int kSpacings[] = {1, 2, 3, 4, 5, 6, 7, 8, 12, 16};
constexpr double kSpacingWeights[] = {5, 6, 4, 5, 2, 2, 0.5, 2, 0.5, 0.5};
constexpr int kCoarseSpacings[] = {2, 3, 4, 6, 8};
constexpr float kFractions[] = {0.025f, 0.05f, 0.075f, 0.1f, 0.125f, 0.15f, 0.2f, 0.25f, 0.3f,
                                0.35f,  0.4f,  0.5f,   0.6f, 0.7f,   0.8f,  0.9f, 0.95f};
constexpr float kSigmas[] = {0, 0.2f, 0.25f, 0.35f, 0.5f, 0.7f, 1};
constexpr int kMostRank = 3;
constexpr int kTries = 40;

template <class T, std::size_t Count>
T nearby(const T (&values)[Count], T value, Random& random) {
  const auto at = std::ranges::lower_bound(values, value) - values;
  const int distance = random.chance(0.75) ? 1 : 2;
  return values[std::clamp<std::ptrdiff_t>(at + (random.chance(0.5) ? distance : -distance), 0,
                                           Count - 1)];
}

double weight_of(Sample sample, const LoopChoices& loop) {
  const transforms::Sampler& sampler = transforms::info(sample);
  return loop.kind == LoopKind::stage ? sampler.odds_on_stages : sampler.odds_elsewhere;
}

double weight_of(Reconstruct reconstruct, Sample sample) {
  const transforms::Reconstructor& method = transforms::info(reconstruct);
  return transforms::info(sample).follows_picture ? method.odds_irregular : method.odds_regular;
}

Lattice lattice_of(const Plan& plan) { return transforms::info(plan.sample).lattice; }

template <class Choice, class Weight>
Choice draw_from(const std::vector<Choice>& choices, Random& random, bool evenly, Weight weight) {
  if (choices.empty()) return Choice::none;
  std::vector<double> weights(choices.size(), 1);
  if (!evenly) std::ranges::transform(choices, weights.begin(), weight);
  return choices[random.weighted(weights)];
}

Reconstruct draw_reconstructor(const LoopChoices& loop, Sample sample, Random& random,
                               bool evenly) {
  return draw_from(loop.reconstructors, random, evenly,
                   [&](Reconstruct choice) { return weight_of(choice, sample); });
}

Arithmetic draw_arithmetic(const LoopChoices& loop, Random& random) {
  if (loop.arithmetics.empty() || random.chance(0.3)) return Arithmetic::exact;
  return random.pick(loop.arithmetics);
}

int draw_spacing(Random& random, bool evenly) {
  if (evenly) return random.pick(kSpacings);
  return kSpacings[random.weighted({std::begin(kSpacingWeights), std::end(kSpacingWeights)})];
}

void change_density(Plan& plan, int axes, Random& random) {
  if (lattice_of(plan) == Lattice::coarse && random.chance(0.4)) {
    plan.spacing[0] = nearby(kCoarseSpacings, plan.spacing[0], random);
  } else if (lattice_of(plan) != Lattice::whole) {
    plan.fraction = nearby(kFractions, plan.fraction, random);
  } else {
    const int axis = random.below(axes);
    const int before = plan.step(axis);
    const int after = Space::nearby_spacing(before, random);
    const bool equals_follow = random.chance(0.4);
    for (int other = 0; other < axes; ++other)
      if (other == axis || (equals_follow && plan.step(other) == before))
        plan.spacing[other] = after;
  }
}

}  // namespace

std::size_t ScheduleHash::operator()(const Schedule& schedule) const {
  std::size_t hash = 0;
  for (const Plan& plan : schedule)
    for (const int part : {static_cast<int>(plan.sample), static_cast<int>(plan.reconstruct),
                           plan.spacing[0], plan.spacing[1], static_cast<int>(plan.fraction * 1000),
                           static_cast<int>(plan.sigma * 1000), plan.channels,
                           static_cast<int>(plan.on_demand), static_cast<int>(plan.arithmetic)})
      hash = hash * 1000003 + part;
  return hash;
}

Space::Space(std::vector<LoopChoices> loops, SpaceKind kind)
    : loops_(std::move(loops)), kind_(kind) {
  for (int i = 0; i < std::ssize(loops_); ++i) {
    LoopChoices& loop = loops_[i];
    std::erase_if(loop.samplers, [&](Sample sample) { return !offers(sample); });
    std::erase_if(loop.reconstructors, [&](Reconstruct choice) { return !offers(choice); });
    if (kind == SpaceKind::loop) loop.channels = loop.searchable_on_demand = false;
    if (kind == SpaceKind::loop || kind == SpaceKind::paper) loop.prefilter = loop.rescale = false;
    if (kind != SpaceKind::full) {
      loop.arithmetics.clear();
      loop.refit = loop.rank = false;
    }
    if (!loop.obstacle && (!loop.samplers.empty() || loop.channels || !loop.arithmetics.empty()))
      open_loops_.push_back(i);
  }
}

int Space::nearby_spacing(int spacing, Random& random) {
  return nearby(kSpacings, spacing, random);
}

std::optional<Plan> Space::fit(int index, Plan plan) const {
  const LoopChoices& loop = loops_[index];
  if (loop.kind != LoopKind::stage || kind_ == SpaceKind::loop)
    plan.reconstruct = Reconstruct::none;
  plan.on_demand = plan.on_demand && loop.searchable_on_demand && plan.sample == Sample::grid;
  plan.prefilter = plan.prefilter && loop.prefilter;
  plan.rescale = plan.rescale && loop.rescale;
  plan.refit = plan.refit && loop.refit;
  if (!loop.rank) plan.rank = 0;
  if (!loop.channels) plan.channels = 0;
  std::fill(plan.spacing + loop.axes, std::end(plan.spacing), 0);
  if (lattice_of(plan) == Lattice::whole && std::ranges::max(plan.spacing) <= 1)
    plan.sample = Sample::none;

  plan = canonical(loop, plan);
  const bool offered =
      plan.sample == Sample::none || (offers(plan.sample) && offers(plan.reconstruct));
  if (!offered || refusal(loop, plan)) return std::nullopt;
  return plan;
}

Plan Space::draw(const LoopChoices& loop, Random& random, bool evenly) const {
  Plan plan;
  if (!random.chance(0.05))
    plan.sample = draw_from(loop.samplers, random, evenly,
                            [&](Sample sample) { return weight_of(sample, loop); });
  if (lattice_of(plan) == Lattice::whole) {
    const bool square = !evenly && random.chance(0.5);
    for (int axis = 0; axis < loop.axes; ++axis)
      plan.spacing[axis] = square && axis == 1 ? plan.spacing[0] : draw_spacing(random, evenly);
  } else {
    plan.fraction = random.pick(kFractions);
    if (lattice_of(plan) == Lattice::coarse) plan.spacing[0] = random.pick(kCoarseSpacings);
  }
  plan.reconstruct = draw_reconstructor(loop, plan.sample, random, evenly);
  if (evenly) plan.sigma = random.pick(kSigmas);
  plan.on_demand = random.chance(0.7);
  if (random.chance(evenly ? 0.6 : 0.1)) plan.channels = 1 + random.below(2);
  plan.prefilter = random.chance(0.25);
  plan.rescale = random.chance(0.7);
  plan.arithmetic = draw_arithmetic(loop, random);
  plan.refit = loop.refit && random.chance(0.5);
  if (loop.rank && random.chance(0.3)) {
    plan.rank = 1 + random.below(kMostRank);
    if (random.chance(0.6)) plan.sample = Sample::none;
  }
  return plan;
}

Plan Space::random_plan(int loop, Random& random, bool evenly) const {
  for (int attempt = 0; attempt < kTries; ++attempt)
    if (const std::optional<Plan> plan = fit(loop, draw(loops_[loop], random, evenly)))
      return *plan;
  return {};
}

Plan Space::neighbour(int index, const Plan& plan, Random& random) const {
  const LoopChoices& loop = loops_[index];
  for (int attempt = 0; attempt < kTries && plan.sample != Sample::none; ++attempt) {
    Plan changed = plan;
    switch (random.weighted({10, 4, 2, 1.5, 1, 1, 1, loop.arithmetics.empty() ? 0.0 : 4.0, 0.3})) {
      case 0: change_density(changed, loop.axes, random); break;
      case 1: changed.reconstruct = draw_reconstructor(loop, plan.sample, random, false); break;
      case 2: changed.on_demand = !plan.on_demand; break;
      case 3: changed.sigma = random.pick(kSigmas); break;
      case 4: changed.channels = random.below(3); break;
      case 5: changed.prefilter = !plan.prefilter; break;
      case 6:
        changed.rescale = !plan.rescale;
        changed.refit = loop.refit && !plan.refit && random.chance(0.5);
        break;
      case 7: changed.arithmetic = draw_arithmetic(loop, random); break;
      default:
        changed.dither = random.chance(0.5) ? transforms::Dither::ostromoukhov
                                            : transforms::Dither::floyd_steinberg;
    }
    if (const std::optional<Plan> fitted = fit(index, changed); fitted && *fitted != plan)
      return *fitted;
  }
  return random_plan(index, random);
}

}  // namespace perforate::tuner
