// A bilateral filter over a disc, whose weights come from two tables.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <vector>

static int reflect(int p, int length) {
  if (length == 1) return 0;
  while (p < 0 || p >= length) p = p < 0 ? -p : 2 * (length - 1) - p;
  return p;
}

void byte_bilateral(const uint8_t* src, uint8_t* dst, int width, int height, int step,
                    int radius = 4, double sigma_colour = 40, double sigma_space = 3) {
  const int side = 2 * radius + 1;
  std::vector<float> colour_weight(3 * 256), space_weight(side * side);
  for (int i = 0; i < 3 * 256; i++)
    colour_weight[i] = (float)std::exp(-0.5 * i * i / (sigma_colour * sigma_colour));
  for (int j = -radius; j <= radius; j++)
    for (int i = -radius; i <= radius; i++)
      space_weight[(j + radius) * side + i + radius] =
          (float)std::exp(-0.5 * (i * i + j * j) / (sigma_space * sigma_space));

  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      const uint8_t* centre = src + y * step + x * 3;
      int r0 = centre[0], g0 = centre[1], b0 = centre[2];
      float sum_r = 0, sum_g = 0, sum_b = 0, total = 0;
      for (int j = -radius; j <= radius; j++) {
        for (int i = -radius; i <= radius; i++) {
          if (i * i + j * j > radius * radius) continue;
          const uint8_t* p = src + reflect(y + j, height) * step + reflect(x + i, width) * 3;
          int r = p[0], g = p[1], b = p[2];
          float weight = space_weight[(j + radius) * side + i + radius] *
                         colour_weight[std::abs(r - r0) + std::abs(g - g0) + std::abs(b - b0)];
          sum_r += r * weight;
          sum_g += g * weight;
          sum_b += b * weight;
          total += weight;
        }
      }
      dst[y * step + x * 3] = (uint8_t)std::lround(sum_r / total);
      dst[y * step + x * 3 + 1] = (uint8_t)std::lround(sum_g / total);
      dst[y * step + x * 3 + 2] = (uint8_t)std::lround(sum_b / total);
    }
  }
}
