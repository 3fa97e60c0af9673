// Running a stage at adaptive or importance samples, or as a perforated loop.
#pragma once

#include "perforate/samplers/adaptive.hpp"
#include "perforate/samplers/importance.hpp"
#include "perforate/stage/run_grid.hpp"
#include "perforate/stage/taps.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

inline void clear(const Results& results) {
  for (RawPixels* result : results.all()) result->fill_with_zero();
}

// The first output decides where to refine.
template <Features Needed>
SampleMask refined_mask(const Job& job, const RawPixels& coarse_pixels) {
  const Output& output = job.outputs[0];
  const int channels = job.channels_to_reconstruct(output);
  const AsFloats coarse(coarse_pixels, output.ops);
  SampleMask mask(job.domain);
  if constexpr ((Needed & feature(Reconstruct::guided)) != 0) {
    if (job.plan.reconstruct == Reconstruct::guided && job.guide.image != nullptr) {
      const AsFloats guide(*job.guide.image, job.guide.ops, AsFloats::kUnitRange);
      const RawPixels priority = scratch(coarse_pixels.shape, 1, sizeof(float));
      const int step = job.plan.spacing[0];
      guided_residual(coarse.slice(0, channels), step, step, guide.slice(0),
                      slice_of<float>(priority, 0));
      refine_by(slice_of<const float>(priority, 0), job.plan, mask.slice(0));
      return mask;
    }
  }
  for (int slice = 0; slice < slice_count(job.domain); ++slice)
    refine(coarse.slice(slice, channels), job.plan, mask.slice(slice));
  return mask;
}

template <Features Needed>
void run_adaptive(Job& job) {
  const Reconstruct method = job.plan.reconstruct;
  const int step = job.plan.spacing[0];
  Coordinates spacing = every_pixel();
  spacing[0] = spacing[1] = step;

  const Results results(job);
  Samples coarse = stored_samples(job, spacing);
  const SampleMask mask = refined_mask<Needed>(job, *coarse[0]->stored());
  // Cubic and guided reconstruct from the coarse grid alone, and refined pixels replace theirs.
  const bool has_base = method == Reconstruct::cubic || method == Reconstruct::guided;
  if (method != Reconstruct::guided)
    reconstruct_separable(job, std::move(coarse), spacing, has_base ? method : Reconstruct::none,
                          results);
  else if constexpr ((Needed & feature(Reconstruct::guided)) != 0)
    reconstruct_guided(job, std::move(coarse), spacing, results);
  compute_masked(job, mask, step, results);
  if (!has_base && method != Reconstruct::none) fill_unmasked<Needed>(job, mask, nullptr, results);
  results.commit();
}

// The user's map, else the guide's texturedness, else the same everywhere.
inline RawPixels importance_map(const Job& job) {
  RawPixels map = scratch(job.domain, 1, sizeof(float));
  if (const RawPixels* given = job.importance.image) {
    materialise(*given, job.executor);
    for (int row = 0; row < job.domain.rows; ++row)
      job.importance.ops.to_float(given->bytes(row), 1, reinterpret_cast<float*>(map.bytes(row)),
                                  job.domain.padded_width());
  } else if (job.guide.image != nullptr) {
    const AsFloats guide(*job.guide.image, job.guide.ops, AsFloats::kUnitRange);
    for (int slice = 0; slice < slice_count(job.domain); ++slice)
      texturedness(guide.slice(slice), slice_of<float>(map, slice));
  } else {
    map.fill_with_zero();
  }
  return map;
}

template <Features Needed>
void run_masked(Job& job, const SampleMask& mask, const RawPixels* density) {
  const Results results(job);
  clear(results);
  compute_masked(job, mask, 0, results);
  if (job.plan.reconstruct != Reconstruct::none) fill_unmasked<Needed>(job, mask, density, results);
  results.commit();
}

template <Features Needed>
void run_importance(Job& job) {
  const RawPixels density = importance_map(job);
  const SampleMask mask(job.domain);
  for (int slice = 0; slice < slice_count(job.domain); ++slice)
    place_samples(slice_of<float>(density, slice), job.plan, mask.slice(slice));
  run_masked<Needed>(job, mask, &density);
}

template <Features Needed>
void run_random(Job& job) {
  const auto threshold = static_cast<std::uint32_t>(job.plan.fraction * (1 << 24));
  const int width = job.domain.width();
  const SampleMask mask(job.domain, [=](int x, int row) {
    const int index = row * width + x;
    return (index == 0) | (scramble(index) >> 8 < threshold);
  });
  run_masked<Needed>(job, mask, nullptr);
}

// Head and tail keep whole rows, and so the speed of the regular body.
template <Features Needed>
void run_head_or_tail(Job& job) {
  const Shape& domain = job.domain;
  const int width = domain.width();
  const int total = width * domain.rows;
  const int kept = kept_count(job.plan, total);
  const int first = job.plan.sample == Sample::head ? 0 : total - kept;
  const int last = first + kept;

  const Results results(job);
  compute_rows(job, every_pixel(), results.all(), first / width, detail::ceil_div(last, width));
  for (const RawPixels* result : results.all()) {
    const std::size_t bytes = result->pixel_bytes;
    for (int row = 0; row < domain.rows; ++row) {
      const int from = detail::clamp(first - row * width, 0, width);
      const int to = detail::clamp(last - row * width, 0, width);
      for (int c = 0; c < result->shape.channels; ++c) {
        std::memset(result->bytes(row, c), 0, from * bytes);
        std::memset(result->bytes(row, c) + to * bytes, 0, (domain.padded_width() - to) * bytes);
      }
    }
  }
  if (job.plan.reconstruct != Reconstruct::none) {
    const SampleMask mask(domain, [=](int x, int row) {
      return (row * width + x >= first) & (row * width + x < last);
    });
    fill_unmasked<Needed>(job, mask, nullptr, results);
  }
  results.commit();
}

}  // namespace perforate::engine::inline PERFORATE_ISA
