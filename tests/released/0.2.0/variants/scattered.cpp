// A variant of scattered.cpp, made by Perforate. Build it in that file's place, and link with -ltbb.
//
// format = 1
//
// [stage.adaptive]
// sample = "adaptive"
// spacing = 3
// fraction = 0.3
// reconstruct = "varying-gaussian"
//
// [stage.refined]
// sample = "adaptive"
// spacing = 4
// fraction = 0.2
// reconstruct = "multilinear"
//
// [stage.importance]
// sample = "importance"
// fraction = 0.3
// reconstruct = "varying-gaussian"
// sigma = 0.6
// channels = 2
//
// [stage.mapped]
// sample = "importance"
// fraction = 0.4
// reconstruct = "none"
// dither = "floyd-steinberg"
//
// [stage.random]
// sample = "random"
// fraction = 0.5
// reconstruct = "nearest"
//
// [stage.random_channel]
// sample = "random"
// fraction = 0.8
// reconstruct = "none"
//
// [stage.head]
// sample = "head"
// fraction = 0.6
// reconstruct = "none"
//
// [stage.tail]
// sample = "tail"
// fraction = 0.3
// reconstruct = "nearest"
//
// [stage.gaussian]
// sample = "grid"
// spacing = [3, 2]
// reconstruct = "gaussian"
// sigma = 0.5

#include <perforate/lowered.hpp>
#include <perforate/lowered/parallel.hpp>

namespace pfl = perforate::lowered;

PERFORATE_BEGIN_VARIANT

// Samplers whose pixels do not lie on a grid, and the Gaussian reconstructors. Emitted for two
// threads.
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void adaptive(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::adaptive,
                             .spacing = {3},
                             .fraction = 0.3F,
                             .reconstruct = pfl::Reconstruct::varying_gaussian};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, 1);
    const auto in_key = stage.window(in, pfl::Span(1), pfl::Span(0));
    if (stage.can_run()) {
      stage.run(
          [&, out_key, in_key](const pfl::Tile& tile) {
            const auto out_target = tile[out_key];
            const auto in_window = tile[in_key];
            for (const pfl::Strip strip : tile) {
              [[maybe_unused]] const int y = strip.y;
              const auto in_tap = in_window.at(strip, 1, 0, 0);
              auto out_pixels = out_target.blank();
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                out_pixels[lane] = in_tap[lane];
              }
              out_target.store(strip, 0, out_pixels);
            }
          },
          [&, out_key, in_key](const pfl::Tile& tile) {
            const auto out_target = tile[out_key];
            const auto in_window = tile[in_key];
            for (const pfl::Strip strip : tile) {
              [[maybe_unused]] const int y = strip.y;
              const auto in_tap = in_window.gather(strip, 1, 0, 0);
              auto out_pixels = out_target.template blank<pfl::kScatteredLanes>();
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
                out_pixels[lane] = in_tap[lane];
              }
              out_target.store(strip, 0, out_pixels);
            }
          });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "adaptive")) out(x, y, 0) = in.clamped(x + 1, y, 0);
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::adaptive,
                             .spacing = {4},
                             .fraction = 0.2F,
                             .reconstruct = pfl::Reconstruct::multilinear};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, 0);
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run(
          [&, out_key, in_key](const pfl::Tile& tile) {
            const auto out_target = tile[out_key];
            const auto in_window = tile[in_key];
            for (const pfl::Strip strip : tile) {
              [[maybe_unused]] const int y = strip.y;
              const auto in_tap = in_window.at(strip, 0, 0, 1);
              const auto in_tap_2 = in_window.at(strip, 0, 0, 2);
              auto out_pixels = out_target.blank();
              auto out_pixels_2 = out_target.blank();
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kLanes; ++lane) {
                out_pixels[lane] = in_tap[lane];
                out_pixels_2[lane] = in_tap_2[lane] / 2;
              }
              out_target.store(strip, 1, out_pixels);
              out_target.store(strip, 2, out_pixels_2);
            }
          },
          [&, out_key, in_key](const pfl::Tile& tile) {
            const auto out_target = tile[out_key];
            const auto in_window = tile[in_key];
            for (const pfl::Strip strip : tile) {
              [[maybe_unused]] const int y = strip.y;
              const auto in_tap = in_window.gather(strip, 0, 0, 1);
              const auto in_tap_2 = in_window.gather(strip, 0, 0, 2);
              auto out_pixels = out_target.template blank<pfl::kScatteredLanes>();
              auto out_pixels_2 = out_target.template blank<pfl::kScatteredLanes>();
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
                out_pixels[lane] = in_tap[lane];
                out_pixels_2[lane] = in_tap_2[lane] / 2;
              }
              out_target.store(strip, 1, out_pixels);
              out_target.store(strip, 2, out_pixels_2);
            }
          });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "refined")) {
        out(x, y, 1) = in(x, y, 1);
        out(x, y, 2) = in(x, y, 2) / 2;
      }
    }
  }
}

