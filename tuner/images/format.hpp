// What kind of image a file is, told by its content.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace perforate::tuner {

// Why an image cannot be used, worded to follow its file's name.
struct BadImage : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Format {
  png,
  jpeg,
  heic,
  avif,
  webp,
  tiff,
  exr,
  radiance,
  netpbm,
  bmp,
  gif,
  tga,
  not_an_image
};

inline constexpr std::size_t kSignatureBytes = 64;
inline constexpr int kMaxMegapixels = 250;

// Throws BadImage for an image format that we do not read, and for a file that only has the name
// of an image.
Format identify(std::string_view first_bytes, const std::filesystem::path& name);

void check_extents(long long width, long long height);

[[noreturn]] void refuse_format(const std::string& format);
[[noreturn]] void refuse_damaged(const std::string& cause);
[[noreturn]] void refuse_truncated(const std::string& format);

}  // namespace perforate::tuner
