// Prints what each variant makes of the row 0 1 2 3.
#include <cstdio>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void shade(const pf::Image<int>& in, pf::Image<int>& out);
void mirror(const pf::Image<int>& in, pf::Image<int>& out);
void mirror_again(const pf::Image<int>& in, pf::Image<int>& out);

int main() {
  pf::Image<int> in(4, 1, 1);
  for (int x = 0; x < 4; ++x) in(x, 0, 0) = x;
  for (const auto filter : {shade, mirror, mirror_again}) {
    pf::Image<int> out(4, 1, 1);
    filter(in, out);
    std::printf("%d %d %d %d\n", out(0, 0, 0), out(1, 0, 0), out(2, 0, 0), out(3, 0, 0));
  }
}
