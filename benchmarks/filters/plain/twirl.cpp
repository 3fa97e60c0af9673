// Twirl: turns the picture about its centre, the more the nearer to it.
#include <cmath>
#include <cstdint>

void twirl(const uint8_t* src, uint8_t* dst, int width, int height, double turn = 2.5) {
  double cx = width / 2.0, cy = height / 2.0;
  double radius = cx < cy ? cx : cy;
  double dx, dy, distance, angle, sx, sy, fx, fy, upper, lower;
  int x, y, c, x0, y0, x1, y1;

  for (y = 0; y < height; y++) {
    for (x = 0; x < width; x++) {
      dx = x - cx;
      dy = y - cy;
      distance = sqrt(dx * dx + dy * dy);
      if (distance >= radius) {
        for (c = 0; c < 3; c++) dst[(y * width + x) * 3 + c] = src[(y * width + x) * 3 + c];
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
        upper = (1 - fx) * src[(y0 * width + x0) * 3 + c] + fx * src[(y0 * width + x1) * 3 + c];
        lower = (1 - fx) * src[(y1 * width + x0) * 3 + c] + fx * src[(y1 * width + x1) * 3 + c];
        dst[(y * width + x) * 3 + c] = (uint8_t)((1 - fy) * upper + fy * lower + 0.5);
      }
    }
  }
}
