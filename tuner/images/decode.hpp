// The bytes of an image file to a picture: upright and in sRGB.
#pragma once

#include <string>

#include "tuner/images/format.hpp"
#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// A file whose header has passed every check that needs no decoding.
struct Encoded {
  Format format = Format::not_an_image;
  std::string bytes;
  int width = 0;
  int height = 0;
};

// Both throw BadImage. A picture has three channels, or with `with_alpha` four if its file has.
Encoded inspect(Format format, std::string bytes);
Picture decode(const Encoded& image, bool with_alpha = false);

// Such as "perforate reads PNG, JPEG and PFM".
std::string readable_formats();

}  // namespace perforate::tuner
