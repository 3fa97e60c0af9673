// Wraps an entry as a Module. The program carries this text and appends it to what it compiles.
#pragma once

#include <perforate/image.hpp>

#include "tuner/evaluation/module.hpp"

namespace perforate_tuning {

template <class In, class Out, void (*Entry)(const perforate::Image<In>&, perforate::Image<Out>&)>
struct Adapter {
  perforate::Image<In> in;
  perforate::Image<Out> out;
  perforate::Image<float> scaled;

  static Adapter& of(void* images) { return *static_cast<Adapter*>(images); }

  static In to_pixel(float value) {
    if constexpr (std::is_integral_v<In>) {
      using Wide = std::conditional_t<sizeof(In) <= 2, float, long double>;
      const Wide unit = value > 0 ? (value < 1 ? value : 1) : 0;
      constexpr In kFull = static_cast<In>(~0ULL >> (64 - 8 * sizeof(In) + std::is_signed_v<In>));
      return unit == 1 ? kFull : static_cast<In>(unit * static_cast<Wide>(kFull) + Wide{0.5});
    } else {
      return static_cast<In>(value);
    }
  }

  static void* open(const float* rgb, int width, int height) {
    perforate::Image<In> input(width, height, 3);
    for (int y = 0; y < height; ++y)
      for (int c = 0; c < 3; ++c, rgb += width) {
        In* row = &input(0, y, c);
        for (int x = 0; x < width; ++x) row[x] = to_pixel(rgb[x]);
      }
    return new Adapter{std::move(input), perforate::Image<Out>(width, height, 3), {}};
  }

  static void call(void* images) { Entry(of(images).in, of(images).out); }

  static void reset(void* images) {
    Adapter& self = of(images);
    self.out.resize(self.in.width(), self.in.height(), 3);
  }

  const perforate::Image<float>& output_as_floats() {
    if constexpr (std::is_same_v<Out, float>) {
      return out;
    } else {
      const int width = out.width();
      scaled.resize(width, out.height(), out.channels());
      for (int y = 0; y < out.height() && width > 0; ++y)
        for (int c = 0; c < out.channels(); ++c) {
          const Out* from = &out(0, y, c);
          float* to = &scaled(0, y, c);
          for (int x = 0; x < width; ++x)
            to[x] = static_cast<float>(from[x]) / static_cast<float>(perforate::full_scale<Out>());
        }
      return scaled;
    }
  }

  static const float* output(void* images, int* layout) {
    const perforate::Image<float>& image = of(images).output_as_floats();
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

  static Module module(void* plans) { return {open, call, reset, output, close, plans}; }
};

}  // namespace perforate_tuning
