// A variant of bodies.cpp, made by Perforate. Build it in that file's place.
//
// format = 1
//
// [stage.fast]
// sample = "none"
// arithmetic = "fast"

#include <perforate/engine.hpp>

namespace pfe = perforate::engine;

PERFORATE_BEGIN_VARIANT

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
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 3);
    const auto in_stored = pfe::stored(stage, in);
    const auto in_taps =
        stage.window(in, pfe::mapped(3, [&](int position) { return position % width; }), 0);
    const auto in_taps_2 = stage.window(in, pfe::Reach{1, 2, 1}, pfe::Reach{0, 1, 2});
    const auto in_taps_3 = stage.window(
        in,
        pfe::Span::either(
            pfe::Span::either(pfe::Span::between(-3, 2), pfe::Span::between(-reach, reach)), 0),
        pfe::Span::either(pfe::Span::either(pfe::Span::between(-3, 2), pfe::Span(0)), 0));
    const auto in_taps_4 =
        stage.window(in, 1, pfe::mapped(0, [&](int position) { return position * position % 7; }));
    const auto body = [&, out_pixels, in_stored, in_taps, in_taps_2, in_taps_3,
                       in_taps_4]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x = strip.x();
      const int y = strip.y();
      const pfe::Vec<bool, N> active = strip.active();
      pfe::Vec<float, N> sum = strip.read(in_taps, 3, 0, 0) + strip.read(in_taps_2, 1, 0, 1);
      PERFORATE_UNROLL(3)
      for (int k = 0; k < 3; ++k) {
        sum += strip.read(in_taps_3, kSteps[k], pfe::minimum(kSteps[k], 0), 1);
      }
      for (int i = -reach; i <= reach; ++i) {
        const pfe::Vec<bool, N> taken =
            active && ((strip.is_interior || x + i >= 0) && (strip.is_interior || x + i < width));
        pfe::where(taken, sum) += strip.read(in_taps_3, i, 0, 2);
      }
      strip.write(out_pixels, 0, sum / 8.0F);
      strip.write(out_pixels, 1,
                  in_stored.clamped(x + pfe::to<int>(strip.read(in_taps_3, 0, 0, 0) * 8.0F),
                                    y - pfe::to<int>(strip.read(in_taps_3, 0, 0, 1) * 4.0F), 1));
      strip.write(out_pixels, 2,
                  strip.read(in_taps_4, 1, 0, 2) + in_stored.clamped(x - 1, y, x % 3));
    };
    if (!pfe::run<4>(stage, body,
                     pfe::Interior()
                         .after(1, pfe::Span::between(-reach, reach))
                         .before(1, pfe::Span::between(-reach, reach) + -width))) {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

int reflect(int at, int extent) {
  while (at < 0 || at >= extent) at = at < 0 ? -at - 1 : 2 * extent - 1 - at;
  return at;
}

void borders(const Picture& in, Picture& out, int reach) {
  const std::vector<int> hops{-reach, 2 * reach};
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 3);
    const auto in_taps = stage.window(
        in, pfe::Span::either(pfe::Span::between(-reach, reach), 0),
        pfe::Span::either(
            pfe::span_of_table(static_cast<int>(hops.size()), [&](int k_2) { return hops[k_2]; }),
            0));
    const auto in_taps_2 = stage.window(
        in,
        pfe::mapped(2,
                    [&](int position) {
                      return pfe::iterated(
                          stage, position, [&](int at) { return at < 0 || at >= in.width(); },
                          [&](int at) { return at < 0 ? -at - 1 : 2 * in.width() - 1 - at; });
                    }),
        0);
    const auto body = [&, out_pixels, in_taps,
                       in_taps_2]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x = strip.x();
      const pfe::Vec<bool, N> active = strip.active();
      pfe::Vec<float, N> sum = 0.0F;
      for (int u_offset = pfe::maximum(-reach, pfe::lowest(-x, active));
           u_offset <= pfe::minimum(reach, pfe::highest(in.width() - x - 1, active)); ++u_offset) {
        const pfe::Vec<int, N> u = x + u_offset;
        const pfe::Vec<bool, N> taken =
            active && ((strip.is_interior || u >= 0) && (strip.is_interior || u <= in.width() - 1));
        pfe::where(taken, sum) += strip.read(in_taps, u_offset, 0, 0);
      }
      for (int k = 0; k < static_cast<int>(hops.size()); ++k) {
        sum += strip.read(in_taps, 0, hops[k], 2);
      }
      strip.write(out_pixels, 0, sum / 8.0F);
      strip.write(out_pixels, 1, strip.read(in_taps_2, 2, 0, 1));
      strip.write(out_pixels, 2, pfe::select(sum > 3.0F, 0.5F, sum * sum));
    };
    if (!pfe::run<4>(
            stage, body,
            pfe::Interior()
                .after(1, pfe::Span::between(-reach, reach))
                .before(1, pfe::Span::between(-in.width() - reach + 1, -in.width() + reach + 1)))) {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

void maths(const Picture& in, Picture& out) {
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 2);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, out_pixels, in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<float, N> a = strip.read(in_taps, 0, 0, 0) + 0.25F;
      strip.write(out_pixels, 0,
                  pfe::math::exp(-a) + pfe::math::sqrt(a) + pfe::math::floor(8.0F * a) +
                      pfe::absolute(a - 1.0F));
      strip.write(out_pixels, 1,
                  pfe::to<float>(pfe::to<long>(pfe::to<int>(pfe::math::exact::exp(a) * 16.0F)) +
                                 pfe::to<long>(pfe::math::round(16.0F * a))));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "maths")) {
        const float a = in(x, y, 0) + 0.25F;
        out(x, y, 0) = std::exp(-a) + std::sqrt(a) + std::floor(8 * a) + std::abs(a - 1);
        out(x, y, 1) = float(int(std::exp(a) * 16) + std::lround(16 * a));
      }
    }
  }
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 0);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, out_pixels, in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      strip.write(out_pixels, 2, pfe::math::fast::pow(strip.read(in_taps, 0, 0, 2) + 0.5F, 0.8F));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "fast"))
        out(x, y, 2) = float(std::pow(in(x, y, 2) + 0.5, 0.8));
    }
  }
}

