// Loops that tempt a stage to touch more than they do, or to do it in another order.
#include <algorithm>
#include <climits>
#include <cmath>
#include <cstring>
#include <vector>

#include "cases.hpp"

namespace {

using byte = std::uint8_t;

// The columns run over into the neighbouring rows, but never out of the buffer.
void sloppy_cross(const byte* src, byte* dst, int w, int h, int) {
  for (int y = 1; y < h - 1; ++y)
    for (int x = 0; x < w; ++x) {
      const int i = y * w + x;
      dst[i] = (src[i - 1] + src[i + 1] + src[i - w] + src[i + w]) / 4;
    }
}

// Only the mask keeps the last row from being passed.
void masked_neighbour(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<byte> mask(w * h);
  std::fill_n(mask.begin(), w * (h - 1), 1);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      dst[y * stride + x] = mask[y * w + x] ? src[(y + 1) * stride + x] : 7;
}

void directions(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 1; y < h - 1; ++y)
    for (int x = 1; x < w - 1; ++x) {
      const byte* p = src + y * stride + x;
      int rival;
      switch (*p & 3) {
        case 0: rival = std::max(p[-1], p[1]); break;
        case 1: rival = std::max(p[-stride], p[stride]); break;
        default: rival = std::max(p[-stride - 1], p[stride + 1]);
      }
      dst[y * stride + x] = *p >= rival ? *p : 0;
    }
}

// The last pixel has no fourth byte after these three.
void after_alpha(const byte* src, byte* dst, int w, int h, int stride) {
  ++src, ++dst;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c) dst[y * stride + 4 * x + c] = src[y * stride + 4 * x + c] ^ 0x55;
}

void padded(const float* src, float* dst, int w, int h, int stride) {
  const int r = std::min(w, h) / 8;
  const float* inner = src + r * stride + r;
  for (int y = 0; y < h - 2 * r; ++y)
    for (int x = 0; x < w - 2 * r; ++x) {
      float sum = 0;
      for (int j = -r; j <= r; ++j) {
        const float* row = inner + (y + j) * stride + x;
        for (int i = -r; i <= r; ++i)
          if (i * i + j * j <= r * r) sum += row[i];
      }
      dst[y * stride + x] = sum;
    }
}

void rectangle(const byte* src, byte* dst, int w, int h, int stride) {
  const int left = w / 4, top = h / 3, right = w - w / 5, bottom = h - h / 4;
  for (int y = top; y < bottom; ++y)
    for (int x = left; x < right; ++x) {
      int sum = 0;
      for (int i = -3; i <= 3; ++i)
        sum += src[std::clamp(y + i, 0, h - 1) * stride + std::clamp(x - i, 0, w - 1)];
      dst[y * stride + x] = byte(sum / 7);
    }
}

void overlay(const byte* src, byte* dst, int w, int h, int stride) {
  const int sw = w / 2, sh = h / 2, ox = w - sw / 2, oy = -sh / 3;
  const std::vector<byte> owner(src, src + sw * sh);
  const byte* sprite = owner.data();
  for (int y = 0; y < sh; ++y) {
    if (y + oy < 0 || y + oy >= h) continue;
    for (int x = 0; x < sw; ++x)
      if (x + ox < w && sprite[y * sw + x] > 50)
        dst[(y + oy) * stride + x + ox] ^= sprite[y * sw + x];
  }
}

// Nothing bounds these reads, so each must look whether it has come upon the result.
void displaced(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<int> from(w * h);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) from[y * w + x] = (y * 7 + x) % h * stride + (x * 5 + y) % w;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) dst[y * stride + x] = src[from[y * w + x]];
}

void resized(const byte* src, byte* dst, int w, int h, int stride) {
  const int from_w = (w + 2) / 3, from_h = (h + 1) / 2;
  const float scale = float(from_h) / float(h);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c)
        dst[y * stride + 3 * x + c] = src[(h - from_h + int(float(y) * scale)) * stride +
                                          3 * (w - from_w + x * from_w / w) + c];
}

void scale_by(float* pixels, int w, int h, int stride, const float& factor, const float* offsets) {
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      pixels[y * stride + x] = pixels[y * stride + x] * factor + offsets[x % 2];
}

void aliased_numbers(const float* src, float* dst, int w, int h, int stride) {
  scale_by(dst, w, h, stride, dst[1], src);
  scale_by(dst, w, h, stride, src[0], dst);
}

void local_buffers(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<short> across(w * h), inner(w * h, 0);
  auto* down = new int[w * h];
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      across[y * w + x] = src[y * stride + std::max(x - 1, 0)] + src[y * stride + x];
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      down[y * w + x] = across[std::min(y + 1, h - 1) * w + x] + across[y * w + x];
  for (int y = 1; y < h - 1; ++y)
    for (int x = 1; x < w; ++x) inner[y * w + x] = short(down[(y - 1) * w + x]);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      dst[y * stride + x] = byte((inner[y * w + x] + down[x * h + y]) / 8);
  delete[] down;
}

// In place, the first pass must have read all before the second writes.
void two_passes(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<byte> rows(3 * w * h);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c)
        rows[(y * w + x) * 3 + c] = src[y * stride + 3 * std::min(x + 1, w - 1) + c];
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c)
        dst[y * stride + 3 * x + c] = rows[(std::max(y - 9, 0) * w + x) * 3 + c];
}

