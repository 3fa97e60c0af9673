#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <vector>

#include "perforate/colour.hpp"
#include "perforate/interleaved.hpp"

namespace {

namespace pf = perforate;
using testing::ElementsAre;

pf::Image<float> ramps(int width, int height, int channels) {
  pf::Image<float> image(width, height, channels);
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < channels; ++c)
        image(x, y, c) = float((x * (7 + c) + y * 31 * c) % 256) / 255;
  return image;
}

TEST(Colour, TransferCurvesMatchTheStandard) {
  for (int i = -100; i <= 2000; ++i) {
    const double value = i / 1000.0;
    const double light = value > 0.04045 ? std::pow((value + 0.055) / 1.055, 2.4) : value / 12.92;
    EXPECT_NEAR(pf::srgb_to_linear(float(value)), light, 2e-6 * std::abs(light));
    EXPECT_NEAR(pf::linear_to_srgb(float(light)), value, 2e-6);
  }
}

TEST(Colour, PrimariesHaveTheirPublishedCoordinates) {
  const auto [l, a, b] = pf::rgb_to_lab(1, 0, 0);
  EXPECT_NEAR(l, 53.24, 0.01);
  EXPECT_NEAR(a, 80.09, 0.01);
  EXPECT_NEAR(b, 67.20, 0.01);
  EXPECT_NEAR(pf::rgb_to_lab(0, 0, 1).b, -107.86, 0.01);
  EXPECT_NEAR(pf::rgb_to_lab(1, 1, 1).l, 100, 1e-4);
  EXPECT_NEAR(pf::rgb_to_lab(0.5F, 0.5F, 0.5F).a, 0, 1e-3);
  const auto [y, u, v] = pf::rgb_to_yuv(1, 0, 0);
  EXPECT_NEAR(y, 0.299, 1e-6);
  EXPECT_NEAR(u, -0.14714, 1e-5);
  EXPECT_NEAR(v, 0.615, 1e-6);
}

TEST(Colour, WholeImagesGoThereAndBackInPlaceKeepingAlpha) {
  using Conversion = void (*)(const pf::Image<float>&, pf::Image<float>&);
  const Conversion pairs[][2] = {{pf::srgb_to_linear, pf::linear_to_srgb},
                                 {pf::rgb_to_yuv, pf::yuv_to_rgb},
                                 {pf::rgb_to_lab, pf::lab_to_rgb}};
  const pf::Image<float> in = ramps(131, 9, 4);
  for (const auto& [there, back] : pairs) {
    pf::Image<float> out;
    there(in, out);
    EXPECT_NE(out(130, 8, 1), in(130, 8, 1));
    EXPECT_EQ(out(130, 8, 3), in(130, 8, 3));
    back(out, out);
    for (int y = 0; y < in.height(); ++y)
      for (int x = 0; x < in.width(); ++x)
        for (int c = 0; c < 4; ++c) ASSERT_NEAR(out(x, y, c), in(x, y, c), 5e-5);
  }
  pf::Image<float> grey = ramps(3, 5, 1);
  pf::srgb_to_linear(grey, grey);
  EXPECT_FLOAT_EQ(grey(2, 4, 0), pf::srgb_to_linear(14.0F / 255));
  EXPECT_THROW(pf::rgb_to_lab(grey, grey), std::invalid_argument);
}

TEST(Interleaved, BytesSurviveARoundTripAndPaddingIsLeftAlone) {
  for (int channels = 1; channels <= 4; ++channels)
    for (int width : {1, 64, 257}) {
      const int stride = width * channels + 5;
      std::vector<std::uint8_t> bytes(2 * stride + width * channels, 99);
      for (int y = 0; y < 3; ++y)
        for (int i = 0; i < width * channels; ++i) bytes[y * stride + i] = std::uint8_t(i * 7 + y);
      pf::Image<float> image;
      pf::from_interleaved(bytes.data(), width, 3, channels, stride, image);
      EXPECT_EQ(image(width - 1, 2, channels - 1), float(bytes.back()) / 255);
      std::vector<std::uint8_t> again(bytes.size(), 99);
      pf::to_interleaved(image, again.data(), stride);
      EXPECT_EQ(again, bytes);
    }
}

TEST(Interleaved, ReordersChannelsAndRows) {
  const std::uint8_t bgra[] = {1, 2, 3, 4, 5, 6, 7, 8};
  pf::Image<std::uint16_t> image;
  pf::from_interleaved(bgra + 4, 1, 2, 4, -4, image,
                       {.order = pf::ChannelOrder::bgr, .channels = 3});
  ASSERT_EQ(image.channels(), 3);
  EXPECT_EQ(image(0, 0, 0), 7 * 257);
  std::uint8_t rgba[8];
  pf::to_interleaved(image, rgba, 4, {.channels = 4});
  EXPECT_THAT(rgba, ElementsAre(7, 6, 5, 255, 3, 2, 1, 255));
  EXPECT_THROW(pf::to_interleaved(image, rgba, 2), std::invalid_argument);
  EXPECT_THROW(pf::to_interleaved(image, rgba, 4, {.channels = 1}), std::invalid_argument);
}

TEST(Interleaved, RoundsAndSaturates) {
  const float grey[] = {-1, NAN, 0.5F, 1e30F};
  pf::Image<std::uint8_t> image;
  pf::from_interleaved(grey, 4, 1, 1, sizeof grey, image, {.channels = 3});
  std::uint8_t rgb[12];
  pf::to_interleaved(image, rgb, 12);
  EXPECT_THAT(rgb, ElementsAre(0, 0, 0, 0, 0, 0, 128, 128, 128, 255, 255, 255));
  std::vector<std::uint16_t> deep(65536);
  for (int i = 0; i < 65536; ++i) deep[i] = std::uint16_t(i);
  pf::from_interleaved(deep.data(), 65536, 1, 1, 2 * 65536, image);
  for (int i = 0; i < 65536; ++i) ASSERT_EQ(image(i, 0, 0), (i + 128) / 257);
}

}  // namespace
