#include <cstdio>
#include <perforate/perforate.hpp>

int main() {
  perforate::Image<int> image(3, 2, 1);
  for (auto [x, y] : perforate::each(image, "fill")) image(x, y, 0) = 10 * y + x;
  std::printf("%d\n", image.clamped(5, 5, 0));
}
