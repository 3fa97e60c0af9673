// Keeps the centre sharp and smears the rest around it, more the further out, with a little grain.
#include <array>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

namespace {

// Repeatable noise in -0.5..0.5.
float jitter(int x, int y, std::uint32_t seed) {
  std::uint32_t bits = std::uint32_t(x) * 0x9e3779b1U + std::uint32_t(y) * 0x85ebca77U + seed;
  bits = (bits ^ (bits >> 15)) * 0x2c1b3c6dU;
  return float((bits ^ (bits >> 13)) & 0xffff) / 65536 - 0.5F;
}

template <int Radius>
std::array<float, 2 * Radius + 1> gaussian_taps() {
  std::array<float, 2 * Radius + 1> taps;
  float total = 0;
  for (int i = -Radius; i <= Radius; ++i)
    total += taps[i + Radius] = std::exp(-2 * float(i * i) / (Radius * Radius));
  for (float& tap : taps) tap /= total;
  return taps;
}

}  // namespace

void artistic_blur(const pf::Image<float>& in, pf::Image<float>& out, float sharp_radius = 0.35F) {
  constexpr int along = 16;
  constexpr int across = 8;
  const auto along_weights = gaussian_taps<along>();
  const auto across_weights = gaussian_taps<across>();
  const float half_width = float(in.width()) / 2;
  const float half_height = float(in.height()) / 2;

  for (auto [x, y] : pf::each(out, "smear")) {
    const float dx = float(x) - half_width;
    const float dy = float(y) - half_height;
    const float distance = std::sqrt(dx * dx + dy * dy);
    // Pixels from one tap to the next; it grows from nothing at the sharp disc's rim.
    const float spread = distance / half_width - sharp_radius;
    if (spread <= 0) {
      for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
      continue;
    }
    const float step_x = spread * dx / distance;
    const float step_y = spread * dy / distance;
    const float centre_x = float(x) + spread * jitter(x, y, 1);
    const float centre_y = float(y) + spread * jitter(x, y, 2);
    float sum[3] = {};
    float total = 0;
    for (auto [i, j] : pf::each(pf::radius(along), pf::radius(across), "taps")) {
      const float tap_x = centre_x - float(i) * step_y + float(j) * step_x / 2;
      const float tap_y = centre_y + float(i) * step_x + float(j) * step_y / 2;
      const int left = int(std::floor(tap_x));
      const int top = int(std::floor(tap_y));
      const float right_share = tap_x - float(left);
      const float bottom_share = tap_y - float(top);
      const float weight = along_weights[i + along] * across_weights[j + across];
      for (int c : pf::channels(out)) {
        const float upper = (1 - right_share) * in.clamped(left, top, c) +
                            right_share * in.clamped(left + 1, top, c);
        const float lower = (1 - right_share) * in.clamped(left, top + 1, c) +
                            right_share * in.clamped(left + 1, top + 1, c);
        sum[c] += weight * ((1 - bottom_share) * upper + bottom_share * lower);
      }
      total += weight;
    }
    for (int c : pf::channels(out)) out(x, y, c) = sum[c] / total;
  }
}
