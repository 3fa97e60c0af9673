// Runs the tiles of a job on one thread, at once or as their rows are asked for.
#ifndef PERFORATE_STAGE_WORKER_HPP
#define PERFORATE_STAGE_WORKER_HPP

#include "perforate/stage/copier.hpp"
#include "perforate/stage/window_set.hpp"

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

// The lane in which a row's last column is computed, or -1 if it is not an extra sample.
inline int edge_lane(const Job& job, const Grid& grid) {
  const GridAxis across = grid.along(0, job.domain);
  if (across.rest() == 0) return -1;
  int idle = 0;
  for (const Footprint& footprint : job.windows)
    idle = detail::max(idle, idle_lanes(footprint, job.range(0), across.step));
  const int lane = across.multiples() + idle;
  return idle == 0 || job.allows_idle_lanes ? lane : detail::round_up(lane, detail::kRowQuantum);
}

// How many pixels a destination's rows must have room for.
inline int lanes_of_row(const Job& job, const Grid& grid) {
  const int used = detail::max(grid.along(0, job.domain).multiples(), edge_lane(job, grid) + 1);
  return detail::round_up(used, detail::kRowQuantum);
}

class Worker {
 public:
  static constexpr bool kOldPixelsGiven = true;

  Worker(Job& job, const Grid& grid, Tiles tiles)
      : job_(job),
        grid_(grid),
        samples_(grid.along(0, job.domain).multiples()),
        edge_lane_(edge_lane(job, grid)),
        xs_(lanes_of_row(job, grid)),
        targets_(job.outputs.size()) {
    for (const Footprint& footprint : job.windows) {
      const bool tall = footprint.image->shape.axes > 1 && footprint.reach[1].scale > 0 &&
                        footprint.reach[1].offset.length() > 2 * grid.spacing[1];
      if (tiles == Tiles::tall && tall) tile_rows_ = kTallTile;
    }
    // Scattered samples find their pixels by x itself.
    columns_ = {tiles == Tiles::scattered ? 0 : job.corner[0], job.range(0).last};
    const GridAxis across = grid.along(0, job.domain);
    const int lanes = lanes_of_row(job, grid);
    for (int k = 0, last = across.count() - 1; k < lanes; ++k)
      xs_[k] = job.corner[0] + across.position(detail::min(k, last));
    old_layout_.stride = across.step;
    old_layout_.count = old_layout_.length = lanes;
    if (edge_lane_ > samples_) gap_.add(edge_lane_, samples_);

    for (int axis = 0; axis < detail::kMaxAxes; ++axis)
      unmerged_from_[axis] = first_unmerged(job, axis, grid.along(axis, job.domain));
    const GridAxis down = grid.along(1, job.domain);
    even_rows_ = down.multiples();
    merged_rows_ = detail::min(even_rows_, detail::ceil_div(unmerged_from_[1], down.step));
    if (tiles != Tiles::scattered) copier_ = Copier(job, grid.spacing, across.count(), lanes);
  }

  // How many rows of samples from `at` on make one tile.
  int rows_from(const Coordinates& at) const {
    return detail::clamp((at[1] < merged_rows_ ? merged_rows_ : even_rows_) - at[1], 1, tile_rows_);
  }
  int tile_rows() const { return tile_rows_; }

  // Computes `rows` rows of samples from the row `at`, counted in samples.
  void compute(const Coordinates& at, int rows, const Destination* destinations,
               bool old_pixels_given = false) {
    Coordinates origin{};
    for (int axis = 1; axis < job_.domain.axes; ++axis)
      origin[axis] = grid_.along(axis, job_.domain).position(at[axis]);
    for (std::size_t index = 0; index < targets_.size(); ++index)
      if (const Output& output = job_.outputs[index];
          !output.overwritten && !(old_pixels_given && output.has_old_pixels))
        preload(output, origin, rows, destinations[index]);
    origin[1] += job_.corner[1];
    if (copier_) return copier_.copy(origin[1], destinations->first_row, destinations->pitch);
    run(*job_.regular_body, origin, rows, samples_, false, destinations);
    if (edge_lane_ > samples_) close_gap(rows, destinations);
  }

  // Computes the pixels `xs` of a row, side by side. `xs` is padded to whole strips.
  void compute_scattered(Coordinates row, const int* xs, int count,
                         const Destination* destinations) {
    for (int k = 0; k < detail::round_up(count, kScatteredQuantum); ++k)
      xs_[k] = job_.corner[0] + xs[k];
    row[1] += job_.corner[1];
    run(*job_.scattered_body, row, 1, count, true, destinations);
  }

 private:
  static constexpr int kTallTile = 8;

  WindowSet& windows(bool unmerged) {
    WindowSet& set = unmerged ? unmerged_ : merged_;
    if (set.views.size() != job_.windows.size())
      set.open(job_, unmerged, columns_, grid_.spacing, tile_rows_, edge_lane_);
    return set;
  }

  // How many of a tile's first samples may take merged taps: whole strips, or INT_MAX for all.
  int merged_samples(const Coordinates& origin, bool scattered) const {
    if (job_.merged.empty()) return INT_MAX;
    for (int axis = 1; axis < job_.domain.axes; ++axis)
      if (origin[axis] - job_.corner[axis] >= unmerged_from_[axis]) return 0;
    if (unmerged_from_[0] >= job_.domain.width()) return INT_MAX;
    const int samples = scattered ? 0 : detail::ceil_div(unmerged_from_[0], grid_.spacing[0]);
    return samples / detail::kRowQuantum * detail::kRowQuantum;
  }

