// Grid reconstruction as a chain of row readers: along y and each further axis, while rows are
// still short, and last along x. Stored and on-demand images come through the same chain, so their
// values agree.
#ifndef PERFORATE_ROWS_RESAMPLE_HPP
#define PERFORATE_ROWS_RESAMPLE_HPP

#include <utility>

#include "perforate/rows/last_cell.hpp"
#include "perforate/rows/row_filters.hpp"
#include "perforate/rows/source.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Converts the elements of another reader's rows.
template <class From, class To>
class ConvertingReader final : public RowReader {
 public:
  ConvertingReader(Owned<RowReader> inner, const RowLayout& layout)
      : inner_(std::move(inner)), layout_(layout), row_(layout, sizeof(From)) {}

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    inner_->read(at, row_.row(), row_.pitch());
    for (int c = 0; c < layout_.channels; ++c) {
      const auto* from = reinterpret_cast<const From*>(row_.row(0, c));
      To* to = reinterpret_cast<To*>(out) + c * pitch;
      for (int k = 0; k < layout_.size(); k += layout_.length)
        convert(from + k, to + k, layout_.count);
    }
  }

 private:
  static void convert(const From* __restrict from, To* __restrict to, int count) {
    for (int k = 0; k < count; ++k) to[k] = to_pixel<To>(from[k]);
  }

  Owned<RowReader> inner_;
  RowLayout layout_;
  RowBuffer row_;
};

// Filters that work on bits need no conversion.
template <class From, class To, class Work>
Owned<RowReader> converted(Owned<RowReader> reader, const RowLayout& layout) {
  if constexpr (std::is_same_v<From, To> || !std::is_floating_point_v<Work>)
    return reader;
  else
    return new ConvertingReader<From, To>(std::move(reader), layout);
}

// Along x, when the layout's stride is a multiple of the spacing: each phase then takes constant
// weights, or none at all, and the pixels between are never made.
template <class Filter>
class ConstantWeightReader final : public RowReader {
  using Work = typename Filter::Work;

 public:
  template <class Open>
  ConstantWeightReader(const Open& open, const RowLayout& layout, const GridAxis& axis, int quantum)
      : layout_(layout),
        samples_layout_(layout),
        width_(axis.extent),
        step_(axis.step),
        quantum_(quantum),
        last_cell_(axis) {
    const int step = step_;
    RowLayout& samples = samples_layout_;
    samples.stride = layout.stride / step;
    samples.first = layout.first / step - quantum * samples.stride;
    samples.count = samples.length = layout.count + 2 * quantum;
    samples.phases = {};
    for (int phase = 0; phase < samples.stride; ++phase) samples.phases.add(phase);
    inner_ = open(samples);
    samples_ = RowBuffer(samples, sizeof(Work));
  }

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    inner_->read(at, samples_.row(), samples_.pitch());
    tame_ = Filter::is_tame(*inner_, samples_.row(), samples_layout_);
    for (int c = 0; c < layout_.channels; ++c) {
      Work* phase_out = reinterpret_cast<Work*>(out) + c * pitch;
      for (const int phase : layout_.phases) {
        interpolate(c, phase, phase_out, layout_.count);
        finish_edges(c, layout_.first + phase, phase_out);
        phase_out += layout_.length;
      }
    }
  }

 private:
  // The sample that is `index` past the one at the layout's first position.
  const Work* sample(int channel, int index) const {
    const RowLayout& samples = samples_layout_;
    return reinterpret_cast<const Work*>(samples_.row(0, channel)) + quantum_ +
           detail::floor_mod(index, samples.stride) * samples.length +
           detail::floor_div(index, samples.stride);
  }

  // `count` pixels, a stride apart, from `distance` past the layout's first position.
  [[gnu::noinline]] void interpolate(int channel, int distance, Work* out, int count) const {
    const Work* taps[Filter::kTaps];
    for (int tap = 0; tap < Filter::kTaps; ++tap)
      taps[tap] = sample(channel, distance / step_ + tap - Filter::kBefore);
    if (distance % step_ == 0)
      std::memcpy(out, taps[Filter::kBefore], count * sizeof(Work));
    else
      Filter::blend(taps, distance % step_, step_, step_, out, count, tame_);
  }

  // Two-tap filters repeat the edge by themselves, given samples that do, but for the last cell.
  void finish_edges(int channel, int first, Work* out) const {
    const int count = layout_.count;
    const auto reaching = [&](int x) {
      return detail::clamp(detail::ceil_div(x - first, layout_.stride), 0, count);
    };
    const auto fill = [&](int from, int to, Work value) {
      for (int k = from; k < to; ++k) detail::store(out + k, value);
    };
    const auto at_multiple = [&](int x, int further = 0) {
      return detail::load<Work>(sample(channel, (x - layout_.first) / step_ + further));
    };
    if (Filter::kTaps != 2 && first < 0) fill(0, reaching(0), at_multiple(0));
    const int start = last_cell_.start();
    if (layout_.last <= start || (Filter::kTaps == 2 && last_cell_.rest() == 0)) return;
    const int past = reaching(start + 1);
    if (past == count) return;
    if constexpr (Filter::kTaps == 1) {
      fill(past, count, start == width_ - 1 ? at_multiple(start) : Work{});
    } else {
      Work taps[Filter::kTaps];
      for (int tap = 0; tap < Filter::kTaps; ++tap)
        taps[tap] = at_multiple(start, tap - Filter::kBefore);
      detail::store(out + past, last_cell_.at(taps, first + past * layout_.stride - start));
      if (Filter::kTaps != 2) fill(past + 1, count, taps[Filter::kBefore + 1]);
    }
  }

  RowLayout layout_;
  RowLayout samples_layout_;
  int width_;
  int step_;
  int quantum_;
  LastCell<Filter> last_cell_;
  bool tame_ = false;
  Owned<RowReader> inner_;
  RowBuffer samples_;
};

