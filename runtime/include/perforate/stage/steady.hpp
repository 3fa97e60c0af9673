// What a variant says of whole images outside its stages. All copies of the engine share this.
#pragma once

#include "perforate/detail/owners.hpp"
#include "perforate/image.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Stands at the top of a function that only others call. Until it returns, nothing changes the
// images that it takes as constant, unless it also takes them as another parameter.
class Steady {
 public:
  template <class... Images>
  explicit Steady(Images&... images) : outer_(std::exchange(current(), this)) {
    const detail::RawPixels* const changed[] = {
        (std::is_const_v<Images> ? nullptr : &images.pixels())...};
    const detail::RawPixels* const all[] = {&images.pixels()...};
    for (const detail::RawPixels* image : all) {
      bool is_changed = false;
      for (const detail::RawPixels* other : changed) is_changed = is_changed || other == image;
      if (!is_changed) images_.add(image);
    }
  }
  Steady(const Steady&) = delete;
  Steady& operator=(const Steady&) = delete;
  ~Steady() { current() = outer_; }

  static bool holds(const detail::RawPixels& image) {
    if (current() == nullptr) return false;
    for (const detail::RawPixels* steady : current()->images_)
      if (steady == &image) return true;
    return false;
  }

 private:
  static const Steady*& current() {
    static thread_local const Steady* innermost = nullptr;
    return innermost;
  }

  const Steady* outer_;
  detail::List<const detail::RawPixels*> images_;
};

// `target = image`, for an image that may be lazy. Rows that are yet to be computed go straight
// there.
template <class T, int N>
void assign(Image<T, N>& target, const Image<T, N>& image) {
  const detail::RawPixels& pixels = image.pixels();
  detail::RawPixels& result = target.pixels();
  if (&target == &image) return;
  if (pixels.stored() || pixels.shape.empty()) {
    target = image;
    return;
  }
  if (result.shape != pixels.shape)
    result = detail::RawPixels(pixels.shape, sizeof(T), result.origin);
  if (pixels.deferred == nullptr)
    result.fill_with_zero();
  else
    pixels.deferred->store_in(result);
}

}  // namespace perforate::engine::inline PERFORATE_ISA
