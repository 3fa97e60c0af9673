// Runs the tiles of a job on one thread, at once or as their rows are asked for.
#ifndef PERFORATE_STAGE_WORKER_HPP
#define PERFORATE_STAGE_WORKER_HPP

#include "perforate/rows/window.hpp"
#include "perforate/stage/job.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Where a worker puts the rows of one output.
struct Destination {
  std::byte* first_row;
  int row_stride;
  int pitch;

  static Destination in(const RawPixels& pixels, int row) {
    return {pixels.bytes(row), pixels.shape.row_stride, pixels.shape.pitch};
  }
};

class Worker {
 public:
  static constexpr bool kOldPixelsGiven = true;

  Worker(Job& job, const Coordinates& spacing, Tiles tiles)
      : job_(job),
        spacing_(spacing),
        samples_(detail::ceil_div(job.domain.width(), spacing[0])),
        xs_(detail::round_up(samples_, detail::kRowQuantum)),

        targets_(job.outputs.size()) {
    for (const Footprint& footprint : job.windows) {
      const bool tall = footprint.image->shape.axes > 1 && footprint.reach[1].scale > 0 &&
                        footprint.reach[1].offset.length() > 2 * spacing[1];
      if (tiles == Tiles::tall && tall) tile_rows_ = kTallTile;
    }
    // Scattered samples find their pixels by x itself.
    columns_ = {tiles == Tiles::scattered ? 0 : job.corner[0], job.range(0).last};
    open_windows();
    for (int k = 0; k < detail::round_up(samples_, detail::kRowQuantum); ++k)
      xs_[k] = job.corner[0] + detail::min(k, samples_ - 1) * spacing[0];
    old_layout_.stride = spacing[0];
    old_layout_.count = old_layout_.length = detail::round_up(samples_, detail::kRowQuantum);
  }

  // How many rows of samples from `at` on make one tile.
  int rows_from(const Coordinates& at) const {
    return detail::min(tile_rows_, detail::ceil_div(job_.domain.height(), spacing_[1]) - at[1]);
  }
  int tile_rows() const { return tile_rows_; }

  // Computes `rows` rows of samples from the row `at`, counted in samples.
  void compute(const Coordinates& at, int rows, const Destination* destinations,
               bool old_pixels_given = false) {
    Coordinates origin{};
    for (int axis = 1; axis < job_.domain.axes; ++axis) origin[axis] = at[axis] * spacing_[axis];
    for (std::size_t index = 0; index < targets_.size(); ++index)
      if (const Output& output = job_.outputs[index];
          !output.overwritten && !(old_pixels_given && output.has_old_pixels))
        preload(output, origin, rows, destinations[index]);
    origin[1] += job_.corner[1];
    run(*job_.regular_body, origin, rows, xs_.data(), samples_, false, destinations);
  }

  // Computes the pixels `xs` of a row, side by side. `xs` is padded to whole strips.
  void compute_scattered(Coordinates row, const int* xs, int count,
                         const Destination* destinations) {
    for (int k = 0; k < detail::round_up(count, kScatteredQuantum); ++k)
      xs_[k] = job_.corner[0] + xs[k];
    row[1] += job_.corner[1];
    run(*job_.scattered_body, row, 1, xs_.data(), count, true, destinations);
  }

 private:
  static constexpr int kTallTile = 8;

  void open_windows() {
    caches_ = {};
    windows_ = {};
    caches_.reserve(job_.windows.size());
    for (Footprint footprint : job_.windows) {
      if (unmerged_ && std::exchange(footprint.is_tame, nullptr) != nullptr)
        for (Reach& reach : footprint.reach)
          reach.offset = Span::between(reach.offset, reach.offset);
      windows_.add(caches_.add(footprint, columns_, job_.range(1), spacing_, tile_rows_).view());
    }
  }

  // From here on the body takes the taps as they were given, and needs the pixels between samples.
  [[gnu::cold]] void unmerge(const Coordinates& origin) {
    unmerged_ = true;
    __atomic_store_n(&job_.any_unmerged, true, __ATOMIC_RELAXED);
    open_windows();
    for (WindowCache& cache : caches_) cache.move_to(origin);
  }

  void run(const Body& body, const Coordinates& origin, int rows, const int* xs, int samples,
           bool scattered, const Destination* destinations) {
    for (WindowCache& cache : caches_) cache.move_to(origin);
    for (std::size_t index = 0; !unmerged_ && index < caches_.size(); ++index)
      if (!caches_[index].is_tame()) unmerge(origin);
    for (std::size_t index = 0; index < targets_.size(); ++index) {
      Output& output = job_.outputs[index];
      const Destination& to = destinations[index];
      targets_[index] = {to.first_row, to.row_stride, to.pitch, output.image->shape.channels,
                         output.written.empty() ? nullptr : output.written.data()};
    }
    if (unmerged_) tile_is_unmerged = true;
    body({windows_.data(), targets_.data(), xs, samples, origin, rows, spacing_[1],
          job_.channel_limit, scattered, &job_.failed});
    if (unmerged_) tile_is_unmerged = false;
  }