void tables(const Picture& in, Picture& out) {
  static const float kWeights[] = {0.25F, 0.75F, 0.5F, 1};
  const std::vector<float> curve(300, 0.125F);
  pf::Image<std::uint8_t> bytes(pfe::lazy, in.width(), in.height(), 1);
  {
    pfe::Stage<> stage(bytes);
    stage.fuse();
    const auto bytes_pixels = stage.writes(bytes, 1);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, bytes_pixels,
                       in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      strip.write(bytes_pixels, 0, pfe::to<unsigned char>(strip.read(in_taps, 0, 0, 0) * 255.0F));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(bytes, "bytes")) bytes(x, y, 0) = std::uint8_t(in(x, y, 0) * 255);
    }
  }
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 3);
    const auto bytes_taps = stage.window(bytes, pfe::Span::either(pfe::Span::between(-1, 1), 0),
                                         pfe::Span::either(pfe::Span::between(-1, 1), 0));
    const auto by_key =
        pfe::table_of<0, 255>([&](int key) { return float(std::pow(double(key) / 255.0, 2.2)); });
    const auto body = [&, out_pixels, bytes_taps,
                       by_key]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x = strip.x();
      const pfe::Vec<bool, N> active = strip.active();
      pfe::Vec<int, N> bins[4] = {};
      PERFORATE_UNROLL(4)
      for (int k = 0; k < 4; ++k) {
        bins[k] = 0;
      }
      pfe::Vec<int, N> many[32];
      for (int k = 0; k < 32; ++k) {
        many[k] = 0;
      }
      for (int i = -1; i <= 1; ++i) {
        for (const auto [value, lanes] :
             pfe::values_of(pfe::to<int>(strip.read(bytes_taps, i, 0, 0)) / 64, active)) {
          pfe::where(lanes, bins[value]) += 1;
        }
        for (const auto [value, lanes] :
             pfe::values_of(pfe::to<int>(strip.read(bytes_taps, 0, i, 0)) / 8, active)) {
          pfe::where(lanes, many[value]) += 1;
        }
      }
      strip.write(out_pixels, 0, by_key.at(pfe::to<int>(strip.read(bytes_taps, 0, 0, 0)), active));
      strip.write(
          out_pixels, 1,
          pfe::look_up<4>(&kWeights[0], x % 4, active) +
              pfe::gather(&curve[0], pfe::to<int>(strip.read(bytes_taps, 0, 0, 0)), active));
      strip.write(
          out_pixels, 2,
          pfe::to<float>(pfe::element_at(bins, 4, x % 4, active) +
                         pfe::element_at(
                             many, 32, pfe::to<int>(strip.read(bytes_taps, 0, 0, 0)) / 8, active)));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

