// Symmetric nearest neighbour: of each two opposite pixels, averages the one more like the centre.

#define SQUARE(v) ((v) * (v))

static inline float colour_difference(const float* a, const float* b) {
  return SQUARE(a[0] - b[0]) + SQUARE(a[1] - b[1]) + SQUARE(a[2] - b[2]);
}

void symmetric_neighbour(const float* src, float* dst, int width, int height, int radius = 4) {
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      const float* centre = src + (y * width + x) * 3;
      float sum[3] = {centre[0], centre[1], centre[2]};
      int count = 1;

      for (int v = -radius; v <= 0; v++) {
        for (int u = -radius; u <= radius; u++) {
          if (v == 0 && u >= 0) break;
          const float* chosen = centre;
          float best = 1000.0f;
          for (int side = -1; side <= 1; side += 2) {
            const int px = x + side * u, py = y + side * v;
            if (px >= 0 && px < width && py >= 0 && py < height) {
              const float* candidate = src + (py * width + px) * 3;
              const float difference = colour_difference(candidate, centre);
              if (difference < best) {
                best = difference;
                chosen = candidate;
              }
            }
          }
          for (int c = 0; c < 3; c++) sum[c] += chosen[c];
          count++;
        }
      }
      for (int c = 0; c < 3; c++) dst[(y * width + x) * 3 + c] = sum[c] / count;
    }
  }
}
