// Throws away two colours of each pixel, as an RGGB sensor does, and interpolates them back with
// three-tap passes in x and then y.
#include <perforate/perforate.hpp>

namespace pf = perforate;

namespace {

constexpr int kRed = 0;
constexpr int kGreen = 1;
constexpr int kBlue = 2;

int colour_at(int x, int y) { return (x & 1) + (y & 1); }

// A known pixel is kept; an unknown one is the mean of its two neighbours.
float tap_weight(bool known, int offset) { return known == (offset == 0) ? (known ? 1 : 0.5F) : 0; }

}  // namespace

void demosaic(const pf::Image<float>& in, pf::Image<float>& out) {
  const int width = in.width();
  const int height = in.height();
  pf::Image<float> mosaic(width, height, 1);
  for (auto [x, y] : pf::each(mosaic, "mosaic")) {
    const int colour = colour_at(x, y);
    mosaic(x, y, 0) = colour == kRed ? in(x, y, 0) : colour == kGreen ? in(x, y, 1) : in(x, y, 2);
  }

  pf::Image<float> red_rows(width, height, 1);
  pf::Image<float> green_rows(width, height, 1);
  pf::Image<float> blue_rows(width, height, 1);
  pf::Image<float> red(width, height, 1);
  pf::Image<float> green(width, height, 1);
  pf::Image<float> blue(width, height, 1);

  for (auto [x, y] : pf::each(red_rows, "red_x")) {
    float sum = 0;
    for (int i = -1; i <= 1; ++i) sum += tap_weight(x % 2 == 0, i) * mosaic.clamped(x + i, y, 0);
    red_rows(x, y, 0) = sum;
  }
  for (auto [x, y] : pf::each(red, "red_y")) {
    float sum = 0;
    for (int j = -1; j <= 1; ++j) sum += tap_weight(y % 2 == 0, j) * red_rows.clamped(x, y + j, 0);
    red(x, y, 0) = sum;
  }

  for (auto [x, y] : pf::each(green_rows, "green_x")) {
    float sum = 0;
    for (int i = -1; i <= 1; ++i)
      sum += tap_weight(colour_at(x, y) == kGreen, i) * mosaic.clamped(x + i, y, 0);
    green_rows(x, y, 0) = sum;
  }
  for (auto [x, y] : pf::each(green, "green_y")) {
    float sum = 0;
    for (int j = -1; j <= 1; ++j) sum += tap_weight(true, j) * green_rows.clamped(x, y + j, 0);
    green(x, y, 0) = sum;
  }

  for (auto [x, y] : pf::each(blue_rows, "blue_x")) {
    float sum = 0;
    for (int i = -1; i <= 1; ++i) sum += tap_weight(x % 2 == 1, i) * mosaic.clamped(x + i, y, 0);
    blue_rows(x, y, 0) = sum;
  }
  for (auto [x, y] : pf::each(blue, "blue_y")) {
    float sum = 0;
    for (int j = -1; j <= 1; ++j) sum += tap_weight(y % 2 == 1, j) * blue_rows.clamped(x, y + j, 0);
    blue(x, y, 0) = sum;
  }

  for (auto [x, y] : pf::each(out, "combine")) {
    out(x, y, kRed) = red(x, y, 0);
    out(x, y, kGreen) = green(x, y, 0);
    out(x, y, kBlue) = blue(x, y, 0);
  }
}
