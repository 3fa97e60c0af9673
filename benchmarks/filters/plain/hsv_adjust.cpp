// Turns the hue and scales the saturation, by way of HSV.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>

static void rgb_to_hsv(float r, float g, float b, float& h, float& s, float& v) {
  v = std::max(r, std::max(g, b));
  const float chroma = v - std::min(r, std::min(g, b));
  if (chroma == 0) {
    h = s = 0;
    return;
  }
  s = chroma / v;
  if (v == r)
    h = (g - b) / chroma;
  else if (v == g)
    h = 2 + (b - r) / chroma;
  else
    h = 4 + (r - g) / chroma;
  h *= 60;
  if (h < 0) h += 360;
}

static void hsv_to_rgb(float h, float s, float v, float& r, float& g, float& b) {
  const int sector = static_cast<int>(h / 60);
  const float f = h / 60 - sector;
  const float p = v * (1 - s), q = v * (1 - s * f), t = v * (1 - s * (1 - f));
  switch (sector) {
    case 6:
    case 0: r = v, g = t, b = p; break;
    case 1: r = q, g = v, b = p; break;
    case 2: r = p, g = v, b = t; break;
    case 3: r = p, g = q, b = v; break;
    case 4: r = t, g = p, b = v; break;
    case 5: r = v, g = p, b = q; break;
    default: throw std::domain_error("the hue is out of range");
  }
}

void hsv_adjust(const uint8_t* src, uint8_t* dst, int width, int height, float hue_shift = 25,
                float saturation = 1.3f) {
  for (int i = 0; i < width * height; ++i) {
    float h, s, v, r, g, b;
    rgb_to_hsv(src[3 * i] / 255.0f, src[3 * i + 1] / 255.0f, src[3 * i + 2] / 255.0f, h, s, v);
    h = std::fmod(h + hue_shift, 360.0f);
    s = std::min(s * saturation, 1.0f);
    hsv_to_rgb(h, s, v, r, g, b);
    dst[3 * i] = static_cast<uint8_t>(std::lround(r * 255));
    dst[3 * i + 1] = static_cast<uint8_t>(std::lround(g * 255));
    dst[3 * i + 2] = static_cast<uint8_t>(std::lround(b * 255));
  }
}
