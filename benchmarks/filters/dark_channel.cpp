// Haze removal by the dark channel prior of He, Sun and Tang, without refining the transmission.
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void dark_channel(const pf::Image<float>& in, pf::Image<float>& out, int radius = 7,
                  float omega = 0.8f) {
  const int width = in.width(), height = in.height();
  pf::Image<float> darkest(width, height, 1), dark(width, height, 1);
  for (auto [x, y] : pf::each(darkest, "darkest")) {
    darkest(x, y, 0) = std::min({in(x, y, 0), in(x, y, 1), in(x, y, 2)});
  }

  float airlight = 0.1f;
  for (auto [x, y] : pf::each(dark, "dark")) {
    float least = 1.0f;
    for (int v = std::max(0, y - radius); v <= std::min(height - 1, y + radius); ++v)
      for (int u = std::max(0, x - radius); u <= std::min(width - 1, x + radius); ++u)
        least = std::min(least, darkest(u, v, 0));
    dark(x, y, 0) = least;
    if (least > airlight) airlight = least;
  }

  for (auto [x, y] : pf::each(out, "recover")) {
    const float transmission = std::max(1.0f - omega * dark(x, y, 0) / airlight, 0.2f);
    for (int c : pf::channels(out)) {
      const float radiance = (in(x, y, c) - airlight) / transmission + airlight;
      out(x, y, c) = std::clamp(radiance, 0.0f, 1.0f);
    }
  }
}
