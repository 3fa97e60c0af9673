// The guided filter of He, Sun and Tang, with each channel as its own guide.
#include <perforate/perforate.hpp>

namespace pf = perforate;

using Picture = pf::Image<float>;

static Picture mean_of(const Picture& in, int radius) {
  const auto area = float((2 * radius + 1) * (2 * radius + 1));
  Picture mean(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(mean, "mean"))
    for (int c : pf::channels(mean)) {
      float sum = 0;
      for (int j = -radius; j <= radius; ++j)
        for (int i = -radius; i <= radius; ++i) sum += in.clamped(x + i, y + j, c);
      mean(x, y, c) = sum / area;
    }
  return mean;
}

void guided_floats(const Picture& in, Picture& out, int radius = 8, float epsilon = 0.01F) {
  Picture squares(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(squares, "square"))
    for (int c : pf::channels(squares)) squares(x, y, c) = in(x, y, c) * in(x, y, c);
  const Picture mean = mean_of(in, radius);
  const Picture mean_square = mean_of(squares, radius);

  Picture gain(in.width(), in.height(), in.channels());
  Picture offset(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(gain, "fit"))
    for (int c : pf::channels(gain)) {
      const float variance = mean_square(x, y, c) - mean(x, y, c) * mean(x, y, c);
      gain(x, y, c) = variance / (variance + epsilon);
      offset(x, y, c) = (1 - gain(x, y, c)) * mean(x, y, c);
    }
  const Picture mean_gain = mean_of(gain, radius);
  const Picture mean_offset = mean_of(offset, radius);

  for (auto [x, y] : pf::each(out, "apply"))
    for (int c : pf::channels(out))
      out(x, y, c) = mean_gain(x, y, c) * in(x, y, c) + mean_offset(x, y, c);
}