// Along x in general: the whole row is made, then laid out.
template <class Filter>
class ExpandingReader final : public RowReader {
  using Work = typename Filter::Work;
  static constexpr int kMargin = detail::kRowQuantum;

 public:
  template <class Open>
  ExpandingReader(const Open& open, const RowLayout& layout, const Shape& full,
                  const GridAxis& axis)
      : layout_(layout),
        width_(full.width()),
        direct_(layout.is_plain(width_) && layout.length >= full.padded_width()),
        filter_(axis.step, full.padded_width()),
        last_cell_(axis),
        last_taps_(axis.multiples() - 1 - Filter::kBefore),
        row_(full.padded_width()) {
    RowLayout& samples = samples_layout_;
    const int quantum = detail::max(RowLayout::quantum(sizeof(Work)), 16);
    samples.first = -kMargin;
    samples.count =
        detail::round_up(kMargin + full.padded_width() / axis.step + quantum + 4, kMargin);
    samples.length = samples.count;
    samples.last = axis.count() + 1;
    samples.channels = layout.channels;
    samples.every_row = layout.every_row;
    inner_ = open(samples);
    samples_ = RowBuffer(samples, sizeof(Work));
  }

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    inner_->read(at, samples_.row(), samples_.pitch());
    const bool tame = Filter::is_tame(*inner_, samples_.row(), samples_layout_);
    for (int c = 0; c < layout_.channels; ++c) {
      const Work* samples = reinterpret_cast<const Work*>(samples_.row(0, c)) + kMargin;
      Work* channel = reinterpret_cast<Work*>(out) + c * pitch;
      Work* whole = direct_ ? channel : row_.data();
      filter_.expand(samples, whole, tame);
      for (int phase = 1; phase <= last_cell_.rest(); ++phase)
        detail::store(whole + last_cell_.start() + phase,
                      last_cell_.at(samples + last_taps_, phase));
      if (!direct_)
        arrange<Work>(reinterpret_cast<const std::byte*>(row_.data()), width_, layout_,
                      reinterpret_cast<std::byte*>(channel));
    }
  }

 private:
  RowLayout layout_;
  RowLayout samples_layout_;
  int width_;
  bool direct_;
  Filter filter_;
  LastCell<Filter> last_cell_;
  int last_taps_;  // the first sample that it draws on
  detail::Buffer<Work> row_;
  Owned<RowReader> inner_;
  RowBuffer samples_;
};

// Along an axis other than x.
template <class Filter>
class BlendingReader final : public RowReader {
  using Work = typename Filter::Work;
  static constexpr int kTaps = Filter::kTaps;

 public:
  BlendingReader(Owned<RowReader> inner, const RowLayout& layout, const Shape& full, int axis,
                 const GridAxis& grid)
      : inner_(std::move(inner)),
        layout_(layout),
        rows_(layout, sizeof(Work), kTaps),
        full_(full),
        axis_(axis),
        step_(grid.step),
        samples_(grid.count()),
        rest_(grid.rest()),
        blending_(layout.every_row) {
    for (int& key : keys_) key = -1;
  }

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    int phase = at[axis_] % step_;
    int sample = at[axis_] / step_;
    const int span = rest_ > 0 && sample == samples_ - 2 ? rest_ : step_;
    if (phase == span) {
      phase = 0;
      ++sample;
    }
    // One by one: a wide copy of coordinates just stored would wait for every store before them.
    for (int axis = 1; axis < full_.axes; ++axis) at_[axis] = axis == axis_ ? sample : at[axis];
    // A reader that only ever lands on samples needs no copies of them.
    blending_ = blending_ || phase != 0;
    if (!blending_) return inner_->read(at_, out, pitch);

