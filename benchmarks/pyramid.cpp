// Boosts the detail of a 16-bit picture through a Laplacian pyramid with two bands: each band is a
// level less the enlarged level below it, and comes back half as strong again.
#include <algorithm>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

namespace {

using Level = pf::Image<std::uint16_t>;

// Filters with [1 3 3 1] along both axes, at every other pixel.
std::uint16_t shrunk(const Level& fine, int x, int y, int c) {
  constexpr int weights[] = {1, 3, 3, 1};
  int sum = 0;
  for (int j = 0; j < 4; ++j)
    for (int i = 0; i < 4; ++i)
      sum += weights[i] * weights[j] * fine.clamped(2 * x + i - 1, 2 * y + j - 1, c);
  return std::uint16_t((sum + 32) / 64);
}

// Bilinear: a fine pixel lies a quarter of the way from its coarse pixel to the next.
std::uint16_t enlarged(const Level& coarse, int x, int y, int c) {
  const int next_x = x / 2 + (x % 2 == 0 ? -1 : 1);
  const int next_y = y / 2 + (y % 2 == 0 ? -1 : 1);
  const int sum = 9 * coarse(x / 2, y / 2, c) + 3 * coarse.clamped(next_x, y / 2, c) +
                  3 * coarse.clamped(x / 2, next_y, c) + coarse.clamped(next_x, next_y, c);
  return std::uint16_t((sum + 8) / 16);
}

std::uint16_t add_detail(int base, int detail) {
  return std::uint16_t(std::clamp(base + detail * 3 / 2, 0, 65535));
}

}  // namespace

void pyramid(const pf::Image<std::uint16_t>& in, pf::Image<std::uint16_t>& out) {
  Level half((in.width() + 1) / 2, (in.height() + 1) / 2, in.channels());
  for (auto [x, y] : pf::each(half, "down_to_half"))
    for (int c : pf::channels(half)) half(x, y, c) = shrunk(in, x, y, c);

  Level quarter((half.width() + 1) / 2, (half.height() + 1) / 2, in.channels());
  for (auto [x, y] : pf::each(quarter, "down_to_quarter"))
    for (int c : pf::channels(quarter)) quarter(x, y, c) = shrunk(half, x, y, c);

  Level smooth_half(half.width(), half.height(), in.channels());
  for (auto [x, y] : pf::each(smooth_half, "up_to_half"))
    for (int c : pf::channels(smooth_half)) smooth_half(x, y, c) = enlarged(quarter, x, y, c);

  Level boosted_half(half.width(), half.height(), in.channels());
  for (auto [x, y] : pf::each(boosted_half, "boost_half"))
    for (int c : pf::channels(boosted_half))
      boosted_half(x, y, c) =
          add_detail(smooth_half(x, y, c), half(x, y, c) - smooth_half(x, y, c));

  Level smooth(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(smooth, "up_to_full"))
    for (int c : pf::channels(smooth)) smooth(x, y, c) = enlarged(half, x, y, c);

  Level base(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(base, "up_boosted"))
    for (int c : pf::channels(base)) base(x, y, c) = enlarged(boosted_half, x, y, c);

  for (auto [x, y] : pf::each(out, "boost_full"))
    for (int c : pf::channels(out))
      out(x, y, c) = add_detail(base(x, y, c), in(x, y, c) - smooth(x, y, c));
}
