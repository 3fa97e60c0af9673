#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "perforate/perforate.hpp"

namespace perforate {
namespace {

template <class T>
double bilinear(const Image<T>& in, double x, double y, int c) {
  const int left = static_cast<int>(std::floor(x)), top = static_cast<int>(std::floor(y));
  const auto row = [&](int j) {
    return (left + 1 - x) * in.clamped(left, j, c) + (x - left) * in.clamped(left + 1, j, c);
  };
  return std::lerp(row(top), row(top + 1), y - top);
}

template <class T>
double eight_taps(const Image<T>& in, int x, int y, int c) {
  const auto tap = [&](double dx, double dy) {
    return bilinear(in, 2 * x + 0.5 + dx, 2 * y + 0.5 + dy, c);
  };
  const double d = 0.75777, a = 2.907;
  return 0.37487566 * (tap(-d, -d) + tap(d, -d) + tap(d, d) + tap(-d, d)) -
         0.12487566 * (tap(-a, 0) + tap(a, 0) + tap(0, -a) + tap(0, a));
}

// Mostly extremes, so that the filter overshoots.
template <class T>
Image<T> harsh_noise(int width, int height) {
  static std::mt19937 random;
  const T high = std::is_integral_v<T> ? std::numeric_limits<T>::max() : 1;
  const T low = std::is_integral_v<T> ? std::numeric_limits<T>::min() : 0;
  const T levels[] = {low, low, high, high, static_cast<T>(high / 3)};
  Image<T> image(width, height, 2);
  for (int row = 0; row < 2 * height; ++row)
    for (int x = 0; x < width; ++x) image(x, row / 2, row % 2) = levels[random() % 5];
  return image;
}

template <class T>
class Downsample : public testing::Test {};
using DownsampledPixelTypes = testing::Types<float, double, std::uint8_t, std::uint16_t,
                                             std::int16_t, std::int32_t, std::uint64_t>;
TYPED_TEST_SUITE(Downsample, DownsampledPixelTypes);

TYPED_TEST(Downsample, EqualsEightBilinearTaps) {
  using T = TypeParam;
  const double tolerance =
      (std::is_integral_v<T> ? 0.5 : 0) + full_scale<T>() * (sizeof(T) == 8 ? 1e-12 : 5e-7);
  for (int width : {1, 2, 3, 8, 63, 64, 65, 127, 128, 129, 257})
    for (int height : {1, 2, 11}) {
      const Image<T> in = harsh_noise<T>(width, height);
      Image<T> out;
      downsample2x(in, out);
      ASSERT_TRUE(out.width() == (width + 1) / 2 && out.height() == (height + 1) / 2);
      for (int row = 0; row < 2 * out.height(); ++row)
        for (int x = 0; x < out.width(); ++x) {
          double expected = eight_taps(in, x, row / 2, row % 2);
          if (std::is_integral_v<T>)
            expected = std::clamp<double>(expected, std::numeric_limits<T>::min(), full_scale<T>());
          ASSERT_NEAR(static_cast<double>(out(x, row / 2, row % 2)), expected, tolerance)
              << width << "x" << height << " at " << x << ", " << row / 2;
        }
    }
}

TEST(Downsample2x, WorksInPlace) {
  Image<float> image = harsh_noise<float>(21, 9), expected;
  downsample2x(image, expected);
  downsample2x(image, image);
  ASSERT_TRUE(image.width() == 11 && image.height() == 5);
  for (int y = 0; y < 5; ++y)
    for (int x = 0; x < 11; ++x) EXPECT_EQ(image(x, y, 1), expected(x, y, 1));
}

TEST(Downsample2x, AcceptsEmptyImages) {
  Image<float> out(4, 4, 1);
  downsample2x(Image<float>(5, 0, 1), out);
  EXPECT_EQ(out.width(), 3);
  EXPECT_EQ(out.height(), 0);
}

TEST(Downsample2x, AliasesLessThanABoxOnAZonePlate) {
  // The frequency along each axis rises from 0 to the input's limit.
  constexpr int size = 256;
  Image<float> plate(size, size, 1), out;
  for (int y = 0; y < size; ++y)
    for (int x = 0; x < size; ++x)
      plate(x, y, 0) = static_cast<float>(std::cos(std::numbers::pi * (x * x + y * y) / 2 / size));
  downsample2x(plate, out);

  // Past the output's limit, all that is left is aliasing.
  double aliased = 0, box_aliased = 0, kept = 0, box_kept = 0;
  for (int y = 0; y < size / 2; ++y)
    for (int x = 0; x < size / 2; ++x) {
      const bool beyond_limit = std::max(x, y) >= size / 4;
      (beyond_limit ? aliased : kept) += std::pow(out(x, y, 0), 2);
      (beyond_limit ? box_aliased : box_kept) +=
          std::pow(bilinear(plate, 2 * x + 0.5, 2 * y + 0.5, 0), 2);
    }
  RecordProperty("aliased_over_box", std::to_string(aliased / box_aliased));
  RecordProperty("kept_over_box", std::to_string(kept / box_kept));
  EXPECT_LT(aliased, box_aliased / 4);
  EXPECT_GT(kept, box_kept);
}

}  // namespace
}  // namespace perforate
