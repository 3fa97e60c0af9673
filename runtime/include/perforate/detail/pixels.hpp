// An image's storage, without the dimension in its type.
#pragma once

#include <cstring>
#include <utility>

#include "perforate/detail/buffer.hpp"
#include "perforate/detail/shape.hpp"

namespace perforate::detail {

// Pixels that a variant has put off computing; see lowered/source.hpp.
struct Deferred {
  virtual ~Deferred() = default;
};

// An image as written is always stored. A variant may leave one without storage: it is then all
// zero, or described by `deferred`.
template <class T>
struct Pixels {
  Shape shape;
  Buffer<T> storage;
  Deferred* deferred = nullptr;  // owned; <memory> would double the time to parse the language
  Origin origin = Origin::heap;

  Pixels() = default;
  Pixels(const Shape& layout, Origin from) : shape(layout), origin(from) {}
  Pixels(Pixels&& other) noexcept { swap(other); }
  Pixels& operator=(Pixels&& other) noexcept {
    Pixels(std::move(other)).swap(*this);
    return *this;
  }
  ~Pixels() { delete deferred; }

  bool stored() const { return storage.data() != nullptr; }
  T* row(int index) const { return storage.data() + index * shape.row_stride; }

  void allocate() {
    if (!stored()) storage = Buffer<T>(shape.size(), origin);
  }

  void fill_with_zero() {
    allocate();
    std::memset(static_cast<void*>(storage.data()), 0, shape.size() * sizeof(T));
  }

  void defer(Deferred* replacement) { delete std::exchange(deferred, replacement); }

  void swap(Pixels& other) noexcept {
    std::swap(shape, other.shape);
    std::swap(storage, other.storage);
    std::swap(deferred, other.deferred);
    std::swap(origin, other.origin);
  }
};

}  // namespace perforate::detail
