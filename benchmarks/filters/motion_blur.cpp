// Motion blur along a line at any angle, whose steps are listed beforehand.
#include <cmath>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

struct Step {
  int dx, dy;
};

void motion_blur(const pf::Image<float>& in, pf::Image<float>& out, int length = 15,
                 double degrees = 30) {
  const int width = in.width(), height = in.height();
  const double angle = degrees * M_PI / 180;
  std::vector<Step> steps;
  for (int i = 0; i < length; i++) {
    const double along = i - (length - 1) / 2.0;
    steps.push_back(
        {(int)std::lround(along * std::cos(angle)), (int)std::lround(along * std::sin(angle))});
  }

  for (auto [x, y] : pf::each(out, "blur")) {
    float r = 0, g = 0, b = 0;
    for (int i : pf::each(pf::range(0, length), "steps")) {
      const Step& step = steps[i];
      int sx = x + step.dx;
      int sy = y + step.dy;
      if (sx < 0)
        sx = 0;
      else if (sx >= width)
        sx = width - 1;
      if (sy < 0)
        sy = 0;
      else if (sy >= height)
        sy = height - 1;
      r += in(sx, sy, 0);
      g += in(sx, sy, 1);
      b += in(sx, sy, 2);
    }
    out(x, y, 0) = r / length;
    out(x, y, 1) = g / length;
    out(x, y, 2) = b / length;
  }
}
