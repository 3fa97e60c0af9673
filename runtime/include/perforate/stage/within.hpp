// A stage over a rectangle, or one that writes a view. Its job's domain is the rectangle, so
// samplers and reconstructors see nothing else; the pixels that they make are then pasted into the
// images.
#ifndef PERFORATE_STAGE_WITHIN_HPP
#define PERFORATE_STAGE_WITHIN_HPP

#include "perforate/stage/worker.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class Rectangle {
 public:
  using Run = void (*)(const Shared<Job>& job, bool fused);

  // `run_whole` is how the job would run if its images were no larger than its domain.
  static void run(const Shared<Job>& job, Run run_whole) {
    for (const Output& output : job->outputs)
      if (output.image->deferred != nullptr && view_of(*output.image) == nullptr)
        materialise(*output.image, job->executor);
    job->prepare();
    const Rectangle rectangle(*job);
    for (const Output& output : job->outputs)
      if (!output.image->stored() && view_of(*output.image) == nullptr)
        rectangle.clear_outside(*output.image);
    if (job->plan.sample == Sample::none && job->channel_limit == INT_MAX)
      rectangle.run_exact();
    else
      rectangle.run_on_cutouts(job, run_whole);
  }

  // Stores rows of the domain's extents in a view, or in an image that has storage.
  static void store(Job& job, const RowSource& rows, const RawPixels& image) {
    const Rectangle rectangle(job);
    const RowLayout layout = RowLayout::of(rectangle.shape_in(image));
    job.executor.for_bands(job.domain.rows, [&](int first, int last) {
      const RowBuffer line(layout, image.pixel_bytes);
      const Owned<RowReader> reader = rows.open(layout);
      for (int row = first; row < last; ++row) {
        reader->read(job.domain.row_at(row), line.row(), line.pitch());
        rectangle.move_row<true>(image, row, line.row(), line.pitch());
      }
    });
  }

 private:
  explicit Rectangle(Job& job) : job_(job), domain_(job.domain) {}

  Shape shape_in(const RawPixels& image) const {
    return {domain_.axes, domain_.extent, image.shape.channels,
            static_cast<std::size_t>(image.pixel_bytes)};
  }

  // Between a row of the rectangle in `image`, and a row whose channels are `pitch` apart.
  template <bool ToImage>
  void move_row(const RawPixels& image, int row, std::byte* part, int pitch) const {
    Coordinates at = domain_.row_at(row);
    at[1] += job_.corner[1];
    const std::size_t bytes = image.pixel_bytes;
    const ViewRows* view = view_of(image);
    const RowPart pixels{job_.range(0), at[1], image.shape.channels, part, pitch};
    if (view != nullptr && ToImage) return view->write(pixels);
    if (view != nullptr) view->read(pixels);
    for (int c = 0; c < image.shape.channels; ++c, part += pitch * bytes) {
      if (view == nullptr) {
        std::byte* whole = image.bytes(image.shape.row_index(at), c) + job_.corner[0] * bytes;
        std::memcpy(ToImage ? whole : part, ToImage ? part : whole, domain_.width() * bytes);
      }
      if (!ToImage)
        std::memset(part + domain_.width() * bytes, 0,
                    (domain_.padded_width() - domain_.width()) * bytes);
    }
  }

  void clear_outside(RawPixels& image) const {
    image.allocate();
    const Shape& shape = image.shape;
    const std::size_t bytes = image.pixel_bytes;
    const Range xs = job_.range(0);
    const Range ys = job_.range(1);
    for (int row = 0; row < shape.rows; ++row) {
      const int y = row % shape.height();
      const int kept_to = y >= ys.first && y < ys.last ? xs.last : xs.first;
      for (int c = 0; c < shape.channels; ++c) {
        std::memset(image.bytes(row, c), 0, xs.first * bytes);
        std::memset(image.bytes(row, c) + kept_to * bytes, 0, (shape.pitch - kept_to) * bytes);
      }
    }
  }

  // A body writes whole vectors, so each tile is made aside, where it stays in the cache.
  void run_exact() const {
    job_.executor.for_bands(domain_.rows, [&](int first, int last) {
      Worker worker(job_, every_pixel(), job_.tiles());
      List<RowBuffer> tiles;
      List<Destination> destinations;
      for (const Output& output : job_.outputs) {
        const Shape shape = shape_in(*output.image);
        const RowBuffer& tile =
            tiles.add(RowLayout::of(shape), output.image->pixel_bytes, worker.tile_rows());
        destinations.add(Destination{tile.row(), tile.pitch() * shape.channels, tile.pitch()});
      }
      for (int row = first, rows = 0; row < last && !job_.has_failed(); row += rows) {
        const Coordinates at = domain_.row_at(row);
        rows = detail::min(worker.rows_from(at), last - row);
        for (std::size_t index = 0; index < tiles.size(); ++index) {
          const Output& output = job_.outputs[index];
          const RowBuffer& tile = tiles[index];
          for (int n = 0; n < rows && output.has_old_pixels; ++n)
            move_row<false>(*output.image, row + n, tile.row(n), tile.pitch());
        }
        worker.compute(at, rows, destinations.data(), Worker::kOldPixelsGiven);
        for (std::size_t index = 0; index < tiles.size(); ++index)
          for (int n = 0; n < rows; ++n)
            move_row<true>(*job_.outputs[index].image, row + n, tiles[index].row(n),
                           tiles[index].pitch());
      }
    });
  }

  RawPixels cut_out(const RawPixels& image, bool with_pixels) const {
    RawPixels part(shape_in(image), image.pixel_bytes, detail::Origin::pool);
    if (with_pixels) part.allocate();
    for (int row = 0; with_pixels && row < domain_.rows; ++row)
      move_row<false>(image, row, part.bytes(row), part.shape.pitch);
    return part;
  }

  void paste(const RawPixels& part, const RawPixels& image) const {
    if (!part.stored()) return store(job_, *source_of(part), image);
    job_.executor.for_bands(domain_.rows, [&](int first, int last) {
      for (int row = first; row < last; ++row)
        move_row<true>(image, row, part.bytes(row), part.shape.pitch);
    });
  }

  // A cut-out that the job leaves on demand is never stored: its rows go straight to the image.
  void run_on_cutouts(const Shared<Job>& job, Run run_whole) const {
    List<RawPixels> parts;
    List<RawPixels*> images;
    parts.reserve(job->outputs.size() + 2);
    for (Output& output : job->outputs) {
      images.add(output.image);
      output.image = &parts.add(cut_out(*output.image, output.has_old_pixels));
    }
    for (Hint* hint : {&job->guide, &job->importance})
      if (hint->image != nullptr && !hint->image->shape.same_extents(domain_))
        hint->image = &parts.add(cut_out(*hint->image, true));
    job->plan.on_demand = true;
    run_whole(job, true);
    for (std::size_t index = 0; index < images.size(); ++index) paste(parts[index], *images[index]);
    for (std::size_t index = 0; index < images.size(); ++index)
      job->outputs[index].image = images[index];
  }

  Job& job_;
  const Shape& domain_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
