// Sums and extremes, term by term: first down the columns, where loads are aligned and rows that
// nobody asks for cost nothing, and then along the row.
#ifndef PERFORATE_FILTERS_SEPARABLE_HPP
#define PERFORATE_FILTERS_SEPARABLE_HPP

#include "perforate/filters/column_pass.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct Separable {
  Neighbourhood window;
  List<Term> terms;
  const Loops* loops = nullptr;
  Filling outside;
  double unit = 1;  // as in Weighing
  long long least = 0;
};

// A column may build on the one before it.
inline void put_short_columns_first(List<Term>& terms) {
  for (std::size_t sorted = 1; sorted < terms.size(); ++sorted)
    for (std::size_t at = sorted;
         at > 0 && taps_in(terms[at].column) < taps_in(terms[at - 1].column); --at)
      detail::trade(terms[at], terms[at - 1]);
}

class SeparableReader final : public FilterReader {
 public:
  // It owns the filter and its source, if those are made for it.
  SeparableReader(const Separable& filter, const RowLayout& layout,
                  Owned<Separable> owned = nullptr, Owned<RawPixels> owned_source = nullptr)
      : FilterReader(filter.window.shape, filter.loops->out_bytes, filter.loops->arrange_out,
                     layout, long_run_of(filter).size() == 0 ? Takes::any_columns : Takes::runs),
        owned_(std::move(owned)),
        owned_source_(std::move(owned_source)),
        filter_(filter),
        loops_(*filter.loops),
        first_pass_(filter.window, filter.terms, loops_, filter.outside, channels(),
                    layout.every_row),
        phases_(columns(), filter.window.kernel.xs().size(), loops_.lane_bytes,
                loops_.arrange_lanes),
        start_(first_pass_.margins().offset_of(columns().first + filter.window.kernel.xs().first)) {
    const Range run = long_run_of(filter);
    const Line weights = run.size() > 0 ? plan_levels(run) : plan_taps();
    for (std::size_t tap = 0; tap < weights.size(); ++tap) folded_.add(static_cast<int>(tap));
    weighing_ = Weighing(weights);
    weighing_.unit = filter.unit;
    weighing_.least = filter.least;
  }

 private:
  static constexpr int kRadix = 4;

  // Folds of four, then four of those, and so on, take the place of many equal taps.
  static Range long_run_of(const Separable& filter) {
    const Range run = filter.terms.size() == 1 && filter.loops->fold_row != nullptr
                          ? flat_run(filter.terms[0].row)
                          : Range{};
    return run.size() >= 2 * kRadix ? run : Range{};
  }

  Line plan_taps() {
    Line weights;
    List<std::ptrdiff_t> places;
    for (const Term& term : filter_.terms)
      for (int tap = 0; tap < static_cast<int>(term.row.size()); ++tap)
        if (term.row[tap] != 0) places.add(phases_.place(tap));
    const bool is_split = columns().stride > 1;
    if (is_split)
      scratch_ =
          zeroed(phases_.bytes() * static_cast<int>(filter_.terms.size()) + detail::kVectorBytes);
    for (int term = 0; term < static_cast<int>(filter_.terms.size()); ++term) {
      int position = filter_.window.shape.width() - 2 + filter_.window.kernel.xs().first;
      for (const double weight : filter_.terms[term].row) {
        ++position;
        if (weight == 0) continue;
        last_lines_.add(first_pass_.line(term) + first_pass_.margins().offset_of(position));
        const std::byte* line =
            is_split ? scratch_.data() + term * phases_.bytes() : first_pass_.line(term) + start_;
        lines_.add(line + places[weights.size()]);
        weights.add(weight);
      }
    }
    moving_ = is_split ? 0 : static_cast<int>(lines_.size());
    return weights;
  }

  Line plan_levels(Range run) {
    const std::ptrdiff_t bytes = loops_.lane_bytes;
    int size = 1;
    for (; run.size() / size >= 2 * kRadix; size *= kRadix) ++levels_;
    scratch_ = detail::Buffer<std::byte>(levels_ * level_bytes() + detail::kVectorBytes);
    for (int line = 0; line < levels_ * channels(); ++line)
      std::memset(scratch_.data() + line * first_pass_.channel_bytes(), 0,
                  first_pass_.margins().bytes());
    const auto level = [&](int number) -> const std::byte* {
      return number == 0 ? first_pass_.line(0) + start_ + run.first * bytes
                         : scratch_.data() + (number - 1) * level_bytes();
    };
    for (int number = 0, span = 1; number < levels_; ++number, span *= kRadix)
      for (int tap = 0; tap < kRadix; ++tap) level_lines_.add(level(number) + tap * span * bytes);
    for (int tap = 0; tap < kRadix; ++tap) level_taps_.add(tap);
    run_size_ = run.size();

    // An extreme may take a pixel in twice.
    const bool may_overlap = loops_.weigh_row == nullptr;
    List<const std::byte*> lines;
    for (int done = 0, number = levels_; done < run.size(); --number, size /= kRadix) {
      for (; done + size <= run.size() || (may_overlap && done < run.size()); done += size) {
        lines.add(level(number) + detail::min(done, run.size() - size) * bytes);
        moving_ += number == 0;
      }
    }
    Line weights;
    for (const std::byte* const* line = lines.end(); line != lines.begin();) {
      lines_.add(*--line);
      weights.add(filter_.terms[0].row[run.first]);
    }
    return weights;
  }

  // A level's channels lie as far apart as those of the first pass, so that one sweep takes all.
  std::ptrdiff_t level_bytes() const { return first_pass_.channel_bytes() * channels(); }

