// The weights of a window, as the loops as written give them, and the search's ways to change them.
#ifndef PERFORATE_FILTERS_KERNEL_HPP
#define PERFORATE_FILTERS_KERNEL_HPP

#include "perforate/detail/owners.hpp"
#include "perforate/each.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::List;

constexpr double size_of(double number) { return number < 0 ? -number : number; }

class Kernel {
 public:
  struct Tap {
    double weight;
    int dx;
    int dy;
  };

  [[gnu::noinline]] void add(double weight, int dx, int dy) {
    const auto grow = [&](Range& range, int offset) {
      offset = detail::clamp(offset, -2 * kMaxOffset, 2 * kMaxOffset);
      range = taps_.empty()
                  ? Range{offset, offset + 1}
                  : Range{detail::min(range.first, offset), detail::max(range.last, offset + 1)};
    };
    grow(xs_, dx);
    grow(ys_, dy);
    if (taps_.size() <= kMaxArea) taps_.add(Tap{weight, dx, dy});
  }

  const List<Tap>& taps() const { return taps_; }
  int count() const { return static_cast<int>(taps_.size()); }
  Range xs() const { return xs_; }
  Range ys() const { return ys_; }

  // Whether it fits a table, and has only finite weights.
  bool is_modest() const {
    const auto is_near = [](Range range) {
      return range.first > -kMaxOffset && range.last < kMaxOffset;
    };
    return is_near(xs_) && is_near(ys_) && 1LL * xs_.size() * ys_.size() <= kMaxArea &&
           count() <= kMaxArea && norm() < 1e15;
  }

  double total() const {
    double sum = 0;
    for (const Tap& tap : taps_) sum += tap.weight;
    return sum;
  }

  double norm() const {
    double sum = 0;
    for (const Tap& tap : taps_) sum += size_of(tap.weight);
    return sum;
  }

  void scale(double factor) {
    for (Tap& tap : taps_) tap.weight *= factor;
  }

  // Column by column.
  List<double> table() const {
    List<double> weights(static_cast<std::size_t>(xs_.size()) * ys_.size());
    for (const auto [weight, dx, dy] : taps_)
      weights[(dx - xs_.first) * ys_.size() + dy - ys_.first] += weight;
    return weights;
  }

  // Whether its taps are the columns 0 to size - 1, each once.
  bool fills(int size) const {
    return count() == size && xs_.first == 0 && xs_.last == size &&
           static_cast<int>(offsets(&Tap::dx).size()) == size;
  }

  // The filter that does both, one after the other.
  Kernel then(const Kernel& next) const {
    Kernel both;
    for (const Tap& a : taps_)
      for (const Tap& b : next.taps_) both.add(a.weight * b.weight, a.dx + b.dx, a.dy + b.dy);
    return both;
  }

  // The weights for this kernel's columns and rows that do the work of `all`: each tap of that
  // reads a cubic through the nearest of them.
  [[gnu::cold]] Kernel refitted(const Kernel& all) const {
    const List<int> columns = offsets(&Tap::dx);
    const List<int> rows = offsets(&Tap::dy);
    Kernel fitted;
    for (const Tap& tap : all.taps_)
      share_out(tap.dx, columns, [&](int dx, double across) {
        share_out(tap.dy, rows,
                  [&](int dy, double down) { fitted.add(tap.weight * across * down, dx, dy); });
      });
    return fitted;
  }

  // Distinct, and rising.
  List<int> offsets(int Tap::* axis) const {
    const Range range = axis == &Tap::dx ? xs_ : ys_;
    List<bool> is_used(range.size());
    for (const Tap& tap : taps_) is_used[tap.*axis - range.first] = true;
    List<int> used;
    for (const int offset : range)
      if (is_used[offset - range.first]) used.add(offset);
    return used;
  }

 private:
  static constexpr int kMaxOffset = 1 << 15;
  static constexpr int kMaxArea = 1 << 24;

  // Past the last of the nodes only a line is fitted: a cubic would swing there.
  template <class Give>
  static void share_out(int at, const List<int>& nodes, const Give& give) {
    const auto count = static_cast<int>(nodes.size());
    int next = 0;
    while (next < count && nodes[next] < at) ++next;
    if (next < count && nodes[next] == at) return give(at, 1.0);
    const int used = detail::min(next == 0 || next == count ? 2 : 4, count);
    const int first = detail::clamp(next - used / 2, 0, count - used);
    for (int node = first; node < first + used; ++node) {
      double share = 1;
      for (int other = first; other < first + used; ++other)
        if (other != node) share *= double(at - nodes[other]) / (nodes[node] - nodes[other]);
      give(nodes[node], share);
    }
  }

  List<Tap> taps_;
  Range xs_{};
  Range ys_{};
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
