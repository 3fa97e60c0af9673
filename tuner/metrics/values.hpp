// Comparisons of pictures as numbers, unclamped.
#pragma once

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Of the finite values; both 0 if there are none.
struct ValueRange {
  double least = 0;
  double most = 0;

  // Never 0: a flat picture is measured against its one value, or against 1.
  double width() const;
};

ValueRange range_of(const PictureView& picture);

// The root mean square difference, as a share of the reference's range. A value that is infinite in
// only one picture, or with the other sign, is off by the whole range.
double relative_rmse(const PictureView& reference, const PictureView& picture);

// One channel: the same for each pixel.
Picture relative_rmse_map(const PictureView& reference, const PictureView& picture);

// The least value of a one-channel picture that this share of its pixels does not exceed.
double percentile_of(Picture picture, double share);

// Mean absolute differences: of what clamping to 0..1 leaves of the values, and of what it cuts
// off.
struct SplitDifference {
  double inside = 0;
  double outside = 0;
};
SplitDifference split_difference(const PictureView& reference, const PictureView& picture);

}  // namespace perforate::tuner
