// The sizes of Sobel's two gradients, added up.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void sobel_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out) {
  constexpr int kAcross[3][3] = {{-1, 0, 1}, {-2, 0, 2}, {-1, 0, 1}};
  for (auto [x, y] : pf::each(out, "edges"))
    for (int c : pf::channels(out)) {
      int across = 0;
      int down = 0;
      for (int j = -1; j <= 1; ++j)
        for (int i = -1; i <= 1; ++i) {
          const int value = in.clamped(x + i, y + j, c);
          across += kAcross[j + 1][i + 1] * value;
          down += kAcross[i + 1][j + 1] * value;
        }
      out(x, y, c) = std::uint8_t(std::min(std::abs(across) + std::abs(down), 255));
    }
}
