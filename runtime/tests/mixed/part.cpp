// Built once for each instruction set, with PART as its function's name. It touches as much of the
// runtime as it can, so that the linker has copies to choose between.
#include <cstdint>

#include "perforate/engine.hpp"

namespace pf = perforate;
namespace engine = pf::engine;

namespace {

void brighten(const pf::Image<float>& in, pf::Image<float>& out, const engine::Plan& plan) {
  engine::Stage<engine::kEveryFeature> stage(out, plan);
  stage.writes(out, out.channels());
  stage.window(in, engine::Span::of(pf::radius(1)), engine::Span(0));
  stage.guide(in);
  const auto body = [&](const engine::Tile& tile) {
    const engine::TargetRows& to = tile.targets[0];
    for (int row = 0; row < tile.rows; ++row)
      for (int c : tile.computed(pf::channels(in)))
        for (int n = tile.first_sample; n < tile.lanes_used(); ++n)
          reinterpret_cast<float*>(to.first_row)[row * to.row_stride + c * to.pitch + n] =
              in.clamped(tile.xs[n], tile.origin[1] + row * tile.row_step, c) + 0.125F;
  };
  if (stage.can_run()) stage.run(body, body);
}

}  // namespace

// Adds 1/8 twice.
pf::Image<float> PART(const pf::Image<float>& in, bool adaptive) {
  const engine::Plan plan{.sample = adaptive ? engine::Sample::adaptive : engine::Sample::grid,
                          .spacing = {4, 4},
                          .fraction = 0.3F,
                          .reconstruct = engine::Reconstruct::guided};
  pf::Image<float> lazy(engine::lazy, in.width(), in.height(), in.channels());
  pf::Image<float> out;
  out = in;
  brighten(in, lazy, plan);
  brighten(lazy, out, {});

  pf::Image<float> colours;
  pf::rgb_to_lab(in, colours);
  pf::downsample2x(colours, colours);
  std::uint8_t bytes[3 * 4] = {};
  pf::Image<std::uint8_t> small;
  pf::from_interleaved(bytes, 2, 2, 3, 6, small);
  for (auto [x, y] : pf::each(small, "small").guide(in))
    for (auto [i, j] : engine::taps(pf::each(pf::radius(1), pf::range(0, 2), "taps"), plan))
      small(x, y, 0) = pf::average_gamma_correct(small.clamped(x + i, y + j, 0), bytes[0]);
  pf::to_interleaved(small, bytes, 6);
  pf::upsample2x(small, small);
  pf::release_buffers();
  return out;
}
