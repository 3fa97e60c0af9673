// An unsharp mask: three times the picture, less twice its Gaussian blur (sigma 4, 17 taps).
#include <array>
#include <cmath>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static void gaussian_blur(const pf::Image<float>& in, pf::Image<float>& out, float sigma) {
  constexpr int radius = 8;
  std::array<float, 2 * radius + 1> weights;
  float total = 0;
  for (int i = -radius; i <= radius; ++i)
    total += weights[i + radius] = std::exp(-float(i * i) / (2 * sigma * sigma));
  for (float& weight : weights) weight /= total;

  pf::Image<float> rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "horizontal"))
    for (int c : pf::channels(rows)) {
      float sum = 0;
      for (int i : pf::each(pf::radius(radius), "horizontal_taps"))
        sum += weights[i + radius] * in.clamped(x + i, y, c);
      rows(x, y, c) = sum;
    }
  for (auto [x, y] : pf::each(out, "vertical"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j : pf::each(pf::radius(radius), "vertical_taps"))
        sum += weights[j + radius] * rows.clamped(x, y + j, c);
      out(x, y, c) = sum;
    }
}

void unsharp(const pf::Image<float>& in, pf::Image<float>& out, float strength = 3) {
  pf::Image<float> blurred(in.width(), in.height(), in.channels());
  gaussian_blur(in, blurred, 4);
  for (auto [x, y] : pf::each(out, "sharpen"))
    for (int c : pf::channels(out))
      out(x, y, c) = strength * in(x, y, c) + (1 - strength) * blurred(x, y, c);
}