  void compute(int y, std::byte* out, std::ptrdiff_t channel_bytes) override {
    const std::ptrdiff_t row = first_pass_.move_to(y);
    const std::ptrdiff_t step = first_pass_.channel_bytes();
    for (int level = 0, size = kRadix; level < levels_; ++level, size *= kRadix) {
      const int count = detail::round_up(columns().count + run_size_ - size, loops::kLanes);
      loops_.fold_row({&level_lines_[level * kRadix], level == 0 ? row : 0,
                       scratch_.data() + level * level_bytes(), count, channels(), 0, step, step},
                      level_taps_);
    }
    for (int tap = 0; tap < moving_; ++tap) lines_[tap] += row - row_;
    row_ = row;
    const int count = detail::round_up(columns().count, loops::kLanes);
    if (columns().stride == 1) {
      Sweep sweep{lines_.data(), 0, out, count, channels(), 0, channel_bytes, step};
      sweep.next_written = next_written;
      combine(sweep);
    } else {
      for (int c = 0; c < channels(); ++c) {
        split(row + c * step);
        combine({lines_.data(), 0, out + c * channel_bytes, count});
      }
    }
    for (int c = 0; c < channels(); ++c, out += channel_bytes) {
      if (count < columns().padded())
        std::memset(out + count * loops_.out_bytes, 0,
                    (columns().padded() - count) * loops_.out_bytes);
      if (!columns().with_last) continue;
      std::byte last[sizeof(double) * loops::kLanes];
      combine({last_lines_.data(), row + c * step, last, loops::kLanes});
      std::memcpy(out + columns().count * loops_.out_bytes, last, loops_.out_bytes);
    }
  }

  void combine(const Sweep& sweep) const {
    if (loops_.weigh_row != nullptr)
      loops_.weigh_row(sweep, weighing_);
    else
      loops_.fold_row(sweep, folded_);
  }

  void split(std::ptrdiff_t shift) {
    const int width = (columns().count - 1) * columns().stride + filter_.window.kernel.xs().size();
    for (int term = 0; term < static_cast<int>(filter_.terms.size()); ++term)
      phases_.split(first_pass_.line(term) + start_ + shift, width,
                    scratch_.data() + term * phases_.bytes());
  }

  Owned<Separable> owned_;
  Owned<RawPixels> owned_source_;
  const Separable& filter_;
  const Loops& loops_;
  ColumnPass first_pass_;
  Phases phases_;
  std::ptrdiff_t start_;               // of the first column's first tap, in a line
  detail::Buffer<std::byte> scratch_;  // phases or levels

  List<const std::byte*> lines_;       // by tap of the last pass
  int moving_ = 0;                     // so many of them lie in the first pass's lines
  std::ptrdiff_t row_ = 0;             // at this row of them
  List<const std::byte*> last_lines_;  // for the last column
  Weighing weighing_;
  List<int> folded_;

  int levels_ = 0;
  int run_size_ = 0;
  List<const std::byte*> level_lines_;
  List<int> level_taps_;
};

// Some columns of a source, as an image of their own.
class ChosenColumns final : public RowSource {
 public:
  ChosenColumns(const RowSource& source, RowLayout columns)
      : source_(source), columns_(std::move(columns)) {}

  Owned<RowReader> open(const RowLayout& whole) const override {
    RowLayout layout = columns_;
    layout.count = layout.length = whole.length;
    layout.every_row = whole.every_row;
    return source_.open(layout);
  }

 private:
  const RowSource& source_;
  RowLayout columns_;
};

// A filter that is one pixel wide spares a computed source the columns that nobody asks for.
[[gnu::noinline]] inline Owned<RowReader> reader_of(const Separable& filter,
                                                    const RowLayout& layout) {
  const Neighbourhood& window = filter.window;
  const RawPixels& source = *window.source;
  if (layout.stride == 1 || layout.phases.size() != 1 || source.stored() ||
      window.kernel.xs().first != 0 || window.kernel.xs().last != 1 || !window.xs.is_identity() ||
      source.shape.width() != window.shape.width())
    return new SeparableReader(filter, layout);
  const auto narrowed = [&](const Shape& shape, int pixel_bytes) {
    return Shape(2, {{layout.count, shape.height()}}, layout.channels, pixel_bytes);
  };
  Owned<Separable> narrow = new Separable(filter);
  Owned<RawPixels> columns = new RawPixels(narrowed(source.shape, source.pixel_bytes),
                                           source.pixel_bytes, detail::Origin::pool);
  columns->defer(new ChosenColumns(*source_of(source), layout));
  narrow->window.source = columns.get();
  narrow->window.shape = narrowed(window.shape, 1);
  narrow->window.xs =
      Border({0, layout.count}, layout.count, [](int x) { return x; }, [](int) { return true; });
  RowLayout whole;
  whole.count = layout.count;
  whole.length = layout.length;
  whole.last = layout.count - 1;
  whole.channels = layout.channels;
  whole.every_row = layout.every_row;
  const Separable& chosen = *narrow;
  return new SeparableReader(chosen, whole, std::move(narrow), std::move(columns));
}

// The least or the greatest pixel under the taps. NaN does not count.
template <Fold F, class T>
class ExtremeRows final : public RowSource {
 public:
  explicit ExtremeRows(Neighbourhood window)
      : filter_{std::move(window), {}, &loops::kExtremes<F, T>, Filling(loops::kNeutral<F, T>)} {
    const Kernel& given = filter_.window.kernel;
    const List<double> uses = given.table();
    const int height = given.ys().size();
    Kernel once;
    for (int at = 0; at < static_cast<int>(uses.size()); ++at)
      if (uses[at] != 0) once.add(1, at / height, at % height);
    filter_.terms = terms_of(once, true);
    put_short_columns_first(filter_.terms);
  }

  Owned<RowReader> open(const RowLayout& layout) const override {
    return reader_of(filter_, layout);
  }

 private:
  Separable filter_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
