// A Gaussian as one square of weights, which are worked out on each call.
#include <cmath>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

void gaussian_floats(const pf::Image<float>& in, pf::Image<float>& out, float sigma = 1.5F) {
  const int radius = int(std::ceil(2.5F * sigma));
  const int side = 2 * radius + 1;
  std::vector<float> weights;
  float total = 0;
  for (int j = -radius; j <= radius; ++j)
    for (int i = -radius; i <= radius; ++i)
      total += weights.emplace_back(std::exp(-float(i * i + j * j) / (2 * sigma * sigma)));

  for (auto [x, y] : pf::each(out, "smooth"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j = 0; j < side; ++j)
        for (int i = 0; i < side; ++i)
          sum += weights[j * side + i] * in.clamped(x + i - radius, y + j - radius, c);
      out(x, y, c) = sum / total;
    }
}
