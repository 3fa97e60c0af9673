// The median of each channel, over those neighbours that exist.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;

void ragged_median(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int radius = 1) {
  const int width = in.width(), height = in.height();
  std::vector<uint8_t> window;
  for (auto [x, y] : pf::each(out, "median")) {
    for (int c : pf::channels(out)) {
      window.clear();
      for (int ny = y - radius; ny <= y + radius; ++ny)
        for (int nx = x - radius; nx <= x + radius; ++nx)
          if (ny >= 0 && ny < height && nx >= 0 && nx < width) window.push_back(in(nx, ny, c));
      std::sort(window.begin(), window.end());
      out(x, y, c) = window[window.size() / 2];
    }
  }
}
