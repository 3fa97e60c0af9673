// The three tiers of maths, against the C library.
#include <cmath>

#include "checks.hpp"

namespace {

template <class T>
struct Function {
  const char* name;
  void (*vector)(const T*, const T*, T*);
  T (*library)(T, T);

  T operator()(T x, T y = 0) const {
    T xs[N], ys[N], results[N];
    store(xs, Vec<T, N>(x));
    store(ys, Vec<T, N>(y));
    vector(xs, ys, results);
    return results[N - 1];
  }
};

#define FUNCTION(tier, name, ...)                                                        \
  Function<T> {                                                                          \
    #tier "::" #name,                                                                    \
        [](const T* xs, const T* ys, T* results) {                                       \
          [[maybe_unused]] const Vec<T, N> x = load<N>(xs), y = load<N>(ys);             \
          store(results, to<T>(tier::name(__VA_ARGS__)));                                \
        },                                                                               \
        [](T x, [[maybe_unused]] T y) { return static_cast<T>(std::name(__VA_ARGS__)); } \
  }

template <class T>
T uniform(double low, double high) {
  return static_cast<T>(low + (high - low) * static_cast<double>(random_bits() >> 11) * 0x1p-53);
}

// Edges, any bits, the ranges of pictures, and where exponentials underflow and overflow.
template <class T>
[[gnu::noinline]] T argument() {
  const double top = std::numeric_limits<T>::max_exponent;
  switch (random_below(7)) {
    case 0:
    case 1: return awkward<T>();
    case 2: {
      // Without signalling NaN, which no arithmetic yields.
      const T any = bits_as<T>(static_cast<simd::Unsigned<sizeof(T)>>(random_bits()));
      return any == any ? any : 0;
    }
    case 3: return uniform<T>(-2, 2);
    case 4: return uniform<T>(-30, 30);
    case 5: return T(random_below(401) - 200);
    default: return uniform<T>(-top - 60, top + 5);
  }
}

template <class T>
using Judge = bool (*)(T found, T wanted);

template <class T>
[[gnu::noinline]] void sample(const Function<T>& function, simd::Like<Judge<T>> accepts,
                              simd::Like<T (*)()> draw = argument<T>) {
  for (int round = 0; round < 40000 / N; ++round) {
    T x[N], y[N], results[N];
    for (int i = 0; i < N; ++i) {
      x[i] = draw();
      y[i] = draw();
    }
    function.vector(x, y, results);
    for (int i = 0; i < N; ++i)
      expect(accepts(results[i], function.library(x[i], y[i])), function.name, x[i], y[i]);
  }
}

// The library has errors of its own, so these bounds exceed the documented ones a little.
template <int Ulps, class T>
bool within(T found, T wanted) {
  if (!std::isnormal(wanted) || !std::isfinite(found)) return same(found, wanted);
  return std::abs(found - wanted) / Ulps <= std::abs(wanted - std::nextafter(wanted, T(0)));
}

// Either zero is right for fmin and fmax.
template <class T>
bool equal(T found, T wanted) {
  return found == wanted || same(found, wanted);
}

bool roughly(float found, float wanted) {
  return !(std::abs(wanted) < 1e30F) ||
         std::abs(found - wanted) <= 2.5e-4F * std::fmax(1.0F, std::abs(wanted));
}

#define EACH_APPROXIMATE(TEST) \
  TEST(exp2, x);               \
  TEST(expm1, x);              \
  TEST(log, x);                \
  TEST(log2, x);               \
  TEST(log10, x);              \
  TEST(log1p, x);              \
  TEST(cbrt, x);               \
  TEST(hypot, x, y);           \
  TEST(sin, x);                \
  TEST(cos, x);                \
  TEST(tan, x);                \
  TEST(asin, x);               \
  TEST(acos, x);               \
  TEST(atan, x);               \
  TEST(atan2, x, y);           \
  TEST(sinh, x);               \
  TEST(cosh, x);               \
  TEST(tanh, x);               \
  TEST(erf, x)

template <class T>
void test_always_exact() {
#define SAME(...) sample(FUNCTION(math, __VA_ARGS__), same<T>)
  SAME(sqrt, x);
  SAME(floor, x);
  SAME(ceil, x);
  SAME(trunc, x);
  SAME(round, x);
  SAME(rint, x);
  SAME(nearbyint, x);
  SAME(fmod, x, y);
  SAME(fma, x, y, T(0.1));
  SAME(copysign, x, y);
  SAME(fdim, x, y);
  SAME(isnan, x);
  SAME(isinf, x);
  SAME(isfinite, x);
  SAME(signbit, x);

  sample(FUNCTION(math, fmin, x, y), equal<T>);
  sample(FUNCTION(math, fmax, x, y), equal<T>);
}

template <class T>
void test_accurate() {
#define CLOSE(...) sample(FUNCTION(math, __VA_ARGS__), within<5, T>)
  EACH_APPROXIMATE(CLOSE);
  const auto exp = FUNCTION(math, exp, x), pow = FUNCTION(math, pow, x, y);
  sample(exp, within<7, T>);
  sample(pow, within < sizeof(T) == 4 ? 2 : 30, T >);

  // Pipelines truncate such results to integers, or compare them.
  const auto exp2 = FUNCTION(math, exp2, x), log2 = FUNCTION(math, log2, x),
             log10 = FUNCTION(math, log10, x);
  const auto cbrt = FUNCTION(math, cbrt, x), hypot = FUNCTION(math, hypot, x, y),
             atan2 = FUNCTION(math, atan2, x, y);
  EXPECT(exp(0) == 1);
  for (int i = -149; i <= 127; ++i) {
    const T n = T(i), any = argument<T>();
    EXPECT(exp2(n) == std::ldexp(T(1), i) && log2(exp2(n)) == n && pow(2, n) == exp2(n));
    EXPECT(cbrt(n * n * n) == n && hypot(3 * n, 4 * n) == std::abs(5 * n));
    EXPECT(pow(n, 2) == n * n && pow(n, 3) == n * n * n && pow(n * n, 0.5) == std::abs(n));
    EXPECT(any != any || (same(pow(any, 1), any) && pow(any, 0) == 1 && pow(1, any) == 1));
    EXPECT(same(atan2(0, n), std::atan2(T(0), n)) && same(atan2(n, 0), std::atan2(n, T(0))));
    const T power = std::pow(T(10), T(i % 38));
    EXPECT(log10(power) == std::log10(power));
  }
}

void test_exact() {
  using T = float;
#define EXACT(...)                                                   \
  for (T(*draw)() : {argument<T>, +[] { return uniform<T>(0, 4); }}) \
  sample(FUNCTION(math::exact, __VA_ARGS__), same<T>, draw)
  EXACT(exp, x);
  EXACT(exp2, x);
  EXACT(log, x);
  EXACT(pow, x, y);
  EXACT(sin, x);
  EXACT(cos, x);
  EXACT(tanh, x);
  EXACT(atan2, x, y);
}

void test_fast() {
  using T = float;
  const auto sensible = [] {
    return random_below(8) == 0 ? T(random_below(7) - 3) : uniform<T>(-6, 6);
  };
#define ROUGH(...) sample(FUNCTION(math::fast, __VA_ARGS__), roughly, sensible)
  EACH_APPROXIMATE(ROUGH);
  ROUGH(exp, x);
  ROUGH(pow, x, y);
  ROUGH(sqrt, x);
  EXPECT(roughly(math::fast::divide(2, Vec<T, N>(3))[0], 2.0F / 3));
}

// A mean under weights that are all denormal, as a despeckling filter takes around a speck.
void test_denormal_weights() {
  for (int round = 0; round < 2000; ++round) {
    Vec<float, N> sum = 0, total = 0;
    float wanted_sum = 0, wanted_total = 0, scalar_sum = 0, scalar_total = 0;
    for (int tap = 0; tap < 8; ++tap) {
      const float gap = uniform<float>(0.135, 0.16) * (tap % 2 == 0 ? 1.0F : -1.0F);
      const float exponent = -gap * gap * 5000;
      const Vec<float, N> weight = math::exp(Vec<float, N>(exponent));
      sum += weight * (0.5F + gap);
      total += weight;
      wanted_sum += std::exp(exponent) * (0.5F + gap);
      wanted_total += std::exp(exponent);
      scalar_sum += math::exp(exponent) * (0.5F + gap);
      scalar_total += math::exp(exponent);
    }
    EXPECT(total[0] == wanted_total && (scalar_total > 0) == (wanted_total > 0));
    if (wanted_total == 0) continue;
    EXPECT(std::abs(sum[0] / total[0] - wanted_sum / wanted_total) < 1e-4F);
    EXPECT(std::abs(scalar_sum / scalar_total - wanted_sum / wanted_total) < 1e-4F);
  }
}

}  // namespace

int main() {
  test_always_exact<float>();
  test_always_exact<double>();
  test_accurate<float>();
  test_accurate<double>();
  test_exact();
  test_fast();
  test_denormal_weights();
  return failures != 0;
}
