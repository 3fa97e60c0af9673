// Guided reconstruction of a grid. Around each sample, out = slope * guide + offset is fitted to
// the 3x3 neighbouring samples and made to pass through the sample. Slope and offset are then
// interpolated, and the full-size guide supplies the detail.
//
// Each channel is fitted to the same channel of the guide, or to its last; a lone channel follows
// a colour guide's luma. A fit to all three at once has twice the coefficients and is no better on
// the whole: a fifth less error on a bilateral filter, a third more on a tone curve.
#ifndef PERFORATE_RECONSTRUCTORS_GUIDED_HPP
#define PERFORATE_RECONSTRUCTORS_GUIDED_HPP

#include "perforate/planes/scratch.hpp"
#include "perforate/reconstructors/reconstructor.hpp"
#include "perforate/rows/executor.hpp"
#include "perforate/rows/grid.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Added to the guide's variance, for a guide of 0..1. More passes on less of its faint detail.
inline constexpr float kGuidedSmoothing = 1e-4F;

namespace planes {

// Walks down the rows of samples.
class GuidedFit {
 public:
  // The 3x3 samples around a vector of samples, as differences from the middle one.
  struct Patch {
    Floats guide[8];
    Floats value[8];
    Floats slope;
    Floats offset;
  };

  struct Rows {
    const float* guide[3];
    const float* value[3];

    [[gnu::always_inline]] Patch fit(int i) const {
      Patch patch;
      const Floats middle_guide = load(guide[1] + i);
      const Floats middle_value = load(value[1] + i);
      Floats sum_g = {};
      Floats sum_v = {};
      Floats sum_gg = {};
      Floats sum_gv = {};
#pragma GCC unroll 8
      for (int n = 0; n < 8; ++n) {
        const int place = n < 4 ? n : n + 1;
        const Floats g = load(guide[place / 3] + i + place % 3 - 1) - middle_guide;
        const Floats v = load(value[place / 3] + i + place % 3 - 1) - middle_value;
        sum_g += g;
        sum_v += v;
        sum_gg += g * g;
        sum_gv += g * v;
        patch.guide[n] = g;
        patch.value[n] = v;
      }
      const Floats mean_g = sum_g * (1.0F / 9);
      patch.slope = (sum_gv - mean_g * sum_v) / (sum_gg - mean_g * sum_g + 9 * kGuidedSmoothing);
      patch.offset = middle_value - patch.slope * middle_guide;
      return patch;
    }
  };

  GuidedFit(Plane<const float> samples, int step_x, int step_y, Plane<const float> guide)
      : values_(samples, 1),
        guide_(guide),
        step_x_(step_x),
        step_y_(step_y),
        rows_(samples.height),

        picked_(samples.width, 3, min(guide.channels, samples.channels), kWidth),
        next_sample_(ceil_div(guide.width, kWidth)) {
    for (int x = 0; x < guide.width; x += kWidth) next_sample_[x / kWidth] = ceil_div(x, step_x);
  }

  void move_to(int j) {
    j_ = j;
    values_.move_to(j);
    for (picked_rows_ = max(picked_rows_, j - 1); picked_rows_ <= min(j + 1, rows_ - 1);
         ++picked_rows_)
      for (int c = 0; c < picked_.channels; ++c)
        pick(guide_.row(min(picked_rows_ * step_y_, guide_.height - 1), c),
             picked_.row(picked_rows_ % 3, c));
  }

  int guide_channel(int channel) const { return min(channel, guide_.channels - 1); }

  Rows rows(int channel) const {
    Rows result;
    for (int n = 0; n < 3; ++n) {
      result.guide[n] = picked_.row(clamp(j_ + n - 1, 0, rows_ - 1) % 3, guide_channel(channel));
      result.value[n] = values_.row(n - 1, channel);
    }

    return result;
  }

