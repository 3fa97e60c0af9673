// Image files to pictures: upright and in sRGB.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Throws a UserError that names the file, the cause and what to do. A picture has three channels;
// with `with_alpha`, that of a file with alpha has it as a fourth, not premultiplied.
Picture load_picture(const std::filesystem::path& file, bool with_alpha = false);

// The same, but warns and returns nothing.
std::optional<Picture> load_or_skip(const std::filesystem::path& file, bool with_alpha = false);

struct ImageFile {
  std::filesystem::path path;
  std::int64_t pixels = 0;
};

// The images in a folder and its sub-folders, by name. Warns of those that cannot be used, passes
// over other files, and throws UserError unless at least one decodes.
std::vector<ImageFile> find_images(const std::filesystem::path& folder);

}  // namespace perforate::tuner
