#include "tuner/images/decode.hpp"

#include <algorithm>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/netpbm.hpp"

namespace perforate::tuner {
namespace {

struct Codec {
  Format format;
  const char* name;
  RasterReader* read;  // null if this build lacks its library
  const char* package = nullptr;
};

constexpr Codec kCodecs[] = {
    {Format::png, "PNG", read_png},
    {Format::jpeg, "JPEG", read_jpeg},
    {Format::heic, "HEIC", PERFORATE_READ_HEIC, "libheif-dev"},
    {Format::avif, "AVIF", PERFORATE_READ_AVIF, "libavif-dev"},
    {Format::webp, "WebP", PERFORATE_READ_WEBP, "libwebp-dev"},
    {Format::tiff, "TIFF", PERFORATE_READ_TIFF, "libtiff-dev"},
    {Format::exr, "OpenEXR", PERFORATE_READ_EXR, "libopenexr-dev"},
    {Format::radiance, "Radiance", read_radiance},
    {Format::bmp, "BMP", read_bmp},
    {Format::tga, "TGA", read_tga},
    {Format::gif, "GIF", read_gif},
};

Raster read_raster(const Encoded& image, Part part) {
  const Codec& codec = *std::ranges::find(kCodecs, image.format, &Codec::format);
  if (codec.read == nullptr)
    throw BadImage(std::string("is in ") + codec.name +
                   " format, and this perforate was built without " + codec.package +
                   "; install that and build again, or convert the file to PNG");
  return codec.read(image.bytes, part);
}

}  // namespace

Encoded inspect(Format format, std::string bytes) {
  Encoded image{format, std::move(bytes)};
  const auto measure = [&](const auto& header) {
    image.width = header.width;
    image.height = header.height;
  };
  if (format == Format::netpbm)
    measure(netpbm_header(image.bytes));
  else if (format != Format::not_an_image)
    measure(read_raster(image, Part::header));
  return image;
}

Picture decode(const Encoded& image, bool with_alpha) {
  if (image.format == Format::not_an_image)
    throw BadImage("is not an image; " + readable_formats());
  if (image.format == Format::netpbm) return decode_netpbm(image.bytes, with_alpha);
  return develop(read_raster(image, Part::pixels), with_alpha);
}

std::string readable_formats() {
  std::string text = "perforate reads ";
  for (const Codec& codec : kCodecs)
    if (codec.read != nullptr) text.append(codec.name).append(", ");
  return text + "PNM, PAM and PFM";
}

}  // namespace perforate::tuner
