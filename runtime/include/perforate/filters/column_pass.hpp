// The first pass of a sum or an extreme: down the columns, for a few rows at a time.
#ifndef PERFORATE_FILTERS_COLUMN_PASS_HPP
#define PERFORATE_FILTERS_COLUMN_PASS_HPP

#include "perforate/filters/filter.hpp"
#include "perforate/filters/loops.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class ColumnPass {
 public:
  ColumnPass(const Neighbourhood& window, const List<Term>& terms, const Loops& loops,
             const Filling& outside, int channels, bool every_row)
      : window_(window),
        loops_(loops),
        channels_(channels),
        height_(window.kernel.ys().size()),
        run_(terms.size() == 1 && loops.fold_tile != nullptr && has_only_ones(terms[0].column)
                 ? flat_run(terms[0].column)
                 : Range{}),
        is_tiled_(run_.size() >= kTileRows),
        every_row_(every_row || is_tiled_),
        most_rows_(is_tiled_ ? kTileRows
                   : height_ == 1
                       ? 1
                       : detail::clamp(kTileRows / detail::max(1, static_cast<int>(terms.size())),
                                       1, every_row ? kTileRows : 4)),
        reach_(height_ + (most_rows_ - 1) * (every_row_ ? 1 : kMaxStep)),
        source_(*window.source, channels, window.ys, reach_, every_row_ || height_ > 2, outside),
        margins_(window.xs, window.source->shape.padded_width(), loops.lane_bytes, kSlack, outside),
        memory_(zeroed(margins_.bytes() * most_rows_ * channels * static_cast<int>(terms.size()))),
        rows_(reach_),
        earlier_rows_(reach_),
        is_read_(height_) {
    for (const Term& term : terms) plan(term, terms);
    if (is_tiled_) plan_tile();
  }

  // Readies the lines of row y, and gives their distance from those of line().
  std::ptrdiff_t move_to(int y) {
    int output = step_ == 1 ? y - first_ : (y - first_) / step_;
    if (output < 0 || output >= outputs_ || first_ + output * step_ != y) {
      compute_from(y);
      output = y - first_;
    }
    previous_ = y;
    return output * margins_.bytes();
  }

  std::byte* line(int term) const { return memory_.data() + term * channels_ * channel_bytes(); }
  std::ptrdiff_t channel_bytes() const { return most_rows_ * margins_.bytes(); }
  const Margins& margins() const { return margins_; }

 private:
  static constexpr int kTileRows = loops::kTileRows;
  static constexpr int kMaxStep = 8;
  static constexpr int kSlack = detail::kRowQuantum;
  static constexpr int kFewestBlocks = 3;

  struct Step {
    Weighing weighing;
    List<int> folded;  // taps, if all weights are one
    int base = -1;     // an earlier term that holds its other taps
    bool is_folded = false;
  };

  static bool has_only_ones(const Line& line) {
    for (const double weight : line)
      if (weight != 0 && weight != 1) return false;
    return true;
  }

  // The columns of a disc each hold a shorter one.
  void plan(const Term& term, const List<Term>& terms) {
    Step& step = steps_.add();
    for (int tap = 0; tap < height_; ++tap) is_read_[tap] = is_read_[tap] || term.column[tap] != 0;
    step.is_folded = loops_.fold_columns != nullptr && has_only_ones(term.column);
    if (!step.is_folded) {
      step.weighing = Weighing(term.column);
      return;
    }
    const auto holds = [&](const Line& other) {
      for (int tap = 0; tap < height_; ++tap)
        if (other[tap] != 0 && other[tap] != term.column[tap]) return false;
      return true;
    };
    if (&term != terms.begin() && holds((&term - 1)->column))
      step.base = static_cast<int>(steps_.size()) - 2;
    for (int tap = 0; tap < height_; ++tap)
      if (term.column[tap] != 0 && (step.base < 0 || terms[step.base].column[tap] == 0))
        step.folded.add(tap);
  }

  // A tall window keeps the folds of eight rows each, which later tiles use again.
  void plan_tile() {
    const Range shared{run_.first + kTileRows - 1, run_.last};
    const int blocks = shared.size() / kTileRows < kFewestBlocks ? 0 : shared.size() / kTileRows;
    List<int>& taps = steps_[0].folded = {};
    taps.add(run_.first);
    taps.add(run_.last);
    for (int tap = shared.first + blocks * kTileRows; tap < shared.last; ++tap) taps.add(tap);
    for (int tap = 0; tap < kTileRows; ++tap) block_taps_.add(shared.first + tap);
    blocks_.resize(blocks);
    block_keys_.resize(blocks);
    for (int& key : block_keys_) key = -1;
    block_memory_ = detail::Buffer<std::byte>(margins_.bytes() * channels_ * blocks);
  }

  // Rows that come evenly spaced are taken to go on so.
  void compute_from(int y) {
    const int step = every_row_ ? 1 : y - previous_;
    const bool is_regular = every_row_ || (outputs_ > 0 && step > 0 && step <= kMaxStep);
    first_ = is_tiled_ ? y / kTileRows * kTileRows : y;
    const int outputs =
        is_tiled_    ? kTileRows
        : is_regular ? detail::min(most_rows_, detail::ceil_div(window_.shape.height() - y, step))
                     : 1;
    bool is_same = window_.source->stored();
    if (outputs != outputs_ || (is_regular ? step : 1) != step_) {
      outputs_ = outputs;
      step_ = is_regular ? step : 1;
      list_wanted_rows();
      is_same = false;
    }
    source_.find(first_ + window_.kernel.ys().first, wanted_, rows_.data());
    for (const int k : wanted_)
      is_same = std::exchange(earlier_rows_[k], rows_[k]) == rows_[k] && is_same;
    if (is_same) return;
    if (!blocks_.empty()) update_blocks();
    for (int c = 0; c < channels_; ++c) {
      for (const Step& each : steps_) run(each, c);
      for (std::size_t term = 0; term < steps_.size(); ++term)
        margins_.complete(line(static_cast<int>(term)) + c * channel_bytes(), outputs_);
    }
  }

  void list_wanted_rows() {
    wanted_ = {};
    fresh_ = {};
    for (int row = 0; row < reach_; ++row) {
      bool is_wanted = false;
      for (int k = 0, tap = row; k < outputs_ && tap >= 0; ++k, tap -= step_)
        is_wanted = is_wanted || (tap < height_ && is_read_[tap]);
      if (is_wanted) wanted_.add(row);
      if (is_wanted && row >= height_ - step_ && window_.source->stored()) fresh_.add(row);
    }
  }

  Sweep sweep_to(std::byte* out, int channel) const {
    return {rows_.data(), channel * source_.channel_bytes(), out,
            window_.source->shape.padded_width()};
  }

  void update_blocks() {
    const auto count = static_cast<int>(blocks_.size());
    for (int block = 0; block < count; ++block) {
      const int key = first_ / kTileRows + block;
      std::byte* const memory = block_memory_.data() + key % count * channels_ * margins_.bytes();
      blocks_[block] = memory;
      if (std::exchange(block_keys_[key % count], key) == key) continue;
      for (int c = 0; c < channels_; ++c) {
        Sweep sweep = sweep_to(memory + c * margins_.bytes(), c);
        sweep.lines += block * kTileRows;
        loops_.fold_columns(sweep, block_taps_);
      }
    }
  }

  void run(const Step& step, int channel) {
    const std::ptrdiff_t start = channel * channel_bytes() + margins_.origin();
    Sweep sweep = sweep_to(line(static_cast<int>(&step - steps_.begin())) + start, channel);
    sweep.outputs = outputs_;
    sweep.step = step_;
    sweep.out_stride = margins_.bytes();
    sweep.fresh = fresh_.data();
    sweep.fresh_count = &step == steps_.begin() ? static_cast<int>(fresh_.size()) : 0;
    if (!step.is_folded) return loops_.weigh_columns(sweep, step.weighing);
    if (is_tiled_) {
      sweep.partials = blocks_.data();
      sweep.partial_count = static_cast<int>(blocks_.size());
      sweep.partial_shift = channel * margins_.bytes();
      return loops_.fold_tile(sweep, step.folded);
    }
    const std::byte* const base = line(detail::max(step.base, 0));
    sweep.partials = &base;
    sweep.partial_count = step.base >= 0;
    sweep.partial_shift = start;
    loops_.fold_columns(sweep, step.folded);
  }

  const Neighbourhood& window_;
  const Loops& loops_;
  int channels_;
  int height_;
  Range run_{};
  // Tiles lie at the multiples of eight, so that no sum depends on where a thread's band begins.
  bool is_tiled_;
  bool every_row_;
  int most_rows_;
  int reach_;
  SourceRows source_;
  Margins margins_;
  detail::Buffer<std::byte> memory_;  // by term, channel and row
  List<const std::byte*> rows_;
  List<const std::byte*> earlier_rows_;
  List<bool> is_read_;  // by tap
  List<int> wanted_;
  List<int> fresh_;   // those of them that the rows before did not want
  List<Step> steps_;  // by term

  List<int> block_taps_;
  List<const std::byte*> blocks_;
  List<int> block_keys_;
  detail::Buffer<std::byte> block_memory_;

  int first_ = 0;
  int step_ = 1;
  int outputs_ = 0;
  int previous_ = 0;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
