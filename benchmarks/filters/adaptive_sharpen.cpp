// Contrast-adaptive sharpening, after AMD's: sharpens most where there is room left to do so.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN3(a, b, c) MIN(MIN(a, b), c)
#define MAX3(a, b, c) MAX(MAX(a, b), c)

static inline uint8_t clip_byte(int value) {
  if (value < 0) return 0;
  if (value > 255) return 255;
  return value;
}

void adaptive_sharpen(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out,
                      float sharpness = 0.6f) {
  const int width = in.width(), height = in.height();
  const float peak = -1.f / (8.f - 3.f * sharpness);
  for (auto [x, y] : pf::each(out, "sharpen")) {
    const int above = MAX(y - 1, 0), below = MIN(y + 1, height - 1);
    const int left = MAX(x - 1, 0), right = MIN(x + 1, width - 1);
    for (int c : pf::channels(out)) {
      int nw = in(left, above, c), n = in(x, above, c), ne = in(right, above, c);
      int w = in(left, y, c), mid = in(x, y, c), e = in(right, y, c);
      int sw = in(left, below, c), s = in(x, below, c), se = in(right, below, c);

      // The cross counts twice, the corners once.
      int low = MIN3(MIN3(w, mid, e), n, s);
      int high = MAX3(MAX3(w, mid, e), n, s);
      low += MIN3(MIN3(low, nw, ne), sw, se);
      high += MAX3(MAX3(high, nw, ne), sw, se);

      float room = high ? MIN(low, 510 - high) / (float)high : 0.f;
      float weight = sqrtf(MIN(room, 1.f)) * peak;
      out(x, y, c) = clip_byte(lrintf(((n + w + e + s) * weight + mid) / (1.f + 4.f * weight)));
    }
  }
}
