// The ways in which people get from a buffer to a pixel.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <span>
#include <vector>

#include "cases.hpp"

namespace {

using byte = std::uint8_t;

void columns_first(const byte* src, byte* dst, int w, int h, int stride) {
  for (int x = 1; x < w - 1; ++x)
    for (int y = 1; y <= h - 2; y++)
      for (int c = 0; c < 3; ++c)
        dst[c + stride * y + x * 3] =
            (src[3 * (x - 1) + c + (y + 1) * stride] + src[(y - 1) * stride + 3 + 3 * x + c]) / 2;
}

void channels_first(const byte* src, byte* dst, int w, int h, int stride) {
  for (int c = 0; c < 3; ++c)
    for (int y = 0; y < h; ++y)
      for (int x = 0; x < w; ++x)
        dst[y * stride + 3 * x + c] = src[y * stride + 3 * std::min(x + c, w - 1) + 2 - c];
}

void walking_pointers(const byte* src, byte* dst, int w, int h, int stride) {
  const int padding = stride - 3 * w;
  for (int y = 0; y < h; ++y) {
    for (int x = 0; x < w; ++x) {
      const int r = *src++, g = *src++, b = *src++;
      *dst++ = b;
      *dst++ = (r + g) >> 1;
      *dst++ = 255 - r;
    }
    src += padding;
    dst += padding;
  }
}

void counting_down(const byte* src, byte* dst, int w, int h, int stride) {
  while (h--) {
    const byte* from = src;
    byte* to = dst;
    for (int n = w; n > 0; --n, from += 3, to += 3) {
      to[0] = to[1] = to[2] = (from[0] + 2 * from[1] + from[2]) / 4;
    }
    src += stride, dst += stride;
  }
}

void up_to_a_pointer(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y) {
    const byte* from = src + y * stride;
    for (byte *to = dst + y * stride, *end = to + 4 * w; to != end; to += 4) {
      for (int c = 0; c < 3; ++c) to[c] = from[c] * from[3] / 255;
      from += 4;
    }
  }
}

void running_index(const float* src, float* dst, int w, int h, int) {
  int i = 0, x, y;
  for (y = 0; y < h; y++)
    for (x = 0; x < w; x++) {
      dst[i] = src[i] - (x > 0 ? src[i - 1] : 0) + (y != h - 1 ? src[i + w] : 1);
      i++;
    }
  if (i > 0) dst[0] = static_cast<float>(i + x + y);
}

void bytes_of_a_row(const byte* src, byte* dst, int w, int h, int stride) {
  const int length = w * 3;
  for (int y = 0; y < h; ++y) {
    const byte* row = src + y * stride;
    const byte* above = y > 0 ? row - stride : row;
    const byte* below = row;
    if (y + 1 < h) below += stride;
    for (int i = 0; i < length; ++i) {
      const int left = i >= 3 ? row[i - 3] : row[i];
      dst[y * stride + i] =
          (left + row[std::min(i + 3, length - 3 + i % 3)] + above[i] + below[i]) / 4;
    }
  }
}

void one_loop(const byte* src, byte* dst, int width, int height, int) {
  const std::size_t count = std::size_t(height) * width;
  for (std::size_t i = 0; i < count; ++i) {
    const int x = int(i % width), y = int(i / width);
    dst[i] = (x + y) % 2 == 0 && x + 1 < width ? src[i + 1] : src[i];
  }
}

void without_rows(const byte* src, byte* dst, int w, int h, int) {
  const std::span<byte> all(dst, 3 * w * h);
  for (byte& value : all) value = byte(*src++ * 3 / 4);
}

void sizes(const byte* src, byte* dst, int width, int height, int pitch) {
  const std::size_t w = static_cast<std::size_t>(width) / 1, h = height, stride = pitch;
  for (std::size_t y = 0; y < h; ++y) {
    const std::size_t up = y == 0 ? 0 : y - 1, down = std::min(y + 1, h - 1);
    for (std::size_t x = 1; x + 1 < w; ++x)
      for (std::size_t c = 0; c < 3; ++c) {
        unsigned sum = 0;
        for (std::size_t u = x - 1; u <= x + 1; ++u)
          sum += src[up * stride + u * 3 + c] + src[down * stride + u * 3 + c];
        dst[y * stride + x * 3 + c] = byte(sum / 6);
      }
  }
}

void unsigned_guards(const byte* src, byte* dst, int w, int h, int stride) {
  for (unsigned y = 0; y < unsigned(h); ++y)
    for (unsigned x = 0; x < unsigned(w); ++x) {
      byte most = 0;
      for (int j = -2; j <= 2; ++j)
        for (int i = -1; i <= 1; ++i)
          if (x + i < unsigned(w) && unsigned(int(y) + j) < unsigned(h))
            most = std::max(most, src[(y + j) * stride + x + i]);
      dst[y * stride + x] = most;
    }
}

