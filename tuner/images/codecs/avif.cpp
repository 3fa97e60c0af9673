#include <avif/avif.h>

#include <algorithm>
#include <memory>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/metadata.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

void check_avif(avifResult result) {
  if (result == AVIF_RESULT_TRUNCATED_DATA) refuse_truncated("AVIF");
  if (result != AVIF_RESULT_OK) refuse_damaged(avifResultToString(result));
}

// Quarter turns to the left come first, then the mirror.
int avif_orientation(const avifImage& image) {
  // Not mirrored; top and bottom swapped; left and right swapped.
  constexpr int kOrientations[3][4] = {{1, 8, 3, 6}, {4, 5, 2, 7}, {2, 7, 4, 5}};
  const auto [mirror] = image.imir;  // its name depends on the version
  return kOrientations[(image.transformFlags & AVIF_TRANSFORM_IMIR) != 0 ? 1 + mirror % 2 : 0]
                      [(image.transformFlags & AVIF_TRANSFORM_IROT) != 0 ? image.irot.angle % 4
                                                                         : 0];
}

avifCropRect shown_part(const avifImage& image) {
  avifCropRect part{};
  avifDiagnostics ignored{};
  if ((image.transformFlags & AVIF_TRANSFORM_CLAP) != 0 &&
      avifCropRectConvertCleanApertureBox(&part, &image.clap, image.width, image.height,
                                          AVIF_PIXEL_FORMAT_YUV444, &ignored))
    return part;
  return {0, 0, image.width, image.height};
}

template <class Sample>
void convert_avif(const avifImage& image, const avifCropRect& part, Raster& raster) {
  const std::size_t channels = raster.channels();
  std::vector<Sample> whole(channels * image.width * image.height);
  avifRGBImage rgb;
  avifRGBImageSetDefaults(&rgb, &image);
  rgb.depth = 8 * sizeof(Sample);
  rgb.format = channels == 4 ? AVIF_RGB_FORMAT_RGBA : AVIF_RGB_FORMAT_RGB;
  rgb.pixels = reinterpret_cast<std::uint8_t*>(whole.data());
  rgb.rowBytes = channels * image.width * sizeof(Sample);
  check_avif(avifImageYUVToRGB(&image, &rgb));
  Sample* sample = raster.allocate<Sample>();
  for (std::size_t y = part.y; y < part.y + part.height; ++y)
    sample = std::copy_n(&whole[(y * image.width + part.x) * channels], raster.row_size(), sample);
}

}  // namespace

Raster read_avif(std::string_view file, Part part) {
  check_boxes(file, "AVIF");
  const std::unique_ptr<avifDecoder, decltype(&avifDecoderDestroy)> decoder(avifDecoderCreate(),
                                                                            avifDecoderDestroy);
  decoder->strictFlags = AVIF_STRICT_DISABLED;
  decoder->ignoreExif = decoder->ignoreXMP = AVIF_TRUE;
  check_avif(avifDecoderSetIOMemory(decoder.get(), bytes_of(file), file.size()));
  check_avif(avifDecoderParse(decoder.get()));
  check_extents(decoder->image->width, decoder->image->height);
  if (part == Part::pixels) check_avif(avifDecoderNextImage(decoder.get()));
  const avifImage& image = *decoder->image;
  const avifCropRect shown = shown_part(image);
  Raster raster;
  raster.set_extents(shown.width, shown.height);
  if (part == Part::header) return raster;

  raster.orientation = avif_orientation(image);
  raster.profile = image.icc.size > 0
                       ? text_of(image.icc.data, image.icc.size)
                       : coded_profile(image.colorPrimaries, image.transferCharacteristics);
  if (image.alphaPlane != nullptr) raster.alpha = Alpha::straight;
  if (image.depth > 8)
    convert_avif<std::uint16_t>(image, shown, raster);
  else
    convert_avif<std::uint8_t>(image, shown, raster);
  return raster;
}

}  // namespace perforate::tuner