  // A body that leaves pixels alone, or reads them first, must find their old values.
  void preload(const Output& output, Coordinates at, int rows, const Destination& to) {
    const RawPixels& image = *output.image;
    const std::ptrdiff_t bytes = image.pixel_bytes;
    old_layout_.channels = image.shape.channels;
    for (int row = 0; row < rows; ++row, at[1] += spacing_[1]) {
      std::byte* out = to.first_row + row * bytes * to.row_stride;
      if (!output.has_old_pixels) {
        for (int c = 0; c < image.shape.channels; ++c)
          std::memset(out + c * bytes * to.pitch, 0, old_layout_.count * bytes);
      } else if (const std::byte* old = image.bytes(image.shape.row_index(at)); old != out) {
        arrange_row(output.ops.arrange, image.pixel_bytes, old, image.shape.pitch,
                    image.shape.width(), old_layout_, out, to.pitch);
      }
    }
  }

  Job& job_;
  Coordinates spacing_{};
  int samples_;
  int tile_rows_ = 1;
  Range columns_{};
  bool unmerged_ = false;
  detail::Buffer<int> xs_;
  List<WindowCache> caches_;
  List<WindowRows> windows_;
  List<TargetRows> targets_;
  RowLayout old_layout_;
};

// Computes rows first..last of samples into `results`, one for each output.
inline void compute_rows(Job& job, const Coordinates& spacing, const List<RawPixels*>& results,
                         int first, int last) {
  job.executor.for_bands(last - first, [&](int from, int to) {
    Worker worker(job, spacing, job.tiles());
    const Shape shape = sample_shape(job.domain, spacing, 1);
    // Samplers go on after a failure, so that they never meet pixels that nobody set.
    const bool may_stop = job.plan.sample == Sample::none;
    List<Destination> destinations(results.size());
    for (int row = first + from; row < first + to && !(may_stop && job.has_failed());) {
      const Coordinates at = shape.row_at(row);
      const int rows = detail::min(worker.rows_from(at), first + to - row);
      for (std::size_t index = 0; index < results.size(); ++index)
        destinations[index] = Destination::in(*results[index], row);
      worker.compute(at, rows, destinations.data());
      row += rows;
    }
  });
}

// The samples of a job with one output, computed when they are asked for and not before.
class ComputedRows final : public RowSource {
 public:
  ComputedRows(const Shared<Job>& job, const Coordinates& spacing) : job_(job), spacing_(spacing) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    // A reader that lands on every n-th sample, and never past the last, is spared the others.
    const int samples = detail::ceil_div(job_->domain.width(), spacing_[0]);
    if (layout.stride == 1 || layout.divisor != 1 || layout.phases.back() != 0 ||
        layout.last >= samples)
      return new Reader(*job_, spacing_, layout);
    Coordinates wider = spacing_;
    wider[0] *= layout.stride;
    RowLayout every_one = layout;
    every_one.first /= layout.stride;
    every_one.last = detail::floor_div(layout.last, layout.stride);
    every_one.stride = 1;
    return new Reader(*job_, wider, every_one);
  }
  bool reads(const RawPixels* image) const override { return job_->reads(image); }

 private:
  class Reader final : public RowReader {
   public:
    Reader(Job& job, const Coordinates& spacing, const RowLayout& layout)
        : output_(job.outputs[0]),
          layout_(layout),
          worker_(job, spacing, layout.every_row ? Tiles::tall : Tiles::one_row) {
      const int bytes = output_.image->pixel_bytes;
      shape_ = sample_shape(output_.image->shape, spacing, bytes);
      direct_ = worker_.tile_rows() == 1 && layout.is_plain(shape_.width()) &&
                layout.length >= shape_.padded_width() && layout.channels == shape_.channels;
      if (!direct_) tile_ = RowBuffer(RowLayout::of(shape_), bytes, worker_.tile_rows());
    }

    void read(const Coordinates& at, std::byte* out, int pitch) override {
      if (direct_) {
        const Destination destination{out, 0, pitch};
        return worker_.compute(at, 1, &destination);
      }
      const int row = shape_.row_index(at);
      if (row < first_ || row >= first_ + rows_) {
        const Destination destination{tile_.row(), tile_.pitch() * shape_.channels, tile_.pitch()};
        first_ = row;
        rows_ = worker_.rows_from(at);
        worker_.compute(at, rows_, &destination);
      }
      arrange_row(output_.ops.arrange, output_.image->pixel_bytes, tile_.row(row - first_),
                  tile_.pitch(), shape_.width(), layout_, out, pitch);
    }

   private:
    const Output& output_;
    RowLayout layout_;
    Worker worker_;
    Shape shape_;
    bool direct_;
    RowBuffer tile_;
    int first_ = 0;
    int rows_ = 0;
  };

  Shared<Job> job_;
  Coordinates spacing_{};
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
