// Contrast-adaptive sharpening, after AMD's: sharpens most where there is room left to do so.
#include <cmath>
#include <cstdint>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN3(a, b, c) MIN(MIN(a, b), c)
#define MAX3(a, b, c) MAX(MAX(a, b), c)

static inline uint8_t clip_byte(int value) {
  if (value < 0) return 0;
  if (value > 255) return 255;
  return value;
}

void adaptive_sharpen(const uint8_t* src, uint8_t* dst, int width, int height, int linesize,
                      float sharpness = 0.6f) {
  const float peak = -1.f / (8.f - 3.f * sharpness);
  for (int y = 0; y < height; y++) {
    const uint8_t* above = src + MAX(y - 1, 0) * linesize;
    const uint8_t* line = src + y * linesize;
    const uint8_t* below = src + MIN(y + 1, height - 1) * linesize;
    for (int x = 0; x < width; x++) {
      const int left = MAX(x - 1, 0), right = MIN(x + 1, width - 1);
      for (int c = 0; c < 3; c++) {
        int nw = above[3 * left + c], n = above[3 * x + c], ne = above[3 * right + c];
        int w = line[3 * left + c], mid = line[3 * x + c], e = line[3 * right + c];
        int sw = below[3 * left + c], s = below[3 * x + c], se = below[3 * right + c];

        // The cross counts twice, the corners once.
        int low = MIN3(MIN3(w, mid, e), n, s);
        int high = MAX3(MAX3(w, mid, e), n, s);
        low += MIN3(MIN3(low, nw, ne), sw, se);
        high += MAX3(MAX3(high, nw, ne), sw, se);

        float room = high ? MIN(low, 510 - high) / (float)high : 0.f;
        float weight = sqrtf(MIN(room, 1.f)) * peak;
        dst[y * linesize + 3 * x + c] =
            clip_byte(lrintf(((n + w + e + s) * weight + mid) / (1.f + 4.f * weight)));
      }
    }
  }
}
