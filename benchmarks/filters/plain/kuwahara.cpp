// Kuwahara: each pixel takes the mean colour of the calmest of the four quadrants around it.
#include <algorithm>
#include <cstdint>

struct Region {
  double mean[3];
  double variance;
};

static Region measure_region(const uint8_t* src, int stride, int left, int top, int right,
                             int bottom) {
  double sum[3] = {}, squares[3] = {};
  int count = 0;
  for (int y = top; y <= bottom; ++y) {
    for (int x = left; x <= right; ++x) {
      for (int c = 0; c < 3; ++c) {
        const double value = src[y * stride + x * 3 + c];
        sum[c] += value;
        squares[c] += value * value;
      }
      ++count;
    }
  }
  Region region{};
  for (int c = 0; c < 3; ++c) {
    region.mean[c] = sum[c] / count;
    region.variance += (squares[c] - sum[c] * sum[c] / count) / count;
  }
  return region;
}

void kuwahara(const uint8_t* src, uint8_t* dst, int width, int height, int stride, int radius = 3) {
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int left = std::max(x - radius, 0), right = std::min(x + radius, width - 1);
      const int top = std::max(y - radius, 0), bottom = std::min(y + radius, height - 1);
      const Region quadrants[4] = {measure_region(src, stride, left, top, x, y),
                                   measure_region(src, stride, x, top, right, y),
                                   measure_region(src, stride, left, y, x, bottom),
                                   measure_region(src, stride, x, y, right, bottom)};
      const Region* calmest = std::min_element(
          quadrants, quadrants + 4,
          [](const Region& a, const Region& b) { return a.variance < b.variance; });
      for (int c = 0; c < 3; ++c)
        dst[y * stride + x * 3 + c] = static_cast<uint8_t>(calmest->mean[c]);
    }
  }
}
