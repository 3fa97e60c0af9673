// A bilateral filter over a disc, whose weights come from two tables.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

static int reflect(int p, int length) {
  if (length == 1) return 0;
  while (p < 0 || p >= length) p = p < 0 ? -p : 2 * (length - 1) - p;
  return p;
}

void byte_bilateral(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int radius = 4,
                    double sigma_colour = 40, double sigma_space = 3) {
  const int width = in.width(), height = in.height();
  const int side = 2 * radius + 1;
  std::vector<float> colour_weight(3 * 256), space_weight(side * side);
  for (int i = 0; i < 3 * 256; i++)
    colour_weight[i] = (float)std::exp(-0.5 * i * i / (sigma_colour * sigma_colour));
  for (int j = -radius; j <= radius; j++)
    for (int i = -radius; i <= radius; i++)
      space_weight[(j + radius) * side + i + radius] =
          (float)std::exp(-0.5 * (i * i + j * j) / (sigma_space * sigma_space));

  for (auto [x, y] : pf::each(out, "bilateral")) {
    int r0 = in(x, y, 0), g0 = in(x, y, 1), b0 = in(x, y, 2);
    float sum_r = 0, sum_g = 0, sum_b = 0, total = 0;
    for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(radius), "disc")) {
      if (i * i + j * j > radius * radius) continue;
      int px = reflect(x + i, width), py = reflect(y + j, height);
      int r = in(px, py, 0), g = in(px, py, 1), b = in(px, py, 2);
      float weight = space_weight[(j + radius) * side + i + radius] *
                     colour_weight[std::abs(r - r0) + std::abs(g - g0) + std::abs(b - b0)];
      sum_r += r * weight;
      sum_g += g * weight;
      sum_b += b * weight;
      total += weight;
    }
    // Skipped taps may leave no weight.
    out(x, y, 0) = total > 0 ? (uint8_t)std::lround(sum_r / total) : r0;
    out(x, y, 1) = total > 0 ? (uint8_t)std::lround(sum_g / total) : g0;
    out(x, y, 2) = total > 0 ? (uint8_t)std::lround(sum_b / total) : b0;
  }
}
