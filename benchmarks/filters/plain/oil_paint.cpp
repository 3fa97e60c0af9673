// Oil paint: the mean colour of the commonest level of intensity around each pixel.
#include <cstdint>
#include <cstring>

constexpr int kIntensityLevels = 20;

void oil_paint(const uint8_t* src, uint8_t* dst, int width, int height, int radius = 3) {
  int counts[kIntensityLevels], reds[kIntensityLevels], greens[kIntensityLevels],
      blues[kIntensityLevels];

  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      memset(counts, 0, sizeof(counts));
      memset(reds, 0, sizeof(reds));
      memset(greens, 0, sizeof(greens));
      memset(blues, 0, sizeof(blues));

      for (int j = -radius; j <= radius; j++) {
        if (y + j < 0 || y + j >= height) continue;
        for (int i = -radius; i <= radius; i++) {
          if (x + i < 0 || x + i >= width) continue;
          int offset = ((y + j) * width + x + i) * 3;
          int r = src[offset], g = src[offset + 1], b = src[offset + 2];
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

      dst[(y * width + x) * 3 + 0] = reds[best] / counts[best];
      dst[(y * width + x) * 3 + 1] = greens[best] / counts[best];
      dst[(y * width + x) * 3 + 2] = blues[best] / counts[best];
    }
  }
}
