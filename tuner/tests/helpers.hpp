// What the tuner's tests share.
#pragma once

#include <cmath>
#include <random>
#include <string>

#include "frontend/error.hpp"
#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Waves with some grain, in whole 8-bit levels so that a PNG holds them exactly.
inline Picture sample_picture(int width, int height, int seed = 1) {
  std::minstd_rand random(seed);
  Picture picture(width, height);
  for (int y = 0; y < height; ++y)
    for (int c = 0; c < 3; ++c)
      for (int x = 0; x < width; ++x) {
        const double wave = std::sin(0.11 * x + seed + c) * std::cos(0.07 * y * (c + 1));
        picture.row(y, c)[x] =
            static_cast<float>(std::round(118 + 110 * wave) + random() % 20) / 255;
      }
  return picture;
}

template <class Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const UserError& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace perforate::tuner
