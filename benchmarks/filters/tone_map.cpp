// Reinhard's global tone curve, keyed to the picture's logarithmic mean luminance.
#include <algorithm>
#include <cmath>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static float luminance(float r, float g, float b) {
  return 0.2126f * r + 0.7152f * g + 0.0722f * b;
}

void tone_map(const pf::Image<float>& in, pf::Image<float>& out, float key = 0.25f,
              float gamma = 2.2f) {
  const int width = in.width(), height = in.height();
  double log_sum = 0;
  for (auto [x, y] : pf::each(in, "key")) {
    log_sum += std::log(1e-3f + std::pow(luminance(in(x, y, 0), in(x, y, 1), in(x, y, 2)), gamma));
  }
  const float exposure = key / static_cast<float>(std::exp(log_sum / (width * height)));

  for (auto [x, y] : pf::each(out, "compress")) {
    float linear[3];
    for (int c = 0; c < 3; ++c) linear[c] = exposure * std::pow(in(x, y, c), gamma);
    const float scale = 1 / (1 + luminance(linear[0], linear[1], linear[2]));
    for (int c = 0; c < 3; ++c)
      out(x, y, c) = std::min(std::pow(linear[c] * scale, 1 / gamma), 1.0f);
  }
}
