// Sobel's edge strength in each channel. The outermost pixels stay as they were.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static const int kSobelX[3][3] = {{-1, 0, 1}, {-2, 0, 2}, {-1, 0, 1}};
static const int kSobelY[3][3] = {{-1, -2, -1}, {0, 0, 0}, {1, 2, 1}};

void sobel(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out) {
  const int width = in.width(), height = in.height();
  out = in;
  for (auto [x, y] :
       pf::each(out, "edges").within(pf::range(1, width - 1), pf::range(1, height - 1))) {
    for (int c : pf::channels(out)) {
      int gx = 0, gy = 0;
      for (int j = 0; j < 3; j++) {
        for (int i = 0; i < 3; i++) {
          int value = in(x + i - 1, y + j - 1, c);
          gx += kSobelX[j][i] * value;
          gy += kSobelY[j][i] * value;
        }
      }
      int magnitude = (int)sqrt(gx * gx + gy * gy);
      if (magnitude > 255) magnitude = 255;
      out(x, y, c) = magnitude;
    }
  }
}
