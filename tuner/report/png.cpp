#include "tuner/report/png.hpp"

#include <png.h>
#include <zlib.h>

#include <stdexcept>

namespace perforate::tuner {
namespace {

class Encoder {
 public:
  Encoder(Extents extents, int bits, int colour_type) : extents_(extents) {
    if (info_ == nullptr) throw std::bad_alloc();
    png_set_write_fn(png_, &file_, append, [](png_structp) {});
    png_set_IHDR(png_, info_, extents.width, extents.height, bits, colour_type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    // Photographs have no repeats worth searching for; grids of samples have little else.
    if (bits == 8) {
      png_set_filter(png_, PNG_FILTER_TYPE_DEFAULT, PNG_FILTER_PAETH);
      png_set_compression_strategy(png_, Z_RLE);
    }
  }
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;
  ~Encoder() { png_destroy_write_struct(&png_, &info_); }

  void set_palette(std::span<const Rgba> palette) {
    std::vector<png_color> colours;
    std::vector<png_byte> opacities;
    for (const auto& [red, green, blue, opacity] : palette) {
      colours.push_back({red, green, blue});
      opacities.push_back(opacity);
    }
    png_set_PLTE(png_, info_, colours.data(), static_cast<int>(colours.size()));
    png_set_tRNS(png_, info_, opacities.data(), static_cast<int>(opacities.size()), nullptr);
  }

  // A byte for each value, however few bits the file gives it.
  Png encode(std::span<const std::uint8_t> values) {
    png_write_info(png_, info_);
    png_set_packing(png_);
    const std::size_t row = values.size() / extents_.height;
    for (int y = 0; y < extents_.height; ++y) png_write_row(png_, &values[y * row]);
    png_write_end(png_, nullptr);
    return std::make_shared<const std::string>(std::move(file_));
  }

 private:
  static void append(png_structp png, png_bytep bytes, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<char*>(bytes), count);
  }

  static void fail(png_structp, png_const_charp why) {
    throw std::runtime_error(std::string("cannot make a PNG: ") + why);
  }

  Extents extents_;
  std::string file_;
  png_structp png_ = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, nullptr);
  png_infop info_ = png_create_info_struct(png_);
};

}  // namespace

Png png_of(const PictureView& picture) {
  return Encoder({picture.width, picture.height}, 8,
                 picture.channels < 3 ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB)
      .encode(to_bytes(picture));
}

Png png_of(std::span<const std::uint8_t> indices, Extents extents, std::span<const Rgba> palette) {
  Encoder encoder(extents, palette.size() <= 2 ? 1 : 8, PNG_COLOR_TYPE_PALETTE);
  encoder.set_palette(palette);
  return encoder.encode(indices);
}

}  // namespace perforate::tuner
