#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <vector>

#include "perforate/perforate.hpp"
#include "perforate/reconstructors/tree.hpp"

namespace perforate {
namespace {

using detail::Field;

template <class T>
std::uint32_t bits_of(T pixel) {
  if constexpr (is_packed_pixel<T>)
    return pixel.bits;
  else
    return pixel;
}

template <class T>
std::vector<Field> fields_of() {
  if constexpr (is_packed_pixel<T>)
    return {T::layout.r, T::layout.g, T::layout.b, T::layout.a};
  else
    return {{0, 8 * sizeof(T)}};
}

template <class T>
std::vector<T> random_pixels(int count) {
  static std::mt19937 random;
  std::vector<T> pixels(count);
  for (T& pixel : pixels) pixel = T{static_cast<detail::BitsOf<T>>(random())};
  return pixels;
}

// The largest distance of a channel from the weighted mean of the inputs' channels.
template <class T, std::size_t N>
double error_of(T result, const T (&inputs)[N], const std::array<int, N>& weights) {
  static const std::vector<Field> fields = fields_of<T>();
  double worst = 0;
  for (const Field& field : fields) {
    double sum = 0, total = 0;
    for (std::size_t i = 0; i < N; ++i) {
      sum += 1.0 * weights[i] * field.get(bits_of(inputs[i]));
      total += weights[i];
    }
    worst = std::max(worst, std::abs(field.get(bits_of(result)) - sum / total));
  }
  return worst;
}

template <class T>
class EveryPixelType : public testing::Test {};
using PixelTypes = testing::Types<std::uint8_t, std::uint16_t, Grey8, Rgba8888, Rgb565, Rgb555>;
TYPED_TEST_SUITE(EveryPixelType, PixelTypes);

TYPED_TEST(EveryPixelType, AveragesLikePerChannelArithmetic) {
  using T = TypeParam;
  using V = detail::PixelVector<T>;
  constexpr int count = 1 << 14;
  const auto a = random_pixels<T>(count), b = random_pixels<T>(count);
  std::vector<T> up(count), down(count);
  for (int i = 0; i < count; i += V::kSize) {
    average_up(V::at(&a[i]), V::at(&b[i])).store_at(&up[i]);
    average_down(V::at(&a[i]), V::at(&b[i])).store_at(&down[i]);
  }
  for (const Field& field : fields_of<T>())
    for (int i = 0; i < count; ++i) {
      const std::uint32_t sum = field.get(bits_of(a[i])) + field.get(bits_of(b[i]));
      ASSERT_TRUE(field.get(bits_of(down[i])) == sum / 2 && down[i] == average(a[i], b[i]));
      ASSERT_TRUE(field.get(bits_of(up[i])) == (sum + 1) / 2 &&
                  up[i] == average(a[i], b[i], Rounding::up));
    }
}

TYPED_TEST(EveryPixelType, BlendsToTheNearestLevel) {
  using T = TypeParam;
  constexpr int count = 192;
  const auto a = random_pixels<T>(count + 1), b = random_pixels<T>(count + 1);
  std::vector<T> out(count + 1);
  for (int denominator = 1; denominator <= 64; denominator *= 2)
    for (int p = 0; p <= denominator; ++p) {
      engine::tree_blend(&a[1], &b[1], p, denominator, &out[1], count);
      for (int i = 1; i <= count; ++i)
        ASSERT_LE(error_of(out[i], {a[i], b[i]}, {denominator - p, p}), 0.5)
            << p << "/" << denominator;
    }
}

TYPED_TEST(EveryPixelType, ExpandsAsItBlends) {
  using T = TypeParam;
  for (int step = 1; step <= 64; step *= 2)
    for (int count = 64; count <= 320; count += 64) {
      const auto samples = random_pixels<T>(count / step + 128);
      std::vector<T> out(count), blended(count / step + 64);
      engine::tree_expand(samples.data(), step, out.data(), count);
      for (int p = 0; p < step; ++p) {
        engine::tree_blend(&samples[0], &samples[1], p, step, blended.data(),
                           detail::round_up(count / step, 64));
        for (int k = 0; k < count / step; ++k)
          ASSERT_TRUE(out[k * step + p] == blended[k]) << p << "/" << step << " at " << k;
      }
    }
}

TYPED_TEST(EveryPixelType, UpsamplesWithinHalfALevelOfBilinear) {
  using T = TypeParam;
  for (int width : {1, 2, 31, 32, 33, 64, 65, 128})
    for (int height : {1, 3}) {
      Image<T> in(width, height, 2), out;
      for (int row = 0; row < 2 * height; ++row)
        std::ranges::copy(random_pixels<T>(width), &in(0, row / 2, row % 2));
      out = in;
      upsample2x(out, out);
      ASSERT_TRUE(out.width() == 2 * width && out.height() == 2 * height);
      for (int row = 0; row < 4 * height; ++row)
        for (int x = 0; x < 2 * width; ++x) {
          const int y = row / 2, c = row % 2, dx = x % 2 * 2 - 1, dy = y % 2 * 2 - 1;
          const auto at = [&](int i, int j) { return in.clamped(x / 2 + i, y / 2 + j, c); };
          ASSERT_LE(
              error_of(out(x, y, c), {at(dx, dy), at(dx, 0), at(0, dy), at(0, 0)}, {1, 3, 3, 9}),
              0.5);
        }
    }
}

TEST(TreeBlend, HasNoBiasOverAllPairsOfBytes) {
  std::vector<std::uint8_t> a(1 << 16), b(1 << 16), out(1 << 16);
  for (int i = 0; i < 1 << 16; ++i) a[i] = i, b[i] = i >> 8;
  for (int denominator = 2; denominator <= 64; denominator *= 2)
    for (int p = 1; p < denominator; ++p) {
      engine::tree_blend(a.data(), b.data(), p, denominator, out.data(), 1 << 16);
      int sum = 0, peak = 0;
      for (int i = 0; i < 1 << 16; ++i) {
        const int error = out[i] * denominator - a[i] * (denominator - p) - b[i] * p;
        sum += error;
        peak = std::max(peak, std::abs(error));
      }
      EXPECT_EQ(sum, 0) << p << "/" << denominator;
      EXPECT_EQ(peak, denominator / 2) << p << "/" << denominator;
    }
}

TEST(TreeBlend, SettlesTiesInPackedPixelsChannelByChannel) {
  constexpr int count = 1024;
  const auto a = random_pixels<Rgb565>(count), b = random_pixels<Rgb565>(count);
  std::vector<Rgb565> out(count);
  engine::tree_blend(a.data(), b.data(), 6, 8, out.data(), count);
  for (const Field& field : fields_of<Rgb565>()) {
    std::vector<std::uint8_t> x(count), y(count);
    for (int i = 0; i < count; ++i) x[i] = field.get(a[i].bits), y[i] = field.get(b[i].bits);
    engine::tree_blend(x.data(), y.data(), 6, 8, x.data(), count);
    for (int i = 0; i < count; ++i) ASSERT_EQ(field.get(out[i].bits), x[i]);
  }
}

TEST(TreeBlend, RefusesOtherSpacings) {
  std::uint8_t row[256] = {};
  EXPECT_THROW(engine::tree_blend(row, row, 1, 3, row, 64), std::invalid_argument);
  EXPECT_THROW(engine::tree_expand(row, 128, row + 192, 64), std::invalid_argument);
}

double mean_of(const Image<std::uint8_t>& image) {
  double sum = 0;
  for (int y = 0; y < image.height(); ++y)
    for (int x = 0; x < image.width(); ++x) sum += image(x, y, 0);
  return sum / image.width() / image.height();
}

Image<std::uint8_t> upsampled_rounding_up(const Image<std::uint8_t>& in) {
  Image<std::uint8_t> out(2 * in.width(), 2 * in.height(), 1);
  for (int y = 0; y < out.height(); ++y)
    for (int x = 0; x < out.width(); ++x) {
      const int dx = x % 2 * 2 - 1, dy = y % 2 * 2 - 1;
      const auto at = [&](int i, int j) { return in.clamped(x / 2 + i, y / 2 + j, 0); };
      out(x, y, 0) = (at(dx, dy) + 3 * at(dx, 0) + 3 * at(0, dy) + 9 * at(0, 0) + 8) / 16;
    }
  return out;
}

// An antialiased disc, five levels darker than its background.
Image<std::uint8_t> faint_disc(double radius, int background) {
  Image<std::uint8_t> image(16, 16, 1);
  for (int y = 0; y < 16; ++y)
    for (int x = 0; x < 16; ++x) {
      const double cover = std::clamp(radius + 0.5 - std::hypot(x - 7.5, y - 7.5), 0.0, 1.0);
      image(x, y, 0) = background - std::lround(5 * cover);
    }
  return image;
}

// Figure 1 of Adams and Sharlet, at many radii so that no one disc's luck decides.
TEST(Upsample2x, ThreeUpsamplingsKeepTheMeanWhereRoundingUpDrifts) {
  constexpr int discs = 32;
  double tree_drift = 0, round_up_drift = 0;
  for (int i = 0; i < discs; ++i) {
    const Image<std::uint8_t> disc = faint_disc(3 + 0.125 * i, 100 + i);
    Image<std::uint8_t> tree = disc, round_up = disc;
    for (int level = 0; level < 3; ++level) {
      upsample2x(tree, tree);
      round_up = upsampled_rounding_up(round_up);
    }
    tree_drift += (mean_of(tree) - mean_of(disc)) / discs;
    round_up_drift += (mean_of(round_up) - mean_of(disc)) / discs;
  }
  RecordProperty("tree_drift", std::to_string(tree_drift));
  RecordProperty("round_up_drift", std::to_string(round_up_drift));
  EXPECT_GT(round_up_drift, 0.01);
  EXPECT_LT(std::abs(tree_drift), round_up_drift / 4);
}

TEST(Upsample2x, AcceptsEmptyImages) {
  Image<std::uint8_t> out(4, 4, 1);
  upsample2x(Image<std::uint8_t>(0, 3, 1), out);
  EXPECT_EQ(out.width(), 0);
  EXPECT_EQ(out.height(), 6);
}

TEST(Packed, PutsChannelsWhereTheFormatsSay) {
  EXPECT_EQ(Rgba8888::pack({1, 2, 3, 4}).bits, 0x04030201U);
  EXPECT_EQ(Rgb565::pack({255, 0, 255}).bits, 0xf81f);
  EXPECT_EQ(Rgb555::pack({255, 0, 255}).bits, 0x7c1f);
  EXPECT_EQ(Grey8::pack({90, 90, 90}).bits, 90);
  EXPECT_EQ(Rgb565{0x07e0}.unpack(), (Colour{0, 255, 0, 255}));
  for (int bits = 0; bits < 1 << 16; ++bits) {
    const auto word = static_cast<std::uint16_t>(bits);
    ASSERT_EQ(Rgb565::pack(Rgb565{word}.unpack()).bits, word);
    ASSERT_EQ(Rgb555::pack(Rgb555{word}.unpack()).bits, word & 0x7fff);
  }
}

TEST(Packed, KeepsAlphaOutOfItsNeighbour) {
  EXPECT_EQ(average(Rgba8888{0x01000000}, Rgba8888{0}).bits, 0U);
  EXPECT_EQ(average_up(Rgba8888{0xff000000}, Rgba8888{0}).bits, 0x80000000U);
}

double light_of(double v) { return v <= 0.04045 ? v / 12.92 : std::pow((v + 0.055) / 1.055, 2.4); }
double srgb_of(double v) {
  return v <= 0.0031308 ? v * 12.92 : 1.055 * std::pow(v, 1 / 2.4) - 0.055;
}

template <class P>
void expect_gamma_correct() {
  const auto a = random_pixels<P>(4096), b = random_pixels<P>(4096);
  for (const Field& field : {P::layout.r, P::layout.g, P::layout.b})
    for (std::size_t i = 0; i < a.size(); ++i) {
      const auto light = [&](P pixel) {
        return light_of(1.0 * field.get(pixel.bits) / field.max());
      };
      ASSERT_NEAR(field.get(average_gamma_correct(a[i], b[i]).bits),
                  field.max() * srgb_of((light(a[i]) + light(b[i])) / 2), 0.5001);
    }
}

TEST(Packed, GammaCorrectAverageHalvesTheLight) {
  expect_gamma_correct<Grey8>();
  expect_gamma_correct<Rgba8888>();
  expect_gamma_correct<Rgb565>();
  expect_gamma_correct<Rgb555>();
  EXPECT_EQ(average_gamma_correct(std::uint8_t{0}, std::uint8_t{255}), 188);
  EXPECT_EQ(average_gamma_correct(Rgba8888{0}, Rgba8888{0xffffffff}).unpack(),
            (Colour{188, 188, 188, 128}));
}

TEST(Palette, GivesTheEntryNearestToTheAverage) {
  // A shuffled ramp of greys holds every average exactly.
  Colour greys[256];
  for (int i = 0; i < 256; ++i) greys[i].r = greys[i].g = greys[i].b = i * 37;
  const PaletteAverages table(greys, 256);
  for (int a = 0; a < 256; ++a)
    for (int b = 0; b < 256; ++b)
      ASSERT_EQ(greys[table.average(a, b)].r, (greys[a].r + greys[b].r + 1) / 2);

  const Colour few[] = {{255, 0, 0}, {0, 255, 0}, {120, 120, 10}, {190, 190, 0}, {128, 0, 128}};
  EXPECT_EQ(PaletteAverages(few, 5).average(0, 1), 2);
  EXPECT_EQ(PaletteAverages(few, 5, Gamma::correct).average(1, 0), 3);
  EXPECT_THROW(PaletteAverages(few, 0), std::invalid_argument);
  EXPECT_THROW(PaletteAverages(few, 257), std::invalid_argument);
}

}  // namespace
}  // namespace perforate
