// Grades colours through a three-dimensional look-up table, interpolating within tetrahedra.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

struct Colour {
  float r, g, b;
};

static Colour operator+(const Colour& p, const Colour& q) {
  return {p.r + q.r, p.g + q.g, p.b + q.b};
}
static Colour operator*(float k, const Colour& p) { return {k * p.r, k * p.g, k * p.b}; }

struct Cube {
  int size;
  std::vector<Colour> entries;

  const Colour& at(int r, int g, int b) const { return entries[(b * size + g) * size + r]; }

  Colour look_up(Colour colour) const {
    const Colour p = float(size - 1) * colour;
    const int r0 = int(p.r), g0 = int(p.g), b0 = int(p.b);
    const int r1 = std::min(r0 + 1, size - 1), g1 = std::min(g0 + 1, size - 1),
              b1 = std::min(b0 + 1, size - 1);
    const float r = p.r - r0, g = p.g - g0, b = p.b - b0;
    const Colour first = at(r0, g0, b0), last = at(r1, g1, b1);
    if (r >= g) {
      if (g >= b)
        return (1 - r) * first + (r - g) * at(r1, g0, b0) + (g - b) * at(r1, g1, b0) + b * last;
      if (r >= b)
        return (1 - r) * first + (r - b) * at(r1, g0, b0) + (b - g) * at(r1, g0, b1) + g * last;
      return (1 - b) * first + (b - r) * at(r0, g0, b1) + (r - g) * at(r1, g0, b1) + g * last;
    }
    if (r >= b)
      return (1 - g) * first + (g - r) * at(r0, g1, b0) + (r - b) * at(r1, g1, b0) + b * last;
    if (g >= b)
      return (1 - g) * first + (g - b) * at(r0, g1, b0) + (b - r) * at(r0, g1, b1) + r * last;
    return (1 - b) * first + (b - g) * at(r0, g0, b1) + (g - r) * at(r0, g1, b1) + r * last;
  }
};

// Stands for a .cube file: more contrast, warm lights and cool shadows.
static Cube load_cube(int size) {
  Cube cube{size, {}};
  const auto curve = [&](int step) {
    const float t = float(step) / float(size - 1);
    return t * t * (3 - 2 * t);
  };
  for (int b = 0; b < size; ++b)
    for (int g = 0; g < size; ++g)
      for (int r = 0; r < size; ++r) {
        const float light = (curve(r) + curve(g) + curve(b)) / 3;
        cube.entries.push_back(0.8f * Colour{curve(r), curve(g), curve(b)} +
                               0.2f * Colour{light, 0.5f, 1 - light});
      }
  return cube;
}

void colour_cube(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out) {
  static const Cube cube = load_cube(33);
  for (auto [x, y] : pf::each(out, "grade")) {
    const Colour graded =
        cube.look_up({in(x, y, 0) / 255.0f, in(x, y, 1) / 255.0f, in(x, y, 2) / 255.0f});
    out(x, y, 0) = uint8_t(std::clamp(graded.r * 255.0f + 0.5f, 0.0f, 255.0f));
    out(x, y, 1) = uint8_t(std::clamp(graded.g * 255.0f + 0.5f, 0.0f, 255.0f));
    out(x, y, 2) = uint8_t(std::clamp(graded.b * 255.0f + 0.5f, 0.0f, 255.0f));
  }
}
