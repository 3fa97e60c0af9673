// A variant of grids.cpp, made by Perforate. Build it in that file's place.
//
// format = 1
//
// [stage.zeros]
// sample = "grid"
// spacing = [2, 3]
// reconstruct = "none"
//
// [stage.nearest]
// sample = "grid"
// spacing = [3, 2]
// reconstruct = "nearest"
//
// [stage.cubic]
// sample = "grid"
// spacing = [4, 4]
// reconstruct = "cubic"
//
// [stage.guided]
// sample = "grid"
// spacing = [3, 3]
// reconstruct = "guided"
// channels = 2
//
// [stage.rows]
// sample = "grid"
// spacing = [1, 2]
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
// spacing = [2, 2]
// reconstruct = "multilinear"
//
// [stage.down]
// sample = "grid"
// spacing = [3]
// rescale = true
//
// [stage.linear]
// sample = "grid"
// spacing = [4, 2]
// reconstruct = "multilinear"
// on_demand = true
//
// [stage.curved]
// sample = "grid"
// spacing = [3, 3]
// reconstruct = "cubic"
// on_demand = true
//
// [stage.cells]
// sample = "grid"
// spacing = [2, 3, 2]
// reconstruct = "nearest"
// on_demand = true
//
// [stage.bytes]
// sample = "grid"
// spacing = [4, 2]
// reconstruct = "tree"
// on_demand = true
//
// [stage.words]
// sample = "grid"
// spacing = [3, 2]
// reconstruct = "multilinear"
//
// [stage.packed]
// sample = "grid"
// spacing = [2, 2]
// reconstruct = "tree"
//
// [stage.corner]
// sample = "random"
// fraction = 0.6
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
// [stage.last]
// sample = "tail"
// fraction = 0.4
//
// [stage.mirrored]
// sample = "grid"
// spacing = [2, 3]
//
// [stage.halved]
// sample = "random"
// fraction = 0.5
//
// [stage.folded]
// sample = "tail"
// fraction = 0.7

#include <perforate/lowered.hpp>

namespace pfl = perforate::lowered;

PERFORATE_BEGIN_VARIANT

// Grids with each reconstructor, stored and on demand, and perforated kernel loops.
#include <cstdint>
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void stored(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid, .spacing = {2, 3}};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    const auto out_key = stage.writes(out, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          auto out_pixels = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] = in_tap[lane];
          }
          out_target.store(strip, 0, out_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "zeros")) out(x, y, 0) = in(x, y, 0);
    }
  }
  {
    constexpr pfl::Plan plan{
        .sample = pfl::Sample::grid, .spacing = {3, 2}, .reconstruct = pfl::Reconstruct::nearest};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    const auto out_key = stage.writes(out, 0);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 1);
          auto out_pixels = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] = in_tap[lane];
          }
          out_target.store(strip, 1, out_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "nearest")) out(x, y, 1) = in(x, y, 1);
    }
  }
  {
    constexpr pfl::Plan plan{
        .sample = pfl::Sample::grid, .spacing = {4, 4}, .reconstruct = pfl::Reconstruct::cubic};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    const auto out_key = stage.writes(out, 0);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 2);
          auto out_pixels = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            out_pixels[lane] = in_tap[lane];
          }
          out_target.store(strip, 2, out_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "cubic")) out(x, y, 2) = in(x, y, 2);
    }
  }
}

void guided(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {3, 3},
                             .reconstruct = pfl::Reconstruct::guided,
                             .channels = 2};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    const auto out_key = stage.writes(out, out.channels());
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    stage.guide(in);
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : tile.computed(pf::channels(out))) {
            const auto in_tap = in_window.at(strip, 0, 0, c);
            auto out_pixels = out_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels[lane] = in_tap[lane] * in_tap[lane];
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "guided").guide(in))
        for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c) * in(x, y, c);
    }
  }
}

