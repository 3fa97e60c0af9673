// The median of each channel, over those neighbours that exist.
#include <algorithm>
#include <cstdint>
#include <vector>

void ragged_median(const uint8_t* src, uint8_t* dst, int width, int height, int radius = 1) {
  std::vector<uint8_t> window;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      for (int c = 0; c < 3; ++c) {
        window.clear();
        for (int ny = y - radius; ny <= y + radius; ++ny)
          for (int nx = x - radius; nx <= x + radius; ++nx)
            if (ny >= 0 && ny < height && nx >= 0 && nx < width)
              window.push_back(src[(ny * width + nx) * 3 + c]);
        std::sort(window.begin(), window.end());
        dst[(y * width + x) * 3 + c] = window[window.size() / 2];
      }
    }
  }
}
