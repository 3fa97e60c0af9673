// A variant of grids.cpp, made by Perforate. Build it in that file's place.
//
// format = 1
//
// [stage.rows]
// sample = "grid"
// spacing = [2, 2]
// reconstruct = "multilinear"
// on_demand = true
//
// [stage.across]
// sample = "grid"
// spacing = [2]
// rescale = true
//
// [stage.columns]
// sample = "grid"
// spacing = [4, 4]
// reconstruct = "cubic"
//
// [stage.linear]
// sample = "grid"
// spacing = [4, 2]
// reconstruct = "multilinear"
// on_demand = true
//
// [stage.readers]
// sample = "grid"
// spacing = [4, 2]
// reconstruct = "multilinear"
//
// [stage.prefiltered]
// sample = "grid"
// spacing = [2, 2]
// prefilter = true
//
// [stage.first]
// sample = "head"
// fraction = 0.5
//
// [stage.halved]
// sample = "grid"
// spacing = [2, 3]

#include <perforate/engine.hpp>

namespace pfe = perforate::engine;

PERFORATE_BEGIN_VARIANT

// Grids, stored and on demand, and perforated kernel loops.
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void merged(const Picture& in, Picture& out) {
  Picture rows(pfe::lazy, in.width(), in.height(), in.channels());
  {
    constexpr pfe::Plan plan{.sample = pfe::Sample::grid,
                             .spacing = {2, 2},
                             .reconstruct = pfe::Reconstruct::multilinear,
                             .on_demand = true};
    pfe::Stage<pfe::needs(plan)> stage(rows, plan);
    stage.fuse();
    const auto rows_pixels = stage.writes(rows, rows.channels());
    const float gain = pfe::gain(stage, ::perforate::Range{-4, 5},
                                 {.sample = pfe::Sample::grid, .spacing = {2}, .rescale = true},
                                 [&](int i) { return 1.0F / 9.0F; });
    const auto in_taps = stage.window(in, pfe::Span::of({-4, 5}, 2), 0);
    const auto body = [&, rows_pixels, gain,
                       in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      for (int c = 0; c < rows.channels(); ++c) {
        pfe::Vec<float, N> sum = 0.0F;
        PERFORATE_UNROLL(5)
        for (int i = -4; i < 5; i += 2) {
          sum += strip.read(in_taps, i, 0, c) / 9.0F;
        }
        sum *= gain;
        strip.write(rows_pixels, c, sum);
      }
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(rows, "rows"))
        for (int c : pf::channels(rows)) {
          float sum = 0;
          for (int i : pf::each(pf::radius(4), "across")) sum += in.clamped(x + i, y, c) / 9;
          rows(x, y, c) = sum;
        }
    }
  }
  {
    constexpr pfe::Plan plan{
        .sample = pfe::Sample::grid, .spacing = {4, 4}, .reconstruct = pfe::Reconstruct::cubic};
    pfe::Stage<pfe::needs(plan)> stage(out, plan);
    const auto out_pixels = stage.writes(out, out.channels());
    auto& merged = stage.merged_taps(rows, {{-1, 1}});
    if (stage.can_run()) {
      for (int j = -3; j < 5; ++j) {
        merged.add(float(j + 4) / 36.0F, {{0, j}});
      }
    }
    const auto rows_taps =
        stage.window(rows, 0, pfe::Span(pfe::Span::between(-3, 4)).snapped(merged.spacing(1)));
    const auto body = [&, out_pixels,
                       rows_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      for (int c = 0; c < out.channels(); ++c) {
        pfe::Vec<float, N> sum = 0.0F;
        for (const auto& tap : merged) {
          sum += tap.weight * strip.read(rows_taps, 0, tap.offset[1], c);
        }
        strip.write(out_pixels, c, sum);
      }
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "columns"))
        for (int c : pf::channels(out)) {
          float sum = 0;
          for (int j = -3; j < 5; ++j) sum += float(j + 4) / 36 * rows.clamped(x, y + j, c);
          out(x, y, c) = sum;
        }
    }
  }
}

