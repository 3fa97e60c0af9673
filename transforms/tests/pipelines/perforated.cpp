// Filters that are simple enough for a test to work out what any schedule must make of them.
// A comment that starts with "is" gives what --explain says of a read under perforated.toml.
#include <vector>

#include "cases.hpp"

namespace {

void copy(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "copy"))
    for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
}

void hinted(const Picture& in, Picture& out) {
  const Picture halved = scaled_to<float>(in, 0.5F);
  Picture left_half(in.width(), in.height(), 1);
  for (int y = 0; y < in.height(); ++y)
    for (int x = 0; x < in.width() / 2; ++x) left_half(x, y, 0) = 1;
  for (auto [x, y] : pf::each(out, "hinted").guide(halved).importance(left_half))
    for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c) + 1;
}

void in_place(const Picture& in, Picture& out) {
  out = in;
  for (auto [x, y] : pf::each(out, "in_place")) out(x, y, 1) = 2 * out(x, y, 1);
}

void two_images(const Picture& in, Picture& out) {
  Picture first(in.width(), in.height(), 1);
  Picture second(in.width(), in.height(), 2);
  for (auto [x, y] : pf::each(first, "two_images")) {
    first(x, y, 0) = in(x, y, 0);
    second(x, y, 0) = in(x, y, 1);
    second(x, y, 1) = in(x, y, 2);
  }
  for (auto [x, y] : pf::each(out, "joined")) {
    out(x, y, 0) = first(x, y, 0);                                   // is interpolated
    for (int c = 1; c < 3; ++c) out(x, y, c) = second(x, y, c - 1);  // is interpolated
  }
}

void chain(const Picture& in, Picture& out) {
  Picture first(in.width(), in.height(), in.channels());
  Picture second(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(first, "chain_1"))
    for (int c : pf::channels(first)) first(x, y, c) = in(x, y, c);
  for (auto [x, y] : pf::each(second, "chain_2"))
    for (int c : pf::channels(second))
      second(x, y, c) = first.clamped(x - 4, y + 6, c) +     // is direct
                        first.clamped(x + 1, y - 1, c) / 2;  // is constant weights
  for (auto [x, y] : pf::each(out, "chain_3")) {
    for (int c : pf::channels(out)) {
      float most = 0;
      for (int j = -2; j <= 2; ++j)
        most = std::max(most, second.clamped(x - j, y + j, c));  // is interpolated
      out(x, y, c) = most;
    }
  }
}

void two_readers(const Picture& in, Picture& out) {
  Picture full(in.width(), in.height(), 1);
  Picture half((in.width() + 1) / 2, (in.height() + 1) / 2, 1);
  for (auto [x, y] : pf::each(full, "full")) full(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(half, "half"))
    half(x, y, 0) = full(2 * x, 2 * y, 0) +                     // is direct
                    full.clamped(2 * x - 1, 2 * y + 3, 0) / 2;  // is constant weights
  for (auto [x, y] : pf::each(out, "both"))
    out(x, y, 0) = full.clamped(x + 1, y, 0) -           // is interpolated
                   half.clamped((x - 1) / 2, y / 2, 0);  // is interpolated
}

void gathers(const Picture& in, Picture& out) {
  Picture source(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(source, "gathered")) source(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "gathers")) {
    const int shift = static_cast<int>(in(x, y, 1) * 12) - 6;
    const int u = x - 7;
    float sum = source.clamped(x + shift, y - shift, 0);                  // is interpolated
    sum += 2 * source.clamped(u / 4 * 4, 2 * shift, 0);                   // is direct
    sum += 3 * source.clamped(u - u % 4 + 1, ((y + shift) & ~1) - 3, 0);  // is constant weights
    // For a negative u, the remainder by 2 is -1 or 0, and the index is not even.
    sum += 4 * source.clamped(4 * x, u * 2 + (u % 2 + 1) / 2 - (u & 1) + 14, 0);  // is interpolated
    // Division rounds towards zero, so this is 1 or 3 modulo 4.
    sum += 5 * source.clamped((2 * u + 1) / 2 * 2 - 2 * u + 4 * x + 1, 0, 0);  // is interpolated
    out(x, y, 0) = sum;
  }
}

void cubic_edges(const Picture& in, Picture& out) {
  Picture source(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(source, "cubic_source")) source(x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(out, "cubic_edges"))
    out(x, y, 0) = source.clamped(3 * y - 2, 3 * x - 1, 0) +  // is interpolated
                   source.clamped(3 * x - 2, 3 * y + 1, 0);   // is constant weights
}

void volume(const Picture& in, Picture& out) {
  pf::Image<float, 4> cells(in.width(), in.height(), 6, 1);
  for (auto [x, y, z] : pf::each(cells, "cells"))
    cells(x, y, z, 0) = in(x, y, 0) * static_cast<float>(z * z);
  for (auto [x, y] : pf::each(out, "sliced")) {
    out(x, y, 0) = cells(x, y, static_cast<int>(in(x, y, 1) * 5), 0);  // is interpolated
    out(x, y, 1) = cells.clamped(x + 1, y - 1, 3, 0);                  // is interpolated
    out(x, y, 2) = cells(x, y, 5, 0);                                  // is interpolated
  }
}

