// Which pixels of an image a stage reads, relative to the pixel that it computes.
#ifndef PERFORATE_ROWS_FOOTPRINT_HPP
#define PERFORATE_ROWS_FOOTPRINT_HPP

#include "perforate/rows/index_map.hpp"
#include "perforate/rows/span.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// One axis of the indices that a stage reads: (scale * coordinate + offset) / divisor, clamped to
// the image.
struct Reach {
  Span offset;
  int scale = 1;
  int divisor = 1;
};

template <class Index>
struct Mapped : Reach {
  Index index;
};

// An axis whose indices are index(scale * coordinate + offset), clamped to the image. `index` is
// called once for each position from the least to the greatest, before the stage runs.
template <class Offsets, class Index>
Mapped<Index> mapped(const Offsets& reach, Index index) {
  return {Reach{reach}, std::move(index)};
}

struct Footprint {
  const RawPixels* image;
  Arrange arrange;
  Reach reach[detail::kMaxAxes] = {};
  Coordinates shift{};                          // added to each position
  const IndexMap* maps[detail::kMaxAxes] = {};  // null where the position is only clamped
  Owned<RowReader> (*open_mapped)(const RawPixels&, const IndexMap&, const RowLayout&) = nullptr;
  bool (*is_tame)(const std::byte* pixels, int count) = nullptr;  // if set, it checks each row

  // A window's tables grow with its reach, whatever the size of the image.
  bool is_modest() const {
    constexpr int kMaxOffset = 1 << 16;
    double rows = 1;
    for (int axis = 0; axis < image->shape.axes; ++axis) {
      const Span& offset = reach[axis].offset;
      if (offset.low < -kMaxOffset || offset.high > kMaxOffset) return false;
      if (axis > 0) rows *= offset.length();
    }
    return rows <= 2 * kMaxOffset + 1;
  }

  // The offsets that matter for these coordinates: those beyond see only the edge, as do the ends.
  Span distinct_offsets(int axis, Range coordinates) const {
    const auto& [offset, scale, divisor] = reach[axis];
    if (maps[axis] != nullptr) return offset;
    const int step = offset.stride();
    const int before = -scale * (coordinates.last - 1) - shift[axis];
    const int after = image->shape.extent[axis] * divisor - scale * coordinates.first - shift[axis];
    const int low =
        offset.low + detail::clamp(before - offset.low, 0, offset.length() - 1) / step * step;
    return {low,
            offset.high - detail::clamp(offset.high - after, 0, offset.high - low) / step * step,
            step};
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
