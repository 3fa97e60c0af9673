// Running a stage at every pixel, or on a grid.
#pragma once

#include "perforate/reconstructors/guided.hpp"
#include "perforate/stage/mask.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Whether the outputs may stay without storage until they are read.
inline bool may_defer(const Job& job) {
  for (const Output& output : job.outputs)
    if (!output.image->lazy() || output.has_old_pixels) return false;
  return job.channel_limit == INT_MAX && !job.may_fail && !job.in_order;
}

inline void defer(RawPixels& image, Owned<RowSource> source) {
  image.storage = {};
  image.defer(source.release());
}

inline void run_exact(const Shared<Job>& job, bool fused) {
  if (fused && may_defer(*job))
    return defer(*job->outputs[0].image, new ComputedRows(job, every_pixel()));
  List<RawPixels*> images;
  for (const Output& output : job->outputs) {
    output.image->allocate();
    images.add(output.image);
  }
  compute_rows(*job, every_pixel(), images, 0, job->domain.rows);
}

using Samples = List<Owned<RowSource>>;  // by output

inline Samples stored_samples(Job& job, const Coordinates& spacing) {
  List<RawPixels> compact;
  List<RawPixels*> places;
  compact.reserve(job.outputs.size());
  for (const Output& output : job.outputs) {
    const RawPixels& image = *output.image;
    const Shape shape = sample_shape(image.shape, spacing, image.pixel_bytes);
    places.add(&compact.add(scratch(shape, shape.channels, image.pixel_bytes)));
  }
  compute_rows(job, spacing, places, 0, compact[0].shape.rows);
  Samples samples;
  for (std::size_t index = 0; index < compact.size(); ++index)
    samples.add(new StoredRows(std::move(compact[index]), job.outputs[index].ops.arrange));
  return samples;
}

// Computed as the reconstruction asks for them, where it asks for each just once.
inline Samples streamed_samples(const Shared<Job>& job, const Coordinates& spacing) {
  if (job->outputs.size() > 1 || job->domain.axes > 2) return stored_samples(*job, spacing);
  Samples samples;
  samples.add(new ComputedRows(job, spacing));
  return samples;
}

inline void reconstruct_separable(const Job& job, Samples samples, const Coordinates& spacing,
                                  Reconstruct method, const Results& results) {
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Output& output = job.outputs[index];
    const auto rows =
        output.ops.resample(std::move(samples[index]), output.image->shape, spacing, method);
    store_rows(*rows, results[index], job.channels_to_reconstruct(output), job.executor);
  }
}

// Without a guide of the right size there is nothing to fit against.
inline void reconstruct_guided(const Job& job, Samples samples, const Coordinates& spacing,
                               const Results& results) {
  if (job.guide.image == nullptr)
    return reconstruct_separable(job, std::move(samples), spacing, Reconstruct::multilinear,
                                 results);
  const AsFloats guide(*job.guide.image, job.guide.ops, AsFloats::kUnitRange);
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Output& output = job.outputs[index];
    const int channels = job.channels_to_reconstruct(output);
    const AsFloats known(*samples[index]->stored(), output.ops);
    const AsFloats image(results[index], output.ops, AsFloats::kUnset);
    guided_upsample(known.slice(0, channels), spacing[0], spacing[1], guide.slice(0),
                    image.slice(0, channels), job.executor);
    image.write_back(channels);
  }
}

template <Features Needed>
void run_grid(const Shared<Job>& job, bool fused) {
  const Plan& plan = job->plan;
  Coordinates spacing{};
  for (int axis = 0; axis < detail::kMaxAxes; ++axis) spacing[axis] = plan.step(axis);

  if (plan.on_demand && is_separable(plan.reconstruct) && may_defer(*job)) {
    Samples samples = fused ? streamed_samples(job, spacing) : stored_samples(*job, spacing);
    for (std::size_t index = 0; index < samples.size(); ++index) {
      const Output& output = job->outputs[index];
      defer(*output.image, output.ops.resample(std::move(samples[index]), output.image->shape,
                                               spacing, plan.reconstruct));
    }
    return;
  }

  const Results results(*job);
  if (is_separable(plan.reconstruct))
    reconstruct_separable(*job, streamed_samples(job, spacing), spacing, plan.reconstruct, results);
  if constexpr ((Needed & feature(Reconstruct::guided)) != 0)
    if (plan.reconstruct == Reconstruct::guided)
      reconstruct_guided(*job, stored_samples(*job, spacing), spacing, results);
  constexpr Features kGaussians =
      Needed & (feature(Reconstruct::gaussian) | feature(Reconstruct::varying_gaussian));
  if constexpr (kGaussians != 0) {
    if ((kGaussians & feature(plan.reconstruct)) != 0) {
      // The Gaussians work within a slice; this gives the slices between their samples.
      reconstruct_separable(*job, streamed_samples(job, spacing), spacing, Reconstruct::multilinear,
                            results);
      const Shape& domain = job->domain;
      SampleMask mask(domain, [](int, int) { return false; });
      for (int row = 0; row < domain.rows; ++row)
        for (int x = 0; row % domain.height() % spacing[1] == 0 && x < domain.width();
             x += spacing[0])
          mask.row(row)[x] = 1;
      fill_unmasked<kGaussians>(*job, mask, nullptr, results);
    }
  }
  results.commit();
}

}  // namespace perforate::engine::inline PERFORATE_ISA