void hundred_taps(const Picture& in, Picture& out) {
  std::vector<float> weights(100);
  for (int i = 0; i < 100; ++i) weights[i] = static_cast<float>(i % 7 + 1) / 400;
  Picture rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "rows"))
    for (int c : pf::channels(rows)) rows(x, y, c) = in(x, y, c);
  for (auto [x, y] : pf::each(out, "columns")) {
    for (int c : pf::channels(out)) {
      const float gain = 1.25F;
      float sum = 0;
      for (int j : pf::each(pf::range(-50, 50), "hundred_taps"))
        sum +=
            gain * weights[j + 50] * rows.clamped(x, y + j, c);  // is constant weights, taps merged
      out(x, y, c) = sum;
    }
  }
}

void line_taps(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "line")) {
    float sum = 0;
    for (int i : pf::each(pf::range(-5, 7), "line_taps"))
      sum += static_cast<float>(i + 6) * in.clamped(x + i, y, 0);
    out(x, y, 0) = sum;
  }
}

float square_sum(const Picture& in, int x, int y) {
  float sum = 0;
  for (auto [i, j] : pf::each(pf::radius(3), pf::range(1, 5), "helper_taps"))
    sum += in.clamped(x + i, y + j, 0);
  return sum;
}

void square_taps(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "square")) {
    out(x, y, 0) = 0;
    for (auto [i, j] : pf::each(pf::radius(3), pf::range(1, 5), "square_taps"))
      out(x, y, 0) += in.clamped(x + i, y + j, 0);
    out(x, y, 1) = square_sum(in, x, y);
  }
}

void scatter(const Picture& in, Picture& out) {
  out = Picture(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(in, "mirrored")) out(in.width() - 1 - x, y, 0) += in(x, y, 0);
}

void bytes(const Picture& in, Picture& out) {
  pf::Image<std::uint8_t> levels(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(levels, "bytes"))
    for (int c : pf::channels(levels))
      levels(x, y, c) = static_cast<std::uint8_t>(in(x, y, c) * 255);
  for (auto [x, y] : pf::each(out, "from_bytes"))
    for (int c : pf::channels(out)) out(x, y, c) = levels(x, y, c);  // is interpolated
}

void gathered_words(const Picture& in, Picture& out) {
  pf::Image<std::uint16_t> words(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(words, "words"))
    words(x, y, 0) = static_cast<std::uint16_t>(in(x, y, 0) * 65535);
  for (auto [x, y] : pf::each(out, "from_words"))
    out(x, y, 0) = words(in.width() - 1 - x, y, 0);  // is interpolated
}

void packed(const Picture& in, Picture& out) {
  const auto levels = scaled_to<std::uint8_t>(in, 255);
  pf::Image<pf::Rgba8888> colours(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(colours, "packed"))
    colours(x, y, 0) = pf::Rgba8888::pack({levels(x, y, 0), levels(x, y, 1), levels(x, y, 2), 255});
  for (auto [x, y] : pf::each(out, "unpacked")) {
    const auto [r, g, b, a] = colours(x, y, 0).unpack();  // is interpolated
    out(x, y, 0) = r;
    out(x, y, 1) = g;
    out(x, y, 2) = static_cast<float>(b + 255 - a);
  }
}

void per_thread(const Picture& in, Picture& out) {
  thread_local Picture reused;
  reused = in;
  for (auto [x, y] : pf::each(out, "per_thread"))
    for (int c : pf::channels(reused)) out(x, y, c) = reused(x, y, c);
}

void escapes(const Picture& in, Picture& out) {
  Picture kept(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(kept, "escapes")) kept(x, y, 0) = in(x, y, 0);
  out(0, 0, 0) = kept(0, 0, 0);  // is "escapes" falls back from on_demand to a stored image
}

void gathered_after_two_runs(const Picture& in, Picture& out) {
  Picture sums(in.width(), in.height(), 1);
  for (int pass = 0; pass < 2; ++pass)
    for (auto [x, y] : pf::each(sums, "run_twice")) sums(x, y, 0) += in(x, y, pass);
  for (auto [x, y] : pf::each(out, "after_two_runs"))
    out(x, y, 0) = sums.clamped(y, x, 0);  // is "run_twice" falls back from on_demand
}

void late_guide(const Picture& in, Picture& out) {
  float gain = 2;
  Picture guide(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(guide, "future_guide"))
    for (int c : pf::channels(guide)) guide(x, y, c) = gain * in(x, y, c);
  for (auto [x, y] : pf::each(out, "only_reader")) out(x, y, 0) = guide(x, y, 0);
  gain = 3;
  for (auto [x, y] : pf::each(out, "late_guide").guide(guide))
    for (int c : pf::channels(out)) out(x, y, c) = 2 * in(x, y, c);
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(copy)
  CASE(hinted)
  CASE(in_place)
  CASE(two_images)
  CASE(chain)
  CASE(two_readers)
  CASE(gathers)
  CASE(cubic_edges)
  CASE(volume)
  CASE(hundred_taps)
  CASE(line_taps)
  CASE(square_taps)
  CASE(scatter)
  CASE(bytes)
  CASE(gathered_words)
  CASE(packed)
  CASE(per_thread)
  CASE(escapes)
  CASE(gathered_after_two_runs)
  CASE(late_guide)
  return nullptr;
}
