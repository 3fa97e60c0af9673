// Samples on a grid: computing them, and reconstructing the images from them.
#ifndef PERFORATE_STAGE_SAMPLES_HPP
#define PERFORATE_STAGE_SAMPLES_HPP

#include "perforate/stage/results.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using Samples = List<Owned<RowSource>>;  // by output

inline Samples stored_samples(Job& job, const Grid& grid) {
  List<RawPixels> compact;
  List<RawPixels*> places;
  compact.reserve(job.outputs.size());
  for (const Output& output : job.outputs) {
    const RawPixels& image = *output.image;
    Shape shape = sample_shape(image.shape, grid, image.pixel_bytes);
    const int width = std::exchange(shape.extent[0], lanes_of_row(job, grid));
    places.add(&compact.add(scratch(shape, shape.channels, image.pixel_bytes)));
    compact.back().shape.extent[0] = width;
  }
  compute_rows(job, grid, places, 0, compact[0].shape.rows);
  Samples samples;
  for (std::size_t index = 0; index < compact.size(); ++index)
    samples.add(new StoredRows(std::move(compact[index]), job.outputs[index].ops.arrange));
  return samples;
}

// Computed as the reconstruction asks for them, where it asks for each just once.
inline Samples streamed_samples(const Shared<Job>& job, const Grid& grid) {
  if (job->outputs.size() > 1 || job->domain.axes > 2) return stored_samples(*job, grid);
  Samples samples;
  samples.add(new ComputedRows(job, grid));
  return samples;
}

inline Owned<RowSource> resampled(const Output& output, Owned<RowSource> samples,
                                  const Coordinates& spacing, Reconstruct method) {
  return output.ops.resample(std::move(samples), output.image->shape, spacing, method);
}

// By the method's Filter. This and the next use up the samples.
inline void reconstruct_separable(const Job& job, const Samples& samples,
                                  const Coordinates& spacing, Reconstruct method,
                                  const Results& results) {
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Output& output = job.outputs[index];
    store_rows(*resampled(output, std::move(samples[index]), spacing, method), results[index],
               job.channels_to_reconstruct(output), job.executor);
  }
}

// From stored samples, by the plan's reconstructor. Without a guide of the right size there is
// nothing to fit against.
template <class Method>
void reconstruct_with_guide(const Job& job, const Samples& samples, const Coordinates& spacing,
                            const Results& results) {
  if (job.guide.image == nullptr)
    return reconstruct_separable(job, samples, spacing, job.plan.reconstruct, results);
  const AsFloats guide = AsFloats::guide_of(job);
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Output& output = job.outputs[index];
    const int channels = job.channels_to_reconstruct(output);
    const RawPixels& stored = *samples[index]->stored();
    Owned<Levels> levels;
    if (output.ops.is_wide) {
      levels = output.ops.measure(stored, channels);
      samples[index] = resampled(output, std::move(samples[index]), spacing, job.plan.reconstruct);
      store_rows(*samples[index], results[index], channels, job.executor);
    }
    const AsFloats known(stored, output.ops, channels, AsFloats::kValues, levels.get());
    const AsFloats image(results[index], output.ops, channels, AsFloats::kUnset, levels.get());
    Method::upsample(known.slice(0), spacing[0], spacing[1], guide.slice(0), image.slice(0),
                     job.executor);
    image.write_back();
  }
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