void importance(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::importance,
                             .fraction = 0.3F,
                             .reconstruct = pfl::Reconstruct::varying_gaussian,
                             .sigma = 0.6F,
                             .channels = 2};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, out.channels());
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    stage.guide(in);
    if (stage.can_run()) {
      stage.run(nullptr, [&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : tile.computed(pf::channels(out))) {
            const auto in_tap = in_window.gather(strip, 0, 0, c);
            auto out_pixels = out_target.template blank<pfl::kScatteredLanes>();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
              out_pixels[lane] = 1 - in_tap[lane];
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "importance"))
        for (int c : pf::channels(out)) out(x, y, c) = 1 - in(x, y, c);
    }
  }
}

// What is skipped stays zero, so the results show where the samples went.
void importance_map(const Picture& in, Picture& out) {
  Picture map(pfl::lazy, in.width(), in.height(), 1);
  {
    pfl::Stage<> stage(map);
    stage.use(pfl::threads<2>());
    const auto map_key = stage.writes(map, 1);
    if (stage.can_run()) {
      stage.run([&, map_key](const pfl::Tile& tile) {
        const auto map_target = tile[map_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          const auto width_value = in.width();
          auto map_pixels = map_target.blank();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < pfl::kLanes; ++lane) {
            const int x = strip.x(lane);
            map_pixels[lane] = 2 * x < width_value ? 1 : 0.25F;
          }
          map_target.store(strip, 0, map_pixels);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(map, "map")) map(x, y, 0) = 2 * x < in.width() ? 1 : 0.25F;
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::importance,
                             .fraction = 0.4F,
                             .dither = pfl::Dither::floyd_steinberg};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, out.channels());
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    stage.importance(map);
    stage.guide(in);
    if (stage.can_run()) {
      stage.run(nullptr, [&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(out)) {
            const auto in_tap = in_window.gather(strip, 0, 0, c);
            auto out_pixels = out_target.template blank<pfl::kScatteredLanes>();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
              out_pixels[lane] = in_tap[lane];
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "mapped").guide(in).importance(map))
        for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
    }
  }
}

void by_hash(const Picture& in, Picture& out) {
  out = in;
  {
    constexpr pfl::Plan plan{
        .sample = pfl::Sample::random, .fraction = 0.5F, .reconstruct = pfl::Reconstruct::nearest};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, 0);
    stage.reads(in);
    const auto in_key = stage.window(
        in, pfl::Span::either(pfl::Span::between(pfl::Span(0), pfl::Span(3) - 1), pfl::Span(0)),
        pfl::Span::either(pfl::Span::between(pfl::Span(-3), pfl::Span(3)), pfl::Span(-1, 1, 2)));
    if (stage.can_run()) {
      stage.run(nullptr, [&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          pfl::Lanes<float, pfl::kScatteredLanes> taps[3] = {};
          for (int i = 0; i < 3; ++i) {
            const auto in_tap = in_window.gather(strip, i, -1, 0);
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
              taps[i][lane] = in_tap[lane];
            }
          }
          pfl::sort(taps, taps + 3);
          pfl::Lanes<float, pfl::kScatteredLanes> most{};
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            most[lane] = in_window.gather_one(strip, lane, 0, 1, x % 3);
          }
          pfl::Lanes<int, pfl::kScatteredLanes> taken{};
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            taken[lane] = static_cast<bool>(most[lane] < 0.5F);
          }
          if (pfl::any(taken)) {
            PERFORATE_KEEP_LOOP
            for (int j = -3; j <= 3; ++j) {
              const auto in_tap = in_window.gather(strip, 0, j, 1);
              PERFORATE_VECTORISE
              for (int lane = 0; lane < pfl::kScatteredLanes; ++lane) {
                if (!taken[lane]) continue;
                most[lane] = std::max(most[lane], in_tap[lane]);
              }
            }
          }
          const auto width_value = in.width();
          auto out_pixels = out_target.template load<pfl::kScatteredLanes>(strip, 0);
          auto out_pixels_2 = out_target.template blank<pfl::kScatteredLanes>();
          auto out_pixels_3 = out_target.template blank<pfl::kScatteredLanes>();
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            out_pixels[lane] += taps[1][lane];
            out_pixels_2[lane] = most[lane];
            out_pixels_3[lane] = in(width_value - 1 - x, y, 2);
          }
          out_target.store(strip, 0, out_pixels);
          out_target.store(strip, 1, out_pixels_2);
          out_target.store(strip, 2, out_pixels_3);
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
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
    }
  }
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::random, .fraction = 0.8F};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, 0);
    if (stage.can_run()) {
      stage.run(nullptr, [&, out_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_VECTORISE
          for (int lane = 0; lane < strip.count; ++lane) {
            const int x = strip.x(lane);
            out_target.pixel(strip, lane, (x + y) % 3) += 0.25F;
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "random_channel")) out(x, y, (x + y) % 3) += 0.25F;
    }
  }
}