void on_demand(const Picture& in, Picture& out) {
  Picture linear(pfe::lazy, in.width(), in.height(), 1);
  {
    constexpr pfe::Plan plan{.sample = pfe::Sample::grid,
                             .spacing = {4, 2},
                             .reconstruct = pfe::Reconstruct::multilinear,
                             .on_demand = true};
    pfe::Stage<pfe::needs(plan)> stage(linear, plan);
    const auto linear_pixels = stage.writes(linear, 1);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, linear_pixels,
                       in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      strip.write(linear_pixels, 0, strip.read(in_taps, 0, 0, 0));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(linear, "linear")) linear(x, y, 0) = in(x, y, 0);
    }
  }
  {
    constexpr pfe::Plan plan{.sample = pfe::Sample::grid,
                             .spacing = {4, 2},
                             .reconstruct = pfe::Reconstruct::multilinear};
    pfe::Stage<pfe::needs(plan)> stage(out, plan);
    const auto out_pixels = stage.writes(out, 3);
    const auto linear_samples = stage.template samples<pfe::Reconstruct::multilinear, 4, 2>(linear);
    const auto in_taps = stage.window(in, 0, 0);
    const auto linear_taps =
        stage.window(linear,
                     pfe::Span(2 * (pfe::Span::between(-1, 1) * (pfe::Span::between(-1, 1) + 1)))
                         .congruent(0, 4),
                     0);
    const auto body = [&, out_pixels, linear_samples, in_taps,
                       linear_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const pfe::Vec<int, N> x = strip.x();
      const int y = strip.y();
      const pfe::Vec<bool, N> active = strip.active();
      const pfe::Vec<int, N> shift = pfe::to<int>(strip.read(in_taps, 0, 0, 2) * 8.0F) - 4;
      strip.write(
          out_pixels, 0,
          pfe::in_every_lane<float>(
              active,
              [&](int lane, int argument, int argument_2) {
                return pfe::word_of(linear_samples.template read<-1, 1>(argument, argument_2, 0));
              },
              x + shift, 2 * shift + 1));
      strip.write(
          out_pixels, 1,
          pfe::in_every_lane<float>(
              active,
              [&](int lane_2, int argument_3, int argument_4) {
                return pfe::word_of(linear_samples.template read<0, 0>(argument_3, argument_4, 0));
              },
              x + 4 * shift, y + 2 * shift));
      strip.write(out_pixels, 2, 1.0F);
      PERFORATE_UNROLL(3)
      for (int i = -1; i <= 1; ++i) {
        strip.write(out_pixels, 2,
                    strip.own(out_pixels, 2) * strip.read(linear_taps, 2 * (i * (i + 1)), 0, 0));
      }
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "readers")) {
        const int shift = int(in(x, y, 2) * 8) - 4;
        out(x, y, 0) = linear.clamped(x + shift, 2 * shift + 1, 0);
        out(x, y, 1) = linear.clamped(x + 4 * shift, y + 2 * shift, 0);
        out(x, y, 2) = 1;
        for (int i = -1; i <= 1; ++i) out(x, y, 2) *= linear.clamped(x + i * (i + 1) * 2, y, 0);
      }
    }
  }
}

void kernels(const Picture& in, Picture& out, int reach) {
  {
    pfe::Stage<> stage(out);
    const auto out_pixels = stage.writes(out, 3);
    auto& in_filtered =
        stage.prefiltered(in, {.sample = pfe::Sample::grid, .spacing = {2, 2}, .prefilter = true});
    const auto in_taps_window = stage.window(in_filtered, pfe::Span::of({-reach, reach + 1}, 2),
                                             pfe::Span::of({-reach, reach + 1}, 2));
    const auto in_taps_window_2 = stage.window(in, pfe::Span::of({-3, 4}, 1), 0);
    const auto body = [&, out_pixels, in_taps_window,
                       in_taps_window_2]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      const auto in_taps = strip.open(in_taps_window);
      const auto in_taps_2 = strip.open(in_taps_window_2);
      pfe::Vec<float, N> smooth = 0.0F;
      float weight = 0.0F;
      pfe::Vec<float, N> ends = 0.0F;
      for (int j = pfe::first_tap({-reach, reach + 1}, 2); j < reach + 1; j += 2) {
        for (int i = pfe::first_tap({-reach, reach + 1}, 2); i < reach + 1; i += 2) {
          if (i * i + j * j <= 4) {
            smooth += strip.read(in_taps, i, j, 0);
            weight += 1.0F;
          }
        }
      }
      for (const int i :
           pfe::taps(::perforate::Range{-3, 4}, {.sample = pfe::Sample::head, .fraction = 0.5F})) {
        ends += strip.read(in_taps_2, i, 0, 1);
      }
      strip.write(out_pixels, 0, smooth / weight);
      strip.write(out_pixels, 2, ends / 4.0F);
      strip.write(out_pixels, 1, strip.own(out_pixels, 2));
    };
    if (!pfe::run<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

void scatter(const Picture& in, Picture& out) {
  out = Picture(in.width(), in.height(), 3);
  for (auto [x, y] :
       pfe::taps(pf::each(in, "halved"), {.sample = pfe::Sample::grid, .spacing = {2, 3}}))
    out(x / 2, y / 2, 1) += in(x, y, 1);
}

}  // namespace

const char* grids(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0:
      return merged(in, out), "merged";
    case 1:
      return on_demand(in, out), "on_demand";
    case 2:
      return kernels(in, out, 2), "kernels";
    case 3:
      return scatter(in, out), "scatter";
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