void any_channels(const byte* src, byte* dst, int w, int h, int stride, int channels) {
  for (long y = 0; y < h; ++y)
    for (long x = 0; x < w; ++x)
      for (int k = 0; k < channels; ++k) {
        long u = x + 2;
        if (u >= w) u = w - 1;
        dst[y * stride + x * channels + k] = k == 3 ? 255 : src[y * stride + u * channels + k];
      }
}
void two_channels(const byte* src, byte* dst, int w, int h, int stride) {
  any_channels(src, dst, w, h, stride, 2);
}

void planes(const float* src, float* dst, int w, int h, int) {
  for (int c = 0; c < 3; ++c)
    for (int y = 0; y < h; ++y)
      for (int x = 0; x < w; ++x)
        dst[(c * h + y) * w + x] =
            src[c * w * h + std::max(y - 1, 0) * w + x] - src[2 * w * h + y * w + x];
}

void halved_chroma(const byte* src, byte* dst, int w, int h, int stride) {
  const byte* chroma = src + (h - (h + 1) / 2) * stride;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) {
      const byte* uv = chroma + (y >> 1) * stride + x / 2 * 2;
      dst[y * stride + 3 * x + 1] = byte(std::clamp(src[y * stride + x] + uv[0] - uv[1], 0, 255));
    }
}

void flipped(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = h - 1; y >= 0; --y)
    for (int x = 0; x < w; ++x)
      std::memcpy(dst + (h - 1 - y) * stride + 3 * (w - 1 - x), src + y * stride + 3 * x, 3);
}

void halved(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h / 2; ++y)
    for (int x = 0; x < w / 2; ++x)
      for (int c = 0; c < 3; ++c) {
        const byte* p = src + 2 * y * stride + 6 * x + c;
        dst[y * stride + 3 * x + c] = (p[0] + p[3] + p[stride] + p[stride + 3] + 2) / 4;
      }
}

struct Rgb {
  byte r, g, b;
};

void structs(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y) {
    const auto* from = reinterpret_cast<const Rgb*>(src + y * stride);
    Rgb* to = (Rgb*)(dst + y * stride);
    for (int x = 0; x < w; ++x) {
      const Rgb& next = from[(x + 1) % w];
      to[x] = from[x].g > 100 ? Rgb{next.b, next.g, next.r} : from[x];
      std::swap(to[x].r, to[x].g);
    }
  }
}

class Picture {
 public:
  Picture(int width, int height) : width_(width), height_(height), values_(3 * width * height) {}
  int width() const { return width_; }
  int height() const { return height_; }
  float& at(int x, int y, int c) { return values_[(y * width_ + x) * 3 + c]; }
  float edge(int x, int y, int c) const {
    return values_[(std::clamp(y, 0, height_ - 1) * width_ + std::clamp(x, 0, width_ - 1)) * 3 + c];
  }

 private:
  int width_, height_;
  std::vector<float> values_;
};

void accessors(const float* src, float* dst, int w, int h, int stride) {
  Picture picture(w, h);
  for (int y = 0; y < picture.height(); ++y)
    for (int x = 0; x < picture.width(); ++x)
      for (int c = 0; c < 3; ++c) picture.at(x, y, c) = src[y * stride + 3 * x + c];
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c)
        dst[y * stride + 3 * x + c] = picture.edge(x - 2, y + 1, c) * picture.edge(x, y, 0);
}

struct Bitmap {
  int w, h, pitch;
  void* pixels;
};

void invert(const Bitmap* from, Bitmap* to, const Bitmap* mask) {
  int x, y;
  const unsigned* p;
  unsigned* q;
  for (y = 0; y < to->h; y++) {
    p = (const unsigned*)((const char*)from->pixels + y * from->pitch);
    q = (unsigned*)((char*)to->pixels + y * to->pitch);
    for (x = 0; x < to->w; x++) {
      if (mask != nullptr && ((const unsigned*)mask->pixels)[y * mask->w + x] < 100) continue;
      q[x] = (p[x] ^ 0xFFU) | p[x] << 8;
    }
  }
}

void through_structs(const unsigned* src, unsigned* dst, int w, int h, int stride) {
  const Bitmap from{w, h, 4 * stride, const_cast<unsigned*>(src)};
  Bitmap to{w, h, 4 * stride, dst};
  invert(&from, &to, w % 3 == 1 ? &from : nullptr);
}

void checked(const byte* src, byte* dst, int w, int h, int) {
  const std::vector<byte> in(src, src + w * h);
  const int shift = w == 3;  // so that at() throws
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) dst[y * w + x] = in.at(y * w + x + shift) / 2;
}

void nested_vectors(const float* src, float* dst, int w, int h, int stride) {
  const std::vector<std::vector<float>> kernel = {{1, 2, 1}, {0, 0.5F, 0}, {-1, 0, 3}};
  std::vector<std::vector<float>> in, out;
  for (int y = 0; y < h; ++y) {
    in.emplace_back(src + y * stride, src + y * stride + w);
    out.emplace_back(w);
  }
  for (std::size_t y = 1; y + 1 < in.size(); ++y)
    for (std::size_t x = 1; x + 1 < in[0].size(); ++x)
      for (int j = 0; j < 3; ++j)
        for (int i = 0; i < 3; ++i) out[y][x] += kernel[j][i] * in[y + j - 1][x + i - 1];
  for (int y = 0; y < h; ++y) std::copy(out[y].begin(), out[y].end(), dst + y * stride);
}

