// One small stage for each thing that a pass does. Only the form is looked at.
#include "cases.hpp"

namespace {

float squared(float value) { return value * value; }

void borders(const Picture& in, Picture& out) {
  const int width = in.width();
  for (auto [x, y] : pf::each(out, "guarded")) {
    float sum = 0;
    for (int u = x - 1; u <= x + 1; u++) {
      if (u < 0 || u >= width) continue;
      sum += squared(in(u, y, 0));
    }
    out(x, y, 0) = sum;
  }
  for (auto [x, y] : pf::each(out, "wrapped")) out(x, y, 0) = in((x + 3) % width, y, 0);
  for (auto [x, y] : pf::each(out, "listed")) {
    const int offsets[] = {-2, 1, 4};
    float sum = 0;
    int k = 0;
    while (k < 3) sum += in.clamped(x + offsets[k++], y, 0);
    out(x, y, 0) = sum;
  }
}

void weights(const Picture& in, Picture& out, const float* kernel) {
  for (auto [x, y] : pf::each(out, "by_position")) {
    float sum = 0;
    for (int u = x - 1; u <= x + 1; u++) sum += kernel[u - x + 1] * in.clamped(u, y, 0);
    out(x, y, 0) = sum;
  }
  for (auto [x, y] : pf::each(out, "weighted")) {
    float sum = 0;
    for (int i : pf::each(pf::radius(4), "taps")) sum += kernel[i + 4] * in.clamped(x + i, y, 0);
    out(x, y, 0) = sum;
  }
}

void on_demand(const Picture& in, Picture& out, const float* kernel) {
  Picture coarse(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(coarse, "coarse")) coarse(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "merged")) {
    float sum = 0;
    for (int i = -4; i <= 4; ++i) sum += kernel[i + 4] * coarse.clamped(x + i, y, 0);
    out(x, y, 0) = sum;
  }
}

int count_bright(const Picture& in, Picture& out) {
  int bright = 0;
  for (auto [x, y] : pf::each(out, "counting")) {
    if (in(x, y, 0) > 0.5F) bright++;
    out(x, y, 0) = in(x, y, 1);
  }
  return bright;
}

void variables(const Picture& in, Picture& out) {
  float level;
  for (auto [x, y] : pf::each(out, "temporary")) {
    level = in(x, y, 0);
    out(x, y, 0) = level * level;
  }
  for (auto [x, y] : pf::each(out, "halving")) {
    float value = in(x, y, 0);
    while (value > 0.25F) value /= 2;
    out(x, y, 0) = value;
  }
  for (auto [x, y] : pf::each(out, "doubles"))
    out(x, y, 0) = static_cast<float>(static_cast<int>(9 * std::sin(0.1 * in(x, y, 0))));
}

void of_bytes(const Picture& picture, Picture& out) {
  const pf::Image<std::uint8_t> in = scaled_to<std::uint8_t>(picture, 255);
  for (auto [x, y] : pf::each(out, "gamma"))
    out(x, y, 0) = static_cast<float>(std::pow(in(x, y, 0) / 255.0, 2.2));
  for (auto [x, y] : pf::each(out, "histogram")) {
    int bins[32] = {};
    int total = 0;
    for (int i = -2; i <= 2; ++i) {
      bins[in.clamped(x + i, y, 0) / 8] += 1;
      total += in.clamped(x + i, y, 1);
    }
    out(x, y, 0) = static_cast<float>(*std::max_element(bins, bins + 32) + total);
  }
}

}  // namespace

void run(const Picture& in, Picture& out) {
  const float kernel[9] = {1, 2, 3, 4, 5, 4, 3, 2, 1};
  borders(in, out);
  weights(in, out, kernel);
  on_demand(in, out, kernel);
  count_bright(in, out);
  variables(in, out);
  of_bytes(in, out);
}
