// Samplers whose pixels do not lie on a grid, and the Gaussian reconstructors. Emitted for two
// threads.
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void adaptive(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "adaptive")) out(x, y, 0) = in.clamped(x + 1, y, 0);
  for (auto [x, y] : pf::each(out, "refined")) {
    out(x, y, 1) = in(x, y, 1);
    out(x, y, 2) = in(x, y, 2) / 2;
  }
}

void importance(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "importance"))
    for (int c : pf::channels(out)) out(x, y, c) = 1 - in(x, y, c);
}

// What is skipped stays zero, so the results show where the samples went.
void importance_map(const Picture& in, Picture& out) {
  Picture map(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(map, "map")) map(x, y, 0) = 2 * x < in.width() ? 1 : 0.25F;
  for (auto [x, y] : pf::each(out, "mapped").guide(in).importance(map))
    for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
}

void by_hash(const Picture& in, Picture& out) {
  out = in;
  for (auto [x, y] : pf::each(out, "random")) {
    float taps[3];
    for (int i = 0; i < 3; ++i) taps[i] = in.clamped(x + i, y - 1, 0);
    std::sort(taps, taps + 3);
    float most = in.clamped(x, y + 1, x % 3);
    if (most < 0.5F)
      for (int j = -3; j <= 3; ++j) most = std::max(most, in.clamped(x, y + j, 1));
    out(x, y, 0) += taps[1];
    out(x, y, 1) = most;
    out(x, y, 2) = in(in.width() - 1 - x, y, 2);
  }
  for (auto [x, y] : pf::each(out, "random_channel")) out(x, y, (x + y) % 3) += 0.25F;
}

void ends(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "head")) out(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "tail")) out(x, y, 1) = in(x, y, 1);
  for (auto [x, y] : pf::each(out, "whole")) out(x, y, 2) = in(x, y, 2);
}

void gaussians(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "gaussian"))
    for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
}

void fused(const Picture& in, Picture& out) {
  Picture rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "rows"))
    for (int c : pf::channels(rows)) rows(x, y, c) = in.clamped(x - 1, y, c) + in(x, y, c);
  for (auto [x, y] : pf::each(out, "columns"))
    for (int c : pf::channels(out)) out(x, y, c) = (rows.clamped(x, y - 1, c) + rows(x, y, c)) / 4;
}

}  // namespace

const char* scattered(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0: return adaptive(in, out), "adaptive";
    case 1: return importance(in, out), "importance";
    case 2: return importance_map(in, out), "importance_map";
    case 3: return by_hash(in, out), "random";
    case 4: return ends(in, out), "ends";
    case 5: return gaussians(in, out), "gaussians";
    case 6: return fused(in, out), "fused";
    default: return nullptr;
  }
}
