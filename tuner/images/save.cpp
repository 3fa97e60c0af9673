#include "tuner/images/save.hpp"

#include <stb/stb_image_write.h>

#include <algorithm>

#include "frontend/error.hpp"
#include "tuner/images/netpbm.hpp"
#include "tuner/system/files.hpp"

namespace perforate::tuner {
namespace {

constexpr int kJpegQuality = 95;
constexpr int kMaxJpegExtent = 65535;

void append(void* file, void* bytes, int count) {
  static_cast<std::string*>(file)->append(static_cast<const char*>(bytes), count);
}

}  // namespace

void check_picture_name(const std::filesystem::path& file) {
  const std::string extension = lower_case_extension(file);
  if (extension != ".png" && extension != ".jpg" && extension != ".jpeg" && extension != ".pfm")
    throw UserError("cannot tell which format " + file.string() +
                    " should have; end its name in .png, .jpg or .pfm");
}

void save_picture(const std::filesystem::path& file, const PictureView& picture) {
  check_picture_name(file);
  const std::string extension = lower_case_extension(file);
  if (extension == ".pfm") return replace_file(file, encode_pfm(picture));

  const std::vector<unsigned char> bytes = to_bytes(picture, extension == ".png");
  const auto channels = static_cast<int>(bytes.size() / std::max<std::size_t>(picture.pixels(), 1));
  std::string encoded;
  if (extension == ".png")
    stbi_write_png_to_func(append, &encoded, picture.width, picture.height, channels, bytes.data(),
                           0);
  else if (picture.width <= kMaxJpegExtent && picture.height <= kMaxJpegExtent)
    stbi_write_jpg_to_func(append, &encoded, picture.width, picture.height, channels, bytes.data(),
                           kJpegQuality);
  if (encoded.empty())
    throw UserError("the picture is too large for " + file.string() + "; write a .pfm file");
  replace_file(file, encoded);
}

}  // namespace perforate::tuner
