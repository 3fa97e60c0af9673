// Every form that a stage's body took. Nothing is skipped.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>
#include <vector>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void spans(const Picture& in, Picture& out, int reach) {
  static const int kSteps[] = {-3, 1, 2};
  const std::vector<int> hops{-reach, 0, 2 * reach};
  for (auto [x, y] : pf::each(out, "spans")) {
    float sum = in.clamped(x - 2, y, 0) + in.clamped(x + 2, y + 1, 0);
    for (int i : pf::radius(reach)) sum += in.clamped(x - i, y + std::abs(i), 1);
    for (int i = 0; i < 2 * reach; ++i) sum += in.clamped(x + i / 2, y + i % 3, 2);
    for (int i = reach; i > 0; --i) sum += in.clamped(x + i * reach, y + (-i), 0);
    for (int i : kSteps) sum += in.clamped(x + i, y + std::min(i, 0), 1);
    for (int hop : hops) sum += in.clamped(x, y + hop, 2);
    for (int i = 0; i < 2; ++i)
      for (int j : pf::range(i - 1, i + 2)) sum += in.clamped(x + j * (i + 1), y + (i - j), 0);
    out(x, y, 0) = sum / 32;
    out(x, y, 1) = in.clamped(2 * x + 1, y / 2, 1);
    out(x, y, 2) = in(std::clamp(x + 1, 0, in.width() - 1), y, 2);
  }
}

void float_maths(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "float_maths")) {
    const float a = in(x, y, 0) + float(0.25);
    const float b = in(x, y, 1) + float(0.5);
    out(x, y, 0) = std::exp(-a) + std::exp2(b) + std::log(a) + std::log2(b) + std::log10(a) +
                   std::pow(a, b) + std::cbrt(b) + std::hypot(a, b) + std::sqrt(a);
    out(x, y, 1) = std::sin(3 * a) + std::cos(5 * b) + std::tan(a / 2) + std::tanh(b) +
                   std::atan(a) + std::atan2(a - 1, b);
    out(x, y, 2) = std::floor(8 * a) + std::ceil(4 * b) + std::trunc(-4 * a) + std::round(2 * b) +
                   std::fmin(a, b) + std::fmax(a, float(1)) + float(std::lround(16 * a));
  }
}

void double_maths(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "double_maths")) {
    const double a = in(x, y, 0) + double(0.25);
    const double b = in(x, y, 1) + double(0.5);
    out(x, y, 0) = std::exp(-a) + std::exp2(b) + std::log(a) + std::log2(b) + std::log10(a) +
                   std::pow(a, b) + std::cbrt(b) + std::hypot(a, b) + std::sqrt(a);
    out(x, y, 1) = std::sin(3 * a) + std::cos(5 * b) + std::tan(a / 2) + std::tanh(b) +
                   std::atan(a) + std::atan2(a - 1, b);
    out(x, y, 2) = std::floor(8 * a) + std::ceil(4 * b) + std::trunc(-4 * a) + std::round(2 * b) +
                   std::fmin(a, b) + std::fmax(a, double(1)) + double(std::lround(16 * a));
  }
}

float halfway(const Picture& in, int x, int y, float other) { return (in(x, y, 2) + other) / 2; }

float roots(float value) {
  float sum = 0;
  for (int power = 1; power < 4; ++power) sum += std::pow(value + 1, 1.0F / float(power));
  return sum;
}

void helpers(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "helpers")) {
    out(x, y, 0) = halfway(in, x, y, in(x, y, 0) * in(x, y, 1));
    out(x, y, 1) = roots(in(x, y, 1));
    out(x, y, 2) = float(std::pow(in(x, y, 2), 2) + std::sqrt(x + y) / 8);
  }
}

struct Pair {
  float low, high;
};

void branches(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "branches")) {
    Pair ends{in(x, y, 0), in(x, y, 1)};
    float first = 1, second = in(x, y, 2);
    if (in(x, y, 0) > 0.5F) {
      for (int i = -3; i <= 3; ++i) ends.low = std::min(ends.low, in.clamped(x + i, y, 0));
    } else {
      for (int j = -3; j <= 3; ++j) ends.high = std::max(ends.high, in.clamped(x, y + j, 1));
    }
    for (int i = 0; i < int(in(x, y, 2) * 4); ++i) first += second;
    out(x, y, 0) = ends.low;
    out(x, y, 1) = ends.high;
    out(x, y, 2) = first;
  }
}

