// Everything that a stage does differently by pixel type, as a table of functions. A variant
// names the features that it needs, and compiles no others.
#pragma once

#include "perforate/image.hpp"
#include "perforate/reconstructors/tree.hpp"
#include "perforate/rows/resample.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using Features = unsigned;

constexpr Features feature(Reconstruct method) { return 1U << static_cast<int>(method); }
constexpr Features feature(Sample sample) { return 1U << (16 + static_cast<int>(sample)); }
inline constexpr Features kChannelsFeature = 1U << 31;
inline constexpr Features kEveryFeature = ~0U;

constexpr Features needs(const Plan& plan) {
  const Features channels = plan.channels > 0 ? kChannelsFeature : 0;
  if (plan.sample == Sample::none) return channels;
  return channels | feature(plan.sample) | feature(plan.reconstruct);
}

template <class T>
class TreeFilter {
 public:
  using Work = T;
  static constexpr int kTaps = 2;
  static constexpr int kBefore = 0;

  static void blend(const T* const* rows, int phase, int step, T* out, int count) {
    tree_blend(rows[0], rows[1], phase, step, out, count);
  }

  TreeFilter(int step, int count) : step_(step), count_(count) {}
  void expand(const T* samples, T* out) const { tree_expand(samples, step_, out, count_); }

 private:
  int step_;
  int count_;
};

template <class T>
inline constexpr bool kTakesTrees =
    std::is_same_v<T, std::uint8_t> || std::is_same_v<T, std::uint16_t> || is_packed_pixel<T>;

template <class T, Features Needed>
Owned<RowSource> resample(Owned<RowSource> samples, const Shape& full, const Coordinates& spacing,
                          Reconstruct method) {
  const auto with = [&]<class Filter>() {
    return new ResampledRows<T, Filter>(std::move(samples), full, spacing, method);
  };
  constexpr auto needed = [](auto... any) { return (Needed & (feature(any) | ...)) != 0; };
  using enum Reconstruct;
  if constexpr (needed(nearest))
    if (method == nearest) return with.template operator()<WeightedFilter<NearestKernel<T>>>();
  if constexpr (needed(tree) && kTakesTrees<T>)
    if (method == tree) return with.template operator()<TreeFilter<T>>();
  if constexpr (needed(cubic) && std::is_arithmetic_v<T>)
    if (method == cubic) return with.template operator()<WeightedFilter<CubicKernel<T>>>();
  if constexpr (needed(multilinear, gaussian, varying_gaussian, guided) && std::is_arithmetic_v<T>)
    if (method == multilinear)
      return with.template operator()<WeightedFilter<MultilinearKernel<T>>>();
  if constexpr (needed(none, Sample::adaptive))
    if (method == none) return with.template operator()<WeightedFilter<ZeroKernel<T>>>();
  detail::raise<std::logic_error>("perforate: this pixel type cannot be reconstructed in this way");
}

struct PixelOps {
  Arrange arrange = nullptr;
  Owned<RowSource> (*resample)(Owned<RowSource>, const Shape&, const Coordinates&,
                               Reconstruct) = nullptr;
  // Null for pixels that are not numbers.
  void (*to_float)(const std::byte* pixels, float gain, float* out, int count) = nullptr;
  void (*from_float)(const float* values, float gain, std::byte* out, int count) = nullptr;
  float full_scale = 1;
  bool is_float = false;

  template <class T, Features Needed>
  static constexpr PixelOps for_reading() {
    PixelOps ops;
    if constexpr (std::is_arithmetic_v<T> && Needed != 0) {
      ops.full_scale = static_cast<float>(perforate::full_scale<T>());
      ops.is_float = std::is_same_v<T, float>;
      ops.to_float = [](const std::byte* pixels, float gain, float* out, int count) {
        const T* from = reinterpret_cast<const T*>(pixels);
        for (int x = 0; x < count; ++x) out[x] = static_cast<float>(from[x]) * gain;
      };
    }
    return ops;
  }

  template <class T, Features Needed>
  static constexpr PixelOps for_writing() {
    PixelOps ops = for_reading<T, Needed>();
    ops.arrange = engine::arrange<T>;
    if constexpr (Needed != 0) ops.resample = &engine::resample<T, Needed>;
    if constexpr (std::is_arithmetic_v<T> && Needed != 0) {
      ops.from_float = [](const float* values, float gain, std::byte* out, int count) {
        T* to = reinterpret_cast<T*>(out);
        for (int x = 0; x < count; ++x) to[x] = to_pixel<T>(values[x] * gain);
      };
    }
    return ops;
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA
