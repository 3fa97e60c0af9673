// What the test pipelines share. Each has many small filters behind one entry, so that one
// compilation serves them all: the entry runs filter number `which` and gives its name.
//
// Every stage must be vectorised and every read be one load, unless a comment on the line
// that is to blame says "exact:", "scalar:", "scatter", "gather" or "loses" (and so runs as
// written).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;

using Picture = pf::Image<float>;

#define ENTRY extern "C" __attribute__((visibility("default"))) const char*

#define CASE(filter)  \
  if (which-- == 0) { \
    filter(in, out);  \
    return #filter;   \
  }

// Plain loops, which no variant changes.
template <class T>
pf::Image<T> scaled_to(const Picture& in, float scale) {
  pf::Image<T> result(in.width(), in.height(), in.channels());
  for (int y = 0; y < in.height(); ++y)
    for (int c = 0; c < in.channels(); ++c)
      for (int x = 0; x < in.width(); ++x) result(x, y, c) = static_cast<T>(in(x, y, c) * scale);
  return result;
}

template <class T>
void copy_to(const pf::Image<T>& from, Picture& out) {
  out.resize(from.width(), from.height(), from.channels());
  for (int y = 0; y < out.height(); ++y)
    for (int c = 0; c < out.channels(); ++c)
      for (int x = 0; x < out.width(); ++x) out(x, y, c) = static_cast<float>(from(x, y, c));
}