void ends(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::head, .fraction = 0.6F};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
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
      for (auto [x, y] : pf::each(out, "head")) out(x, y, 0) = in(x, y, 0);
    }
  }
  {
    constexpr pfl::Plan plan{
        .sample = pfl::Sample::tail, .fraction = 0.3F, .reconstruct = pfl::Reconstruct::nearest};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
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
      for (auto [x, y] : pf::each(out, "tail")) out(x, y, 1) = in(x, y, 1);
    }
  }
  {
    pfl::Stage<> stage(out);
    stage.use(pfl::threads<2>());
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
      for (auto [x, y] : pf::each(out, "whole")) out(x, y, 2) = in(x, y, 2);
    }
  }
}

void gaussians(const Picture& in, Picture& out) {
  {
    constexpr pfl::Plan plan{.sample = pfl::Sample::grid,
                             .spacing = {3, 2},
                             .reconstruct = pfl::Reconstruct::gaussian,
                             .sigma = 0.5F};
    pfl::Stage<pfl::needs(plan)> stage(out, plan);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, out.channels());
    const auto in_key = stage.window(in, pfl::Span(0), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, out_key, in_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(out)) {
            const auto in_tap = in_window.at(strip, 0, 0, c);
            auto out_pixels = out_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels[lane] = in_tap[lane];
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "gaussian"))
        for (int c : pf::channels(out)) out(x, y, c) = in(x, y, c);
    }
  }
}

void fused(const Picture& in, Picture& out) {
  Picture rows(pfl::lazy, in.width(), in.height(), in.channels());
  {
    pfl::Stage<> stage(rows);
    stage.use(pfl::threads<2>());
    stage.fuse();
    const auto rows_key = stage.writes(rows, rows.channels());
    const auto in_key = stage.window(in, pfl::Span(-1, 0, 1), pfl::Span(0));
    if (stage.can_run()) {
      stage.run([&, rows_key, in_key](const pfl::Tile& tile) {
        const auto rows_target = tile[rows_key];
        const auto in_window = tile[in_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(rows)) {
            const auto in_tap = in_window.at(strip, -1, 0, c);
            const auto in_tap_2 = in_window.at(strip, 0, 0, c);
            auto rows_pixels = rows_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              rows_pixels[lane] = in_tap[lane] + in_tap_2[lane];
            }
            rows_target.store(strip, c, rows_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(rows, "rows"))
        for (int c : pf::channels(rows)) rows(x, y, c) = in.clamped(x - 1, y, c) + in(x, y, c);
    }
  }
  {
    pfl::Stage<> stage(out);
    stage.use(pfl::threads<2>());
    const auto out_key = stage.writes(out, out.channels());
    const auto rows_key = stage.window(rows, pfl::Span(0), pfl::Span(-1, 0, 1));
    if (stage.can_run()) {
      stage.run([&, out_key, rows_key](const pfl::Tile& tile) {
        const auto out_target = tile[out_key];
        const auto rows_window = tile[rows_key];
        for (const pfl::Strip strip : tile) {
          [[maybe_unused]] const int y = strip.y;
          PERFORATE_KEEP_LOOP
          for (int c : pf::channels(out)) {
            const auto rows_tap = rows_window.at(strip, 0, -1, c);
            const auto rows_tap_2 = rows_window.at(strip, 0, 0, c);
            auto out_pixels = out_target.blank();
            PERFORATE_VECTORISE
            for (int lane = 0; lane < pfl::kLanes; ++lane) {
              out_pixels[lane] = (rows_tap[lane] + rows_tap_2[lane]) / 4;
            }
            out_target.store(strip, c, out_pixels);
          }
        }
      });
    } else {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "columns"))
        for (int c : pf::channels(out))
          out(x, y, c) = (rows.clamped(x, y - 1, c) + rows(x, y, c)) / 4;
    }
  }
}

}  // namespace

const char* scattered(const Picture& in, Picture& out, int which = 0) {
  switch (which) {
    case 0:
      return adaptive(in, out), "adaptive";
    case 1:
      return importance(in, out), "importance";
    case 2:
      return importance_map(in, out), "importance_map";
    case 3:
      return by_hash(in, out), "random";
    case 4:
      return ends(in, out), "ends";
    case 5:
      return gaussians(in, out), "gaussians";
    case 6:
      return fused(in, out), "fused";
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
