// A slow pipeline that gains little from vectors: each pixel takes the mean colour of the commonest
// brightness around it.
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void oil_paint(const pf::Image<float>& in, pf::Image<float>& out, int radius = 20) {
  constexpr int kLevels = 12;
  for (auto [x, y] : pf::each(out, "paint")) {
    int count[kLevels] = {};
    float sum[kLevels][3] = {};
    for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(radius), "brush")) {
      float colour[3];
      for (int c = 0; c < 3; ++c) colour[c] = in.clamped(x + i, y + j, c);
      const float brightness = (colour[0] + colour[1] + colour[2]) / 3;
      const int level = std::clamp(static_cast<int>(brightness * kLevels), 0, kLevels - 1);
      ++count[level];
      for (int c = 0; c < 3; ++c) sum[level][c] += colour[c];
    }
    const auto commonest = std::max_element(count, count + kLevels) - count;
    for (int c : pf::channels(out))
      out(x, y, c) = sum[commonest][c] / static_cast<float>(std::max(count[commonest], 1));
  }
}
