// The images that plain loops turn out to work on, as their variants describe them.
#ifndef PERFORATE_STAGE_REGION_HPP
#define PERFORATE_STAGE_REGION_HPP

#include "perforate/detail/entries.hpp"
#include "perforate/detail/stand_in.hpp"
#include "perforate/rows/view_rows.hpp"
#include "perforate/view.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::StandIn;

// A place in memory, or in a buffer that may not have been made yet.
struct Address {
  std::uintptr_t at = 0;
  StandIn* stand_in = nullptr;

  Address operator+(std::ptrdiff_t bytes) const {
    return {at + static_cast<std::uintptr_t>(bytes), stand_in};
  }
};

// For a region whose rows each have their own pointer. It keeps addresses before those from
// wrapping.
inline constexpr Address kInEachRow{std::uintptr_t{1} << 31};

// Of the first element of an array or a container, or of what a pointer or an iterator leads to.
template <class Items>
Address address_of(const Items& items) {
  if constexpr (!std::is_class_v<Items>)  // is_pointer misses one that is __restrict
    return {reinterpret_cast<std::uintptr_t>(items)};
  else if constexpr (requires { items.data(); })
    return address_of(items.data());
  else
    return address_of(items.operator->());
}

// What `items` leads to, as code that has cast it reads it.
template <class T, class Items>
[[gnu::always_inline]] inline const T* items_as(const Items& items) {
  return reinterpret_cast<const T*>(Strided::pointer(address_of(items).at));
}

template <class Items>
Address address_of(const Items& items, StandIn& stand_in) {
  stand_in.items = const_cast<Items*>(&items);
  stand_in.allocate = [](void* own, [[maybe_unused]] std::size_t size) {
    if constexpr (requires(Items& vector) { vector.resize(size); })
      static_cast<Items*>(own)->resize(size);
    return address_of(*static_cast<Items*>(own)).at;
  };
  return {0, &stand_in};
}

inline Bytes bytes_from(Address start, std::ptrdiff_t first, std::ptrdiff_t last) {
  return {(start + first).at, (start + last).at};
}

template <class Object>
Bytes bytes_of_object(const Object& object) {
  return bytes_from(address_of(__builtin_addressof(object)), 0, sizeof object);
}

template <class Items>
Bytes bytes_of_items(const Items& items) {
  if constexpr (std::is_array_v<Items>)
    return bytes_of_object(items);
  else
    return bytes_from(address_of(items), 0,
                      static_cast<std::ptrdiff_t>(items.size() * sizeof *items.data()));
}

// Whether ints can do the sums that the loops as written do with it.
template <class Wide>
constexpr bool is_small(Wide number) {
  constexpr int kLimit = 1 << 28;
  if constexpr (std::is_signed_v<Wide>) return number > -kLimit && number < kLimit;
  return number < kLimit;
}

// The image that stands for `view`, whose addresses count from the buffer's start; or null.
template <class Bits>
RawPixels* image_for(StandIn& buffer, const Strided& view, bool is_written) {
  const bool is_whole = view.bytes.first == 0 && view.touched.xs.size() == view.width &&
                        view.touched.ys.size() == view.height;
  if (!buffer.is_made && buffer.place == nullptr && is_written && is_whole &&
      view.is_one_to_one()) {
    buffer.place = new ViewRowsOf<Bits>(view);
    buffer.pixels = {Shape(2, {{view.width, view.height}}, view.channels, sizeof(Bits)),
                     sizeof(Bits), detail::Origin::pool};
  }
  if (buffer.is_made || buffer.place == nullptr) return nullptr;
  const Strided& held = static_cast<ViewRows*>(buffer.place)->memory;
  const bool fits =
      held.is_laid_out_as(view) &&
      (is_written ? is_whole && view.channels == held.channels && view.bytes == held.bytes
                  : view.channels <= held.channels);
  return fits ? &buffer.pixels : nullptr;
}

// Nothing is touched before a buffer's start, so no address has wrapped.
inline void rebase(Strided& view, std::uintptr_t start) {
  view.origin += start;
  view.bytes = {view.bytes.first + start, view.bytes.last + start};
}

// From here on the buffer has the pixels. Gives its start.
[[gnu::noinline]] inline std::uintptr_t make(StandIn& buffer) {
  const std::uintptr_t start = buffer.allocate(buffer.items, buffer.size);
  if (std::exchange(buffer.is_made, true) || buffer.place == nullptr) return start;
  ViewRows& place = *static_cast<ViewRows*>(buffer.place);
  rebase(place.memory, start);
  materialise(buffer.pixels);
  const Shape& shape = buffer.pixels.shape;
  for (int y = 0; y < shape.rows; ++y)
    place.write({{0, shape.width()}, y, shape.channels, buffer.pixels.bytes(y), shape.pitch});
  return start;
}

template <class T>
class Region {
 public:
  using value_type = T;
  static constexpr int dimensions = 3;

  // `corner` is the pixel (0, 0).
  Region(Address corner, Steps steps) : stand_in(corner.stand_in) {
    memory.origin = corner.at;
    memory.steps = steps;
    memory.pixel_bytes = sizeof(T);
    memory.width = memory.height = memory.channels = 1;
  }

