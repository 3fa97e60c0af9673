// Pictures to image files, in the format that the extension names.
#pragma once

#include <filesystem>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Throws UserError unless the name ends in .png, .jpg, .jpeg or .pfm.
void check_picture_name(const std::filesystem::path& file);

void save_picture(const std::filesystem::path& file, const PictureView& picture);

}  // namespace perforate::tuner
