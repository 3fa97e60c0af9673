// Anisotropic diffusion after Perona and Malik. Nothing flows across the picture's edge.
#include <cmath>
#include <utility>
#include <vector>

static float exponential_conduction(float gradient, float kappa) {
  return std::exp(-(gradient / kappa) * (gradient / kappa));
}

static float (*const conduction)(float, float) = exponential_conduction;

void diffusion(const float* src, float* dst, int width, int height, int iterations = 4,
               float kappa = 0.1f, float lambda = 0.2f) {
  const int row = width * 3;
  std::vector<float> current(src, src + row * height), next(row * height);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        for (int c = 0; c < 3; ++c) {
          const int at = y * row + x * 3 + c;
          const float centre = current[at];
          const float north = y > 0 ? current[at - row] - centre : 0.0f;
          const float south = y < height - 1 ? current[at + row] - centre : 0.0f;
          const float west = x > 0 ? current[at - 3] - centre : 0.0f;
          const float east = x < width - 1 ? current[at + 3] - centre : 0.0f;
          next[at] = centre +
                     lambda * (conduction(north, kappa) * north + conduction(south, kappa) * south +
                               conduction(west, kappa) * west + conduction(east, kappa) * east);
        }
      }
    }
    std::swap(current, next);
  }
  for (int at = 0; at < row * height; ++at) dst[at] = current[at];
}
