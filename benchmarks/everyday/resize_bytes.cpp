// Bilinear resizing, with the pixels' centres lined up.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void resize_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out,
                  float scale = 1.5F) {
  out.resize(int(float(in.width()) * scale), int(float(in.height()) * scale), in.channels());
  const float step_x = float(in.width()) / float(out.width());
  const float step_y = float(in.height()) / float(out.height());
  for (auto [x, y] : pf::each(out, "resize")) {
    const float u = (float(x) + 0.5F) * step_x - 0.5F;
    const float v = (float(y) + 0.5F) * step_y - 0.5F;
    const int left = int(std::floor(u));
    const int top = int(std::floor(v));
    const float across = u - float(left);
    const float down = v - float(top);
    for (int c : pf::channels(out)) {
      const float upper =
          (1 - across) * in.clamped(left, top, c) + across * in.clamped(left + 1, top, c);
      const float lower =
          (1 - across) * in.clamped(left, top + 1, c) + across * in.clamped(left + 1, top + 1, c);
      out(x, y, c) = std::uint8_t(upper + down * (lower - upper) + 0.5F);
    }
  }
}
