// PNG files in memory. libpng packs photographs tighter than stb does, in a fraction of the time.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "tuner/images/picture.hpp"
#include "tuner/report/exhibits.hpp"

namespace perforate::tuner {

using Rgba = std::array<std::uint8_t, 4>;

// Grey or colour, clamped and rounded to 8 bits.
Png png_of(const PictureView& picture);

// One index into the palette for each pixel, row by row.
Png png_of(std::span<const std::uint8_t> indices, Extents extents, std::span<const Rgba> palette);

}  // namespace perforate::tuner
