// Stages that report to an Observer. Only the searchable variant includes this; while nobody
// watches, it pays one test of a pointer for each stage and row.
#ifndef PERFORATE_STAGE_OBSERVED_HPP
#define PERFORATE_STAGE_OBSERVED_HPP

#include "perforate/stage/observer.hpp"
#include "perforate/stage/stage.hpp"
#include "perforate/stage/strip.hpp"
#include "perforate/stage/warnings.hpp"

#ifndef PERFORATE_OBSERVER_IS_DEFINED  // one for all targets
#define PERFORATE_OBSERVER_IS_DEFINED
extern "C" {
[[gnu::weak, gnu::visibility("default")]] const perforate::engine::Observer* perforate_observer;
}
#endif

PERFORATE_BEGIN_VARIANT

namespace perforate::engine::inline PERFORATE_ISA {

// Charges its lifetime to a loop, less that of the charges made meanwhile.
class Charge {
 public:
  [[gnu::noinline]] explicit Charge(int loop)
      : outer_(perforate_observer != nullptr ? perforate_observer->switch_to(loop) : -1) {}
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  [[gnu::noinline]] ~Charge() {
    if (perforate_observer != nullptr) perforate_observer->switch_to(outer_);
  }

 private:
  int outer_;
};

inline bool samples_are_watched() {
  return perforate_observer != nullptr && perforate_observer->computes != nullptr;
}

[[gnu::noinline]] inline void report_samples(int loop, const Tile& tile) {
  if (!samples_are_watched()) return;
  for (int axis = 2; axis < detail::kMaxAxes; ++axis)
    if (tile.origin[axis] != 0) return;
  // The padding starts with the last column.
  const int count = tile.samples - tile.first_sample + (tile.edge_lane >= 0 ? 1 : 0);
  for (int row = 0; row < tile.rows; ++row)
    perforate_observer->computes(loop, tile.xs + tile.first_sample, count,
                                 tile.origin[1] + row * tile.row_step);
}

template <int N, StripKind Kind>
PERFORATE_INLINE void report_samples(int loop, const Strip<N, Kind>& strip) {
  if (strip.first == strip.tile.first_sample && strip.row == 0 && strip.colour == 0)
    report_samples(loop, strip.tile);
}

// Work that a stage has put off is charged to that stage, and not to the one that asks for it.
class ChargedRows final : public RowSource {
 public:
  ChargedRows(int loop, RowSource* rows) : loop_(loop), rows_(rows) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    const Charge charge(loop_);
    return new Reader(loop_, rows_->open(layout));
  }
  bool reads(const RawPixels* image) const override { return rows_->reads(image); }
  bool computes() const override { return rows_->computes(); }
  const SumRows* as_sum() const override { return rows_->as_sum(); }
  int linear_spacing(int axis) const override { return rows_->linear_spacing(axis); }
  const RawPixels* samples(Reconstruct method, const Coordinates& spacing) const override {
    return rows_->samples(method, spacing);
  }
  const RawPixels* stored() const override { return rows_->stored(); }

 private:
  class Reader final : public RowReader {
   public:
    Reader(int loop, Owned<RowReader> reader) : loop_(loop), reader_(std::move(reader)) {}

    void read(const Coordinates& at, std::byte* out, int pitch) override {
      const Charge charge(loop_);
      reader_->read(at, out, pitch);
    }

   private:
    int loop_;
    Owned<RowReader> reader_;
  };

  int loop_;
  Owned<RowSource> rows_;
};

// Lives as long as the Stage that it watches.
class StageWatch {
 public:
  [[gnu::noinline]] StageWatch(int loop, const Shape& domain)
      : charge_(loop), loop_(loop), xs_{0, domain.width()}, ys_{0, domain.height()} {
    if (samples_are_watched()) perforate_observer->begins(loop, xs_.last, ys_.last);
  }
  StageWatch(const StageWatch&) = delete;
  StageWatch& operator=(const StageWatch&) = delete;
  [[gnu::noinline]] ~StageWatch() {
    for (RawPixels* image : outputs_) {
      if (Snapshot* snapshot = snapshot_of(*image)) image = &snapshot->pixels;
      if (image->deferred != nullptr)
        // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): only the tuner watches.
        image->deferred = new ChargedRows(loop_, static_cast<RowSource*>(image->deferred));
    }
  }

