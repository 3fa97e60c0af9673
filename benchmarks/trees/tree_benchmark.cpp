// Table 1 of Adams and Sharlet (2022): averaging trees against three other roundings, each
// filtering 2^17 16-bit numbers. Prints Markdown.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "perforate/averaging.hpp"
#include "widening.hpp"

namespace tree_benchmark {
namespace {

namespace pf = perforate;

constexpr int kTimedCount = 1 << 17;
// Enough random inputs to give the bias to three decimals.
constexpr int kMeasuredCount = 1 << 23;
constexpr int kRounds = 20;
constexpr int kRunsPerRound = 20;

using Filter = void (*)(const std::uint16_t* in, const std::uint16_t* noise, std::uint16_t* out,
                        int count);

struct Method {
  std::vector<Filter> forms;
  double bias = 0;
  double peak = 0;
  double nanoseconds = std::numeric_limits<double>::infinity();  // per vector, of the fastest form
  double first_form_nanoseconds = nanoseconds;
};

struct Arrays {
  pf::detail::Buffer<std::uint16_t> in{kMeasuredCount + kLanes};
  pf::detail::Buffer<std::uint16_t> out{kMeasuredCount};
  pf::detail::Buffer<std::uint16_t> noise{kNoiseSize};
};

template <auto Tree, int Taps, Fetch How>
void tree_filter(const std::uint16_t* in, const std::uint16_t*, std::uint16_t* out, int count) {
  [&]<int... Tap>(std::integer_sequence<int, Tap...>) {
    for (int x = 0; x < count; x += kLanes) store(out + x, Tree(fetch<How, Tap>(in + x)...));
  }(std::make_integer_sequence<int, Taps>());
}

template <Rounding Mode, int... Weights>
Method widening() {
  using Forms = Widening<Mode, Weights...>;
  Method method{
      {Forms::plain, Forms::template split<Fetch::load>, Forms::template split<Fetch::shuffle>}};
#ifdef __AVX2__
  method.forms.push_back(Forms::template paired<Fetch::load>);
  method.forms.push_back(Forms::template paired<Fetch::shuffle>);
#endif
  if constexpr (Mode == Rounding::up && Forms::kSum == 2) {
    method.forms.push_back(tree_filter<pf::average_up<Narrow>, 2, Fetch::load>);
    method.forms.push_back(tree_filter<pf::average_up<Narrow>, 2, Fetch::shuffle>);
  }
  return method;
}

// Also checks that a method's forms agree, so that none wins by being wrong.
void measure_error(Method& method, const std::vector<int>& weights, const Arrays& arrays) {
  const double total = std::reduce(weights.begin(), weights.end());
  method.forms[0](arrays.in.data(), arrays.noise.data(), arrays.out.data(), kMeasuredCount);
  for (int x = 0; x < kMeasuredCount; ++x) {
    const int sum = std::inner_product(weights.begin(), weights.end(), &arrays.in[x], 0);
    const double error = arrays.out[x] - sum / total;
    method.bias += error / kMeasuredCount;
    method.peak = std::max(method.peak, std::abs(error));
  }
  std::vector<std::uint16_t> other(kTimedCount);
  for (Filter form : method.forms) {
    form(arrays.in.data(), arrays.noise.data(), other.data(), kTimedCount);
    if (!std::equal(other.begin(), other.end(), arrays.out.data()))
      throw std::logic_error("two forms of one method disagree");
  }
}

void time_once(Method& method, const Arrays& arrays) {
  using Clock = std::chrono::steady_clock;
  for (Filter form : method.forms)
    for (int run = 0; run < kRunsPerRound; ++run) {
      const auto start = Clock::now();
      form(arrays.in.data(), arrays.noise.data(), arrays.out.data(), kTimedCount);
      const std::chrono::duration<double, std::nano> time = Clock::now() - start;
      const double per_vector = time.count() * kLanes / kTimedCount;
      method.nanoseconds = std::min(method.nanoseconds, per_vector);
      if (form == method.forms[0])
        method.first_form_nanoseconds = std::min(method.first_form_nanoseconds, per_vector);
    }
}

template <auto Tree, int... Weights>
void print_row(const Arrays& arrays) {
  const std::vector<int> weights = {Weights...};
  // Every value equally often; the noise's colour changes neither the time nor the errors.
  for (int i = 0; i < kNoiseSize; ++i) arrays.noise[i] = i % (Weights + ...);
  std::shuffle(&arrays.noise[0], &arrays.noise[kNoiseSize], std::mt19937());

  Method methods[] = {{{tree_filter<Tree, sizeof...(Weights), Fetch::load>,
                        tree_filter<Tree, sizeof...(Weights), Fetch::shuffle>}},
                      widening<Rounding::up, Weights...>(),
                      widening<Rounding::even, Weights...>(),
                      widening<Rounding::dither, Weights...>()};
  for (Method& method : methods) measure_error(method, weights, arrays);
  for (int round = 0; round < kRounds; ++round)
    for (Method& method : methods) time_once(method, arrays);

  std::string name;
  for (int weight : weights) name += fmt::format(" {}", weight);
  fmt::print("| [{}] |", name.substr(1));
  for (const Method& method : methods)
    fmt::print(" {:.3f} / {:.2f} / {:.2f} |", std::abs(method.bias), method.peak,
               method.nanoseconds);
  for (auto time : {&Method::first_form_nanoseconds, &Method::nanoseconds})
    fmt::print(" {:.2f}x |", std::min({methods[1].*time, methods[2].*time, methods[3].*time}) /
                                 methods[0].nanoseconds);
  fmt::print("\n");
}

void print_table() {
  const Arrays arrays;
  std::generate_n(arrays.in.data(), kMeasuredCount + kLanes, std::mt19937());
  fmt::print(
      "Size of the bias / peak error / nanoseconds per vector of {} values\n\n"
      "| kernel | tree | round up | round to even | dither | over plain loops | over the next "
      "fastest |\n"
      "| --- | --- | --- | --- | --- | --- | --- |\n",
      kLanes);
  print_row<pf::average_1_1<Narrow>, 1, 1>(arrays);
  print_row<pf::average_1_2_1<Narrow>, 1, 2, 1>(arrays);
  print_row<pf::average_1_1_1_1<Narrow>, 1, 1, 1, 1>(arrays);
  print_row<pf::average_1_3_3_1<Narrow>, 1, 3, 3, 1>(arrays);
  print_row<pf::average_1_3<Narrow>, 1, 3>(arrays);
  print_row<pf::average_1_3_3_9<Narrow>, 1, 3, 3, 9>(arrays);
  print_row<pf::average_1_4_6_4_1<Narrow>, 1, 4, 6, 4, 1>(arrays);
}

}  // namespace
}  // namespace tree_benchmark

int main() { tree_benchmark::print_table(); }
