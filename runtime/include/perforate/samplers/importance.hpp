// Importance sampling: a map of where the picture has detail, and samples in proportion to a map.
#ifndef PERFORATE_SAMPLERS_IMPORTANCE_HPP
#define PERFORATE_SAMPLERS_IMPORTANCE_HPP

#include "perforate/planes/density.hpp"
#include "perforate/planes/dither.hpp"
#include "perforate/stage/mask.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

namespace planes {

// The sum of the colour channels on every second row.
inline Scratch<float> even_row_brightness(Plane<const float> guide) {
  Scratch<float> brightness(guide.width, ceil_div(guide.height, 2), 1, kWidth);
  const bool colour = guide.channels >= 3;
  for (int j = 0; j < brightness.height; ++j) {
    float* const out = brightness.row(j);
    const float* const in = guide.row(2 * j);
    for (int x = 0; x < guide.width; x += kWidth) {
      Floats sum = load(in + x);
      if (colour) sum += load(in + guide.pitch + x) + load(in + 2 * guide.pitch + x);
      store(out + x, sum);
    }
    repeat_edges(out, guide.width);
  }
  return brightness;
}

// The size of the high frequencies, blurred, on every fourth row.
inline Scratch<float> blurred_detail(Plane<const float> brightness) {
  const int width = brightness.width;
  Scratch<float> blurred(width, ceil_div(brightness.height, 2));
  const Scratch<float> lines(width, 2, 1, kWidth);
  float* const pooled = lines.row(0);
  float* const boxed = lines.row(1);
  for (int j = 0; j < blurred.height; ++j) {
    const float* rows[5];
    for (int i = 0; i < 5; ++i)
      rows[i] = brightness.row(clamp(2 * j + i - 2, 0, brightness.height - 1));
    for (int x = 0; x < width; x += kWidth) {
      const auto high_pass = [&](int i) {
        const Floats centre = load(rows[i] + x);
        return magnitude((load(rows[i] + x - 2) - centre) + (load(rows[i] + x + 2) - centre) +
                         (load(rows[i - 1] + x) - centre) + (load(rows[i + 1] + x) - centre));
      };
      store(pooled + x, high_pass(1) + 2.0F * high_pass(2) + high_pass(3));
    }
    repeat_edges(pooled, width);
    for (int x = 0; x < width; x += kWidth)
      store(boxed + x, load(pooled + x - 1) + load(pooled + x) + load(pooled + x + 1));
    repeat_edges(boxed, width);
    for (int x = 0; x < width; x += kWidth) {
      const Floats sum = load(boxed + x - 3) + 2.0F * load(boxed + x) + load(boxed + x + 3);
      store(blurred.row(j) + x, sum * (1.0F / 192));
    }
  }
  return blurred;
}

// Values that are not finite count as zero.
inline float mean_of(Plane<const float> plane) {
  double sum = 0;
  for (int y = 0; y < plane.height; ++y) {
    Floats row = {};
    for (int x = 0; x < plane.width; x += kWidth) {
      const Floats value = load(plane.row(y) + x);
      row += (inside(x, plane.width) & ~not_finite(value)) != 0 ? value : Floats{};
    }
    sum += total<float>(row);
  }
  return static_cast<float>(sum / plane.width / plane.height);
}

// The local amount of fine detail in `guide`, after Bae, Paris and Durand (2006), with plain blurs
// and from half of the rows. Half its mean is added everywhere: a stage spreads detail into the
// smooth areas beside it, and leaving those bare raises the error.
inline void texturedness(Plane<const float> guide, Plane<float> map) {
  if (is_empty(guide)) return;
  const Scratch<float> detail = blurred_detail(even_row_brightness(guide));
  const float floor = mean_of(detail) / 2;
  for (int y = 0; y < map.height; ++y) {
    const float* above = detail.row(y / 4);
    const float* below = detail.row(min(y / 4 + 1, detail.height - 1));
    const float weight = static_cast<float>(y % 4) / 4;
    for (int x = 0; x < map.width; x += kWidth)
      store(map.row(y) + x, floor + load(above + x) + weight * (load(below + x) - load(above + x)));
  }
}

// Turns `map` into the density of samples, whose mean is plan.fraction, and writes the whole mask.
// Negative and NaN importance counts as none. There is always a sample.
inline void place_samples(Plane<float> map, const Plan& plan, Plane<std::uint8_t> mask) {
  if (is_empty(mask)) return;
  if (plan.fraction >= 1) {
    for (int y = 0; y < map.height; ++y)
      for (int x = 0; x < map.width; x += kWidth) store(map.row(y) + x, splat(1.0F));
    return set_all(mask);
  }
  remap_to_density(map, plan.fraction > 1e-9F ? plan.fraction : 1e-9F);
  if (!BandDither(map, plan.dither).run(mask)) mask.row(mask.height / 2)[mask.width / 2] = 1;
}

}  // namespace planes

template <>
struct Sampler<Sample::importance> {
  static constexpr bool kUsesHints = true;

  template <Features Needed>
  static void run(const Shared<Job>& job, bool) {
    const RawPixels density = map_of(*job);
    const SampleMask mask(job->domain);
    for (int slice = 0; slice < slice_count(job->domain); ++slice)
      planes::place_samples(slice_of<float>(density, slice), job->plan, mask.slice(slice));
    run_masked(*job, mask, fill_for<Needed>(job->plan), &density);
  }

 private:
  // The user's map, else the guide's texturedness, else the same everywhere.
  static RawPixels map_of(const Job& job) {
    RawPixels map = scratch(job.domain, 1, sizeof(float));
    if (const RawPixels* given = job.importance.image) {
      for (int row = 0; row < job.domain.rows; ++row)
        job.importance.ops.floats.to_real(given->bytes(row), 1,
                                          reinterpret_cast<float*>(map.bytes(row)),
                                          job.domain.padded_width());
    } else if (job.guide.image != nullptr) {
      const AsFloats guide = AsFloats::guide_of(job);
      for (int slice = 0; slice < slice_count(job.domain); ++slice)
        planes::texturedness(guide.slice(slice), slice_of<float>(map, slice));
    } else {
      map.fill_with_zero();
    }
    return map;
  }
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
