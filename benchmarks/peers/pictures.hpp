// The images that contenders are timed and scored on.
#pragma once

#include <filesystem>
#include <vector>

#include "benchmarks/peers/contender.hpp"
#include "tuner/images/picture.hpp"

namespace perforate::peers {

std::vector<Frame> load_frames(const std::filesystem::path& folder);

// 5x5 cells from the centres of the largest photographs, unscaled: one image of any size with the
// detail of many.
Frame mosaic(const std::vector<Frame>& photographs, int width, int height);

tuner::PictureView view_of(const Frame& frame);

}  // namespace perforate::peers