    const Work* rows[kTaps];
    for (int tap = 0; tap < kTaps; ++tap)
      rows[tap] = cached(phase == 0 ? sample : sample + tap - Filter::kBefore);
    for (int c = 0; c < layout_.channels; ++c) {
      for (int start = 0; start < layout_.size(); start += layout_.length) {
        const Work* taps[kTaps];
        for (int tap = 0; tap < kTaps; ++tap) taps[tap] = rows[tap] + c * rows_.pitch() + start;
        Work* to = reinterpret_cast<Work*>(out) + c * pitch + start;
        if (phase == 0)
          std::memcpy(to, taps[0], layout_.count * sizeof(Work));
        else
          Filter::blend(taps, phase, step_, span, to, layout_.count, tame_);
      }
    }
  }

  bool is_known_tame() const override { return blending_ && tame_; }

 private:
  const Work* cached(int sample) {
    at_[axis_] = detail::clamp(sample, 0, samples_ - 1);
    const int slot = static_cast<unsigned>(at_[axis_]) % kTaps;
    if (const int key = full_.row_index(at_); keys_[slot] != key) {
      inner_->read(at_, rows_.row(slot), rows_.pitch());
      tame_ = tame_ && Filter::is_tame(*inner_, rows_.row(slot), layout_);
      keys_[slot] = key;
    }
    return reinterpret_cast<const Work*>(rows_.row(slot));
  }

  Owned<RowReader> inner_;
  RowLayout layout_;
  RowBuffer rows_;
  Shape full_;
  Coordinates at_{};
  int keys_[kTaps];
  int axis_;
  int step_;
  int samples_;
  int rest_;
  bool blending_;
  bool tame_ = true;  // of every row cached so far
};

// An image of shape `full`, reconstructed from the samples of Grid(spacing, method).
template <class T, class Filter>
class ResampledRows final : public RowSource {
  using Work = typename Filter::Work;

 public:
  ResampledRows(Owned<RowSource> samples, const Shape& full, const Coordinates& spacing,
                Reconstruct method)
      : samples_(std::move(samples)), full_(full), spacing_(spacing), method_(method) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    return converted<Work, T, Work>(along_x(layout), layout);
  }

  bool reads(const RawPixels* image) const override { return samples_->reads(image); }
  bool computes() const override { return samples_->computes(); }

  int linear_spacing(int axis) const override {
    // Integer pixels are rounded after mixing, so their taps cannot be regrouped.
    if constexpr (std::is_floating_point_v<T>)
      return std::is_same_v<Filter, LinearFilter<T>> ? spacing_[axis] : 1;
    else
      return 1;
  }

  const RawPixels* samples(Reconstruct method, const Coordinates& spacing) const override {
    return method == method_ && spacing == spacing_ ? samples_->stored() : nullptr;
  }

 private:
  GridAxis along(int axis) const { return Grid(spacing_, method_).along(axis, full_); }

  // Rows that are whole on every axis but x.
  Owned<RowReader> sample_rows(const RowLayout& layout) const {
    RowLayout inner = layout;
    inner.every_row = layout.every_row || (full_.axes > 1 && spacing_[1] > 1);
    Owned<RowReader> reader = converted<T, Work, Work>(samples_->open(inner), inner);
    for (int axis = 1; axis < full_.axes; ++axis) {
      if (spacing_[axis] > 1)
        reader = new BlendingReader<Filter>(std::move(reader), layout, full_, axis, along(axis));
    }
    return reader;
  }

  Owned<RowReader> along_x(const RowLayout& layout) const {
    const auto open_samples = [&](const RowLayout& samples) { return sample_rows(samples); };
    const int step = spacing_[0];
    if (step == 1) return open_samples(layout);
    if (layout.stride % step != 0 || layout.divisor != 1 || layout.first > 0 || layout.last < 0)
      return new ExpandingReader<Filter>(open_samples, layout, full_, along(0));
    const bool on_samples = layout.phases.back() == 0;
    if (on_samples && (along(0).reaches_edge || layout.last < full_.width())) {
      RowLayout samples = layout;
      samples.first /= step;
      samples.stride /= step;
      samples.last = detail::ceil_div(layout.last, step);
      return open_samples(samples);
    }
    return new ConstantWeightReader<Filter>(open_samples, layout, along(0),
                                            RowLayout::quantum(sizeof(T)));
  }

  Owned<RowSource> samples_;
  Shape full_;
  Coordinates spacing_{};
  Reconstruct method_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
