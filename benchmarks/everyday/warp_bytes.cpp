// A rotation about the centre, sampled bilinearly.
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void warp_bytes(const pf::Image<std::uint8_t>& in, pf::Image<std::uint8_t>& out,
                float radians = 0.3F) {
  const float cosine = std::cos(radians);
  const float sine = std::sin(radians);
  const float centre_x = float(in.width()) / 2;
  const float centre_y = float(in.height()) / 2;
  for (auto [x, y] : pf::each(out, "rotate")) {
    const float u = centre_x + cosine * (float(x) - centre_x) - sine * (float(y) - centre_y);
    const float v = centre_y + sine * (float(x) - centre_x) + cosine * (float(y) - centre_y);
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
