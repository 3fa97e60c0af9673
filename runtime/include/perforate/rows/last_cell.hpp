// The pixels of a row past the last multiple of the spacing. Their cell is shorter than the others,
// so they are made one by one.
#ifndef PERFORATE_ROWS_LAST_CELL_HPP
#define PERFORATE_ROWS_LAST_CELL_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/rows/grid.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class Filter>
class LastCell {
  using Work = typename Filter::Work;

 public:
  explicit LastCell(const GridAxis& axis) : start_(axis.last_multiple()), rest_(axis.rest()) {
    for (int phase = 1; phase < rest_; ++phase) mixers_.add(phase, axis.step, rest_);
  }

  // The last multiple, and how many pixels follow it.
  int start() const { return start_; }
  int rest() const { return rest_; }

  // The pixel `phase` past start(), the edge repeated. taps[kBefore] is the sample at start().
  [[gnu::always_inline]] Work at(const Work* taps, int phase) const {
    return phase < rest_ ? mixers_[phase - 1](taps)
                         : detail::load<Work>(taps + Filter::kBefore + 1);
  }

 private:
  int start_;
  int rest_;
  detail::List<typename Filter::Mixer> mixers_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
