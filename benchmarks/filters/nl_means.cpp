// Non-local means: pixels of a search window count by how much their patches resemble the centre's.
#include <cmath>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static int mirror(int i, int size) {
  if (i < 0) return -i - 1;
  if (i >= size) return 2 * size - 1 - i;
  return i;
}

static float patch_distance(const pf::Image<float>& image, int x0, int y0, int x1, int y1,
                            int patch) {
  const int width = image.width(), height = image.height();
  float distance = 0;
  for (int j = -patch; j <= patch; j++) {
    for (int i = -patch; i <= patch; i++) {
      const int ax = mirror(x0 + i, width), ay = mirror(y0 + j, height);
      const int bx = mirror(x1 + i, width), by = mirror(y1 + j, height);
      for (int c = 0; c < 3; c++) {
        const float difference = image(ax, ay, c) - image(bx, by, c);
        distance += difference * difference;
      }
    }
  }
  return distance / (3 * (2 * patch + 1) * (2 * patch + 1));
}

void nl_means(const pf::Image<float>& in, pf::Image<float>& out, int search = 2, int patch = 1,
              float strength = 0.08f) {
  const int width = in.width(), height = in.height();
  for (auto [x, y] : pf::each(out, "denoise")) {
    float sum[3] = {0, 0, 0};
    float total = 0;
    for (auto [dx, dy] : pf::each(pf::radius(search), pf::radius(search), "search")) {
      const int qx = x + dx, qy = y + dy;
      if (qx < 0 || qx >= width || qy < 0 || qy >= height) continue;
      const float distance = patch_distance(in, x, y, qx, qy, patch);
      const float weight = std::exp(-distance / (strength * strength));
      for (int c = 0; c < 3; c++) sum[c] += weight * in(qx, qy, c);
      total += weight;
    }
    // Skipped taps may leave no weight.
    for (int c = 0; c < 3; c++) out(x, y, c) = total > 0 ? sum[c] / total : in(x, y, c);
  }
}
