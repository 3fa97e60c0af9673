// An image's storage, without the dimension in its type.
#pragma once

#include <cstddef>
#include <cstring>
#include <utility>

#include "perforate/detail/buffer.hpp"
#include "perforate/detail/shape.hpp"

namespace perforate::detail {

struct RawPixels;

// Pixels that a variant has put off computing; see rows/source.hpp.
struct Deferred {
  PERFORATE_PER_ISA Deferred() = default;
  PERFORATE_PER_ISA virtual ~Deferred() = default;
  PERFORATE_PER_ISA virtual void store_in(RawPixels& /*image*/) const {}
};

// An image as written is always stored. One that a variant declares lazy comes from the pool and
// may have no storage: it is then all zero, or described by `deferred`.
struct RawPixels {
  Shape shape;
  Buffer<std::byte> storage;
  Deferred* deferred = nullptr;  // owned; <memory> would double the time to parse the language
  int pixel_bytes = 0;
  Origin origin = Origin::heap;
  unsigned later_reads = 0;  // see Lazy

  PERFORATE_PER_ISA RawPixels() = default;
  PERFORATE_PER_ISA RawPixels(const Shape& layout, int bytes, Origin from)
      : shape(layout), pixel_bytes(bytes), origin(from) {}
  PERFORATE_PER_ISA RawPixels(RawPixels&& other) noexcept { swap(other); }
  PERFORATE_PER_ISA RawPixels& operator=(RawPixels&& other) noexcept {
    RawPixels(std::move(other)).swap(*this);
    return *this;
  }
  PERFORATE_PER_ISA ~RawPixels() { delete deferred; }

  PERFORATE_PER_ISA bool stored() const { return storage.data() != nullptr; }
  PERFORATE_PER_ISA bool lazy() const { return origin == Origin::pool; }

  PERFORATE_PER_ISA std::byte* bytes(int row, int channel = 0) const {
    return storage.data() +
           static_cast<std::ptrdiff_t>(row * shape.row_stride + channel * shape.pitch) *
               pixel_bytes;
  }

  PERFORATE_PER_ISA void allocate() {
    if (!stored()) storage = Buffer<std::byte>(shape.size() * pixel_bytes, origin);
  }

  PERFORATE_PER_ISA void fill_with_zero() {
    allocate();
    std::memset(storage.data(), 0, shape.size() * pixel_bytes);
  }

  PERFORATE_PER_ISA void defer(Deferred* replacement) {
    trade(deferred, replacement);
    delete replacement;
  }

  PERFORATE_PER_ISA void swap(RawPixels& other) noexcept {
    trade(shape, other.shape);
    trade(storage, other.storage);
    trade(deferred, other.deferred);
    trade(pixel_bytes, other.pixel_bytes);
    trade(origin, other.origin);
    trade(later_reads, other.later_reads);
  }
};

template <class T>
struct Pixels : RawPixels {
  PERFORATE_PER_ISA Pixels() = default;
  PERFORATE_PER_ISA Pixels(const Shape& layout, Origin from) : RawPixels(layout, sizeof(T), from) {}
  PERFORATE_PER_ISA Pixels(Pixels&&) noexcept = default;
  PERFORATE_PER_ISA Pixels& operator=(Pixels&&) noexcept = default;
  PERFORATE_PER_ISA ~Pixels() = default;

  PERFORATE_PER_ISA T* data() const { return reinterpret_cast<T*>(storage.data()); }
  PERFORATE_PER_ISA T* row(int index) const { return data() + index * shape.row_stride; }
};

}  // namespace perforate::detail
