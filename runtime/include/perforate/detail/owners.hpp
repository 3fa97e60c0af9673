// The little of std::vector and std::unique_ptr that stages need. The originals bring hundreds of
// small functions into every variant, and with them a third of the time to compile it.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <new>
#include <utility>

#include "perforate/detail/errors.hpp"

namespace perforate::detail::inline PERFORATE_ISA {

[[gnu::noinline]] inline void* reallocate(void* memory, std::size_t bytes) {
  void* moved = std::realloc(memory, bytes);
  if (moved == nullptr) detail::raise<std::bad_alloc>();
  return moved;
}

// Elements are moved as bytes when the list grows, so none may point into itself.
template <class T>
class List {
 public:
  List() = default;
  explicit List(std::size_t size) { resize(size); }
  List(List&& other) noexcept : data_(other.data_), size_(other.size_), capacity_(other.capacity_) {
    other.data_ = nullptr;
    other.size_ = other.capacity_ = 0;
  }
  [[gnu::noinline]] List(const List& other) {
    for (const T& element : other) add(element);
  }
  List& operator=(List other) noexcept {
    this->~List();
    return *new (this) List(std::move(other));
  }
  ~List() {
    for (T& element : *this) element.~T();
    std::free(static_cast<void*>(data_));
  }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T* data() const { return data_; }
  T* begin() const { return data_; }
  T* end() const { return data_ + size_; }
  T& back() const { return data_[size_ - 1]; }
  T& operator[](std::size_t index) const { return data_[index]; }

  template <class... Arguments>
  T& add(Arguments&&... arguments) {
    if (size_ == capacity_) reserve(2 * size_ + 4);
    T* added = new (static_cast<void*>(end())) T(std::forward<Arguments>(arguments)...);
    ++size_;
    return *added;
  }

  // Only ever grows; new elements are value-initialised.
  [[gnu::noinline]] void resize(std::size_t size) {
    reserve(size);
    for (; size_ < size; ++size_) new (static_cast<void*>(end())) T();
  }

  void reserve(std::size_t capacity) {
    if (capacity <= capacity_) return;
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
    data_ = static_cast<T*>(reallocate(static_cast<void*>(data_), capacity * sizeof(T)));
    capacity_ = capacity;
  }

 private:
  T* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

template <class T>
class Owned {
 public:
  Owned(T* object = nullptr) : object_(object) {}
  Owned(Owned&& other) noexcept : object_(other.release()) {}
  Owned& operator=(Owned other) noexcept {
    delete std::exchange(object_, other.release());
    return *this;
  }
  ~Owned() { delete object_; }

  T* get() const { return object_; }
  T* release() { return std::exchange(object_, nullptr); }
  T& operator*() const { return *object_; }
  T* operator->() const { return object_; }
  explicit operator bool() const { return object_ != nullptr; }

 private:
  T* object_;
};

// For a T with a member `int owners = 0`. Copies are made on one thread only.
template <class T>
class Shared {
 public:
  explicit Shared(T* object) : object_(object) { ++object_->owners; }
  Shared(const Shared& other) : Shared(other.object_) {}
  Shared& operator=(const Shared&) = delete;
  [[gnu::noinline]] ~Shared() {
    if (--object_->owners == 0) delete object_;
  }

  T& operator*() const { return *object_; }
  T* operator->() const { return object_; }

 private:
  T* object_;
};

}  // namespace perforate::detail::inline PERFORATE_ISA