  void run(const Body& body, const Coordinates& origin, int rows, int samples, bool scattered,
           const Destination* destinations) {
    const std::byte* const next_written = targets_.empty() ? nullptr : destinations->first_row;
    int merged = met_wild_row_ ? 0 : merged_samples(origin, scattered);
    if (!windows(merged != INT_MAX).move_to(origin, next_written) && merged != 0) {
      met_wild_row_ = true;
      if (std::exchange(merged, 0) == INT_MAX) windows(true).move_to(origin);
    }
    for (std::size_t index = 0; index < targets_.size(); ++index) {
      Output& output = job_.outputs[index];
      const Destination& to = destinations[index];
      targets_[index] = {to.first_row, to.row_stride, to.pitch, output.image->shape.channels,
                         output.written.empty() ? nullptr : output.written.data()};
    }
    const WindowRows* views = windows(merged != INT_MAX).views.data();
    const auto run_part = [&](int first, int last, int edge_lane) {
      body({views, targets_.data(), xs_.data(), last, origin, rows, grid_.spacing[1],
            job_.channel_limit, scattered, &job_.failed, first, edge_lane});
    };
    if (merged == INT_MAX) return run_part(0, samples, edge_lane_);
    if (merged > 0) run_part(0, merged, -1);
    __atomic_store_n(&job_.any_unmerged, true, __ATOMIC_RELAXED);
    tile_is_unmerged = true;
    run_part(merged, samples, edge_lane_);
    tile_is_unmerged = false;
  }

  // Puts the last column next to the other samples.
  void close_gap(int rows, const Destination* destinations) const {
    for (std::size_t index = 0; index < targets_.size(); ++index) {
      const RawPixels& image = *job_.outputs[index].image;
      const Destination& to = destinations[index];
      for (std::ptrdiff_t row = 0; row < rows; ++row) {
        std::byte* pixels = to.first_row + row * to.row_stride * image.pixel_bytes;
        gap_.copy(pixels, to.pitch, pixels, to.pitch, image.shape.channels, image.pixel_bytes);
      }
    }
  }

  // A body that leaves pixels alone, or reads them first, must find their old values.
  void preload(const Output& output, Coordinates at, int rows, const Destination& to) {
    const RawPixels& image = *output.image;
    const std::ptrdiff_t bytes = image.pixel_bytes;
    old_layout_.channels = image.shape.channels;
    for (int row = 0; row < rows; ++row, at[1] += grid_.spacing[1]) {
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
  Grid grid_;
  int samples_;  // in a row, the edge lane aside
  int edge_lane_;
  PixelMoves gap_;
  int tile_rows_ = 1;
  Range columns_{};
  Coordinates unmerged_from_{};
  int even_rows_;    // of samples: all but that at the edge
  int merged_rows_;  // the first of those, which may take merged taps
  bool met_wild_row_ = false;
  detail::Buffer<int> xs_;
  WindowSet merged_;  // each is opened when it is first needed
  WindowSet unmerged_;
  List<TargetRows> targets_;
  RowLayout old_layout_;
  Copier copier_;
};

// Computes rows first..last of samples into `results`, one for each output.
inline void compute_rows(Job& job, const Grid& grid, const List<RawPixels*>& results, int first,
                         int last) {
  job.executor.for_bands(last - first, [&](int from, int to) {
    Worker worker(job, grid, job.tiles());
    const Shape shape = sample_shape(job.domain, grid, 1);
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
  ComputedRows(const Shared<Job>& job, const Grid& grid) : job_(job), grid_(grid) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    if (const RowSource* filter = whole_filter()) return filter->open(layout);
    // A reader that lands on every n-th sample is spared the others. Past them it finds the last
    // sample, which a wider grid has only if it lies at the edge.
    const GridAxis across = grid_.along(0, job_->domain);
    const int furthest = detail::floor_div(layout.last, layout.stride);
    const bool goes_past = furthest * layout.stride >= across.multiples();
    if (layout.stride == 1 || layout.divisor != 1 || layout.phases.back() != 0 ||
        (goes_past && across.position(across.count() - 1) != across.extent - 1))
      return new Reader(*job_, grid_, layout);
    Grid wider = grid_;
    wider.spacing[0] *= layout.stride;
    wider.last_column = goes_past;
    RowLayout every_one = layout;
    every_one.first /= layout.stride;
    every_one.last = furthest;
    every_one.stride = 1;
    return new Reader(*job_, wider, every_one);
  }
  bool reads(const RawPixels* image) const override { return job_->reads(image); }
  bool computes() const override { return true; }
  const SumRows* as_sum() const override {
    return whole_filter() != nullptr ? whole_filter()->as_sum() : nullptr;
  }

 private:
  const RowSource* whole_filter() const {
    return grid_.spacing == every_pixel() ? filter_behind(*job_) : nullptr;
  }

  class Reader final : public RowReader {
   public:
    Reader(Job& job, const Grid& grid, const RowLayout& layout)
        : output_(job.outputs[0]),
          layout_(layout),
          worker_(job, grid, layout.every_row ? Tiles::tall : Tiles::one_row) {
      const int bytes = output_.image->pixel_bytes;
      shape_ = sample_shape(output_.image->shape, grid, bytes);
      RowLayout lanes = RowLayout::of(shape_);
      lanes.count = lanes.length = lanes_of_row(job, grid);
      direct_ = worker_.tile_rows() == 1 && layout.is_plain(shape_.width()) &&
                layout.length >= lanes.length && layout.channels == shape_.channels;
      if (!direct_) tile_ = RowBuffer(lanes, bytes, worker_.tile_rows());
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
  Grid grid_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
