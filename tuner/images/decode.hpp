// The bytes of an image file to a picture: upright, in sRGB, with three channels and without alpha.
#pragma once

#include <string>

#include "tuner/images/format.hpp"
#include "tuner/images/metadata.hpp"
#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// A file whose header has passed every check that needs no decoding.
struct Encoded {
  Format format = Format::not_an_image;
  std::string bytes;
  Metadata metadata;
  int width = 0;
  int height = 0;
};

// Both throw BadImage.
Encoded inspect(Format format, std::string bytes);
Picture decode(const Encoded& image);

}  // namespace perforate::tuner