void merged(const Picture& in, Picture& out) {
  Picture rows(pfl::lazy, in.width(), in.height(), in.channels());
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {1, 2},
                             .reconstruct = pfl::Reconstruct::multilinear,
                             .on_demand = true};
    pfl::Stage<pfl::needs(plan)> stage(rows, plan);
    stage.fuse();
    const auto rows_key = stage.writes(rows, rows.channels());
    const auto in_key = stage.window(in, pfl::Span::of(pf::radius(4), 2), pfl::Span(0));
    if (stage.can_run()) {
      double all_weight = 0;
      for ([[maybe_unused]] const int i : pf::each(pf::radius(4), "across"))
        all_weight += 1.0F / (static_cast<float>(9));
      double kept_weight = 0;
      for ([[maybe_unused]] const int i :
           pfl::taps(pf::each(pf::radius(4), "across"),
                     {.sample = pfl::Sample::grid, .spacing = {2}, .rescale = true}))
        kept_weight += 1.0F / (static_cast<float>(9));
      const float gain = pfl::rescaling(
          all_weight, kept_weight, {.sample = pfl::Sample::grid, .spacing = {2}, .rescale = true});
      stage.run([&, rows_key, in_key, gain](const pfl::Tile& tile) {
        const auto rows_target = tile[rows_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(rows)) {
            pfl::Lanes<float> sum{};
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] = 0;
            }
            PERFORATE_KEEP_LOOP
            for (int i :
                 pfl::taps(pf::each(pf::radius(4), "across"),
                           {.sample = pfl::Sample::grid, .spacing = {2}, .rescale = true})) {
              const auto in_tap = in_window.at(strip, i, 0, c);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                sum[lane] += gain * (in_tap[lane] / 9);
              }
            }
            auto rows_pixels = rows_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              rows_pixels[lane] = sum[lane];
            }
            rows_target.store(strip, c, rows_pixels);
          }
        }
      });
    } else {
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
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {2, 2},
                             .reconstruct = pfl::Reconstruct::multilinear};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    const auto out_key = stage.writes(out, out.channels());
    auto& merged_2 = stage.merged_taps(rows, {{-1, 1}});
    const auto rows_key = stage.window(
        rows, pfl::Span(0), ((pfl::Span::of(pf::range(-3, 5), 3)).snapped(merged_2.spacing(1))));
    if (stage.can_run()) {
      double all_weight = 0;
      for ([[maybe_unused]] const int j : pf::each(pf::range(-3, 5), "down"))
        all_weight += 1.0F * (float(j + 4)) / (static_cast<float>(36));
      double kept_weight = 0;
      for ([[maybe_unused]] const int j :
           pfl::taps(pf::each(pf::range(-3, 5), "down"),
                     {.sample = pfl::Sample::grid, .spacing = {3}, .rescale = true}))
        kept_weight += 1.0F * (float(j + 4)) / (static_cast<float>(36));
      const float gain = pfl::rescaling(
          all_weight, kept_weight, {.sample = pfl::Sample::grid, .spacing = {3}, .rescale = true});
      for ([[maybe_unused]] const int j :
           pfl::taps(pf::each(pf::range(-3, 5), "down"),
                     {.sample = pfl::Sample::grid, .spacing = {3}, .rescale = true}))
        merged_2.add(1.0F * (float(j + 4)) / (static_cast<float>(36)) * gain, {{0, j}});
      stage.run([&, out_key, rows_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto rows_window = tile[rows_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(out)) {
            pfl::Lanes<float> sum{};
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              sum[lane] = 0;
            }
            PERFORATE_KEEP_LOOP
            for (const auto& tap : merged_2) {
              const auto rows_tap = rows_window.at(strip, 0, (tap.offset[1]), c);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                sum[lane] += tap.weight * rows_tap[lane];
              }
            }
            auto out_pixels = out_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels[lane] = sum[lane];
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "columns"))
        for (int c : pf::channels(out)) {
          float sum = 0;
          for (int j : pf::each(pf::range(-3, 5), "down"))
            sum += float(j + 4) / 36 * rows.clamped(x, y + j, c);
          out(x, y, c) = sum;
        }
    }
  }
}

