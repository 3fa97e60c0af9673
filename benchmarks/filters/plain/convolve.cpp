// Convolution with a matrix, here one that sharpens. The picture wraps round at its edges.
#include <algorithm>
#include <cstdint>

constexpr int kMatrixSize = 5;

static double matrix[kMatrixSize][kMatrixSize] = {{0, -1, -1, -1, 0},
                                                  {-1, -1, 3, -1, -1},
                                                  {-1, 3, 16, 3, -1},
                                                  {-1, -1, 3, -1, -1},
                                                  {0, -1, -1, -1, 0}};

void convolve(const uint8_t* src, uint8_t* dst, int width, int height, double divisor = 12,
              double bias = 0) {
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      double red = 0, green = 0, blue = 0;
      for (int row = 0; row < kMatrixSize; row++) {
        for (int column = 0; column < kMatrixSize; column++) {
          int px = (x + column - kMatrixSize / 2 + width) % width;
          int py = (y + row - kMatrixSize / 2 + height) % height;
          red += matrix[row][column] * src[(py * width + px) * 3 + 0];
          green += matrix[row][column] * src[(py * width + px) * 3 + 1];
          blue += matrix[row][column] * src[(py * width + px) * 3 + 2];
        }
      }
      dst[(y * width + x) * 3 + 0] = std::min(std::max(int(red / divisor + bias), 0), 255);
      dst[(y * width + x) * 3 + 1] = std::min(std::max(int(green / divisor + bias), 0), 255);
      dst[(y * width + x) * 3 + 2] = std::min(std::max(int(blue / divisor + bias), 0), 255);
    }
  }
}
