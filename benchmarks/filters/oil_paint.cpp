// Oil paint: the mean colour of the commonest level of intensity around each pixel.
#include <cstdint>
#include <cstring>
#include <perforate/perforate.hpp>

namespace pf = perforate;

constexpr int kIntensityLevels = 20;

void oil_paint(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int radius = 3) {
  const int width = in.width(), height = in.height();
  int counts[kIntensityLevels], reds[kIntensityLevels], greens[kIntensityLevels],
      blues[kIntensityLevels];

  for (auto [x, y] : pf::each(out, "paint")) {
    memset(counts, 0, sizeof(counts));
    memset(reds, 0, sizeof(reds));
    memset(greens, 0, sizeof(greens));
    memset(blues, 0, sizeof(blues));

    for (int j : pf::each(pf::radius(radius), "rows")) {
      if (y + j < 0 || y + j >= height) continue;
      for (int i : pf::each(pf::radius(radius), "columns")) {
        if (x + i < 0 || x + i >= width) continue;
        int r = in(x + i, y + j, 0), g = in(x + i, y + j, 1), b = in(x + i, y + j, 2);
        int level = (r + g + b) / 3 * (kIntensityLevels - 1) / 255;
        counts[level]++;
        reds[level] += r;
        greens[level] += g;
        blues[level] += b;
      }
    }

    int best = 0;
    for (int level = 1; level < kIntensityLevels; level++)
      if (counts[level] > counts[best]) best = level;
    if (counts[best] == 0) counts[best] = 1;  // skipped taps may leave none

    out(x, y, 0) = reds[best] / counts[best];
    out(x, y, 1) = greens[best] / counts[best];
    out(x, y, 2) = blues[best] / counts[best];
  }
}
