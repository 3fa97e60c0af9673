// Colour profiles: making them from what a file says of its colours, and applying them.
#pragma once

#include <memory>
#include <string>

#include "tuner/images/raster.hpp"

namespace perforate::tuner {

// CIE x and y.
struct Primaries {
  double red[2] = {0.64, 0.33};
  double green[2] = {0.30, 0.60};
  double blue[2] = {0.15, 0.06};
  double white[2] = {0.3127, 0.3290};
};

std::string linear_profile(const Primaries& primaries = {});

// From the code points of ITU-T H.273. Empty for sRGB, and for what viewers show as sRGB.
std::string coded_profile(int primaries, int transfer);

// A profile that is damaged, or that cannot describe such pixels, is ignored.
class ToSrgb {
 public:
  // Samples of 4 bytes are floats.
  ToSrgb(const std::string& profile, ColourModel model, int sample_bytes);

  // The pixels' own model, or RGB if they must be made that first.
  ColourModel takes() const { return takes_; }

  // False if there is nothing to do.
  bool convert(const void* colours, void* rgb, int count) const;

 private:
  ColourModel takes_ = ColourModel::rgb;
  std::unique_ptr<void, void (*)(void*)> transform_;
};

}  // namespace perforate::tuner
