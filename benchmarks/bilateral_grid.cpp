// Edge-aware smoothing through a bilateral grid (Chen, Paris and Durand 2007), in YUV: splat the
// picture into a coarse grid over space and luma, blur the grid, and slice it again.
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void bilateral_grid(const pf::Image<float>& in, pf::Image<float>& out, float range_cell = 0.1F) {
  constexpr float kTaps[] = {1 / 16.F, 4 / 16.F, 6 / 16.F, 4 / 16.F, 1 / 16.F};
  const int cell = std::max(1, std::max(in.width(), in.height()) / 64);
  const int columns = in.width() / cell + 2;
  const int rows = in.height() / cell + 2;
  const int levels = int(1 / range_cell) + 2;

  // Each cell sums Y, U, V and a count.
  pf::Image<float, 4> grid(columns, rows, levels, 4);
  for (auto [x, y] : pf::each(in, "splat")) {
    const auto [luma, u, v] = pf::rgb_to_yuv(in(x, y, 0), in(x, y, 1), in(x, y, 2));
    const int column = (x + cell / 2) / cell;
    const int row = (y + cell / 2) / cell;
    const int level = int(std::clamp(luma, 0.F, 1.F) / range_cell + 0.5F);
    grid(column, row, level, 0) += luma;
    grid(column, row, level, 1) += u;
    grid(column, row, level, 2) += v;
    grid(column, row, level, 3) += 1;
  }

  pf::Image<float, 4> blurred_x(columns, rows, levels, 4);
  for (auto [x, y, z] : pf::each(blurred_x, "blur_x"))
    for (int c : pf::channels(blurred_x)) {
      float sum = 0;
      for (int i = -2; i <= 2; ++i) sum += kTaps[i + 2] * grid.clamped(x + i, y, z, c);
      blurred_x(x, y, z, c) = sum;
    }
  pf::Image<float, 4> blurred_xy(columns, rows, levels, 4);
  for (auto [x, y, z] : pf::each(blurred_xy, "blur_y"))
    for (int c : pf::channels(blurred_xy)) {
      float sum = 0;
      for (int i = -2; i <= 2; ++i) sum += kTaps[i + 2] * blurred_x.clamped(x, y + i, z, c);
      blurred_xy(x, y, z, c) = sum;
    }
  pf::Image<float, 4> blurred(columns, rows, levels, 4);
  for (auto [x, y, z] : pf::each(blurred, "blur_z"))
    for (int c : pf::channels(blurred)) {
      float sum = 0;
      for (int i = -2; i <= 2; ++i) sum += kTaps[i + 2] * blurred_xy.clamped(x, y, z + i, c);
      blurred(x, y, z, c) = sum;
    }

  for (auto [x, y] : pf::each(out, "slice")) {
    const float luma = std::clamp(pf::luma(in(x, y, 0), in(x, y, 1), in(x, y, 2)), 0.F, 1.F);
    const float grid_x = float(x) / float(cell);
    const float grid_y = float(y) / float(cell);
    const float grid_z = luma / range_cell;
    const int column = int(grid_x);
    const int row = int(grid_y);
    const int level = int(grid_z);
    float sum[4] = {};
    for (int k = 0; k < 2; ++k)
      for (int j = 0; j < 2; ++j)
        for (int i = 0; i < 2; ++i) {
          const float weight = (i ? grid_x - float(column) : float(column + 1) - grid_x) *
                               (j ? grid_y - float(row) : float(row + 1) - grid_y) *
                               (k ? grid_z - float(level) : float(level + 1) - grid_z);
          for (int c = 0; c < 4; ++c)
            sum[c] += weight * blurred.clamped(column + i, row + j, level + k, c);
        }
    const float count = std::max(sum[3], 1e-6F);
    const auto [r, g, b] = pf::yuv_to_rgb(sum[0] / count, sum[1] / count, sum[2] / count);
    out(x, y, 0) = r;
    out(x, y, 1) = g;
    out(x, y, 2) = b;
  }
}
