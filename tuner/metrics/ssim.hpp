// Structural similarity (Wang, Bovik, Sheikh and Simoncelli, 2004).
#pragma once

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// One channel: Rec. 601 luma of the clamped values.
Picture luma(const PictureView& picture);

// Of two one-channel pictures, with an 11x11 Gaussian window of sigma 1.5 and edges repeated.
double mean_ssim(const PictureView& first, const PictureView& second);

// One channel: 1 - SSIM around each pixel.
Picture dissimilarity_map(const PictureView& first, const PictureView& second);

}  // namespace perforate::tuner