void own_pixels(const Picture& in, Picture& out) {
  out = in;
  for (auto [x, y] : pf::each(out, "chosen_channel")) out(x, y, (x + y) % 3) += 0.5F;
  for (auto [x, y] : pf::each(out, "read_back")) {
    out(x, y, 0) = in.clamped(x + int(in(x, y, 0) * 8), y, 1);
    out(x, y, 1) = out(x, y, 0) * in.clamped(x + 1, y, x % 3);
    out(x, y, 2) = out(x, y, 1) + 1;
  }
  Picture twice(in.width(), in.height(), 3);
  for (auto [x, y] : pf::each(twice, "covered")) {
    if (x % 2 == 0)
      for (int c : pf::channels(twice)) twice(x, y, c) = out(x, y, c);
    else
      for (int c : pf::channels(in)) twice(x, y, c) = in(x, y, c);
  }
  out = twice;
  for (auto [x, y] : pf::each(out, "shadowed")) {
    float sum = float(x) / 64;
    for (int x = 0; x < 2; ++x) sum += float(x);
    out(x, y, 0) += sum;
  }
}

void sorting(const Picture& in, Picture& out, int count) {
  for (auto [x, y] : pf::each(out, "sorting")) {
    float plain[5];
    std::array<std::uint8_t, 3> levels{};
    std::vector<float> grown;
    std::vector<double> filled(count, 0.5);
    for (int i = 0; i < 5; ++i) plain[i] = in.clamped(x + i - 2, y, 0);
    for (int c = 0; c < 3; ++c) levels[c] = std::uint8_t(in(x, y, c) * 255);
    for (int j = 0; j < count; ++j) grown.push_back(in.clamped(x, y + j, 1));
    for (int j = 1; j < count; ++j) filled[j] = in.clamped(x - j, y, 2);
    std::sort(plain, plain + 5);
    std::sort(levels.begin(), levels.end());
    const auto middle = grown.begin() + count / 2;
    std::nth_element(grown.begin(), middle, grown.end());
    std::nth_element(filled.data(), filled.data() + 1, filled.data() + count);
    out(x, y, 0) = plain[1] + float(levels.back()) / 256;
    out(x, y, 1) = *middle;
    out(x, y, 2) = float(filled[1]);
  }
}

void other_images(const Picture& in, Picture& out) {
  pf::Image<std::uint16_t, 4> cells(in.width(), in.height(), 3, 1);
  pf::Image<int, 2> ramp{in.width(), 1};
  auto thirds = pf::Image<double>(in.width(), in.height(), 1);
  Picture late;
  late.resize(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(late, "late")) late(x, y, 0) = 64 * in(x, y, 0);
  for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z) * 1024;
  for (auto [x] : pf::each(ramp, "ramp")) ramp(x, 0) = 3 * x - 7;
  for (auto [x, y] : pf::each(thirds, "thirds")) thirds(x, y, 0) = cells(x, y, 1, 0) / 3.0;
  for (auto [x, y] : pf::each(out, "from_others"))
    for (int c : pf::channels(out))
      out(x, y, c) =
          (cells.clamped(x + 1, y, c, 0) + ramp(x, 0) + thirds(x, y, 0) + late(x, y, 0)) / 1024;
}

void hidden_reads(const Picture& in, Picture& out) {
  Picture flipped(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(flipped, "flipped"))
    for (int c : pf::channels(in)) flipped(x, y, c) = in(in.width() - 1 - x, y, c);
  for (auto [x, y] : pf::each(out, "either")) {
    const Picture& source = x % 2 == 0 ? in : flipped;
    for (int c : pf::channels(out)) out(x, y, c) = source.clamped(x - 1, y, c);
  }
}

}  // namespace

const char* bodies(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return spans(in, out, 2), "spans";
    case 1: return float_maths(in, out), "float_maths";
    case 2: return double_maths(in, out), "double_maths";
    case 3: return helpers(in, out), "helpers";
    case 4: return branches(in, out), "branches";
    case 5: return own_pixels(in, out), "own_pixels";
    case 6: return sorting(in, out, 7), "sorting";
    case 7: return other_images(in, out), "other_images";
    case 8: return hidden_reads(in, out), "hidden_reads";
    default: return nullptr;
  }
}
