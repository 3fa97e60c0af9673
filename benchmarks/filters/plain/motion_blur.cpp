// Motion blur along a line at any angle, whose steps are listed beforehand.
#include <cmath>
#include <vector>

struct Step {
  int dx, dy;
};

void motion_blur(const float* src, float* dst, int width, int height, int length = 15,
                 double degrees = 30) {
  const double angle = degrees * M_PI / 180;
  std::vector<Step> steps;
  for (int i = 0; i < length; i++) {
    const double along = i - (length - 1) / 2.0;
    steps.push_back(
        {(int)std::lround(along * std::cos(angle)), (int)std::lround(along * std::sin(angle))});
  }

  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      float r = 0, g = 0, b = 0;
      for (const Step& step : steps) {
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
        const float* pixel = src + (sy * width + sx) * 3;
        r += pixel[0];
        g += pixel[1];
        b += pixel[2];
      }
      dst[(y * width + x) * 3 + 0] = r / length;
      dst[(y * width + x) * 3 + 1] = g / length;
      dst[(y * width + x) * 3 + 2] = b / length;
    }
  }
}
