// Rows on request. A stored image, a stage not yet run and a reconstruction all look the same to
// the stage that reads them, which is what on-demand reconstruction and fusion are made of.
#ifndef PERFORATE_ROWS_SOURCE_HPP
#define PERFORATE_ROWS_SOURCE_HPP

#include <utility>

#include "perforate/detail/pixels.hpp"
#include "perforate/plan.hpp"
#include "perforate/rows/executor.hpp"
#include "perforate/rows/layout.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using detail::Coordinates;
using detail::Owned;
using detail::RawPixels;
using detail::Shape;
using detail::Shared;

// Belongs to one thread. Rows come quickest from the top down.
struct RowReader {
  virtual ~RowReader() = default;

  // Writes the row `at` in the reader's layout, its channels `pitch` elements apart.
  virtual void read(const Coordinates& at, std::byte* out, int pitch) = 0;

  // True if the last row is known to pass is_tame, which spares the next reader that check.
  virtual bool is_known_tame() const { return false; }

  // A row that the caller is about to write. A reader that computes much may fetch it meanwhile.
  const std::byte* next_written = nullptr;
};

class ViewRows;

class SumRows;
struct Snapshot;

struct RowSource : detail::Deferred {
  virtual Owned<RowReader> open(const RowLayout& layout) const = 0;

  inline void store_in(RawPixels& image) const override;

  // Whether producing rows will read `image`.
  virtual bool reads(const RawPixels* /*image*/) const { return false; }

  // The spacing on an axis where the rows are multilinear between samples, else 1.
  virtual int linear_spacing(int /*axis*/) const { return 1; }

  // The stored samples behind these rows, if they were reconstructed in this way.
  virtual const RawPixels* samples(Reconstruct /*method*/, const Coordinates& /*spacing*/) const {
    return nullptr;
  }

  virtual const RawPixels* stored() const { return nullptr; }

  // These rows, if they are those of somebody else's buffer.
  virtual const ViewRows* view() const { return nullptr; }

  // Whether producing rows will run a stage.
  virtual bool computes() const { return false; }

  // The value that these rows are, if a lazy image shares it.
  virtual Snapshot* held() const { return nullptr; }

  // The weighted sum that these rows are, if they are just that.
  virtual const SumRows* as_sum() const { return nullptr; }
};

inline const RowSource* source_of(const RawPixels& image) {
  return static_cast<const RowSource*>(image.deferred);
}

// Scratch rows in one layout. Elements past the layout's count are zero, because lanes past the
// end of a row do read them.
class RowBuffer {
 public:
  RowBuffer() = default;

  RowBuffer(const RowLayout& layout, int pixel_bytes, int rows = 1)
      : pitch_(layout.size()),
        channel_bytes_(std::ptrdiff_t{pitch_} * pixel_bytes),
        row_bytes_(channel_bytes_ * layout.channels),
        memory_(row_bytes_ * rows + kSlackBytes) {
    const std::ptrdiff_t phase_bytes = std::ptrdiff_t{layout.length} * pixel_bytes;
    const std::ptrdiff_t filled_bytes = std::ptrdiff_t{layout.count} * pixel_bytes;
    if (filled_bytes < phase_bytes)
      for (std::ptrdiff_t at = 0; at < row_bytes_ * rows; at += phase_bytes)
        std::memset(memory_.data() + at + filled_bytes, 0, phase_bytes - filled_bytes);
  }

  int pitch() const { return pitch_; }
  std::byte* row(int index = 0, int channel = 0) const {
    return memory_.data() + index * row_bytes_ + channel * channel_bytes_;
  }

 private:
  static constexpr int kSlackBytes = 1024;  // for loads that start near the end

  int pitch_ = 0;
  std::ptrdiff_t channel_bytes_ = 0;
  std::ptrdiff_t row_bytes_ = 0;
  detail::Buffer<std::byte> memory_;
};

// Lays out each channel of a plain row.
inline void arrange_row(Arrange arrange, int pixel_bytes, const std::byte* row, int row_pitch,
                        int width, const RowLayout& layout, std::byte* out, int out_pitch) {
  for (std::ptrdiff_t c = 0; c < layout.channels; ++c)
    arrange(row + c * row_pitch * pixel_bytes, width, layout, out + c * out_pitch * pixel_bytes);
}

class StoredReader final : public RowReader {
 public:
  StoredReader(const RawPixels& image, Arrange arrange, RowLayout layout)
      : image_(image), arrange_(arrange), layout_(std::move(layout)) {}

  void read(const Coordinates& at, std::byte* out, int pitch) override {
    const Shape& shape = image_.shape;
    arrange_row(arrange_, image_.pixel_bytes, image_.bytes(shape.row_index(at)), shape.pitch,
                shape.width(), layout_, out, pitch);
  }

 private:
  const RawPixels& image_;
  Arrange arrange_;
  RowLayout layout_;
};

class StoredRows final : public RowSource {
 public:
  StoredRows(RawPixels pixels, Arrange arrange) : pixels_(std::move(pixels)), arrange_(arrange) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    return new StoredReader(pixels_, arrange_, layout);
  }
  const RawPixels* stored() const override { return &pixels_; }

 private:
  RawPixels pixels_;
  Arrange arrange_;
};

// Writes the first `channels` channels of `image`.
inline void store_rows(const RowSource& source, RawPixels& image, int channels,
                       const Executor& executor) {
  image.allocate();
  RowLayout layout = RowLayout::of(image.shape);
  layout.channels = channels;
  // Stores past the caches were a fifth slower at 12 megapixels: they do not overlap with the work.
  executor.for_bands(image.shape.rows, [&](int first, int last) {
    const Owned<RowReader> reader = source.open(layout);
    for (int row = first; row < last; ++row)
      reader->read(image.shape.row_at(row), image.bytes(row), image.shape.pitch);
  });
}

void RowSource::store_in(RawPixels& image) const {
  store_rows(*this, image, image.shape.channels, {});
}

// Gives a lazy image storage. Its value does not change, hence the cast.
inline void materialise(const RawPixels& image, const Executor& executor = {}) {
  if (image.stored() || image.shape.empty()) return;
  auto& lazy = const_cast<RawPixels&>(image);
  if (const RowSource* source = source_of(image))
    store_rows(*source, lazy, image.shape.channels, executor);
  else
    lazy.fill_with_zero();
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
