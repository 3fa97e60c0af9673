// Grids with each reconstructor, stored and on demand, and perforated kernel loops.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void stored(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "zeros")) out(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "nearest")) out(x, y, 1) = in(x, y, 1);
  for (auto [x, y] : pf::each(out, "cubic")) out(x, y, 2) = in(x, y, 2);
}

void guided(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "guided").guide(in))
    for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c) * in(x, y, c);
}

void merged(const Picture& in, Picture& out) {
  Picture rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "rows"))
    for (int c : pf::channels(rows)) {
      float sum = 0;
      for (int i : pf::each(pf::radius(4), "across")) sum += in.clamped(x + i, y, c) / 9;
      rows(x, y, c) = sum;
    }
  for (auto [x, y] : pf::each(out, "columns"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j : pf::each(pf::range(-3, 5), "down"))
        sum += float(j + 4) / 36 * rows.clamped(x, y + j, c);
      out(x, y, c) = sum;
    }
}

void on_demand(const Picture& in, Picture& out) {
  Picture linear(in.width(), in.height(), 1);
  Picture curved(in.width(), in.height(), 1);
  pf::Image<float, 4> cells(in.width(), in.height(), 3, 1);
  for (auto [x, y] : pf::each(linear, "linear")) linear(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(curved, "curved")) curved(x, y, 0) = in(x, y, 1);
  for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z);
  for (auto [x, y] : pf::each(out, "readers")) {
    const int shift = int(in(x, y, 2) * 8) - 4;
    out(x, y, 0) = linear.clamped(x + shift, 2 * shift + 1, 0) + linear.clamped(4 * x, 2 * y, 0);
    out(x, y, 1) = curved(in.width() - 1 - x, y, 0) + curved.clamped(x + 1, y - 1, 0);
    out(x, y, 2) = cells.clamped(x, y, shift, 0);
    for (int i = -1; i <= 1; ++i) out(x, y, 2) *= linear.clamped(4 * x + i * (i + 1) * 2, 2 * y, 0);
  }
}

void trees(const Picture& in, Picture& out) {
  pf::Image<std::uint8_t> bytes(in.width(), in.height(), 1);
  pf::Image<std::uint16_t> words(in.width(), in.height(), 1);
  pf::Image<pf::Rgba8888> packed(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(bytes, "bytes")) bytes(x, y, 0) = std::uint8_t(in(x, y, 0) * 255);
  for (auto [x, y] : pf::each(words, "words")) words(x, y, 0) = std::uint16_t(in(x, y, 1) * 4096);
  for (auto [x, y] : pf::each(packed, "packed")) {
    const auto level = std::uint8_t(in(x, y, 2) * 255);
    packed(x, y, 0) = pf::Rgba8888::pack({0, level, 0, 255});
  }
  for (auto [x, y] : pf::each(out, "unpacked")) {
    const auto [r, g, b, a] = packed(x, y, 0).unpack();
    out(x, y, 0) = float(bytes(x, y, 0)) / 255;
    out(x, y, 1) = float(words(x, y, 0)) / 4096;
    out(x, y, 2) = float(r + g + b + 255 - a) / 255;
  }
}

float corner_sum(const Picture& in, int x, int y) {
  float sum = 0;
  for (auto [i, j] : pf::each(pf::range(0, 3), pf::range(0, 3), "corner"))
    sum += in.clamped(x + i, y + j, 2);
  return sum / 9;
}

void kernels(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "kernels")) {
    float smooth = 0;
    for (auto [i, j] : pf::each(pf::radius(2), pf::radius(2), "prefiltered"))
      smooth += in.clamped(x + i, y + j, 0) + in.clamped(y + i, x + j, 1);
    float ends = 0;
    for (int i : pf::each(pf::radius(3), "first")) ends += in.clamped(x + i, y, 1);
    for (int j : pf::each(pf::radius(3), "last")) ends += in.clamped(x, y + j, 1);
    out(x, y, 0) = smooth / 18;
    out(x, y, 1) = ends / 8;
    out(x, y, 2) = corner_sum(in, x, y);
  }
}

void scatter(const Picture& in, Picture& out) {
  out = Picture(in.width(), in.height(), 3);
  const int last = in.width() - 1;
  for (auto [x, y] : pf::each(in, "mirrored")) out(last - x, y, 0) += in(x, y, 0);
  for (auto [x, y] : pf::each(in, "halved")) out(x / 2, y / 2, 1) += in(x, y, 1);
  for (auto [x, y] : pf::each(in, "folded")) out(x / 3, y, 2) += in(x, y, 2);
}

}  // namespace

const char* grids(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return stored(in, out), "stored";
    case 1: return guided(in, out), "guided";
    case 2: return merged(in, out), "merged";
    case 3: return on_demand(in, out), "on_demand";
    case 4: return trees(in, out), "trees";
    case 5: return kernels(in, out), "kernels";
    case 6: return scatter(in, out), "scatter";
    default: return nullptr;
  }
}