 private:
  // Each store's surplus lanes are overwritten by the next.
  void pick(const float* from, float* to) const {
    const int step = step_x_;
    const Ints strided = lanes() * step;
    const int* next = next_sample_.data();
    for (int x = 0, width = guide_.width; x < width; x += kWidth, ++next)
      store(to + *next, permute(load(from + x), (strided + (*next * step - x)) & (kWidth - 1)));
    to[picked_.width - 1] = from[min((picked_.width - 1) * step, guide_.width - 1)];
    repeat_edges(to, picked_.width);
  }

  Neighbourhood values_;
  Plane<const float> guide_;
  int step_x_;
  int step_y_;
  int rows_;

  Scratch<float> picked_;    // the guide at three rows of samples
  Buffer<int> next_sample_;  // the first at or after each vector of the guide
  int j_ = 0;
  int picked_rows_ = 0;
};

// The guide itself, or its luma where one channel follows a colour guide.
class FittedGuide {
 public:
  FittedGuide(Plane<const float> guide, int channels)
      : luma_(guide.width, channels == 1 && guide.channels >= 3 ? guide.height : 0),
        plane_(luma_.height > 0 ? luma_ : guide) {
    for (int y = 0; y < luma_.height; ++y)
      for (int x = 0; x < guide.width; x += kWidth)
        store(luma_.row(y) + x, 0.299F * load(guide.row(y, 0) + x) +
                                    0.587F * load(guide.row(y, 1) + x) +
                                    0.114F * load(guide.row(y, 2) + x));
  }

  Plane<const float> plane() const { return plane_; }

 private:
  Scratch<float> luma_;
  Plane<const float> plane_;
};

// Interpolates rows of slopes and offsets, and applies them to the guide.
class GuidedRows {
 public:
  GuidedRows(Plane<float> out, int step_x, int step_y)
      : out_(out),
        step_y_(step_y),
        across_{out.width, step_x},
        spread_(out.width, step_x, 0),
        phase_(out.width, 1),
        compact_(across_.count(), 2, 1, 2 * kWidth),
        above_(out.width, 2, out.channels) {
    for (int x = 0; x < out.width; x += kWidth) {
      const Spread::Window window = spread_.at(x);
      const Ints past = lanes() + x - (window.first + window.offsets) * step_x;
      store(phase_.row(0) + x, to_floats(past) / static_cast<float>(step_x));
    }
    for (int past = 1, rest = across_.rest(); past <= rest; ++past)
      phase_.row(0)[across_.last_multiple() + past] =
          static_cast<float>(past) / static_cast<float>(rest);
  }

  // Writes one channel from just below the previous row of samples down to row j of samples.
  // With `only_fit` it writes nothing, but is ready for the next row.
  [[gnu::noinline]] void write(GuidedFit::Rows rows, int j, int channel, Plane<const float> guide,
                               bool only_fit) const {
    float* const slopes = compact_.row(0);
    float* const offsets = compact_.row(1);
    for (int i = 0, count = compact_.width; i < count; i += kWidth) {
      const GuidedFit::Patch patch = rows.fit(i);
      store(slopes + i, patch.slope);
      store(offsets + i, patch.offset);
    }
    repeat_edges(slopes, compact_.width);
    repeat_edges(offsets, compact_.width);

    const Plane<float> out = out_.channel_range(channel, 1);
    const int y = min(j * step_y_, out.height - 1);
    const int between = j > 0 ? y - (j - 1) * step_y_ - 1 : 0;
    const float row_share = 1.0F / static_cast<float>(between + 1);
    const float* const phases = phase_.row(0);
    const float* const samples = rows.value[1];
    float* const slopes_above = above_.row(0, channel);
    float* const offsets_above = above_.row(1, channel);
    for (int x = 0; x < out.width; x += kWidth) {
      const Floats phase = load(phases + x);
      const Spread::Window window = spread_.at(x);
      // The right-hand samples lie in the same vector, or have no weight.
      const Ints next = (window.offsets + 1) & (kWidth - 1);
      const auto interpolate = [&](const float* compact) {
        const Floats near = load(compact + window.first);
        const Floats left = permute(near, window.offsets);
        return left + phase * (permute(near, next) - left);
      };
      const Floats slope = interpolate(slopes);
      const Floats offset = interpolate(offsets);
      const Floats sample = window(samples);
      const Floats slope_step = (load(slopes_above + x) - slope) * row_share;
      const Floats offset_step = (load(offsets_above + x) - offset) * row_share;
      store(slopes_above + x, slope);
      store(offsets_above + x, offset);
      if (only_fit) continue;
      Floats row_slope = slope;
      Floats row_offset = offset;
#pragma GCC unroll 1
      for (int v = y - 1; v >= y - between; --v) {
        row_slope += slope_step;
        row_offset += offset_step;
        detail::prefetch(guide.row(v) + x, kAheadBytes);
        detail::prefetch(out.row(v) + x, kAheadBytes);
        store(out.row(v) + x, finite_or(row_slope * load(guide.row(v) + x) + row_offset, sample));
      }
      const Floats fitted = slope * load(guide.row(y) + x) + offset;
      store(out.row(y) + x, phase == 0 ? sample : finite_or(fitted, sample));
    }
    if (!only_fit) out.row(y)[out.width - 1] = samples[compact_.width - 1];
  }

