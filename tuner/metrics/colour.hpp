// CIELAB (D65) and distances in it, a row at a time.
#pragma once

#include <array>

namespace perforate::tuner {

// Red, green and blue, or L, a and b.
using ColourRow = std::array<const float*, 3>;

void srgb_to_lab(const ColourRow& srgb, int count, float* l, float* a, float* b);

float sum_cie76(const ColourRow& first, const ColourRow& second, int count);
float sum_ciede2000(const ColourRow& first, const ColourRow& second, int count);

void list_cie76(const ColourRow& first, const ColourRow& second, int count, float* distances);
void list_ciede2000(const ColourRow& first, const ColourRow& second, int count, float* distances);

}  // namespace perforate::tuner
