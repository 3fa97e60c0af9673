// What a file says around its pixels: orientation, colour profile, and whether it is all there.
#pragma once

#include <string_view>

#include "tuner/images/raster.hpp"

namespace perforate::tuner {

// A raster without samples. Both throw BadImage for a truncated file or a kind that we cannot
// decode.
Raster png_metadata(std::string_view file);
Raster jpeg_metadata(std::string_view file);

// Throws BadImage if a box of a HEIF file reaches past its end.
void check_boxes(std::string_view file, const char* format);

// 1 if it gives none. The block may lack the header that it has in a JPEG file.
int exif_orientation(std::string_view exif);

}  // namespace perforate::tuner
