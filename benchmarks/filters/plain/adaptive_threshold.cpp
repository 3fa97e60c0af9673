// Black where a pixel is darker than its surroundings, in one channel. Returns how many are.
#include <cstdint>
#include <vector>

static bool is_inside(int x, int y, int width, int height) {
  return x >= 0 && y >= 0 && x < width && y < height;
}

int adaptive_threshold(const uint8_t* src, uint8_t* dst, int width, int height, int block = 11,
                       int margin = 8) {
  std::vector<uint8_t> grey(width * height);
  for (int i = 0; i < width * height; ++i)
    grey[i] = (77 * src[i * 3] + 150 * src[i * 3 + 1] + 29 * src[i * 3 + 2]) >> 8;

  const int half = block / 2;
  int ink = 0;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      int sum = 0, count = 0;
      for (int dy = -half; dy <= half; ++dy) {
        for (int dx = -half; dx <= half; ++dx) {
          if (is_inside(x + dx, y + dy, width, height)) {
            sum += grey[(y + dy) * width + x + dx];
            ++count;
          }
        }
      }
      if (grey[y * width + x] < sum / count - margin) {
        dst[y * width + x] = 0;
        ++ink;
      } else {
        dst[y * width + x] = 255;
      }
    }
  }
  return ink;
}
