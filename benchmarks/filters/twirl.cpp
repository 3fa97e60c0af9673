// Twirl: turns the picture about its centre, the more the nearer to it.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void twirl(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, double turn = 2.5) {
  const int width = in.width(), height = in.height();
  double cx = width / 2.0, cy = height / 2.0;
  double radius = cx < cy ? cx : cy;
  double dx, dy, distance, angle, sx, sy, fx, fy, upper, lower;
  int c, x0, y0, x1, y1;

  for (auto [x, y] : pf::each(out, "twirl")) {
    dx = x - cx;
    dy = y - cy;
    distance = sqrt(dx * dx + dy * dy);
    if (distance >= radius) {
      for (c = 0; c < 3; c++) out(x, y, c) = in(x, y, c);
      continue;
    }
    angle = atan2(dy, dx) + turn * (radius - distance) / radius;
    sx = cx + distance * cos(angle);
    sy = cy + distance * sin(angle);

    x0 = (int)floor(sx);
    y0 = (int)floor(sy);
    fx = sx - x0;
    fy = sy - y0;
    if (x0 < 0) x0 = 0;
    if (y0 < 0) y0 = 0;
    if (x0 > width - 1) x0 = width - 1;
    if (y0 > height - 1) y0 = height - 1;
    x1 = x0 + 1 < width ? x0 + 1 : x0;
    y1 = y0 + 1 < height ? y0 + 1 : y0;

    for (c = 0; c < 3; c++) {
      upper = (1 - fx) * in(x0, y0, c) + fx * in(x1, y0, c);
      lower = (1 - fx) * in(x0, y1, c) + fx * in(x1, y1, c);
      out(x, y, c) = (uint8_t)((1 - fy) * upper + fy * lower + 0.5);
    }
  }
}
