// Filters under a schedule: on grids, and by the cheaper methods that the search may choose.
#include <array>

#include "cases.hpp"

namespace {

using Bytes = pf::Image<std::uint8_t>;

float bell(int distance) { return std::exp(-float(distance * distance) / 18) / 7.5F; }

void two_passes(const Picture& in, Picture& out) {
  Picture rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "across"))
    for (int c : pf::channels(rows)) {
      float sum = 0;
      for (int i : pf::each(pf::radius(8), "across_taps")) sum += bell(i) * in.clamped(x + i, y, c);
      rows(x, y, c) = sum;
    }
  for (auto [x, y] : pf::each(out, "two_passes"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j = -8; j <= 8; ++j) sum += bell(j) * rows.clamped(x, y + j, c);
      out(x, y, c) = sum;
    }
}

void cone(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  for (auto [x, y] : pf::each(out, "cone")) {
    float sum = 0;
    for (auto [i, j] : pf::each(pf::radius(4), pf::radius(4), "cone_taps"))
      sum += (6 - std::hypot(float(i), float(j))) / 200 * float(bytes.clamped(x + i, y + j, 0));
    out(x, y, 0) = sum / 255;
  }
}

void box_and_least(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "box_and_least")) {
    float sum = 0;
    float least = 1;
    for (int j = -17; j <= 17; ++j)
      for (int i = -5; i <= 4; ++i) {
        sum += in.clamped(x + i, y + j, 0);
        least = std::min(least, in.clamped(x + i, y + j, 1));
      }
    out(x, y, 0) = sum / 350 + least;
  }
}

void binomial(const Picture& in, Picture& out) {
  constexpr int kTaps[] = {1, 2, 1};
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  for (auto [x, y] : pf::each(out, "binomial")) {
    int sum = 0;
    for (int j = 0; j < 3; ++j)
      for (int i = 0; i < 3; ++i)
        sum += kTaps[i] * kTaps[j] * bytes.clamped(x + i - 1, y + j - 1, 0);
    out(x, y, 0) = float(sum) / (16 * 255);
  }
}

void median(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "median")) {
    std::array<float, 9> values;
    for (int j = 0; j < 3; ++j)
      for (int i = 0; i < 3; ++i) values[3 * j + i] = in.clamped(x + i - 1, y + j - 1, 0);
    std::sort(values.begin(), values.end());
    out(x, y, 0) = values[4];
  }
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(two_passes)
  CASE(cone)
  CASE(box_and_least)
  CASE(binomial)
  CASE(median)
  return nullptr;
}