  template <class Pixel>
  explicit Region(const View<Pixel>& view)
      : Region(address_of(view),
               {view.channels() * std::ptrdiff_t{sizeof(T)}, view.stride(), sizeof(T)}) {
    memory.width = view.width();
    memory.height = view.height();
    memory.channels = view.channels();
    memory.touch({{0, width()}, {0, height()}, {0, channels()}});
  }

  // The loops as written reach the corners of this box, if `happens`. The region grows to hold it.
  Region touches(Range xs, Range ys, Range channels, bool happens = true) const {
    Region grown = *this;
    const Touched box{xs, ys, channels};
    if (!happens || box.empty()) return grown;
    grown.is_sound = is_sound && xs.first >= 0 && ys.first >= 0 && channels.first >= 0;
    grown.memory.touch(box);
    grown.memory.width = detail::max(width(), xs.last);
    grown.memory.height = detail::max(height(), ys.last);
    grown.memory.channels = detail::max(memory.channels, channels.last);
    return grown;
  }

  // The touched row y starts at start(first + step * y).
  template <class Start>
  Region in_rows(int first, int step, const Start& start) const {
    Region listed = *this;
    if (!is_sound || memory.touched.empty()) return listed;
    listed.rows_.resize(height());
    for (const int y : memory.touched.ys)
      listed.rows_[y] = start(first + step * y).at - kInEachRow.at;
    return listed;
  }

  // For as long as this region lives.
  Strided pixels() const {
    Strided all = memory;
    if (!rows_.empty()) all.rows = rows_.data();
    return all;
  }

  // What a stage writes has the stage's extents, whichever pixels it comes to touch.
  Region sized(int columns, int rows) const {
    Region whole = *this;
    whole.is_sized = true;
    whole.is_sound = is_sound && width() <= columns && height() <= rows;
    whole.memory.width = detail::max(columns, 0);
    whole.memory.height = detail::max(rows, 0);
    return whole;
  }

  // It is larger than the stage, whose first pixel lies here.
  Region around(int x, int y) const {
    Region placed = *this;
    placed.stage_corner = {{x, y, 1}};
    return placed;
  }

  template <class Items>
  bool lies_in(const Items& items) const {
    return memory.bytes.empty() || bytes_of_items(items).holds(memory.bytes);
  }

  int width() const { return memory.width; }
  int height() const { return memory.height; }
  int channels() const { return memory.channels; }
  int extent(int axis) const { return axis == 0 ? width() : axis == 1 ? height() : channels(); }

  // An empty one if an image could not have so many pixels.
  Shape shape() const {
    const double values = (width() + 2.0 * detail::kRowQuantum) * channels() * height();
    return {2,
            {{values < INT_MAX ? width() : 0, values < INT_MAX ? height() : 0}},
            values < INT_MAX ? channels() : 0,
            sizeof(T)};
  }

  Strided memory;
  StandIn* stand_in;
  Coordinates stage_corner{};  // x, y, and whether they are known
  bool is_sound = true;
  bool is_sized = false;

 private:
  List<std::uintptr_t> rows_;
};

template <class T>
Region<std::remove_const_t<T>> region_of(const View<T>& view) {
  return Region<std::remove_const_t<T>>(view);
}

template <class T>
Region<T> region_of(const Region<T>& region) {
  return region;
}

template <class Pixels>
concept Borrowed = requires(const Pixels& pixels) { region_of(pixels); };

template <class Pixels>
Shape shape_of(const Pixels& image) {
  if constexpr (Borrowed<Pixels>)
    return region_of(image).shape();
  else
    return image.pixels().shape;
}

// The bytes after `start`, or before it, that a stage writes when it writes `view`.
template <Borrowed Pixels>
Range clash(Address start, const Pixels& view) {
  const auto region = region_of(view);
  const auto from_start = [&](std::uintptr_t address) {
    constexpr std::ptrdiff_t kFar = INT_MAX - 16;
    const auto distance = static_cast<std::ptrdiff_t>(address - start.at);
    return static_cast<int>(distance < -kFar ? -kFar : distance > kFar ? kFar : distance);
  };
  if (region.stand_in != nullptr || region.memory.bytes.empty()) return {INT_MAX, INT_MAX};
  const Strided pixels = region.pixels();
  Bytes all = pixels.rows == nullptr ? pixels.bytes : Bytes();
  for (const int y : pixels.rows != nullptr ? pixels.touched.ys : Range{})
    all.add(pixels.row(y).bytes);
  return {from_start(all.first), from_start(all.last)};
}

// Pixels that a stage has been given already, and that last as long as it does.
template <class T>
struct Held {
  using value_type = T;
  static constexpr int dimensions = 3;

  const RawPixels& pixels() const { return *held; }

  const RawPixels* held;
};

// For a loop over `count` pixels that says nothing of rows: a length for them that leaves none
// over.
inline int row_length(int count) {
  constexpr int kLongest = 8192;
  int length = detail::clamp(count, 1, kLongest);
  while (count % length != 0) --length;
  return length;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
