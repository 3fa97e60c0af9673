// Grids, stored and on demand, and perforated kernel loops.
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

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
      for (int j = -3; j < 5; ++j) sum += float(j + 4) / 36 * rows.clamped(x, y + j, c);
      out(x, y, c) = sum;
    }
}

void on_demand(const Picture& in, Picture& out) {
  Picture linear(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(linear, "linear")) linear(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "readers")) {
    const int shift = int(in(x, y, 2) * 8) - 4;
    out(x, y, 0) = linear.clamped(x + shift, 2 * shift + 1, 0);
    out(x, y, 1) = linear.clamped(x + 4 * shift, y + 2 * shift, 0);
    out(x, y, 2) = 1;
    for (int i = -1; i <= 1; ++i) out(x, y, 2) *= linear.clamped(x + i * (i + 1) * 2, y, 0);
  }
}

void kernels(const Picture& in, Picture& out, int reach) {
  for (auto [x, y] : pf::each(out, "kernels")) {
    float smooth = 0, weight = 0, ends = 0;
    for (auto [i, j] : pf::each(pf::radius(reach), pf::radius(reach), "prefiltered")) {
      if (i * i + j * j > 4) continue;
      smooth += in.clamped(x + i, y + j, 0);
      weight += 1;
    }
    for (int i : pf::each(pf::radius(3), "first")) ends += in.clamped(x + i, y, 1);
    out(x, y, 0) = smooth / weight;
    out(x, y, 1) = out(x, y, 2) = ends / 4;
  }
}

void scatter(const Picture& in, Picture& out) {
  out = Picture(in.width(), in.height(), 3);
  for (auto [x, y] : pf::each(in, "halved")) out(x / 2, y / 2, 1) += in(x, y, 1);
}

}  // namespace

const char* grids(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return merged(in, out), "merged";
    case 1: return on_demand(in, out), "on_demand";
    case 2: return kernels(in, out, 2), "kernels";
    case 3: return scatter(in, out), "scatter";
    default: return nullptr;
  }
}
