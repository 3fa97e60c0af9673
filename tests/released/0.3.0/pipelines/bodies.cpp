// The forms that a stage's body took. No pixel is skipped.
#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <stdexcept>
#include <tuple>
#include <vector>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void reads(const Picture& in, Picture& out, int reach) {
  static const int kSteps[] = {-3, 1, 2};
  const int width = in.width();
  for (auto [x, y] : pf::each(out, "spans")) {
    float sum = in((x + 3) % width, y, 0) + in.clamped(2 * x + 1, y / 2, 1);
    for (int i : kSteps) sum += in.clamped(x + i, y + std::min(i, 0), 1);
    for (int i = -reach; i <= reach; ++i)
      if (x + i >= 0 && x + i < width) sum += in(x + i, y, 2);
    out(x, y, 0) = sum / 8;
    out(x, y, 1) = in.clamped(x + int(in(x, y, 0) * 8), y - int(in(x, y, 1) * 4), 1);
    out(x, y, 2) = in.clamped(x + 1, y * y % 7, 2) + in.clamped(x - 1, y, x % 3);
  }
}

int reflect(int at, int extent) {
  while (at < 0 || at >= extent) at = at < 0 ? -at - 1 : 2 * extent - 1 - at;
  return at;
}

void borders(const Picture& in, Picture& out, int reach) {
  const std::vector<int> hops{-reach, 2 * reach};
  for (auto [x, y] : pf::each(out, "borders")) {
    float sum = 0;
    for (int u = std::max(x - reach, 0); u <= std::min(x + reach, in.width() - 1); ++u)
      sum += in(u, y, 0);
    for (int hop : hops) sum += in.clamped(x, y + hop, 2);
    out(x, y, 0) = sum / 8;
    out(x, y, 1) = in(reflect(x + 2, in.width()), y, 1);
    out(x, y, 2) = sum > 3 ? 0.5F : sum * sum;
  }
}

void maths(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "maths")) {
    const float a = in(x, y, 0) + 0.25F;
    out(x, y, 0) = std::exp(-a) + std::sqrt(a) + std::floor(8 * a) + std::abs(a - 1);
    out(x, y, 1) = float(int(std::exp(a) * 16) + std::lround(16 * a));
  }
  for (auto [x, y] : pf::each(out, "fast")) out(x, y, 2) = float(std::pow(in(x, y, 2) + 0.5, 0.8));
}

void tables(const Picture& in, Picture& out) {
  static const float kWeights[] = {0.25F, 0.75F, 0.5F, 1};
  const std::vector<float> curve(300, 0.125F);
  pf::Image<std::uint8_t> bytes(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(bytes, "bytes")) bytes(x, y, 0) = std::uint8_t(in(x, y, 0) * 255);
  for (auto [x, y] : pf::each(out, "tables")) {
    int bins[4] = {};
    int many[32] = {};
    for (int i = -1; i <= 1; ++i) {
      ++bins[bytes.clamped(x + i, y, 0) / 64];
      ++many[bytes.clamped(x, y + i, 0) / 8];
    }
    out(x, y, 0) = float(std::pow(bytes(x, y, 0) / 255.0, 2.2));
    out(x, y, 1) = kWeights[x % 4] + curve[bytes(x, y, 0)];
    out(x, y, 2) = float(bins[x % 4] + many[bytes(x, y, 0) / 8]);
  }
}

void branches(const Picture& in, Picture& out) {
  out = in;
  for (auto [x, y] : pf::each(out, "branches")) {
    if (in(x, y, 1) < 0.1F) continue;
    float value = in(x, y, 0) + 0.01F;
    assert(value > 0);
    while (value < 1) value *= 2;
    for (int i = 0; i < int(in(x, y, 2) * 4); ++i) value += in.clamped(x + i, y, 1);
    out(x, y, (x + y) % 3) += value;
  }
}

void sorting(const Picture& in, Picture& out, int count) {
  for (auto [x, y] : pf::each(out, "sorting")) {
    float plain[3];
    std::vector<float> grown;
    grown.reserve(count);
    for (int i = 0; i < 3; ++i) plain[i] = in.clamped(x + i - 1, y, 0);
    for (int j = 0; j < count; ++j) grown.push_back(in.clamped(x, y + j, 1));
    std::sort(plain, plain + 3);
    std::nth_element(grown.begin(), grown.begin() + count / 2, grown.end());
    out(x, y, 0) = plain[1];
    out(x, y, 1) = out(x, y, 2) = grown[count / 2];
  }
}

void outer_variables(const Picture& in, Picture& out) {
  float value = -1, peak = 0;
  int bright = 0;
  double total = 0;
  for (auto [x, y] : pf::each(out, "outer_variables")) {
    value = in(x, y, 0);
    if (value > 0.5F) ++bright;
    peak = std::max(peak, value);
    total += value;
    if (value > 2) throw std::range_error("too bright");
    for (int c : pf::channels(out)) out(x, y, c) = value / 2;
  }
  out(0, 0, 0) = value + peak + float(bright + total);
}

void lane_by_lane(const Picture& in, Picture& out) {
  const Picture other = in;
  const Picture* sources[] = {&other, &in};
  out = in;
  for (auto [x, y] : pf::each(out, "lane_by_lane").within(pf::range(1, 200), pf::range(1, 100))) {
    float dark = sources[x % 2]->clamped(x - 1, y, 0), bright = 1;
    std::tie(dark, bright) = std::pair(bright, dark / 2);
    out(x, y, 0) = dark - bright;
  }
}

void other_axes(const Picture& in, Picture& out) {
  pf::Image<std::uint16_t, 4> cells(in.width(), in.height(), 3, 1);
  for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z) * 1024;
  for (auto [x, y] : pf::each(out, "from_cells"))
    for (int c : pf::channels(out)) out(x, y, c) = cells.clamped(x + 1, y, c, 0) / 1024.0F;
}

}  // namespace

const char* bodies(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return reads(in, out, 2), "reads";
    case 1: return maths(in, out), "maths";
    case 2: return tables(in, out), "tables";
    case 3: return branches(in, out), "branches";
    case 4: return sorting(in, out, 5), "sorting";
    case 5: return outer_variables(in, out), "outer_variables";
    case 6: return lane_by_lane(in, out), "lane_by_lane";
    case 7: return other_axes(in, out), "other_axes";
    case 8: return borders(in, out, 2), "borders";
    default: return nullptr;
  }
}
