// Bends the picture as a lens would. The radial model is inverted by Newton's method.
#include <cmath>

struct Pixel {
  float r = 0, g = 0, b = 0;

  Pixel operator*(float k) const { return {r * k, g * k, b * k}; }
  Pixel& operator+=(const Pixel& other) {
    r += other.r;
    g += other.g;
    b += other.b;
    return *this;
  }
};

class Lens {
 public:
  Lens(double k1, double k2) : k1_(k1), k2_(k2) {}

  // The radius that the lens moves to `seen`.
  double true_radius(double seen) const {
    double r = seen;
    int steps = 0;
    while (steps++ < 10) {
      const double r2 = r * r;
      const double miss = r * (1 + k1_ * r2 + k2_ * r2 * r2) - seen;
      if (std::abs(miss) < 1e-9) break;
      r -= miss / (1 + 3 * k1_ * r2 + 5 * k2_ * r2 * r2);
    }
    return r;
  }

 private:
  double k1_, k2_;
};

// Black outside the picture.
static Pixel fetch(const float* src, int width, int height, int x, int y) {
  if (x < 0 || y < 0 || x >= width || y >= height) return Pixel();
  const float* p = src + 3 * (y * width + x);
  return {p[0], p[1], p[2]};
}

void lens_distortion(const float* src, float* dst, int width, int height, double k1 = -0.12,
                     double k2 = 0.03) {
  const Lens lens(k1, k2);
  const double cx = (width - 1) / 2.0, cy = (height - 1) / 2.0;
  const double unit = std::hypot(width, height) / 2;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const double seen = std::hypot(x - cx, y - cy) / unit;
      const double factor = seen > 0 ? lens.true_radius(seen) / seen : 1;
      const double u = cx + (x - cx) * factor, v = cy + (y - cy) * factor;
      const int left = static_cast<int>(std::floor(u)), top = static_cast<int>(std::floor(v));
      const float a = static_cast<float>(u - left), b = static_cast<float>(v - top);

      Pixel pixel = fetch(src, width, height, left, top) * ((1 - a) * (1 - b));
      pixel += fetch(src, width, height, left + 1, top) * (a * (1 - b));
      pixel += fetch(src, width, height, left, top + 1) * ((1 - a) * b);
      pixel += fetch(src, width, height, left + 1, top + 1) * (a * b);
      dst[(y * width + x) * 3 + 0] = pixel.r;
      dst[(y * width + x) * 3 + 1] = pixel.g;
      dst[(y * width + x) * 3 + 2] = pixel.b;
    }
  }
}
