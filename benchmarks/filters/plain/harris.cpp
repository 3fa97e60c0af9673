// The corner response of Harris and Stephens as a grey picture: corners are light, edges dark.
#include <algorithm>
#include <cmath>
#include <vector>

void harris(const float* src, float* dst, int width, int height, int window = 2, float k = 0.04f) {
  const int size = width * height;
  std::vector<float> grey(size), ix(size), iy(size), response(size);

  for (int i = 0; i < size; i++)
    grey[i] = 0.299f * src[3 * i] + 0.587f * src[3 * i + 1] + 0.114f * src[3 * i + 2];

  for (int y = 1; y < height - 1; y++) {
    for (int x = 1; x < width - 1; x++) {
      ix[y * width + x] = (grey[y * width + x + 1] - grey[y * width + x - 1]) / 2;
      iy[y * width + x] = (grey[(y + 1) * width + x] - grey[(y - 1) * width + x]) / 2;
    }
  }

  float strongest = 1e-12f;
  for (int y = window; y < height - window; y++) {
    for (int x = window; x < width - window; x++) {
      float xx = 0, yy = 0, xy = 0;
      for (int v = -window; v <= window; v++) {
        for (int u = -window; u <= window; u++) {
          float gx = ix[(y + v) * width + x + u];
          float gy = iy[(y + v) * width + x + u];
          xx += gx * gx;
          yy += gy * gy;
          xy += gx * gy;
        }
      }
      float trace = xx + yy;
      float r = xx * yy - xy * xy - k * trace * trace;
      response[y * width + x] = r;
      strongest = std::max(strongest, std::fabs(r));
    }
  }

  for (int i = 0; i < size; i++) dst[i] = 0.5f + 0.5f * response[i] / strongest;
}