 private:
  // Several rows are under way at once, more than the processor follows by itself.
  static constexpr std::size_t kAheadBytes = 512;

  Plane<float> out_;
  int step_y_;
  engine::GridAxis across_;
  Spread spread_;
  Scratch<float> phase_;    // of each column, between its two samples
  Scratch<float> compact_;  // slopes, then offsets, at the samples of one row
  Scratch<float> above_;    // the same at full width, for the previous row of samples
};

// `samples` holds the values at the multiples of the steps and at the far edges, and `out`
// reproduces them exactly. Where the fit is not finite a sample stands. `guide` has the extents of
// `out`.
inline void guided_upsample(Plane<const float> samples, int step_x, int step_y,
                            Plane<const float> guide, Plane<float> out,
                            const Executor& executor = {}) {
  if (is_empty(out)) return;
  const FittedGuide fitted(guide, samples.channels);
  executor.for_bands(samples.height, [&](int first, int last) {
    GuidedFit fit(samples, step_x, step_y, fitted.plane());
    const GuidedRows rows(out, step_x, step_y);
    for (int j = max(first - 1, 0); j < last; ++j) {
      fit.move_to(j);
      for (int c = 0; c < samples.channels; ++c)
        rows.write(fit.rows(c), j, c, fitted.plane().channel_range(fit.guide_channel(c), 1),
                   j < first);
    }
  });
}

// By how much each sample's fit misses its eight neighbours, over all channels.
inline void guided_residual(Plane<const float> samples, int step_x, int step_y,
                            Plane<const float> guide, Plane<float> priority) {
  if (is_empty(samples)) return;
  const FittedGuide fitted(guide, samples.channels);
  GuidedFit fit(samples, step_x, step_y, fitted.plane());
  for (int j = 0; j < samples.height; ++j) {
    fit.move_to(j);
    float* const out = priority.row(j);
    for (int c = 0; c < samples.channels; ++c) {
      const GuidedFit::Rows rows = fit.rows(c);
      for (int i = 0; i < samples.width; i += kWidth) {
        const GuidedFit::Patch patch = rows.fit(i);
        Floats miss = c == 0 ? Floats{} : load(out + i);
#pragma GCC unroll 8
        for (int n = 0; n < 8; ++n)
          miss += magnitude(patch.value[n] - patch.slope * patch.guide[n]);
        store(out + i, miss);
      }
    }
  }
}

}  // namespace planes

template <>
struct Reconstructor<Reconstruct::guided> {
  template <class T>
  using Filter = LinearFilter<T>;

  static void upsample(Plane<const float> samples, int step_x, int step_y, Plane<const float> guide,
                       Plane<float> image, const Executor& executor) {
    planes::guided_upsample(samples, step_x, step_y, guide, image, executor);
  }

  static void prioritise(Plane<const float> samples, int step, Plane<const float> guide,
                         Plane<float> priority) {
    planes::guided_residual(samples, step, step, guide, priority);
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