void listed_rows(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<byte*> rows;
  for (int y = h - 1; y >= 0; --y) rows.push_back(dst + (h == 5 ? y / 2 : y) * stride);
  byte* const* row_pointers = rows.data();
  byte* row;
  for (int y = 0; y < h; ++y) {
    row = row_pointers[y];
    const byte* near[3];
    for (int j = 0; j < 3; ++j) near[j] = src + std::clamp(y + j - 1, 0, h - 1) * stride;
    for (int x = 0; x < w; ++x) {
      byte* pixel = &row[x * 3];
      int sum = 0;
      for (int j = 0; j < 3; ++j) sum += near[j][3 * x + 1];
      pixel[0] = byte(sum / 3), pixel[2] = near[0][3 * x];
    }
  }
}

void gathered_from_listed_rows(const byte* src, byte* dst, int w, int h, int stride) {
  std::vector<const byte*> rows(h);
  for (int y = 0; y < h; ++y) rows[y] = src + (h - 1 - y) * stride;
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x) {
      const int u = std::clamp(x + y / 2, 0, w - 1);
      const int v = std::clamp(y + x / 3, 0, h - 1);
      for (int c = 0; c < 3; ++c) dst[y * stride + 3 * x + c] = rows[v][3 * u + c];
    }
}

void plane_pointers(const byte* src, byte* dst, int w, int h, int) {
  byte* const planes[3] = {dst, dst + w * h, dst + 2 * w * h};
  for (int y = 0; y < h; ++y)
    for (int x = 0; x < w; ++x)
      for (int c = 0; c < 3; ++c) planes[c][y * w + x] = src[(y * w + x) * 3 + c];
}

void doubled(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h / 2; ++y)
    for (int x = 0; x < w / 2; ++x)
      for (int j = 0; j < 2; ++j)
        for (int i = 0; i < 2; ++i)
          dst[(2 * y + j) * stride + 2 * x + i] = byte(src[y * stride + x] + i - j);
}

void borders_apart(const byte* src, byte* dst, int w, int h, int stride) {
  const int r = std::min(w / 2, 3);
  for (int y = 0; y < h; ++y) {
    const byte* from = src + y * stride;
    byte* to = dst + y * stride;
    for (int x = 0; x < r; ++x) to[x] = from[x + r];
    for (int x = r; x < w - r; ++x) to[x] = byte((from[x - r] + from[x + r]) / 2);
    for (int x = w - r; x < w; ++x) to[x] = from[x - r];
  }
}

void taps_between(const float* src, float* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y) {
    float* o = dst + y * stride;
    for (int x = 0; x < w; ++x) o[x] = 0;
    for (int k = -3; k <= 3; ++k) {
      const float* r = src + std::clamp(y + k, 0, h - 1) * stride;
      for (int x = 0; x < w; ++x) o[x] += r[x] * 0.125f;
    }
  }
}

void edges_apart(const byte* src, byte* dst, int w, int h, int stride) {
  for (int y = 0; y < h; ++y) {
    const byte* s = src + y * stride;
    byte* d = dst + y * stride;
    d[0] = s[0];
    for (int x = 1; x < w - 1; ++x) d[x] = (s[x - 1] + 2 * s[x] + s[x + 1]) >> 2;
    d[w - 1] = s[w - 1];
  }
}

void short_counters(const byte* src, byte* dst, int w, int h, int stride) {
  const std::uint16_t W = w, H = h;
  for (std::uint16_t y = 0; y < H; ++y)
    for (std::uint16_t x = 0; x < W; ++x)
      for (std::uint8_t c = 0; c < 3; ++c)
        dst[y * stride + x * 3 + c] = ~src[y * stride + x * 3 + c];
}

}  // namespace

const Case CASES[] = {CASE(columns_first),
                      CASE(channels_first),
                      CASE(walking_pointers),
                      CASE(counting_down),
                      CASE(up_to_a_pointer, 4),
                      CASE(running_index, 1, kNoGaps),
                      CASE(bytes_of_a_row),
                      CASE(one_loop, 1, kNoGaps),
                      CASE(without_rows, 3, kNoGaps),
                      CASE(sizes),
                      CASE(unsigned_guards, 1),
                      CASE(two_channels, 2),
                      CASE(planes, 3, kNoGaps),
                      CASE(halved_chroma),
                      CASE(flipped, 3, kApart),
                      CASE(halved),
                      CASE(structs),
                      CASE(accessors),
                      CASE(through_structs, 1, 0, 0),
                      CASE(checked, 1, kNoGaps),
                      CASE(nested_vectors, 1),
                      CASE(listed_rows),
                      CASE(gathered_from_listed_rows),
                      CASE(plane_pointers, 3, kNoGaps),
                      CASE(doubled, 1),
                      CASE(borders_apart, 1),
                      CASE(taps_between, 1),
                      CASE(edges_apart, 1),
                      CASE(short_counters),
                      {}};