void on_demand(const Picture& in, Picture& out) {
  Picture linear(pfl::lazy, in.width(), in.height(), 1);
  Picture curved(pfl::lazy, in.width(), in.height(), 1);
  pf::Image<float, 4> cells(pfl::lazy, in.width(), in.height(), 3, 1);
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {4, 2},
                             .reconstruct = pfl::Reconstruct::multilinear,
                             .on_demand = true};
    pfl::Stage<pfl::needs(plan)> stage(linear, plan);
    const auto linear_key = stage.writes(linear, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, linear_key, in_key](const pfl::Tile& tile) {
        const auto linear_target = tile[linear_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          auto linear_pixels = linear_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            linear_pixels[lane] = in_tap[lane];
          }
          linear_target.store(strip, 0, linear_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(linear, "linear")) linear(x, y, 0) = in(x, y, 0);
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {3, 3},
                             .reconstruct = pfl::Reconstruct::cubic,
                             .on_demand = true};
    pfl::Stage<pfl::needs(plan)> stage(curved, plan);
    const auto curved_key = stage.writes(curved, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, curved_key, in_key](const pfl::Tile& tile) {
        const auto curved_target = tile[curved_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 1);
          auto curved_pixels = curved_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            curved_pixels[lane] = in_tap[lane];
          }
          curved_target.store(strip, 0, curved_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(curved, "curved")) curved(x, y, 0) = in(x, y, 1);
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {2, 3, 2},
                             .reconstruct = pfl::Reconstruct::nearest,
                             .on_demand = true};
    pfl::Stage<pfl::needs(plan)> stage(cells, plan);
    const auto cells_key = stage.writes(cells, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, cells_key, in_key](const pfl::Tile& tile) {
        const auto cells_target = tile[cells_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          [[maybe_unused]] const int z = tile.origin[2];
          const auto in_tap = in_window.at(strip, 0, 0, z);
          auto cells_pixels = cells_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            cells_pixels[lane] = in_tap[lane];
          }
          cells_target.store(strip, 0, cells_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y, z] : pf::each(cells, "cells")) cells(x, y, z, 0) = in(x, y, z);
    }
  }
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto linear_samples = stage.template samples<pfl::Reconstruct::multilinear, 4, 2>(linear);
    const auto curved_samples = stage.template samples<pfl::Reconstruct::cubic, 3, 3>(curved);
    const auto cells_samples = stage.template samples<pfl::Reconstruct::nearest, 2, 3, 2>(cells);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    const auto linear_key = stage.window(
        linear,
        pfl::Reach{pfl::Span::either(
                       ((((pfl::Span::between(pfl::Span(-1), pfl::Span(1)) *
                           (pfl::Span::between(pfl::Span(-1), pfl::Span(1)) + pfl::Span(1))) *
                          pfl::Span(2))))
                           .congruent(0, 4),
                       pfl::Span(0)),
                   4, 1},
        pfl::Reach{pfl::Span(0), 2, 1});
    const auto curved_key = stage.window(curved, pfl::Span(1), pfl::Span(-1));
    if (stage.can_run()) {
      stage.run([&, out_key, linear_samples, curved_samples, cells_samples, in_key, linear_key,
                 curved_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        const auto linear_window = tile[linear_key];
        const auto curved_window = tile[curved_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 2);
          const auto linear_tap = linear_window.at(strip, 0, 0, 0);
          const auto width_value = in.width();
          const auto curved_tap = curved_window.at(strip, 1, -1, 0);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            const int shift = int(in_tap[lane] * 8) - 4;
            out_pixels[lane] =
                linear_samples.template read<-1, 1>(x + shift, 2 * shift + 1, 0) + linear_tap[lane];
            out_pixels_2[lane] =
                curved_samples.template read<-1, -1>(width_value - 1 - x, y, 0) + curved_tap[lane];
            out_pixels_3[lane] = cells_samples.template read<-1, -1, -1>(x, y, shift, 0);
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
          for (int i = -1; i <= 1; ++i) {
            const auto linear_tap_2 = linear_window.at(strip, (i * (i + 1) * 2), 0, 0);
            auto out_pixels_4 = out_target.load(strip, 2);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels_4[lane] *= linear_tap_2[lane];
            }
            out_target.store(strip, 2, out_pixels_4);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "readers")) {
        const int shift = int(in(x, y, 2) * 8) - 4;
        out(x, y, 0) =
            linear.clamped(x + shift, 2 * shift + 1, 0) + linear.clamped(4 * x, 2 * y, 0);
        out(x, y, 1) = curved(in.width() - 1 - x, y, 0) + curved.clamped(x + 1, y - 1, 0);
        out(x, y, 2) = cells.clamped(x, y, shift, 0);
        for (int i = -1; i <= 1; ++i)
          out(x, y, 2) *= linear.clamped(4 * x + i * (i + 1) * 2, 2 * y, 0);
      }
    }
  }
}

