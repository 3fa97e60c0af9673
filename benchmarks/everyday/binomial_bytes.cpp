// A 5x5 Gaussian with whole weights, from a table of all 25.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

static const int kWeights[5][5] = {
    {1, 4, 6, 4, 1}, {4, 16, 24, 16, 4}, {6, 24, 36, 24, 6}, {4, 16, 24, 16, 4}, {1, 4, 6, 4, 1}};

void binomial_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out) {
  for (auto [x, y] : pf::each(out, "smooth"))
    for (int c : pf::channels(out)) {
      int sum = 0;
      for (int j = 0; j < 5; ++j)
        for (int i = 0; i < 5; ++i) sum += kWeights[j][i] * in.clamped(x + i - 2, y + j - 2, c);
      out(x, y, c) = std::uint8_t((sum + 128) / 256);
    }
}
