// Every operator and conversion of vectors, against scalar C++.
#include "checks.hpp"

namespace {

// `scalar` says whether C++ defines the result; where it does not, the vectors must merely survive.
template <class T, class U>
[[gnu::noinline]] void compare(const char* what, void (*vector)(const T*, const T*, U*),
                               bool (*scalar)(T, T, U&)) {
  for (int round = 0; round < 4096 / N; ++round) {
    T a[N], b[N];
    U results[N];
    for (int i = 0; i < N; ++i) {
      a[i] = awkward<T>();
      b[i] = round % 2 == 0 && i > 0 ? b[0] : awkward<T>();
    }
    vector(a, b, results);
    for (int i = 0; i < N; ++i)
      if (U wanted; scalar(a[i], b[i], wanted)) expect(same(results[i], wanted), what, a[i], b[i]);
  }
}

// The same names are vectors in `vector`, and scalars in the rest.
#define COMPARE(U, vector, defined, ...)                          \
  compare<T, U>(                                                  \
      #vector,                                                    \
      [](const T* as, const T* bs, U* results) {                  \
        [[maybe_unused]] auto a = load<N>(as), b = load<N>(bs);   \
        store(results, vector);                                   \
      },                                                          \
      []([[maybe_unused]] T a, [[maybe_unused]] T b, U& wanted) { \
        if (!(defined)) return false;                             \
        wanted = static_cast<U>(__VA_ARGS__);                     \
        return true;                                              \
      })
#define ALIKE(U, expression) COMPARE(U, expression, true, expression)

template <class T>
void test_any_number() {
  ALIKE(bool, a < b);
  ALIKE(bool, a >= b);
  ALIKE(bool, a == b);
  ALIKE(bool, ((a != T(1) && !(T(2) > b)) || a <= b) != (b > a));
  COMPARE(T, select(a < b, b, T(3)), true, a < b ? b : T(3));
  COMPARE(T, minimum(a, b), true, b < a ? b : a);
  COMPARE(T, maximum(a, b), true, a < b ? b : a);
}

template <class T>
void test_integer() {
  using Wide = unsigned long long;
  constexpr T kLowest = std::numeric_limits<T>::min();
  test_any_number<T>();
  COMPARE(T, a * b + a - T(3), true, Wide(a) * Wide(b) + Wide(a) - 3);
  COMPARE(T, -a ^ (~b | (a & T(5))), true, -Wide(a) ^ (~Wide(b) | (Wide(a) & 5)));
  COMPARE(T, (a++, --b, a -= b), true, Wide(a) - Wide(b) + 2);
  COMPARE(T, absolute(a), true, a > 0 || kLowest == 0 ? Wide(a) : -Wide(a));
  COMPARE(T, a << b, Wide(b) < 8 * sizeof(T), Wide(a) << b);
  COMPARE(T, a >> b, Wide(b) < 8 * sizeof(T), a >> b);
  COMPARE(T, (a >> 3) ^ (b << 2), true, Wide(a >> 3) ^ (Wide(b) << 2));
  COMPARE(T, a / b, b != 0 && (kLowest == 0 || a != kLowest || b != T(-1)), a / b);
  COMPARE(T, a % b, b != 0 && (kLowest == 0 || a != kLowest || b != T(-1)), a % b);
  ALIKE(T, a / T(7));
  ALIKE(T, a % T(-8));
  for (int round = 0; round < 2000; ++round) {
    const T divisor = awkward<T>();
    T a[N], quotients[N];
    // Multiples and their neighbours are where a reciprocal would go wrong.
    for (T& value : a) value = T(Wide(divisor) * Wide(awkward<T>()) + random_below(3) - 1);
    store(quotients, load<N>(a) / divisor);
    if (divisor == 0 || (kLowest < 0 && divisor == T(-1))) continue;
    for (int i = 0; i < N; ++i) expect(quotients[i] == a[i] / divisor, "a / scalar", a[i], divisor);
  }
}

template <class T>
void test_real() {
  test_any_number<T>();
  ALIKE(T, -a / b);
  ALIKE(T, a - T(-0.0));
  COMPARE(T, absolute(a), true, __builtin_fabs(a));
  ALIKE(T, a * b + T(0.1));
  ALIKE(T, b - a * T(0.3));
  ALIKE(T, T(0.3) * a - b);
  ALIKE(T, -(a * T(0.3)) + b);
  ALIKE(T, a * T(0.3) + b * T(0.7));
  ALIKE(T, a * T(0.3) - b * T(0.7) + a * b);
  ALIKE(T, rounded(a * T(0.3)) + b);
  ALIKE(T, b += a * T(0.3));
  COMPARE(T, (where(a > 1, b) -= a * T(0.3), b), true, a > 1 ? b -= a * T(0.3) : b);
}

template <class U, class T>
bool fits(T value) {
  if (std::is_integral_v<T> || !std::is_integral_v<U> || std::is_same_v<U, bool>) return true;
  const long double wide = value;
  return wide > std::numeric_limits<U>::lowest() - 1.0L &&
         wide < std::numeric_limits<U>::max() + 1.0L;
}

template <class T, class... Us>
void test_conversions() {
  // NOLINTNEXTLINE(bugprone-signed-char-misuse): every conversion is meant.
  ([]<class U>(U) { COMPARE(U, to<U>(a), fits<U>(a), a); }(Us{}), ...);
}

template <class... Ts>
void test_conversions_among() {
  (test_conversions<Ts, Ts...>(), ...);
}

}  // namespace

static_assert(sizeof(Vec<char, N>) == N && sizeof(Vec<double, N>) == std::size_t{8} * N);
static_assert(std::is_trivially_copyable_v<Ints> && std::is_trivially_copyable_v<Truths>);

int main() {
  test_integer<signed char>();
  test_integer<unsigned char>();
  test_integer<short>();
  test_integer<unsigned short>();
  test_integer<int>();
  test_integer<unsigned>();
  test_integer<long long>();
  test_integer<unsigned long>();
  test_real<float>();
  test_real<double>();
  test_conversions_among<bool, char, unsigned char, short, char16_t, int, unsigned, long,
                         unsigned long long, float, double>();
  return failures != 0;
}
