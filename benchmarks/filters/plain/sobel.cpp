// Sobel's edge strength in each channel. The outermost pixels stay as they were.
#include <cmath>
#include <cstdint>
#include <cstring>

static const int kSobelX[3][3] = {{-1, 0, 1}, {-2, 0, 2}, {-1, 0, 1}};
static const int kSobelY[3][3] = {{-1, -2, -1}, {0, 0, 0}, {1, 2, 1}};

void sobel(const uint8_t* src, uint8_t* dst, int width, int height) {
  memcpy(dst, src, width * height * 3);
  for (int y = 1; y < height - 1; y++) {
    for (int x = 1; x < width - 1; x++) {
      for (int c = 0; c < 3; c++) {
        int gx = 0, gy = 0;
        for (int j = 0; j < 3; j++) {
          for (int i = 0; i < 3; i++) {
            int value = src[((y + j - 1) * width + x + i - 1) * 3 + c];
            gx += kSobelX[j][i] * value;
            gy += kSobelY[j][i] * value;
          }
        }
        int magnitude = (int)sqrt(gx * gx + gy * gy);
        if (magnitude > 255) magnitude = 255;
        dst[(y * width + x) * 3 + c] = magnitude;
      }
    }
  }
}
