// Reinhard's global tone curve, keyed to the picture's logarithmic mean luminance.
#include <algorithm>
#include <cmath>

static float luminance(float r, float g, float b) {
  return 0.2126f * r + 0.7152f * g + 0.0722f * b;
}

void tone_map(const float* src, float* dst, int width, int height, float key = 0.25f,
              float gamma = 2.2f) {
  double log_sum = 0;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      log_sum += std::log(
          1e-3f + std::pow(luminance(src[(y * width + x) * 3 + 0], src[(y * width + x) * 3 + 1],
                                     src[(y * width + x) * 3 + 2]),
                           gamma));
    }
  }
  const float exposure = key / static_cast<float>(std::exp(log_sum / (width * height)));

  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      float linear[3];
      for (int c = 0; c < 3; ++c)
        linear[c] = exposure * std::pow(src[(y * width + x) * 3 + c], gamma);
      const float scale = 1 / (1 + luminance(linear[0], linear[1], linear[2]));
      for (int c = 0; c < 3; ++c)
        dst[(y * width + x) * 3 + c] = std::min(std::pow(linear[c] * scale, 1 / gamma), 1.0f);
    }
  }
}
