#include "tuner/images/decode.hpp"

#include <lcms2.h>
#include <stb/stb_image.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <memory>

#include "tuner/images/netpbm.hpp"

namespace perforate::tuner {
namespace {

const stbi_uc* data_of(const Encoded& image) {
  return reinterpret_cast<const stbi_uc*>(image.bytes.data());
}

int size_of(const Encoded& image) { return static_cast<int>(image.bytes.size()); }

[[noreturn]] void refuse_damaged() {
  const char* reason = stbi_failure_reason();
  throw BadImage(std::string("is damaged (") + (reason != nullptr ? reason : "unreadable") +
                 "); copy or export it again");
}

// stb_image makes up zeros past the end of a BMP, TGA or GIF file; this notices that it had to.
struct Reader {
  std::string_view rest;
  const char* look_ahead = nullptr;  // stb's own buffer, which it may fill in part
  bool ran_out = false;

  static int read(void* self, char* destination, int size) {
    Reader& reader = *static_cast<Reader*>(self);
    if (reader.look_ahead == nullptr) reader.look_ahead = destination;
    const int count = static_cast<int>(reader.rest.copy(destination, size));
    reader.rest.remove_prefix(count);
    if (count < size && (count == 0 || destination != reader.look_ahead)) reader.ran_out = true;
    return count;
  }
  static void skip(void* self, int count) {
    std::string_view& rest = static_cast<Reader*>(self)->rest;
    rest.remove_prefix(std::min<std::size_t>(count, rest.size()));
  }
  static int at_end(void* self) { return static_cast<Reader*>(self)->rest.empty(); }
};

// A profile that is damaged, or that is for CMYK (which stb has converted already), is ignored.
template <class Sample>
void convert_to_srgb(const std::string& profile, Sample* rgb, int width, int height) {
  using Profile = std::unique_ptr<void, decltype(&cmsCloseProfile)>;
  const Profile source(cmsOpenProfileFromMem(profile.data(), profile.size()), cmsCloseProfile);
  if (!source) return;
  const Profile srgb(cmsCreate_sRGBProfile(), cmsCloseProfile);
  const bool deep = sizeof(Sample) == 2;
  const bool grey = cmsGetColorSpace(source.get()) == cmsSigGrayData;
  const cmsUInt32Number colour_layout = deep ? TYPE_RGB_16 : TYPE_RGB_8;
  const cmsUInt32Number grey_layout = (deep ? TYPE_GRAY_16 : TYPE_GRAY_8) | EXTRA_SH(2);
  const std::unique_ptr<void, decltype(&cmsDeleteTransform)> transform(
      cmsCreateTransform(source.get(), grey ? grey_layout : colour_layout, srgb.get(),
                         colour_layout, INTENT_RELATIVE_COLORIMETRIC,
                         deep || grey ? cmsFLAGS_NOOPTIMIZE : 0),
      cmsDeleteTransform);
  if (transform) cmsDoTransform(transform.get(), rgb, rgb, width * height);
}

template <class Sample>
Picture upright(const Sample* rgb, int width, int height, int orientation) {
  const bool transposed = orientation >= 5;
  const bool mirror_x = orientation == 2 || orientation == 3 || orientation >= 7;
  const bool mirror_y =
      orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
  const std::ptrdiff_t line = std::ptrdiff_t{3} * width;
  const Sample* origin = rgb + (mirror_x ? line - 3 : 0) + (mirror_y ? line * (height - 1) : 0);
  std::ptrdiff_t step_x = mirror_x ? -3 : 3;
  std::ptrdiff_t step_y = mirror_y ? -line : line;
  if (transposed) {
    std::swap(step_x, step_y);
    std::swap(width, height);
  }
  constexpr float kFullScale = std::numeric_limits<Sample>::max();
  Picture picture(width, height);
  for (int y = 0; y < height; ++y)
    for (int c = 0; c < 3; ++c) {
      float* row = picture.row(y, c);
      for (int x = 0; x < width; ++x) row[x] = origin[y * step_y + x * step_x + c] / kFullScale;
    }
  return picture;
}

template <class Sample>
Picture decode_with(Sample* (*stb_load)(const stbi_io_callbacks*, void*, int*, int*, int*, int),
                    const Encoded& image) {
  const stbi_io_callbacks callbacks = {Reader::read, Reader::skip, Reader::at_end};
  Reader reader{image.bytes};
  int width = 0;
  int height = 0;
  int channels = 0;
  const std::unique_ptr<Sample, decltype(&stbi_image_free)> rgb(
      stb_load(&callbacks, &reader, &width, &height, &channels, 3), stbi_image_free);
  if (reader.ran_out) {
    if (image.format == Format::bmp) refuse_truncated("BMP");
    if (image.format == Format::tga) refuse_truncated("TGA");
    if (image.format == Format::gif) refuse_truncated("GIF");
  }
  if (!rgb) refuse_damaged();
  if (!image.metadata.profile.empty())
    convert_to_srgb(image.metadata.profile, rgb.get(), width, height);
  return upright(rgb.get(), width, height, image.metadata.orientation);
}

}  // namespace

Encoded inspect(Format format, std::string bytes) {
  Encoded image;
  image.format = format;
  image.bytes = std::move(bytes);
  if (format == Format::not_an_image) return image;
  if (format == Format::netpbm) {
    const NetpbmHeader header = netpbm_header(image.bytes);
    image.width = header.width;
    image.height = header.height;
    return image;
  }
  if (format == Format::png) image.metadata = png_metadata(image.bytes);
  if (format == Format::jpeg) image.metadata = jpeg_metadata(image.bytes);
  if (!stbi_info_from_memory(data_of(image), size_of(image), &image.width, &image.height, nullptr))
    refuse_damaged();
  const long long height = std::llabs(image.height);  // negative in a top-down BMP
  check_extents(image.width, height);
  image.height = static_cast<int>(height);
  return image;
}

Picture decode(const Encoded& image) {
  if (image.format == Format::not_an_image)
    throw BadImage("is not an image; perforate reads PNG, JPEG, BMP, TGA, GIF, PNM and PFM");
  if (image.format == Format::netpbm) return decode_netpbm(image.bytes);
  if (stbi_is_16_bit_from_memory(data_of(image), size_of(image)))
    return decode_with(stbi_load_16_from_callbacks, image);
  return decode_with(stbi_load_from_callbacks, image);
}

}  // namespace perforate::tuner
