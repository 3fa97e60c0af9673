// An image's storage, without the dimension in its type.
#pragma once

#include <cstddef>
#include <cstring>
#include <utility>

#include "perforate/detail/buffer.hpp"
#include "perforate/detail/shape.hpp"

namespace perforate::detail {

// Pixels that a variant has put off computing; see lowered/rows.hpp.
struct Deferred {
  virtual ~Deferred() = default;
};

// An image as written is always stored. One that a variant declares lazy comes from the pool and
// may have no storage: it is then all zero, or described by `deferred`.
struct RawPixels {
  Shape shape;
  Buffer<std::byte> storage;
  Deferred* deferred = nullptr;  // owned; <memory> would double the time to parse the language
  int pixel_bytes = 0;
  Origin origin = Origin::heap;

  RawPixels() = default;
  RawPixels(const Shape& layout, int bytes, Origin from)
      : shape(layout), pixel_bytes(bytes), origin(from) {}
  RawPixels(RawPixels&& other) noexcept { swap(other); }
  RawPixels& operator=(RawPixels&& other) noexcept {
    RawPixels(std::move(other)).swap(*this);
    return *this;
  }
  ~RawPixels() { delete deferred; }

  bool stored() const { return storage.data() != nullptr; }
  bool lazy() const { return origin == Origin::pool; }

  std::byte* bytes(int row, int channel = 0) const {
    return storage.data() +
           static_cast<std::ptrdiff_t>(row * shape.row_stride + channel * shape.pitch) *
               pixel_bytes;
  }

  void allocate() {
    if (!stored()) storage = Buffer<std::byte>(shape.size() * pixel_bytes, origin);
  }

  void fill_with_zero() {
    allocate();
    std::memset(storage.data(), 0, shape.size() * pixel_bytes);
  }

  void defer(Deferred* replacement) { delete std::exchange(deferred, replacement); }

  void swap(RawPixels& other) noexcept {
    std::swap(shape, other.shape);
    std::swap(storage, other.storage);
    std::swap(deferred, other.deferred);
    std::swap(pixel_bytes, other.pixel_bytes);
    std::swap(origin, other.origin);
  }
};

template <class T>
struct Pixels : RawPixels {
  Pixels() = default;
  Pixels(const Shape& layout, Origin from) : RawPixels(layout, sizeof(T), from) {}

  T* data() const { return reinterpret_cast<T*>(storage.data()); }
  T* row(int index) const { return data() + index * shape.row_stride; }
};

}  // namespace perforate::detail