// Loops without a turn count nothing.
void empty_sum(const byte* src, byte* dst, int w, int h, int stride) {
  int n = 0;
  for (int y = 0; y < h; ++y)
    for (int x = 2; x < w - 2; ++x) {
      dst[y * stride + x] = src[y * stride + x - 2];
      ++n;
    }
  dst[0] = byte(n);
}

// The product wraps round, so it is no multiple of 5.
void hashed(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) {
      int r = int((x * 1103515245u + 12345u + y * 5u)) % 5;
      dst[y * stride + x] = src[y * stride + std::clamp(x + r, 0, w - 1)];
    }
}

void pixelate(const byte* src, byte* dst, int w, int h, int stride) {
  const int b = 5 + w % 2;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) dst[y * stride + x] = src[(y - y % b) * stride + x / b * b];
}

void through_a_table(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<int> xs(w + 4);
  for (int i = 0; i < w + 4; ++i) xs[i] = std::clamp(i - 2, 0, w - 1);
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) {
      int s = 0;
      for (int k = 0; k < 5; ++k) s += src[y * stride + xs[x + k]];
      dst[y * stride + x] = byte(s / 5);
    }
}

void rotated(const byte* src, byte* dst, int w, int h, int stride) {
  const double c = std::cos(0.3), s = std::sin(0.3);
  for (int y = 0; y < h; y++)
    for (int x = 0; x < w; x++) {
      double fx = c * (x - w / 2) + s * (y - h / 2) + w / 2,
             fy = -s * (x - w / 2) + c * (y - h / 2) + h / 2;
      if (fx >= 0 && fx < w && fy >= 0 && fy < h) {
        const byte* p = &src[(int)fy * stride + (int)fx * 3];
        std::memcpy(&dst[y * stride + 3 * x], p, 3);
      } else
        std::memset(dst + y * stride + 3 * x, 0, 3);
    }
}

// What the loops leave in a variable may depend on the pixels.
void flagged(const byte* src, byte* dst, int w, int h, int stride) {
  int found = 0;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) {
      dst[y * stride + x] = src[y * stride + x];
      if (src[y * stride + x] + (INT_MAX - 255) == INT_MAX) found = 1;
    }
  dst[0] = byte(found);
}

void dependent(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y)  // stays: at another pixel
    for (int x = 1; x < w; ++x)
      dst[y * stride + x] = (dst[y * stride + x - 1] + src[y * stride + x]) / 2;
  for (int y = 0; y < h; ++y) {  // stays: carries 'sum' from one pixel
    int sum = 0;
    for (int x = 0; x < w; ++x) dst[y * stride + x] ^= byte(sum += src[y * stride + x]);
  }
  int rows = 0;
  for (int y = 0; y < h; ++y) {  // stays: carries 'rows' from one row
    rows += src[y * stride] > 100;
    for (int x = 0; x < w; ++x) dst[y * stride + x] += 1;
  }
  for (int y = 0; y < h; ++y)  // stays: breaks out
    for (int x = 0; x < w; ++x) {
      if (src[y * stride + x] > 250) break;
      dst[y * stride + x] += byte(rows);
    }
  for (int y = 0; y < h; ++y)  // stays: bounds change
    for (int x = 0; x < std::min(y, w); ++x) dst[y * stride + x] += 3;
  int counts[256] = {};
  for (int y = 0; y < h; ++y)  // stays: 'counts'
    for (int x = 0; x < w; ++x) ++counts[src[y * stride + x]];
  float total = 0;
  for (int x = 0; x < w; ++x)  // stays: depends on the order
    for (int y = 0; y < h; ++y) total += float(src[y * stride + x]) / 7;
  for (int y = 0; y < h; ++y) {  // stays: needs a pass
    int most = 1;
    for (int x = 0; x < w; ++x) most = std::max<int>(most, src[y * stride + x]);
    for (int x = 0; x < w; ++x) dst[y * stride + x] += byte(src[y * stride + x] * 9 / most);
  }
  for (int c = 0; c < 1; ++c)  // stays: at another pixel
    for (std::size_t y = 1; y + 1 < std::size_t(h); y++)
      for (std::size_t x = 1; x + 1 < std::size_t(w); x++)
        dst[c + x + y * stride] += dst[std::max(int(x) - 1, 0) + int(y) * stride + c];
  dst[0] = byte(counts[9] + int(total));
}

}  // namespace

const Case CASES[] = {CASE(sloppy_cross, 1, kNoGaps),
                      CASE(masked_neighbour, 1),
                      CASE(directions, 1),
                      CASE(after_alpha, 4),
                      CASE(padded, 1),
                      CASE(rectangle, 1),
                      CASE(overlay, 1),
                      CASE(displaced, 1),
                      CASE(resized),
                      CASE(aliased_numbers, 1, kFallsBack, 2),
                      CASE(local_buffers, 1),
                      CASE(two_passes),
                      CASE(empty_sum, 1),
                      CASE(hashed, 1),
                      CASE(pixelate, 1),
                      CASE(through_a_table, 1),
                      CASE(rotated, 3, kApart),
                      CASE(flagged, 1),
                      CASE(dependent, 1),
                      {}};
