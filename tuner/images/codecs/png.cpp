#include <png.h>

#include <bit>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/metadata.hpp"

namespace perforate::tuner {
namespace {

struct PngDecoder {
  explicit PngDecoder(std::string_view file) : rest(file) {
    if (info == nullptr) throw std::bad_alloc();
    png_set_read_fn(png, &rest, [](png_structp self, png_bytep to, std::size_t size) {
      auto& from = *static_cast<std::string_view*>(png_get_io_ptr(self));
      if (from.size() < size) refuse_truncated("PNG");
      from.remove_prefix(from.copy(reinterpret_cast<char*>(to), size));
    });
    // Chunks that are called ancillary hold the profile and the transparency.
    png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  PngDecoder(const PngDecoder&) = delete;
  ~PngDecoder() { png_destroy_read_struct(&png, &info, nullptr); }

  std::string_view rest;
  png_structp png = png_create_read_struct(
      PNG_LIBPNG_VER_STRING, nullptr, [](png_structp, const char* why) { refuse_damaged(why); },
      [](png_structp, const char*) {});
  png_infop info = png_create_info_struct(png);
};

}  // namespace

Raster read_png(std::string_view file, Part part) {
  Raster raster = png_metadata(file);
  PngDecoder decoder(file);
  png_struct* const png = decoder.png;
  png_info* const info = decoder.info;
  png_read_info(png, info);
  if (part == Part::header) return raster;

  png_set_expand(png);
  if (std::endian::native == std::endian::little) png_set_swap(png);
  const int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);
  raster.set_extents(png_get_image_width(png, info), png_get_image_height(png, info));
  const int type = png_get_color_type(png, info);
  if ((type & PNG_COLOR_MASK_COLOR) == 0) raster.model = ColourModel::grey;
  if ((type & PNG_COLOR_MASK_ALPHA) != 0) raster.alpha = Alpha::straight;
  std::uint8_t* const pixels =
      png_get_bit_depth(png, info) == 16
          ? reinterpret_cast<std::uint8_t*>(raster.allocate<std::uint16_t>())
          : raster.allocate<std::uint8_t>();
  for (int pass = 0; pass < passes; ++pass)
    for (int y = 0; y < raster.height; ++y)
      png_read_row(png, pixels + y * png_get_rowbytes(png, info), nullptr);
  png_read_end(png, info);
  return raster;
}

}  // namespace perforate::tuner
