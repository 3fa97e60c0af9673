// Passes an image through parts that were built for different instruction sets. With an
// argument, it asks for an image that cannot be.
#include <cstdio>

#include "perforate/perforate.hpp"

namespace pf = perforate;

pf::Image<float> narrow(const pf::Image<float>& in, bool adaptive);
pf::Image<float> wide(const pf::Image<float>& in, bool adaptive);

int main(int count, char**) {
  pf::Image<float> image(count > 1 ? -1 : 131, 37, 3);
  for (const bool adaptive : {false, true}) image = narrow(wide(image, adaptive), adaptive);
  for (auto [x, y] : pf::each(image, "check"))
    for (int c : pf::channels(image))
      if (image(x, y, c) != 1) return std::printf("(%d, %d, %d) is not 1\n", x, y, c), 1;
}