void branches(const Picture& in, Picture& out) {
  out = in;
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 0);
    const auto in_stored = pfe::stored(stage, in);
    const auto in_taps_window = stage.window(in, 0, 0);
    const auto body = [&, out_pixels, in_stored,
                       in_taps_window]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x = strip.x();
      const int y = strip.y();
      const pfe::Vec<bool, N> active = strip.active();
      const auto in_taps = strip.open(in_taps_window);
      const pfe::Vec<bool, N> taken = active && !(strip.read(in_taps, 0, 0, 1) < 0.1F);
      if (pfe::any(taken)) {
        pfe::Vec<float, N> value = strip.read(in_taps, 0, 0, 0) + 0.01F;
        assert((pfe::all(value > 0.0F || !taken)));
        pfe::Vec<bool, N> running = taken;
        while (true) {
          running = running && value < 1.0F;
          if (!pfe::any(running)) break;
          pfe::where(running, value) *= 2.0F;
        }
        for (int i = 0;
             i <= pfe::highest(pfe::to<int>(strip.read(in_taps, 0, 0, 2) * 4.0F) - 1, taken); ++i) {
          const pfe::Vec<bool, N> taken_2 =
              taken && i <= pfe::to<int>(strip.read(in_taps, 0, 0, 2) * 4.0F) - 1;
          pfe::where(taken_2, value) += strip.read_row(in_stored, i, y, 1);
        }
        for (const auto [value_2, lanes] : pfe::values_of((x + y) % 3, taken)) {
          strip.write(out_pixels, value_2, strip.own(out_pixels, value_2) + value, lanes);
        }
      }
    };
    if (!pfe::run<2>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "branches")) {
        if (in(x, y, 1) < 0.1F) continue;
        float value = in(x, y, 0) + 0.01F;
        assert(value > 0);
        while (value < 1) value *= 2;
        for (int i = 0; i < int(in(x, y, 2) * 4); ++i) value += in.clamped(x + i, y, 1);
        out(x, y, (x + y) % 3) += value;
      }
    }
  }
}

void sorting(const Picture& in, Picture& out, int count) {
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 3);
    const auto in_taps = stage.window(in, pfe::Span::either(pfe::Span::between(0, 2) + -1, 0),
                                      pfe::Span::either(pfe::Span::between(0, count - 1), 0));
    const auto body = [&, out_pixels, in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      pfe::Vec<float, N> plain[3] = {};
      pfe::Column<float, N> grown;
      int made_size = 0;
      PERFORATE_UNROLL(3)
      for (int i = 0; i < 3; ++i) {
        plain[i] = strip.read(in_taps, i - 1, 0, 0);
      }
      for (int j = 0; j < count; ++j) {
        grown.reserve(made_size + 1);
        grown[made_size] = strip.read(in_taps, 0, j, 1);
        made_size += 1;
      }
      pfe::sort<3>(plain);
      pfe::nth_element(grown.data(), count / 2, made_size);
      strip.write(out_pixels, 0, plain[1]);
      strip.write(out_pixels, 2, grown[count / 2]);
      strip.write(out_pixels, 1, strip.own(out_pixels, 2));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

void outer_variables(const Picture& in, Picture& out) {
  float value = -1, peak = 0;
  int bright = 0;
  double total = 0;
  {
    pfe::Stage<> stage(out);
    auto value_last = pfe::Kept<float>(1);
    int bright_so_far = bright;
    float peak_so_far = peak;
    double total_so_far = total;
    stage.in_order();
    stage.may_fail(true);
    const auto out_pixels = stage.writes(out, out.channels());
    const auto in_taps_window = stage.window(in, 0, 0);
    const auto body = [&, out_pixels,
                       in_taps_window]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<bool, N> active = strip.active();
      const auto in_taps = strip.open(in_taps_window);
      pfe::Vec<int, N> bright_2 = pfe::Vec<int, N>(0);
      pfe::Vec<float, N> peak_2 = pfe::Vec<float, N>(peak_so_far);
      auto total_terms = pfe::Terms<double, N>();
      const bool value_is_set = true;
      const pfe::Vec<float, N> value_2 = strip.read(in_taps, 0, 0, 0);
      const pfe::Vec<bool, N> taken = active && value_2 > 0.5F;
      pfe::where(taken, bright_2) += 1;
      peak_2 = pfe::maximum(peak_2, value_2);
      total_terms.add(pfe::to<double>(value_2), active);
      const pfe::Vec<bool, N> taken_2 = active && value_2 > 2.0F;
      if (pfe::any(taken_2)) {
        return strip.fail();
      }
      for (int c = 0; c < out.channels(); ++c) {
        strip.write(out_pixels, c, value_2 / 2.0F);
      }
      if (value_is_set) {
        value_last.keep(0, value_2, active);
      }
      bright_so_far = bright_so_far + pfe::sum_of(bright_2, active);
      peak_so_far = pfe::maximum(peak_so_far, pfe::highest(peak_2, active));
      total_terms.add_to(total_so_far);
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "outer_variables")) {
        value = in(x, y, 0);
        if (value > 0.5F) ++bright;
        peak = std::max(peak, value);
        total += value;
        if (value > 2) throw std::range_error("too bright");
        for (int c : pf::channels(out)) out(x, y, c) = value / 2;
      }
    } else {
      value_last.restore(0, value);
      bright = bright_so_far;
      peak = peak_so_far;
      total = total_so_far;
    }
  }
  out(0, 0, 0) = value + peak + float(bright + total);
}

