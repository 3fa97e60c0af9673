// Haze removal by the dark channel prior of He, Sun and Tang, without refining the transmission.
#include <algorithm>
#include <vector>

void dark_channel(const float* src, float* dst, int width, int height, int radius = 7,
                  float omega = 0.8f) {
  std::vector<float> darkest(width * height), dark(width * height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const float* p = &src[(y * width + x) * 3];
      darkest[y * width + x] = std::min({p[0], p[1], p[2]});
    }
  }

  float airlight = 0.1f;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      float least = 1.0f;
      for (int v = std::max(0, y - radius); v <= std::min(height - 1, y + radius); ++v)
        for (int u = std::max(0, x - radius); u <= std::min(width - 1, x + radius); ++u)
          least = std::min(least, darkest[v * width + u]);
      dark[y * width + x] = least;
      if (least > airlight) airlight = least;
    }
  }

  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const float transmission = std::max(1.0f - omega * dark[y * width + x] / airlight, 0.2f);
      for (int c = 0; c < 3; ++c) {
        const float radiance = (src[(y * width + x) * 3 + c] - airlight) / transmission + airlight;
        dst[(y * width + x) * 3 + c] = std::clamp(radiance, 0.0f, 1.0f);
      }
    }
  }
}
