// Perforated loops that run in order: kernel loops and scatter stages.
#ifndef PERFORATE_STAGE_TAPS_HPP
#define PERFORATE_STAGE_TAPS_HPP

#include <cstdint>

#include "perforate/each.hpp"
#include "perforate/plan.hpp"
#include "perforate/rows/span.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Repeatable noise. Two multiply-shift rounds leave no pattern between neighbouring numbers.
constexpr std::uint32_t scramble(std::uint32_t value) {
  value = (value ^ (value >> 15) ^ 0x2545f491U) * 0x9e3779b1U;
  value = (value ^ (value >> 14)) * 0x85ebca77U;
  return value ^ (value >> 16);
}

// How many of `total` iterations a head, tail or random plan computes: at least one.
constexpr int kept_count(const Plan& plan, int total) {
  const double kept = static_cast<double>(plan.fraction) * total + 0.5;
  return detail::min(total, detail::max(1, static_cast<int>(kept)));
}

template <int Axes>
class Taps {
 public:
  struct End {};

  // A stage's grid starts at its corner; a kernel loop's goes through 0.
  constexpr Taps(const Box<Axes>& box, const Plan& plan, bool from_corner = false)
      : random_(plan.sample == Sample::random) {
    for (int axis = 0; axis < Axes; ++axis) {
      const int step = plan.step(axis);
      step_[axis] = step;
      first_[axis] = at_[axis] =
          from_corner ? box.ranges[axis].first : first_tap(box.ranges[axis], step);
      last_[axis] = box.ranges[axis].last;
      left_ *= detail::max(0, detail::ceil_div(last_[axis] - first_[axis], step));
    }
    const bool partial = random_ || plan.sample == Sample::head || plan.sample == Sample::tail;
    wanted_ = partial ? kept_count(plan, left_) : left_;
    if (plan.sample == Sample::tail)
      while (left_ > wanted_) advance();
    skip_unchosen();
  }

  constexpr Taps begin() const { return *this; }
  constexpr End end() const { return {}; }
  constexpr bool operator!=(End) const { return wanted_ > 0; }

  constexpr Point<Axes> operator*() const { return point(std::make_index_sequence<Axes>()); }

  constexpr void operator++() {
    --wanted_;
    advance();
    skip_unchosen();
  }

 private:
  template <std::size_t... Axis>
  constexpr Point<Axes> point(std::index_sequence<Axis...>) const {
    return {{at_[Axis]...}};
  }

  constexpr void advance() {
    --left_;
    for (int axis = 0; axis < Axes; ++axis) {
      at_[axis] += step_[axis];
      if (axis + 1 == Axes || at_[axis] < last_[axis]) return;
      at_[axis] = first_[axis];
    }
  }

  // Taking each iteration with the chance wanted / left hits the count exactly.
  constexpr void skip_unchosen() {
    if (!random_ || wanted_ <= 0) return;
    while ((std::uint64_t{scramble(left_)} * left_ >> 32) >= static_cast<std::uint64_t>(wanted_))
      advance();
  }

  int at_[Axes] = {};
  int first_[Axes] = {};
  int last_[Axes] = {};
  int step_[Axes] = {};
  int left_ = 1;
  int wanted_ = 0;
  bool random_;
};

// A one-dimensional kernel loop binds a plain int.
class IntTaps : public Taps<1> {
 public:
  using Taps::Taps;
  constexpr IntTaps begin() const { return *this; }
  constexpr int operator*() const { return Taps::operator*()[0]; }
};

constexpr IntTaps taps(Range range, const Plan& plan) { return {Box<1>{{range}}, plan}; }

template <int Axes>
constexpr Taps<Axes> taps(const Box<Axes>& box, const Plan& plan) {
  return {box, plan};
}

template <int Axes>
constexpr Taps<Axes> taps(const StageLoop<Axes>& stage, const Plan& plan) {
  return {stage, plan, true};
}

// Whether a kernel loop keeps a tap. For loops whose ranges differ by pixel.
inline bool keeps(const Plan& plan, int i, int first, int last, int j = 0, int top = 0,
                  int bottom = 1) {
  const Box<2> box{{{first, last}, {top, bottom}}};
  const auto is_on_grid = [&](int tap, int axis) {
    const int start = first_tap(box.ranges[axis], plan.step(axis));
    return tap >= start && (tap - start) % plan.step(axis) == 0;
  };
  if (plan.sample == Sample::grid) return is_on_grid(i, 0) && is_on_grid(j, 1);
  for (const auto [u, v] : Taps<2>(box, plan))
    if (u == i && v == j) return true;
  return false;
}

// False if the kept taps weigh nothing, or so little that they would only magnify rounding errors.
constexpr bool can_rescale(double all_weight, double kept_weight, const Plan& plan) {
  constexpr double kMostGain = 1e6;
  if (!plan.rescale || all_weight == kept_weight) return true;
  const double gain = kept_weight == 0 ? 2 * kMostGain : all_weight / kept_weight;
  return gain >= -kMostGain && gain <= kMostGain;
}

// What makes up for the weight of the skipped taps.
constexpr float rescaling(double all_weight, double kept_weight, const Plan& plan) {
  if (!plan.rescale || all_weight == kept_weight || !can_rescale(all_weight, kept_weight, plan))
    return 1;
  return static_cast<float>(all_weight / kept_weight);
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
