// Image files to pictures: upright, in sRGB, with three channels and without alpha.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Throws a UserError that names the file, the cause and what to do.
Picture load_picture(const std::filesystem::path& file);

// The same, but warns and returns nothing.
std::optional<Picture> load_or_skip(const std::filesystem::path& file);

struct ImageFile {
  std::filesystem::path path;
  std::int64_t pixels = 0;
};

// The images in a folder and its sub-folders, by name. Warns of those that cannot be used, passes
// over other files, and throws UserError unless at least one decodes.
std::vector<ImageFile> find_images(const std::filesystem::path& folder);

}  // namespace perforate::tuner
