// How much of an output a metric of colours can see. A search exploits whatever it cannot.
#pragma once

#include <string>

#include "tuner/images/picture.hpp"

namespace perforate::tuner {

inline constexpr const char* kAdviseRmse =
    "use --metric rmse, which compares all values as they are";

// Plain data, as the worker sends it.
struct Visibility {
  double least = 0;  // of the finite values
  double most = 0;
  double outside = 0;  // the share of values outside 0..1
  double outside_in_one_channel = 0;
  double clipped = 0;  // what clamping takes from a channel, as a share of the picture's variation

  // More than a sharpening filter overshoots: 3 * in - 2 * blur puts up to 45% of a photograph's
  // values outside, and loses up to 0.36. A signed difference loses 0.5.
  bool is_much_hidden() const {
    return outside > 0.5 || outside_in_one_channel > 0.75 || clipped > 0.42;
  }

  // More than brightening does to a bright photograph.
  bool is_nearly_all_hidden() const {
    const bool is_far = most > 2 || least < -1;
    return outside > 0.98 ||
           (is_far && (outside > 0.6 || outside_in_one_channel > 0.9 || clipped > 1));
  }

  // Such as "has 97% of its values outside 0..1 (they run from 0 to 255)".
  std::string str() const;
};

Visibility visibility_of(const PictureView& picture);

// Grey, RGB or RGBA.
constexpr bool is_colour(int channels) { return channels == 1 || channels == 3 || channels == 4; }

}  // namespace perforate::tuner
