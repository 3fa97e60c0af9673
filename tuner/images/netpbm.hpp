// PBM, PGM, PPM, PAM and PFM. stb_image has only two of them, ignores a PNM's maximum and swaps its
// 16-bit values.
#pragma once

#include <string>
#include <string_view>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

struct NetpbmHeader {
  char kind = 0;  // the character after the P
  int width = 0;
  int height = 0;
  int channels = 0;  // in the file; the second of two or the fourth is alpha
  double scale = 0;  // the largest value; for PFM, negative means little-endian
  std::string_view body;
};

// Both throw BadImage.
NetpbmHeader netpbm_header(std::string_view file);
Picture decode_netpbm(std::string_view file, bool with_alpha);

std::string encode_pfm(const PictureView& picture);

}  // namespace perforate::tuner
