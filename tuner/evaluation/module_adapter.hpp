// Wraps an entry as a Module. The program carries this text and puts it before what it compiles.
#pragma once

#include <perforate/image.hpp>
#include <perforate/view.hpp>

#include "tuner/evaluation/module.hpp"

namespace perforate_tuning {

using Floats = perforate::Image<float>;

template <class T>
T to_pixel(float value) {
  if constexpr (std::is_integral_v<T>) {
    using Wide = std::conditional_t<sizeof(T) <= 2, float, long double>;
    const Wide unit = value > 0 ? (value < 1 ? value : 1) : 0;
    constexpr T kFull = static_cast<T>(~0ULL >> (64 - 8 * sizeof(T) + std::is_signed_v<T>));
    return unit == 1 ? kFull : static_cast<T>(unit * static_cast<Wide>(kFull) + Wide{0.5});
  } else {
    return static_cast<T>(value);
  }
}

template <class T>
float to_unit(T pixel) {
  return static_cast<float>(pixel) / static_cast<float>(perforate::full_scale<T>());
}

// Where OpenCV keeps a channel of RGB or RGBA.
constexpr int place_in_bgr(int channel, int channels) {
  return (channels == 3 || channels == 4) && channel < 3 ? 2 - channel : channel;
}

template <int Channels, bool Bgr, class T>
void interleave(const float* __restrict values, int width, int height, T* __restrict pixels) {
  for (int y = 0; y < height; ++y, values += width * Channels, pixels += width * Channels)
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < Channels; ++c)
        pixels[x * Channels + (Bgr ? place_in_bgr(c, Channels) : c)] =
            to_pixel<T>(values[c * width + x]);
}

template <int Channels, bool Bgr, class T>
void split_row(const T* __restrict pixels, int width, float* __restrict values, int pitch) {
  for (int x = 0; x < width; ++x)
    for (int c = 0; c < Channels; ++c)
      values[c * pitch + x] = to_unit(pixels[x * Channels + (Bgr ? place_in_bgr(c, Channels) : c)]);
}

// Each of these holds one of the entry's pictures as `held`.
template <class T, int Channels>
struct InImage {
  perforate::Image<T> held;

  InImage(const Host& /*host*/, int width, int height) : held(width, height, Channels) {}

  [[gnu::noinline]] void fill(const float* values) {
    const int width = held.width();
    for (int y = 0; y < held.height(); ++y)
      for (int c = 0; c < Channels; ++c, values += width) {
        T* row = &held(0, y, c);
        for (int x = 0; x < width; ++x) row[x] = to_pixel<T>(values[x]);
      }
  }

  void reset(int width, int height) { held.resize(width, height, Channels); }

  [[gnu::noinline]] const Floats& as_floats([[maybe_unused]] Floats& scaled) const {
    if constexpr (std::is_same_v<T, float>) {
      return held;
    } else {
      const int width = held.width();
      scaled.resize(width, held.height(), held.channels());
      for (int y = 0; y < held.height() && width > 0; ++y)
        for (int c = 0; c < held.channels(); ++c) {
          const T* from = &held(0, y, c);
          float* to = &scaled(0, y, c);
          for (int x = 0; x < width; ++x) to[x] = to_unit(from[x]);
        }
      return scaled;
    }
  }
};

// Its rows have no gaps, so that it suits functions without a stride too.
template <class T, int Channels>
struct InView {
  const perforate::View<T> held;

  InView(const Host& host, int width, int height)
      : held(static_cast<T*>(host.allocate(sizeof(T) * Channels * width, height)), width, height,
             Channels) {}

  [[gnu::noinline]] void fill(const float* values) {
    interleave<Channels, false>(values, held.width(), held.height(), held.data());
  }

  void reset(int /*width*/, int /*height*/) {}

  [[gnu::noinline]] const Floats& as_floats(Floats& scaled) const {
    scaled.resize(held.width(), held.height(), Channels);
    for (int y = 0; y < held.height(); ++y)
      split_row<Channels, false>(&held(0, y, 0), held.width(), &scaled(0, y, 0),
                                 scaled.pixels().shape.pitch);
    return scaled;
  }
};

// `Mat` is cv::Mat, which is not declared yet; `Bytes` and `Reals` are CV_8UC(Channels) and CV_32F.
template <class Mat, int Channels, int Bytes, int Reals>
struct InMat {
  const Mat first;
  Mat held = first;

  InMat(const Host& host, int width, int height)
      : first(height, width, Bytes, host.allocate(std::size_t{Channels} * width, height)) {}

  [[gnu::noinline]] void fill(const float* values) {
    interleave<Channels, true>(values, held.cols, held.rows, held.data);
  }

  void reset(int /*width*/, int /*height*/) { held = first; }

  [[gnu::noinline]] const Floats& as_floats(Floats& scaled) const {
    const int channels = held.channels();
    const bool is_picture = held.dims == 2 && !held.empty();
    scaled.resize(is_picture ? held.cols : 0, is_picture ? held.rows : 0, channels);
    if (held.type() == Bytes) {
      for (int y = 0; y < scaled.height(); ++y)
        split_row<Channels, true>(held.ptr(y), held.cols, &scaled(0, y, 0),
                                  scaled.pixels().shape.pitch);
      return scaled;
    }
    constexpr double kFullByDepth[] = {255, 127, 65535, 32767, 2147483647};
    const double full = held.depth() < Reals ? kFullByDepth[held.depth()] : 1;
    Mat reals;
    held.convertTo(reals, Reals);
    for (int y = 0; y < scaled.height(); ++y)
      for (int c = 0; c < channels; ++c) {
        const float* from = reals.template ptr<float>(y) + place_in_bgr(c, channels);
        float* to = &scaled(0, y, c);
        for (int x = 0; x < held.cols; ++x) to[x] = static_cast<float>(from[x * channels] / full);
      }
    return scaled;
  }
};

template <class In, class Out, int Channels, void (*Entry)(const In&, Out&)>
struct Adapter {
  int width;
  int height;
  In in;
  Out out;
  Floats scaled;

  static Adapter& of(void* images) { return *static_cast<Adapter*>(images); }

  static void* open(const Host& host, const float* values, int width, int height) {
    perforate::detail::tuner_hooks = host.hooks;
    auto* self = new Adapter{width, height, In(host, width, height), Out(host, width, height), {}};
    self->in.fill(values);
    return self;
  }

  static void call(void* images) { Entry(of(images).in, of(images).out); }

  static void reset(void* images) { of(images).out.reset(of(images).width, of(images).height); }

  static const float* output(void* images, int* layout) {
    const Floats& image = of(images).out.as_floats(of(images).scaled);
    layout[0] = image.width();
    layout[1] = image.height();
    layout[2] = image.channels();
    layout[3] = image.pixels().shape.pitch;
    return image.pixels().shape.empty() ? nullptr : &image(0, 0, 0);
  }

  static void close(void* images) {
    delete &of(images);
    perforate::release_buffers();  // or every module in the worker would keep its own
  }

  static Module module() { return {open, call, reset, output, close, Channels}; }
};

}  // namespace perforate_tuning