void trees(const Picture& in, Picture& out) {
  pf::Image<std::uint8_t> bytes(pfl::lazy, in.width(), in.height(), 1);
  pf::Image<std::uint16_t> words(pfl::lazy, in.width(), in.height(), 1);
  pf::Image<pf::Rgba8888> packed(pfl::lazy, in.width(), in.height(), 1);
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {4, 2},
                             .reconstruct = pfl::Reconstruct::tree,
                             .on_demand = true};
    pfl::Stage<pfl::needs(plan)> stage(bytes, plan);
    stage.fuse();
    const auto bytes_key = stage.writes(bytes, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, bytes_key, in_key](const pfl::Tile& tile) {
        const auto bytes_target = tile[bytes_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 0);
          auto bytes_pixels = bytes_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            bytes_pixels[lane] = pfl::narrow<unsigned char>(in_tap[lane] * 255);
          }
          bytes_target.store(strip, 0, bytes_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(bytes, "bytes")) bytes(x, y, 0) = std::uint8_t(in(x, y, 0) * 255);
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {3, 2},
                             .reconstruct = pfl::Reconstruct::multilinear};
    pfl::Stage<pfl::needs(plan)> stage(words, plan);
    const auto words_key = stage.writes(words, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, words_key, in_key](const pfl::Tile& tile) {
        const auto words_target = tile[words_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 1);
          auto words_pixels = words_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            words_pixels[lane] = pfl::narrow<unsigned short>(in_tap[lane] * 4096);
          }
          words_target.store(strip, 0, words_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(words, "words"))
        words(x, y, 0) = std::uint16_t(in(x, y, 1) * 4096);
    }
  }
  {
    constexpr pfl::Plan plan{
        .sample = pfl::Sample::grid, .spacing = {2, 2}, .reconstruct = pfl::Reconstruct::tree};
    pfl::Stage<pfl::needs(plan)> stage(packed, plan);
    const auto packed_key = stage.writes(packed, 1);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, packed_key, in_key](const pfl::Tile& tile) {
        const auto packed_target = tile[packed_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto in_tap = in_window.at(strip, 0, 0, 2);
          auto packed_pixels = packed_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const auto level = pfl::narrow<unsigned char>(in_tap[lane] * 255);
            packed_pixels[lane] = pf::Rgba8888::pack({0, level, 0, 255});
          }
          packed_target.store(strip, 0, packed_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(packed, "packed")) {
        const auto level = std::uint8_t(in(x, y, 2) * 255);
        packed(x, y, 0) = pf::Rgba8888::pack({0, level, 0, 255});
      }
    }
  }
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    const auto packed_key = stage.window(packed, pfl::Span(0), pfl::Span(0));
    const auto bytes_key = stage.window(bytes, pfl::Span(0), pfl::Span(0));
    const auto words_key = stage.window(words, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, packed_key, bytes_key, words_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto packed_window = tile[packed_key];
        const auto bytes_window = tile[bytes_key];
        const auto words_window = tile[words_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto packed_tap = packed_window.at(strip, 0, 0, 0);
          const auto bytes_tap = bytes_window.at(strip, 0, 0, 0);
          const auto words_tap = words_window.at(strip, 0, 0, 0);
          auto out_pixels = out_target.blank();
          auto out_pixels_2 = out_target.blank();
          auto out_pixels_3 = out_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const auto [r, g, b, a] = packed_tap[lane].unpack();
            out_pixels[lane] = float(bytes_tap[lane]) / 255;
            out_pixels_2[lane] = float(words_tap[lane]) / 4096;
            out_pixels_3[lane] = float(r + g + b + 255 - a) / 255;
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "unpacked")) {
        const auto [r, g, b, a] = packed(x, y, 0).unpack();
        out(x, y, 0) = float(bytes(x, y, 0)) / 255;
        out(x, y, 1) = float(words(x, y, 0)) / 4096;
        out(x, y, 2) = float(r + g + b + 255 - a) / 255;
      }
    }
  }
}

float corner_sum(const Picture& in, int x, int y) {
  float sum = 0;
  for (auto [i, j] : pfl::taps(pf::each(pf::range(0, 3), pf::range(0, 3), "corner"),
                               {.sample = pfl::Sample::random, .fraction = 0.6F}))
    sum += in.clamped(x + i, y + j, 2);
  return sum / 9;
}

