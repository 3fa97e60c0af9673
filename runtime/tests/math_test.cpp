#include "perforate/lowered/math.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <random>
#include <vector>

namespace {

namespace math = perforate::lowered::math;

template <class T>
class Math : public testing::Test {};
using Reals = testing::Types<float, double>;
TYPED_TEST_SUITE(Math, Reals, );

// Special values, then every magnitude up to `largest`, then the range that pictures use.
template <class T>
std::vector<T> arguments(int random_count, T largest = std::numeric_limits<T>::max()) {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values;
  for (T value : {T(0), T(1), T(2), T(3), T(0.5), T(1.5), T(2.5), std::nextafter(T(0.5), T(0)),
                  1 / Limits::epsilon() + 1, 1 / Limits::epsilon() - T(0.5), Limits::denorm_min(),
                  Limits::min(), largest, Limits::infinity(), Limits::quiet_NaN()})
    values.insert(values.end(), {value, -value});
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> unit(-1, 1);
  std::uniform_int_distribution<int> exponent(Limits::min_exponent - Limits::digits,
                                              std::ilogb(largest));
  for (int i = 0; i < random_count; ++i) {
    values.push_back(static_cast<T>(std::ldexp(unit(random), exponent(random))));
    for (int range : {2, 30, 1100}) values.push_back(static_cast<T>(unit(random) * range));
  }
  return values;
}

template <class T>
double ulps(T value, long double truth) {
  const auto rounded = static_cast<T>(truth);
  if (std::isnan(value) && std::isnan(rounded)) return 0;
  if (value == rounded) return std::signbit(value) == std::signbit(rounded) ? 0 : HUGE_VAL;
  if (!std::isfinite(value) || !std::isfinite(rounded)) return HUGE_VAL;
  const T size = std::abs(rounded);
  return static_cast<double>(std::abs(value - truth) / (size - std::nextafter(size, T(-1))));
}

#define EXPECT_WITHIN(bound, function, values)                                          \
  for (TypeParam x : (values))                                                          \
  ASSERT_LE(ulps(math::function(x), std::function(static_cast<long double>(x))), bound) \
      << #function << " of " << x

TYPED_TEST(Math, RoundingAndRootsAreExact) {
  const auto values = arguments<TypeParam>(20000);
  EXPECT_WITHIN(0, floor, values);
  EXPECT_WITHIN(0, ceil, values);
  EXPECT_WITHIN(0, trunc, values);
  EXPECT_WITHIN(0, round, values);
  for (TypeParam x : values) ASSERT_EQ(ulps(math::sqrt(x), std::sqrt(x)), 0) << x;
}

TYPED_TEST(Math, FunctionsOfOneArgumentAreWithinFourUlp) {
  const auto values = arguments<TypeParam>(20000);
  EXPECT_WITHIN(4, log, values);
  EXPECT_WITHIN(4, log2, values);
  EXPECT_WITHIN(4, log10, values);
  EXPECT_WITHIN(4, cbrt, values);
  EXPECT_WITHIN(4, tanh, values);
  EXPECT_WITHIN(4, atan, values);
  const auto angles = arguments<TypeParam>(20000, 1e6);
  for (TypeParam x : angles) {
    if (std::abs(x) > 1e6 && std::isfinite(x)) continue;
    ASSERT_LE(ulps(math::sin(x), std::sin(static_cast<long double>(x))), 4) << x;
    ASSERT_LE(ulps(math::cos(x), std::cos(static_cast<long double>(x))), 4) << x;
    ASSERT_LE(ulps(math::tan(x), std::tan(static_cast<long double>(x))), 4) << x;
  }
  for (TypeParam x : values) ASSERT_FALSE(std::isfinite(x) && !(std::abs(math::sin(x)) <= 1)) << x;
}

TYPED_TEST(Math, ExponentialsAreAccurateDownToDenormals) {
  for (TypeParam x : arguments<TypeParam>(50000)) {
    const long double wide = x;
    const TypeParam natural = math::exp(x);
    const TypeParam binary = math::exp2(x);
    ASSERT_LE(ulps(natural, std::exp(wide)), std::abs(x) > 30 ? 7 : 4) << x;
    ASSERT_LE(ulps(binary, std::exp2(wide)), 4) << x;
    ASSERT_EQ(natural == 0, std::exp(x) == 0) << x;
    ASSERT_EQ(binary == 0, std::exp2(x) == 0) << x;
  }
}

TYPED_TEST(Math, FunctionsOfTwoArgumentsFollowTheLibrary) {
  const auto values = arguments<TypeParam>(120);
  for (TypeParam a : values)
    for (TypeParam b : values) {
      const long double x = a;
      const long double y = b;
      const TypeParam power = math::pow(a, b);
      const bool extreme = std::abs(power) > 1e30 || std::abs(power) < 1e-30;
      ASSERT_LE(ulps(power, std::pow(x, y)), extreme ? 30 : 4) << a << ", " << b;
      ASSERT_LE(ulps(math::hypot(a, b), std::hypot(x, y)), 4) << a << ", " << b;
      ASSERT_LE(ulps(math::atan2(a, b), std::atan2(x, y)), 4) << a << ", " << b;
      if (a == b) continue;  // either zero is a right answer
      ASSERT_EQ(ulps(math::fmin(a, b), std::fmin(x, y)), 0) << a << ", " << b;
      ASSERT_EQ(ulps(math::fmax(a, b), std::fmax(x, y)), 0) << a << ", " << b;
    }
}

// Pipelines truncate such results to integers.
TYPED_TEST(Math, WholeResultsAreExact) {
  using T = TypeParam;
  EXPECT_EQ(math::exp(T(0)), 1);
  EXPECT_EQ(math::log(T(1)), 0);
  for (int base = -20; base <= 20; ++base) {
    T power = 1;
    for (int n = 0; n <= 5; ++n, power *= T(base))
      EXPECT_EQ(math::pow(T(base), T(n)), power) << base << "^" << n;
    EXPECT_EQ(math::cbrt(T(base * base * base)), base);
    EXPECT_EQ(math::exp2(T(base)), std::ldexp(T(1), base));
    EXPECT_EQ(math::log2(std::ldexp(T(1), base)), base);
  }
  for (int n = 0; n <= 9; ++n) EXPECT_EQ(math::log10(T(std::pow(10, n))), n);
}

}  // namespace
