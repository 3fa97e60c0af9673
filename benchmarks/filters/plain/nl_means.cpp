// Non-local means: pixels of a search window count by how much their patches resemble the centre's.
#include <cmath>

static int mirror(int i, int size) {
  if (i < 0) return -i - 1;
  if (i >= size) return 2 * size - 1 - i;
  return i;
}

static float patch_distance(const float* image, int width, int height, int x0, int y0, int x1,
                            int y1, int patch) {
  float distance = 0;
  for (int j = -patch; j <= patch; j++) {
    for (int i = -patch; i <= patch; i++) {
      const float* a = image + 3 * (mirror(y0 + j, height) * width + mirror(x0 + i, width));
      const float* b = image + 3 * (mirror(y1 + j, height) * width + mirror(x1 + i, width));
      for (int c = 0; c < 3; c++) {
        const float difference = a[c] - b[c];
        distance += difference * difference;
      }
    }
  }
  return distance / (3 * (2 * patch + 1) * (2 * patch + 1));
}

void nl_means(const float* src, float* dst, int width, int height, int search = 2, int patch = 1,
              float strength = 0.08f) {
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      float sum[3] = {0, 0, 0};
      float total = 0;
      for (int dy = -search; dy <= search; dy++) {
        for (int dx = -search; dx <= search; dx++) {
          const int qx = x + dx, qy = y + dy;
          if (qx < 0 || qx >= width || qy < 0 || qy >= height) continue;
          const float distance = patch_distance(src, width, height, x, y, qx, qy, patch);
          const float weight = std::exp(-distance / (strength * strength));
          for (int c = 0; c < 3; c++) sum[c] += weight * src[(qy * width + qx) * 3 + c];
          total += weight;
        }
      }
      for (int c = 0; c < 3; c++) dst[(y * width + x) * 3 + c] = sum[c] / total;
    }
  }
}
