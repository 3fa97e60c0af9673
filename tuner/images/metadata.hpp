// What stb_image passes over in PNG and JPEG files: orientation, colour profile, completeness.
#pragma once

#include <string>
#include <string_view>

namespace perforate::tuner {

struct Metadata {
  int orientation = 1;  // as EXIF numbers them
  std::string profile;  // ICC, or empty
};

// Both throw BadImage for a truncated file or a kind that stb_image cannot decode.
Metadata png_metadata(std::string_view file);
Metadata jpeg_metadata(std::string_view file);

}  // namespace perforate::tuner
