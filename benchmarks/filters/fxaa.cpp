// Antialiasing after Lottes's FXAA: follows each edge to its nearer end, and blends across it.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void fxaa(const pf::Image<uint8_t>& in, pf::Image<uint8_t>& out, int threshold = 16,
          int max_steps = 8) {
  const int width = in.width(), height = in.height();
  pf::Image<uint8_t> lumas(width, height, 1);
  for (auto [x, y] : pf::each(lumas, "luma")) {
    lumas(x, y, 0) = (in(x, y, 0) + 2 * in(x, y, 1) + in(x, y, 2)) / 4;
  }
  const auto luma = [&](int px, int py) -> int { return lumas.clamped(px, py, 0); };

  for (auto [x, y] : pf::each(out, "blend")) {
    const int m = luma(x, y), n = luma(x, y - 1), s = luma(x, y + 1), w = luma(x - 1, y),
              e = luma(x + 1, y);
    const int brightest = std::max({m, n, s, w, e});
    const int contrast = brightest - std::min({m, n, s, w, e});
    if (contrast < std::max(threshold, brightest / 8)) {
      for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
      continue;
    }

    // (ax, ay) runs along the edge, and (bx, by) across it, towards the greater change.
    const bool horizontal = std::abs(n + s - 2 * m) >= std::abs(w + e - 2 * m);
    const int before = horizontal ? n : w, after = horizontal ? s : e;
    const int sign = std::abs(before - m) >= std::abs(after - m) ? -1 : 1;
    const int ax = horizontal ? 1 : 0, ay = 1 - ax;
    const int bx = ay * sign, by = ax * sign;
    const int other = sign < 0 ? before : after;

    int ends[2];
    for (int side = 0; side < 2; ++side) {
      const int direction = side == 0 ? -1 : 1;
      int steps = 1;
      while (steps < max_steps) {
        const int px = x + direction * steps * ax, py = y + direction * steps * ay;
        const int change = luma(px, py) + luma(px + bx, py + by) - (m + other);
        if (2 * std::abs(change) >= std::abs(other - m)) break;
        ++steps;
      }
      ends[side] = steps;
    }

    const float along = 0.5f - float(std::min(ends[0], ends[1])) / float(ends[0] + ends[1]);
    const float lone = std::min(std::abs(n + s + w + e - 4 * m) / (4.0f * contrast), 1.0f);
    const float blend = std::max(along, 0.5f * lone * lone);
    const int qx = std::clamp(x + bx, 0, width - 1), qy = std::clamp(y + by, 0, height - 1);
    for (int c : pf::channels(out)) {
      const int own = in(x, y, c);
      out(x, y, c) = uint8_t(own + blend * (in(qx, qy, c) - own) + 0.5f);
    }
  }
}
