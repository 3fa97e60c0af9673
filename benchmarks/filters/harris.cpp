// The corner response of Harris and Stephens as a grey picture: corners are light, edges dark.
#include <algorithm>
#include <cmath>
#include <perforate/perforate.hpp>

namespace pf = perforate;

void harris(const pf::Image<float>& in, pf::Image<float>& out, int window = 2, float k = 0.04f) {
  const int width = in.width(), height = in.height();
  pf::Image<float> grey(width, height, 1), ix(width, height, 1), iy(width, height, 1),
      response(width, height, 1);
  out.resize(width, height, 1);

  for (auto [x, y] : pf::each(grey, "grey"))
    grey(x, y, 0) = 0.299f * in(x, y, 0) + 0.587f * in(x, y, 1) + 0.114f * in(x, y, 2);

  for (auto [x, y] :
       pf::each(ix, "gradients").within(pf::range(1, width - 1), pf::range(1, height - 1))) {
    ix(x, y, 0) = (grey(x + 1, y, 0) - grey(x - 1, y, 0)) / 2;
    iy(x, y, 0) = (grey(x, y + 1, 0) - grey(x, y - 1, 0)) / 2;
  }

  float strongest = 1e-12f;
  for (auto [x, y] :
       pf::each(response, "response")
           .within(pf::range(window, width - window), pf::range(window, height - window))) {
    float xx = 0, yy = 0, xy = 0;
    for (auto [u, v] : pf::each(pf::radius(window), pf::radius(window), "window")) {
      float gx = ix(x + u, y + v, 0);
      float gy = iy(x + u, y + v, 0);
      xx += gx * gx;
      yy += gy * gy;
      xy += gx * gy;
    }
    float trace = xx + yy;
    float r = xx * yy - xy * xy - k * trace * trace;
    response(x, y, 0) = r;
    strongest = std::max(strongest, std::fabs(r));
  }

  for (auto [x, y] : pf::each(out, "normalise"))
    out(x, y, 0) = 0.5f + 0.5f * response(x, y, 0) / strongest;
}
