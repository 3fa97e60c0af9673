// Everything that a stage does differently by pixel type, as a table of functions.
#ifndef PERFORATE_STAGE_PIXEL_OPS_HPP
#define PERFORATE_STAGE_PIXEL_OPS_HPP

#include "perforate/image.hpp"
#include "perforate/rows/resample.hpp"
#include "perforate/stage/methods.hpp"
#include "perforate/stage/wide.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

template <class T, Features Filters>
Owned<RowSource> resample(Owned<RowSource> samples, const Shape& full, const Coordinates& spacing,
                          Reconstruct method) {
  Owned<RowSource> rows;
  with_method<Filters>(method, [&]<class Method>(Method) {
    if constexpr (requires { typename Method::template Filter<T>; })
      rows = new ResampledRows<T, typename Method::template Filter<T>>(std::move(samples), full,
                                                                       spacing, method);
  });
  if (!rows)
    detail::raise<std::logic_error>(
        "perforate: this pixel type cannot be reconstructed in this way");
  return rows;
}

template <class Real>
struct Conversions {
  void (*to_real)(const std::byte* pixels, Real gain, Real* out, int count) = nullptr;
  void (*from_real)(const Real* values, std::byte* out, int count) = nullptr;

  template <class T>
  static void read(const std::byte* pixels, Real gain, Real* out, int count) {
    const T* from = reinterpret_cast<const T*>(pixels);
    for (int x = 0; x < count; ++x) out[x] = static_cast<Real>(from[x]) * gain;
  }

  template <class T>
  static void write(const Real* values, std::byte* out, int count) {
    T* to = reinterpret_cast<T*>(out);
    for (int x = 0; x < count; ++x) to[x] = to_pixel<T>(values[x]);
  }
};

struct PixelOps {
  Arrange arrange = nullptr;
  Owned<RowSource> (*resample)(Owned<RowSource>, const Shape&, const Coordinates&,
                               Reconstruct) = nullptr;
  // Null for pixels that are not numbers.
  Conversions<float> floats;
  Conversions<double> doubles;  // for copying channels
  // Null unless the pixels are wide.
  Owned<Levels> (*measure)(const RawPixels&, int channels) = nullptr;
  void (*copy_nearest)(const RawPixels&, int slice, int channels, planes::Mask) = nullptr;
  double full_scale = 1;
  bool is_float = false;
  bool is_wide = false;

  template <class T, Features Needed>
  static constexpr PixelOps for_reading() {
    PixelOps ops;
    if constexpr (std::is_arithmetic_v<T> && Needed != 0) {
      ops.full_scale = perforate::full_scale<T>();
      ops.is_float = std::is_same_v<T, float>;
      ops.is_wide = kIsWide<T>;
      ops.floats.to_real = Conversions<float>::read<T>;
      if constexpr ((Needed & kChannelsFeature) != 0)
        ops.doubles.to_real = Conversions<double>::read<T>;
    }
    return ops;
  }

  template <class T, Features Needed>
  static constexpr PixelOps for_writing() {
    PixelOps ops = for_reading<T, Needed>();
    ops.arrange = engine::arrange<T>;
    if constexpr (constexpr Features kFilters = filters_for<Needed>(); kFilters != 0)
      ops.resample = engine::resample<T, kFilters>;
    if constexpr (std::is_arithmetic_v<T> && Needed != 0) {
      ops.floats.from_real = Conversions<float>::write<T>;
      if constexpr ((Needed & kChannelsFeature) != 0)
        ops.doubles.from_real = Conversions<double>::write<T>;
      if constexpr (kIsWide<T>) {
        ops.measure = LevelsOf<T>::measure;
        ops.copy_nearest = engine::copy_nearest<T>;
      }
    }
    return ops;
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
