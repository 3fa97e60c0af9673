// A drawn picture with what photographs lack: small type, hairlines and hard edges.
#pragma once

#include <string>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// `font` is the content of a TrueType file.
Picture page_of_text(const std::string& font, int width, int height);

}  // namespace perforate::tuner