  [[gnu::noinline]] void add_output(RawPixels& image) {
    if (perforate_observer != nullptr) outputs_.add(&image);
  }

  void narrow(Range xs, Range ys) {
    xs_ = detail::overlap(xs_, xs);
    ys_ = detail::overlap(ys_, ys);
  }

  // The loop as written runs in the stage's place, and skips nothing.
  [[gnu::noinline]] void report_every_pixel() const {
    if (!samples_are_watched()) return;
    for (const int y : ys_)
      for (const int x : xs_) perforate_observer->computes(loop_, &x, 1, y);
  }

 private:
  Charge charge_;
  int loop_;
  Range xs_{};
  Range ys_{};
  List<RawPixels*> outputs_;
};

class ObservedStage : StageWatch, public Stage<kEveryFeature> {
 public:
  template <class Pixels>
  ObservedStage(int loop, const Pixels& domain, const Plan& plan)
      : StageWatch(loop, shape_of(domain)), Stage(domain, plan) {}

  void within(Range xs, Range ys) {
    narrow(xs, ys);
    Stage::within(xs, ys);
  }

  template <class Pixels, class... Channels>
  auto writes(Pixels& image, Channels... channels) {
    const auto key = Stage::writes(image, channels...);
    if (RawPixels& pixels = output(key.index); view_of(pixels) == nullptr) add_output(pixels);
    return key;
  }

  // It is the body that reports its samples.
  template <class T>
  void copies(WindowKey<T, 2> key) {
    if (!samples_are_watched()) Stage::copies(key);
  }

  bool can_run() {
    if (Stage::can_run()) return true;
    report_every_pixel();
    return false;
  }
};

// The range of a stage that runs in order. A range-for keeps it alive until the loop ends.
template <class Points>
class ObservedRange {
 public:
  template <int Axes>
  ObservedRange(int loop, const Box<Axes>& box, const Points& points)
      : charge_(loop), points_(points) {
    if (samples_are_watched()) report(loop, box, points);
  }

  auto begin() const { return points_.begin(); }
  auto end() const { return points_.end(); }

 private:
  template <int Axes>
  [[gnu::noinline]] static void report(int loop, Box<Axes> box, Points points) {
    constexpr int kY = Axes > 1 ? 1 : 0;
    const auto extent = [](Range range) {
      return range.size() > 0 ? detail::max(range.last, 0) : 0;
    };
    perforate_observer->begins(loop, extent(box.ranges[0]), Axes > 1 ? extent(box.ranges[kY]) : 1);
    for (const Point<Axes> point : points) {
      for (int axis = 2; axis < Axes; ++axis)
        if (point[axis] != 0) return;
      perforate_observer->computes(loop, point.values, 1, Axes > 1 ? point[kY] : 0);
    }
  }

  Charge charge_;
  Points points_;
};

// A template's loop may be a stage in one instance and a kernel loop in another.
constexpr Range observed(int /*loop*/, Range range) { return range; }

template <int Axes>
ObservedRange<Box<Axes>> observed(int loop, const Box<Axes>& box) {
  return {loop, box, box};
}

template <int Axes>
ObservedRange<Taps<Axes>> observed(int loop, const Box<Axes>& box, const Plan& plan) {
  return {loop, box, taps(box, plan)};
}

template <int Axes>
ObservedRange<Taps<Axes>> observed(int loop, const StageLoop<Axes>& stage, const Plan& plan) {
  return {loop, stage, taps(stage, plan)};
}

}  // namespace perforate::engine::inline PERFORATE_ISA

PERFORATE_END_VARIANT

#endif
