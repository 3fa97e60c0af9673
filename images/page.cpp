#include "images/page.hpp"

#include <stb/stb_truetype.h>

#include <array>
#include <cmath>
#include <stdexcept>

namespace perforate::tuner {
namespace {

using Ink = std::array<float, 3>;

constexpr Ink kBlack = {0.05F, 0.05F, 0.05F};
constexpr Ink kPaper = {0.98F, 0.97F, 0.94F};
constexpr Ink kBlue = {0.1F, 0.2F, 0.6F};
constexpr Ink kRed = {0.8F, 0.1F, 0.1F};
constexpr int kMargin = 24;

constexpr std::string_view kText =
    "A filter that skips pixels does well on sky and skin, and badly on a page like this one. "
    "Strokes are 1 or 2 pixels wide, so a grid of spacing 4 can miss a whole letter: 0123456789. ";

class Page {
 public:
  Page(const std::string& font, int width, int height) : picture(width, height) {
    if (!stbtt_InitFont(&font_, reinterpret_cast<const unsigned char*>(font.data()), 0))
      throw std::runtime_error("the font is damaged");
    fill(0, 0, width, height, [](int, int) { return kPaper; });
  }

  template <class Pattern>
  void fill(int left, int top, int width, int height, const Pattern& ink_at) {
    for (int y = 0; y < height; ++y)
      for (int x = 0; x < width; ++x) paint(left + x, top + y, ink_at(x, y), 1);
  }

  // One line, which takes up the text where the last one left it.
  void write(int baseline, int size, const Ink& ink) {
    const float scale = stbtt_ScaleForPixelHeight(&font_, static_cast<float>(size));
    for (float pen = kMargin; pen + size < picture.width() - kMargin;) {
      const char letter = kText[written_++ % kText.size()];
      int width = 0, height = 0, left = 0, top = 0, advance = 0;
      unsigned char* cover = stbtt_GetCodepointBitmapSubpixel(
          &font_, scale, scale, pen - std::floor(pen), 0, letter, &width, &height, &left, &top);
      for (int at = 0; at < width * height; ++at)
        paint(static_cast<int>(pen) + left + at % width, baseline + top + at / width, ink,
              cover[at] / 255.0F);
      stbtt_FreeBitmap(cover, nullptr);
      stbtt_GetCodepointHMetrics(&font_, letter, &advance, nullptr);
      pen += scale * advance;
    }
  }

  Picture picture;

 private:
  void paint(int x, int y, const Ink& ink, float cover) {
    if (x < 0 || y < 0 || x >= picture.width() || y >= picture.height()) return;
    for (int c = 0; c < 3; ++c)
      picture.row(y, c)[x] = std::lerp(picture.row(y, c)[x], ink[c], cover);
  }

  stbtt_fontinfo font_{};
  std::size_t written_ = 0;
};

}  // namespace

Picture page_of_text(const std::string& font, int width, int height) {
  Page page(font, width, height);
  page.fill(0, 0, width, 64, [](int, int) { return kBlue; });
  page.write(44, 36, kPaper);
  const int side = (width - 5 * kMargin) / 4;
  const int figures = height - kMargin - side;
  int baseline = 72;
  for (int line = 0; baseline < figures - 2 * kMargin; ++line) {
    const int size = std::max(22 - line, 10);
    page.write(baseline += size * 5 / 4, size, line % 5 == 4 ? kRed : kBlack);
  }

  int left = kMargin;
  const auto figure = [&](const Ink& ink, const auto& is_inked) {
    page.fill(left, figures, side, side,
              [&](int x, int y) { return is_inked(x, y) ? ink : kPaper; });
    left += side + kMargin;
  };
  figure(kBlack, [](int x, int y) { return x % 29 == 0 || y % 17 == 0; });
  figure(kBlack, [](int x, int y) { return x / (1 + y / 30) % 2 == 0; });
  figure(kBlue,
         [&](int x, int y) { return std::sin(24 * std::atan2(2 * y - side, 2 * x - side)) > 0; });
  figure(kRed,
         [](int x, int y) { return ((10 * x + y) / 250 + (10 * y - x + 250) / 250) % 2 == 0; });
  return page.picture;
}

}  // namespace perforate::tuner
