// A variant of scattered.cpp, made by Perforate. Build it in that file's place, and link with -ltbb.
//
// format = 1
//
// [stage.adaptive]
// sample = "adaptive"
// spacing = 4
// fraction = 0.3
// reconstruct = "nearest"
//
// [stage.importance]
// sample = "importance"
// fraction = 0.3
// reconstruct = "nearest"
// dither = "floyd-steinberg"
// channels = 2

#include <perforate/engine.hpp>
#include <perforate/stage/parallel.hpp>

namespace pfe = perforate::engine;

PERFORATE_BEGIN_VARIANT

// Samplers whose pixels do not lie on a grid. Emitted for two threads.
#include <perforate/perforate.hpp>

namespace pf = perforate;
using Picture = pf::Image<float>;

namespace {

void adaptive(const Picture& in, Picture& out) {
  {
    constexpr pfe::Plan plan{.sample = pfe::Sample::adaptive,
                             .spacing = {4},
                             .fraction = 0.3F,
                             .reconstruct = pfe::Reconstruct::nearest};
    pfe::Stage<pfe::needs(plan)> stage(out, plan);
    stage.use(pfe::threads<2>());
    const auto out_pixels = stage.writes(out, out.channels());
    const auto in_taps = stage.window(in, 1, 0);
    const auto body = [&, out_pixels, in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      for (int c = 0; c < out.channels(); ++c) {
        strip.write(out_pixels, c, strip.read(in_taps, 1, 0, c));
      }
    };
    if (!pfe::run_either<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "adaptive"))
        for (int c : pf::channels(out)) out(x, y, c) = in.clamped(x + 1, y, c);
    }
  }
}

void importance(const Picture& in, Picture& out) {
  {
    constexpr pfe::Plan plan{.sample = pfe::Sample::importance,
                             .fraction = 0.3F,
                             .reconstruct = pfe::Reconstruct::nearest,
                             .channels = 2,
                             .dither = pfe::Dither::floyd_steinberg};
    pfe::Stage<pfe::needs(plan)> stage(out, plan);
    stage.use(pfe::threads<2>());
    const auto out_pixels = stage.writes(out, out.channels());
    stage.importance(in);
    stage.guide(in);
    const auto in_taps = stage.window(in, 0, 0);
    const auto body = [&, out_pixels, in_taps]<int N, auto Kind>(const pfe::Strip<N, Kind>& strip) {
      for (int c = 0; c < pfe::minimum(out.channels(), strip.channel_limit()); ++c) {
        strip.write(out_pixels, c, 1.0F - strip.read(in_taps, 0, 0, c));
      }
    };
    if (!pfe::run_scattered<4>(stage, body)) {
      // As written, for images that overlap, differ in size or are empty.
      for (auto [x, y] : pf::each(out, "importance").guide(in).importance(in))
        for (int c : pf::channels(out)) out(x, y, c) = 1 - in(x, y, c);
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
    default:
      return nullptr;
  }
}

PERFORATE_END_VARIANT
