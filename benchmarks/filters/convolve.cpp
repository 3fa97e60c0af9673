// Convolution with a matrix, here one that sharpens. The picture wraps round at its edges.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

constexpr int kMatrixSize = 5;

static double matrix[kMatrixSize][kMatrixSize] = {{0, -1, -1, -1, 0},
                                                  {-1, -1, 3, -1, -1},
                                                  {-1, 3, 16, 3, -1},
                                                  {-1, -1, 3, -1, -1},
                                                  {0, -1, -1, -1, 0}};

void convolve(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, double divisor = 12,
              double bias = 0) {
  const int width = in.width(), height = in.height();
  for (auto [x, y] : pf::each(out, "convolve")) {
    double red = 0, green = 0, blue = 0;
    for (auto [column, row] :
         pf::each(pf::range(0, kMatrixSize), pf::range(0, kMatrixSize), "matrix")) {
      int px = (x + column - kMatrixSize / 2 + width) % width;
      int py = (y + row - kMatrixSize / 2 + height) % height;
      red += matrix[row][column] * in(px, py, 0);
      green += matrix[row][column] * in(px, py, 1);
      blue += matrix[row][column] * in(px, py, 2);
    }
    out(x, y, 0) = std::min(std::max(int(red / divisor + bias), 0), 255);
    out(x, y, 1) = std::min(std::max(int(green / divisor + bias), 0), 255);
    out(x, y, 2) = std::min(std::max(int(blue / divisor + bias), 0), 255);
  }
}
