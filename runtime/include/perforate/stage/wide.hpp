// Pixels that floats cannot hold, for reconstructors that know no other type. The image first gets
// a rough reconstruction in its own type, exact at the samples. Floats then measure each channel
// from one of its own values, and only what the reconstructor changes in them is carried back.
#ifndef PERFORATE_STAGE_WIDE_HPP
#define PERFORATE_STAGE_WIDE_HPP

#include "perforate/planes/nearest.hpp"
#include "perforate/rows/pixel_values.hpp"
#include "perforate/rows/source.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct Levels {
  virtual ~Levels() = default;

  virtual void to_floats(const std::byte* pixels, int channel, float* out, int count) const = 0;
  virtual void carry_back(const float* values, int channel, std::byte* pixels, int count) const = 0;
};

template <class T>
class LevelsOf final : public Levels {
 public:
  static Owned<Levels> measure(const RawPixels& image, int channels) {
    auto* levels = new LevelsOf;
    for (int c = 0; c < channels; ++c) levels->scales_.add(scale_of(image, c));
    return levels;
  }

  void to_floats(const std::byte* pixels, int channel, float* out, int count) const override {
    const Scale scale = scales_[channel];
    for (int x = 0; x < count; ++x) out[x] = scale(reinterpret_cast<const T*>(pixels)[x]);
  }

  void carry_back(const float* values, int channel, std::byte* pixels, int count) const override {
    const Scale scale = scales_[channel];
    T* const row = reinterpret_cast<T*>(pixels);
    for (int x = 0; x < count; ++x) {
      const float before = scale(row[x]);
      const float change = values[x] - before;
      // Less is the rounding of floats, which would make a flat area uneven.
      const float least = 0x1p-17F * __builtin_fabsf(before) + 0x1p-40F;
      if (__builtin_fabsf(change) > least) row[x] = changed(row[x], change * scale.unit);
    }
  }

 private:
  struct Scale {
    T origin;
    double unit;

    float operator()(T pixel) const { return static_cast<float>(difference(pixel, origin) / unit); }
  };

  // From the value nearest to zero, so that small ones keep their precision.
  static Scale scale_of(const RawPixels& image, int channel) {
    constexpr T kMost = std::numeric_limits<T>::max();
    constexpr T kLeast = std::numeric_limits<T>::lowest();
    T least = kMost;
    T most = kLeast;
    for (int row = 0; row < image.shape.rows; ++row) {
      const T* pixels = reinterpret_cast<const T*>(image.bytes(row, channel));
      for (int x = 0; x < image.shape.width(); ++x) {
        if (!__builtin_isfinite(static_cast<double>(pixels[x]))) continue;
        least = pixels[x] < least ? pixels[x] : least;
        most = pixels[x] > most ? pixels[x] : most;
      }
    }
    if (least >= most) return {most, kLeastUnit};
    const T origin = least > 0 ? least : most > 0 ? 0 : most;
    return {origin, __builtin_fmax(difference(most, origin), difference(origin, least))};
  }

  static constexpr double kLeastUnit = std::numeric_limits<double>::min();

  List<Scale> scales_;
};

// Gives each pixel of a slice the value of its nearest sample. The sweeps only move bits about, so
// they can move the samples' places as well as floats.
template <class T>
void copy_nearest(const RawPixels& image, int slice, int channels, planes::Mask samples) {
  const planes::Scratch<float> places(samples.width, samples.height);
  const int stride = image.shape.row_stride;
  for (int y = 0; y < places.height; ++y)
    for (int x = 0; x < places.pitch; ++x) detail::store(places.row(y) + x, y * stride + x);
  planes::fill_nearest(places, samples);
  for (int c = 0; c < channels; ++c) {
    T* const pixels = reinterpret_cast<T*>(image.bytes(slice * places.height, c));
    for (int y = 0; y < places.height; ++y)
      for (int x = 0; x < places.width; ++x)
        pixels[y * stride + x] = pixels[detail::load<int>(places.row(y) + x)];
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
