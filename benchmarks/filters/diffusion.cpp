// Anisotropic diffusion after Perona and Malik. Nothing flows across the picture's edge.
#include <cmath>
#include <perforate/perforate.hpp>
#include <utility>

namespace pf = perforate;

static float exponential_conduction(float gradient, float kappa) {
  return std::exp(-(gradient / kappa) * (gradient / kappa));
}

static float (*const conduction)(float, float) = exponential_conduction;

void diffusion(const pf::Image<float>& in, pf::Image<float>& out, int iterations = 4,
               float kappa = 0.1f, float lambda = 0.2f) {
  const int width = in.width(), height = in.height();
  pf::Image<float> current = in, next(width, height, 3);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    for (auto [x, y] : pf::each(next, "diffuse")) {
      for (int c : pf::channels(out)) {
        const float centre = current(x, y, c);
        const float north = y > 0 ? current(x, y - 1, c) - centre : 0.0f;
        const float south = y < height - 1 ? current(x, y + 1, c) - centre : 0.0f;
        const float west = x > 0 ? current(x - 1, y, c) - centre : 0.0f;
        const float east = x < width - 1 ? current(x + 1, y, c) - centre : 0.0f;
        next(x, y, c) =
            centre + lambda * (conduction(north, kappa) * north + conduction(south, kappa) * south +
                               conduction(west, kappa) * west + conduction(east, kappa) * east);
      }
    }
    std::swap(current, next);
  }
  out = current;
}