void kernels(const Picture& in, Picture& out) {
  {
    pfl::Stage<> stage(out);
    const auto out_key = stage.writes(out, 3);
    stage.reads(in);
    const auto& in_filtered =
        stage.prefiltered(in, {.sample = pfl::Sample::grid, .spacing = {2, 2}, .prefilter = true});
    stage.reads(in_filtered);
    const auto in_filtered_key =
        stage.window(in_filtered, pfl::Span::of(pf::radius(2), 2), pfl::Span::of(pf::radius(2), 2));
    const auto in_key =
        stage.window(in, pfl::Span::either(pfl::Span::of(pf::radius(3)), pfl::Span(0)),
                     pfl::Span::either(pfl::Span::of(pf::radius(3)), pfl::Span(0)));
    if (stage.can_run()) {
      stage.run(
          [&, out_key, in_filtered_key, in_key](const pfl::Tile& tile) __attribute__((flatten)) {
            const auto out_target = tile[out_key];
            const auto in_filtered_window = tile[in_filtered_key];
            const auto in_window = tile[in_key];
            for (const pfl::Strip strip : tile) {
              [[maybe_unused]] const int y = strip.y;
              pfl::Lanes<float> smooth{};
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                smooth[lane] = 0;
              }
              PERFORATE_KEEP_LOOP
              for (auto [i, j] :
                   pfl::taps(pf::each(pf::radius(2), pf::radius(2), "prefiltered"),
                             {.sample = pfl::Sample::grid, .spacing = {2, 2}, .prefilter = true})) {
                const auto in_tap = in_filtered_window.at(strip, i, j, 0);
                PERFORATE_VECTORISE
                for (int lane = 0; lane < pfl::kLanes; ++lane) {
                  const int x = strip.x(lane);
                  smooth[lane] += in_tap[lane] + in_filtered.clamped(y + i, x + j, 1);
                }
              }
              pfl::Lanes<float> ends{};
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                ends[lane] = 0;
              }
              PERFORATE_KEEP_LOOP
              for (int i : pfl::taps(pf::each(pf::radius(3), "first"),
                                     {.sample = pfl::Sample::head, .fraction = 0.5F})) {
                const auto in_tap = in_window.at(strip, i, 0, 1);
                PERFORATE_VECTORISE
                for (int lane = 0; lane < pfl::kLanes; ++lane) {
                  ends[lane] += in_tap[lane];
                }
              }
              PERFORATE_KEEP_LOOP
              for (int j : pfl::taps(pf::each(pf::radius(3), "last"),
                                     {.sample = pfl::Sample::tail, .fraction = 0.4F})) {
                const auto in_tap = in_window.at(strip, 0, j, 1);
                PERFORATE_VECTORISE
                for (int lane = 0; lane < pfl::kLanes; ++lane) {
                  ends[lane] += in_tap[lane];
                }
              }
              auto out_pixels = out_target.blank();
              auto out_pixels_2 = out_target.blank();
              auto out_pixels_3 = out_target.blank();
              PERFORATE_VECTORISE
              for (int lane = 0; lane < strip.count; ++lane) {
                const int x = strip.x(lane);
                out_pixels[lane] = smooth[lane] / 18;
                out_pixels_2[lane] = ends[lane] / 8;
                out_pixels_3[lane] = corner_sum(in, x, y);
              }
              out_target.store(strip, 0, out_pixels);
              out_target.store(strip, 1, out_pixels_2);
              out_target.store(strip, 2, out_pixels_3);
            }
          });
    } else {
      // As written, for images that overlap, differ in size or are empty.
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
  }
}

void scatter(const Picture& in, Picture& out) {
  out = Picture(in.width(), in.height(), 3);
  const int last = in.width() - 1;
  for (auto [x, y] :
       pfl::taps(pf::each(in, "mirrored"), {.sample = pfl::Sample::grid, .spacing = {2, 3}}))
    out(last - x, y, 0) += in(x, y, 0);
  for (auto [x, y] :
       pfl::taps(pf::each(in, "halved"), {.sample = pfl::Sample::random, .fraction = 0.5F}))
    out(x / 2, y / 2, 1) += in(x, y, 1);
  for (auto [x, y] :
       pfl::taps(pf::each(in, "folded"), {.sample = pfl::Sample::tail, .fraction = 0.7F}))
    out(x / 3, y, 2) += in(x, y, 2);
}

}  // namespace

const char* grids(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0:
      return stored(in, out), "stored";
    case 1:
      return guided(in, out), "guided";
    case 2:
      return merged(in, out), "merged";
    case 3:
      return on_demand(in, out), "on_demand";
    case 4:
      return trees(in, out), "trees";
    case 5:
      return kernels(in, out), "kernels";
    case 6:
      return scatter(in, out), "scatter";
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
