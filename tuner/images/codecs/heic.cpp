#include <libheif/heif.h>

#include <algorithm>
#include <memory>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/metadata.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

void check_heif(const heif_error& error) {
  if (error.code == heif_error_Ok) return;
  if (error.subcode == heif_suberror_End_of_data) refuse_truncated("HEIC");
  if (error.code == heif_error_Unsupported_feature || error.code == heif_error_Unsupported_filetype)
    refuse_format(std::string("a kind of HEIF (") + error.message + ")");
  refuse_damaged(error.message);
}

std::string heif_profile(const heif_image_handle* handle, const heif_image* image) {
  std::string profile(heif_image_handle_get_raw_color_profile_size(handle), '\0');
  if (!profile.empty()) {
    check_heif(heif_image_handle_get_raw_color_profile(handle, profile.data()));
    return profile;
  }
  // The container's word, or else that of the coded picture.
  heif_color_profile_nclx* codes = nullptr;
  if (heif_image_handle_get_nclx_color_profile(handle, &codes).code != heif_error_Ok &&
      heif_image_get_nclx_color_profile(image, &codes).code != heif_error_Ok)
    return {};
  profile = coded_profile(codes->color_primaries, codes->transfer_characteristics);
  heif_nclx_color_profile_free(codes);
  return profile;
}

}  // namespace

// libheif crops, turns and mirrors as the container says. The EXIF orientation only repeats that.
Raster read_heic(std::string_view file, Part part) {
  check_boxes(file, "HEIC");
  static const heif_error started = heif_init(nullptr);
  check_heif(started);
  const std::unique_ptr<heif_context, decltype(&heif_context_free)> context(heif_context_alloc(),
                                                                            heif_context_free);
  check_heif(
      heif_context_read_from_memory_without_copy(context.get(), file.data(), file.size(), nullptr));
  heif_image_handle* primary = nullptr;
  check_heif(heif_context_get_primary_image_handle(context.get(), &primary));
  const std::unique_ptr<heif_image_handle, decltype(&heif_image_handle_release)> handle(
      primary, heif_image_handle_release);
  Raster raster;
  raster.set_extents(heif_image_handle_get_width(primary), heif_image_handle_get_height(primary));
  if (part == Part::header) return raster;

  const bool has_alpha = heif_image_handle_has_alpha_channel(primary) != 0;
  if (has_alpha)
    raster.alpha =
        heif_image_handle_is_premultiplied_alpha(primary) ? Alpha::premultiplied : Alpha::straight;
  const bool deep = heif_image_handle_get_luma_bits_per_pixel(primary) > 8;
  const heif_chroma layout =
      deep ? has_alpha ? heif_chroma_interleaved_RRGGBBAA_BE : heif_chroma_interleaved_RRGGBB_BE
      : has_alpha ? heif_chroma_interleaved_RGBA
                  : heif_chroma_interleaved_RGB;
  heif_image* decoded = nullptr;
  check_heif(heif_decode_image(primary, &decoded, heif_colorspace_RGB, layout, nullptr));
  const std::unique_ptr<heif_image, decltype(&heif_image_release)> image(decoded,
                                                                         heif_image_release);
  raster.profile = heif_profile(primary, decoded);
  raster.set_extents(heif_image_get_width(decoded, heif_channel_interleaved),
                     heif_image_get_height(decoded, heif_channel_interleaved));
  int stride = 0;
  const std::uint8_t* row =
      heif_image_get_plane_readonly(decoded, heif_channel_interleaved, &stride);
  const std::size_t size = raster.row_size();
  if (deep) {
    const int bits = heif_image_get_bits_per_pixel_range(decoded, heif_channel_interleaved);
    std::uint16_t* sample = raster.allocate<std::uint16_t>();
    for (int y = 0; y < raster.height; ++y, row += stride)
      for (std::size_t at = 0; at < size; ++at)
        *sample++ = to_16_bits(row[2 * at] << 8 | row[2 * at + 1], bits);
  } else {
    std::uint8_t* sample = raster.allocate<std::uint8_t>();
    for (int y = 0; y < raster.height; ++y, row += stride) sample = std::copy_n(row, size, sample);
  }
  return raster;
}

}  // namespace perforate::tuner
