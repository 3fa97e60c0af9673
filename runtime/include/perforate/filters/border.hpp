// Which pixel a window's tap reads at each position of one axis, if any.
#ifndef PERFORATE_FILTERS_BORDER_HPP
#define PERFORATE_FILTERS_BORDER_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/each.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class Border {
 public:
  static constexpr int kOutside = -1;

  Border() = default;

  // Positions that are `inside` read `index`, clamped to the image.
  template <class Index, class Inside>
  Border(Range positions, int extent, const Index& index, const Inside& inside)
      : first_(positions.first), indices_(positions.size()) {
    for (const int position : positions)
      indices_[position - first_] =
          inside(position) ? detail::clamp(static_cast<int>(index(position)), 0, extent - 1)
                           : kOutside;
    find_run();
  }

  Range positions() const { return {first_, first_ + static_cast<int>(indices_.size())}; }

  // Positions outside the table only ever go into results that nobody reads.
  int operator()(int position) const {
    return indices_[detail::clamp(position - first_, 0, positions().size() - 1)];
  }

  // The longest stretch of positions that read consecutive pixels: position + shift.
  Range run() const { return run_; }
  int shift() const { return shift_; }

  bool is_identity() const { return shift_ == 0 && run_.size() == positions().size(); }

  bool is_inside(Range range) const {
    if (range.first >= run_.first && range.last <= run_.last) return true;
    for (const int position : range)
      if ((*this)(position) == kOutside) return false;
    return true;
  }

 private:
  [[gnu::noinline]] void find_run() {
    run_ = {first_, first_};
    const int size = positions().size();
    for (int start = 0, end = 1; start < size; start = end++) {
      if (indices_[start] == kOutside) continue;
      while (end < size && indices_[end] == indices_[end - 1] + 1) ++end;
      if (end - start <= run_.size()) continue;
      run_ = {first_ + start, first_ + end};
      shift_ = indices_[start] - run_.first;
    }
  }

  int first_ = 0;
  detail::List<int> indices_;
  Range run_{};
  int shift_ = 0;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