void lane_by_lane(const Picture& in, Picture& out) {
  const Picture other = in;
  const Picture* sources[] = {&other, &in};
  out = in;
  {
    pfe::Stage<> stage(out);
    stage.within(pf::range(1, 200), pf::range(1, 100));
    stage.expect(pfe::AliasWatch::all_distinct());
    const auto out_pixels = stage.writes(out, 1);
    // Unless something is skipped, the loop as written is faster.
    stage.expect(false);
    const auto body = [&, out_pixels]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x_2 = strip.x();
      const int y = strip.y();
      const pfe::Vec<bool, N> active = strip.active();
      pfe::Vec<float, N> dark_2 = pfe::by_lane<float>(
          active,
          [&](int lane, int x, int argument) {
            return static_cast<float>(sources[x % 2]->clamped(argument, y, 0));
          },
          x_2, x_2 - 1);
      pfe::Vec<float, N> bright_2 = 1.0F;
      pfe::for_lanes(
          active,
          [&](int lane_2, float& bright, float& dark) {
            {
              std::tie(dark, bright) = std::pair(bright, dark / 2);
            }
          },
          pfe::Changed(bright_2), pfe::Changed(dark_2));
      strip.write(out_pixels, 0, dark_2 - bright_2);
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] :
           pf::each(out, "lane_by_lane").within(pf::range(1, 200), pf::range(1, 100))) {
        float dark = sources[x % 2]->clamped(x - 1, y, 0), bright = 1;
        std::tie(dark, bright) = std::pair(bright, dark / 2);
        out(x, y, 0) = dark - bright;
      }
    }
  }
}

void other_axes(const Picture& in, Picture& out) {
  pf::Image<std::uint16_t, 4> cells(pfe::lazy, in.width(), in.height(), 3, 1);
  {
    pfe::Stage<> stage(cells);
    const auto cells_pixels = stage.writes(cells, 1);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, cells_pixels,
                       in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const int z = strip.coordinate(2);
      strip.write(cells_pixels, 0, pfe::to<unsigned short>(strip.read(in_taps, 0, 0, z) * 1024.0F));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z) * 1024;
    }
  }
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, out.channels());
    const auto cells_taps =
        stage.window(cells, 1, 0, pfe::Reach{pfe::Span::between(0, out.channels() - 1), 0, 1});
    const auto body = [&, out_pixels,
                       cells_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      for (int c = 0; c < out.channels(); ++c) {
        strip.write(out_pixels, c,
                    pfe::to<float>(pfe::to<int>(strip.read(cells_taps, 1, 0, c, 0))) / 1024.0F);
      }
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "from_cells"))
        for (int c : pf::channels(out)) out(x, y, c) = cells.clamped(x + 1, y, c, 0) / 1024.0F;
    }
  }
}

}  // namespace

const char* bodies(const Picture& in, Picture& out, int which = 0) {
  const pfe::AliasWatch alias_watch(in, out);
  switch (which) {
    case 0:
      return reads(in, out, 2), "reads";
    case 1:
      return maths(in, out), "maths";
    case 2:
      return tables(in, out), "tables";
    case 3:
      return branches(in, out), "branches";
    case 4:
      return sorting(in, out, 5), "sorting";
    case 5:
      return outer_variables(in, out), "outer_variables";
    case 6:
      return lane_by_lane(in, out), "lane_by_lane";
    case 7:
      return other_axes(in, out), "other_axes";
    case 8:
      return borders(in, out, 2), "borders";
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
