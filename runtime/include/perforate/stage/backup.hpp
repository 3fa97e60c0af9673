// The old pixels of a stage that may give up midway.
#ifndef PERFORATE_STAGE_BACKUP_HPP
#define PERFORATE_STAGE_BACKUP_HPP

#include "perforate/stage/job.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class Backup {
 public:
  // An image that the loop as written will overwrite needs no copy, unless `every_image`.
  void take(const Job& job, bool every_image) {
    for (const Output& output : job.outputs) {
      if (output.overwritten && !every_image) continue;
      RawPixels& image = *output.image;
      Copy& copy = copies_.add(&image);
      if (!image.stored() && image.deferred == nullptr) continue;
      if (const ViewRows* view = view_of(image)) {
        copy.pixels = detail::Buffer<std::byte>(bytes(image));
        for (int y = 0; y < image.shape.rows; ++y) view->read(row_of(image, copy.pixels, y));
        continue;
      }
      materialise(image, job.executor);
      copy.pixels = detail::Buffer<std::byte>(bytes(image));
      std::memcpy(copy.pixels.data(), image.bytes(0), bytes(image));
    }
  }

  void restore() const {
    for (const auto& [image, pixels] : copies_) {
      if (const ViewRows* view = view_of(*image))
        for (int y = 0; y < image->shape.rows; ++y) view->write(row_of(*image, pixels, y));
      else if (pixels.data() == nullptr)
        image->fill_with_zero();
      else
        std::memcpy(image->bytes(0), pixels.data(), bytes(*image));
    }
  }

 private:
  struct Copy {
    explicit Copy(RawPixels* of) : image(of) {}

    RawPixels* image;
    detail::Buffer<std::byte> pixels;  // none for a lazy image that was all zero
  };

  static std::size_t bytes(const RawPixels& image) {
    return image.shape.size() * image.pixel_bytes;
  }

  static RowPart row_of(const RawPixels& image, const detail::Buffer<std::byte>& copy, int y) {
    const Shape& shape = image.shape;
    return {{0, shape.width()},
            y,
            shape.channels,
            copy.data() + std::ptrdiff_t{y} * shape.row_stride * image.pixel_bytes,
            shape.pitch};
  }

  List<Copy> copies_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
