// Where the pixels of somebody else's buffer lie.
#ifndef PERFORATE_ROWS_STRIDED_HPP
#define PERFORATE_ROWS_STRIDED_HPP

#include <cstddef>
#include <cstdint>

#include "perforate/detail/owners.hpp"
#include "perforate/each.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Addresses are integers, since a view's corner need not lie in any object.
struct Bytes {
  std::uintptr_t first = 0;
  std::uintptr_t last = 0;  // one past

  bool empty() const { return last <= first; }
  bool holds(const Bytes& part) const { return first <= part.first && part.last <= last; }
  bool meets(const Bytes& other) const {
    return !empty() && !other.empty() && first < other.last && other.first < last;
  }
  void add(const Bytes& more) {
    if (empty()) *this = more;
    if (more.first < first) first = more.first;
    if (more.last > last) last = more.last;
  }
  bool operator==(const Bytes&) const = default;
};

// The bytes from one pixel, row and channel to the next.
struct Steps {
  std::ptrdiff_t x = 0;
  std::ptrdiff_t y = 0;
  std::ptrdiff_t c = 0;

  bool operator==(const Steps&) const = default;
};

struct Touched {
  Range xs{};
  Range ys{};
  Range channels{};

  bool empty() const { return xs.size() == 0 || ys.size() == 0 || channels.size() == 0; }
};

struct Strided {
  std::uintptr_t origin = 0;
  Steps steps;
  int pixel_bytes = 0;
  int width = 0;
  int height = 0;
  int channels = 0;
  Touched touched;  // nothing else is written
  Bytes bytes;      // nothing else need exist
  // If each row has its own pointer: what to add to the addresses here, by row.
  const std::uintptr_t* rows = nullptr;

  // As a view whose rows are all that one.
  Strided row(int y) const {
    Strided one = *this;
    const bool exists = y >= touched.ys.first && y < touched.ys.last;
    const std::uintptr_t start = exists ? rows[y] : 0;
    one.rows = nullptr;
    one.origin += start;
    one.bytes = exists ? Bytes{bytes.first + start, bytes.last + start} : Bytes();
    return one;
  }

  [[gnu::noinline]] bool meets(const Bytes& other) const {
    if (rows == nullptr) return bytes.meets(other);
    for (const int y : touched.ys)
      if (other.meets({bytes.first + rows[y], bytes.last + rows[y]})) return true;
    return false;
  }

  std::uintptr_t address(int x, int y, int c = 0) const {
    return origin + static_cast<std::uintptr_t>(x * steps.x + y * steps.y + c * steps.c);
  }

  static std::byte* pointer(std::uintptr_t address) {
    return reinterpret_cast<std::byte*>(address);  // NOLINT(performance-no-int-to-ptr)
  }

  Bytes bytes_of(const Touched& box) const {
    const std::uintptr_t corner = address(box.xs.first, box.ys.first, box.channels.first);
    Bytes all{corner, corner + static_cast<std::uintptr_t>(pixel_bytes)};
    for (const std::ptrdiff_t reach : {(box.xs.size() - 1) * steps.x, (box.ys.size() - 1) * steps.y,
                                       (box.channels.size() - 1) * steps.c})
      (reach < 0 ? all.first : all.last) += static_cast<std::uintptr_t>(reach);
    return all;
  }

  // Vouches for these pixels.
  [[gnu::noinline]] void touch(const Touched& box) {
    if (box.empty()) return;
    const auto join = [is_first = touched.empty()](Range& all, Range more) {
      all = is_first ? more
                     : Range{detail::min(all.first, more.first), detail::max(all.last, more.last)};
    };
    join(touched.xs, box.xs);
    join(touched.ys, box.ys);
    join(touched.channels, box.channels);
    bytes.add(bytes_of(box));
  }

  // Whether each touched value has bytes of its own.
  [[gnu::noinline]] bool is_one_to_one() const {
    const std::ptrdiff_t sizes[] = {magnitude(steps.c), magnitude(steps.x), magnitude(steps.y)};
    const int counts[] = {touched.channels.size(), touched.xs.size(),
                          rows != nullptr ? 1 : touched.ys.size()};
    if (rows != nullptr && rows_meet(*this)) return false;
    for (int axis = 0; axis < 3; ++axis) {
      std::ptrdiff_t within = pixel_bytes;
      for (int other = 0; other < 3; ++other)
        if (sizes[other] < sizes[axis] || (sizes[other] == sizes[axis] && other < axis))
          within += sizes[other] * (counts[other] - 1);
      if (counts[axis] > 1 && sizes[axis] < within) return false;
    }
    return true;
  }

  // Rectangles side by side in one buffer do not, nor do the two fields of a frame.
  [[gnu::noinline]] bool overlaps(const Strided& other) const {
    if (rows != nullptr && other.rows != nullptr) return rows == other.rows || rows_meet(other);
    if (rows != nullptr || other.rows != nullptr)
      return rows != nullptr ? meets(other.bytes) : other.meets(bytes);
    if (!bytes.meets(other.bytes)) return false;
    const std::ptrdiff_t period = magnitude(steps.y);
    if (period == 0 || other.steps.y % period != 0) return true;
    const Bytes own = first_row();
    const Bytes others = other.first_row();
    std::ptrdiff_t gap = static_cast<std::ptrdiff_t>(others.first - own.first) % period;
    if (gap < 0) gap += period;
    return gap < static_cast<std::ptrdiff_t>(own.last - own.first) ||
           period - gap < static_cast<std::ptrdiff_t>(others.last - others.first);
  }

  bool is_laid_out_as(const Strided& other) const {
    return origin == other.origin && rows == other.rows && steps == other.steps &&
           pixel_bytes == other.pixel_bytes && width == other.width && height == other.height;
  }

 private:
  static std::ptrdiff_t magnitude(std::ptrdiff_t step) { return step < 0 ? -step : step; }

  // Whether a row of this view shares bytes with one of the other, or with another of its own.
  bool rows_meet(const Strided& other) const {
    struct Row {
      Bytes bytes;
      int view;
    };
    detail::List<Row> all;
    for (const int y : touched.ys) all.add(Row{row(y).bytes, 0});
    for (const int y : &other != this ? other.touched.ys : Range{})
      all.add(Row{other.row(y).bytes, 1});
    if (all.empty()) return false;
    std::qsort(all.data(), all.size(), sizeof(Row), [](const void* a, const void* b) {
      const std::uintptr_t left = static_cast<const Row*>(a)->bytes.first;
      const std::uintptr_t right = static_cast<const Row*>(b)->bytes.first;
      return (left > right) - (left < right);
    });
    std::uintptr_t reached[2] = {};
    for (const auto& [own, view] : all) {
      if (own.first < reached[&other == this ? 0 : 1 - view]) return true;
      reached[view] = own.last;
    }
    return false;
  }

  Bytes first_row() const {
    return bytes_of({touched.xs, {touched.ys.first, touched.ys.first + 1}, touched.channels});
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
