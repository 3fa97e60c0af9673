// A 9x9 bilateral filter whose range weight compares luma.
#include <cmath>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void bilateral(const pf::Image<float>& in, pf::Image<float>& out, float spatial_sigma = 4,
               float range_sigma = 0.08F) {
  constexpr int radius = 4;
  const float spatial_falloff = 1 / (2 * spatial_sigma * spatial_sigma);
  const float range_falloff = 1 / (2 * range_sigma * range_sigma);

  pf::Image<float> luma(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(luma, "luma"))
    luma(x, y, 0) = pf::luma(in(x, y, 0), in(x, y, 1), in(x, y, 2));

  for (auto [x, y] : pf::each(out, "filter").guide(in)) {
    float sum[3] = {};
    float total = 0;
    for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(radius), "taps")) {
      const float difference = luma.clamped(x + i, y + j, 0) - luma(x, y, 0);
      const float weight = std::exp(-float(i * i + j * j) * spatial_falloff -
                                    difference * difference * range_falloff);
      for (int c : pf::channels(out)) sum[c] += weight * in.clamped(x + i, y + j, c);
      total += weight;
    }
    for (int c : pf::channels(out)) out(x, y, c) = sum[c] / total;
  }
}
