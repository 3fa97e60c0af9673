// Addresses, declarators, conversions and pragmas: habits that a rewriter easily gets wrong.
#include <tuple>
#include <vector>

#include "cases.hpp"

namespace {

float line_through(const float* coefficients, float at) {
  return coefficients[0] * at + coefficients[1];
}

float scaled_by(float& gain, float value) { return gain * value; }

void addresses_in_tables(const Picture& in, Picture& out) {
  std::vector<float> table{1, 2, 3, 4, 5, 6};
  for (auto [x, y] : pf::each(out, "addresses_in_tables")) {
    const float value = in(x, y, 0) / (1 + in(x, y, 0));
    const float* pair = &table[0] + static_cast<int>(value * 4);  // NOLINT: as people write it
    out(x, y, 0) = pair[1] + line_through(&table[1], value) + scaled_by(table[2], value);  // gather
  }
}

void pragmas(const Picture& in, Picture& out) {
#pragma GCC unroll 2
  for (auto [x, y] : pf::each(out, "pragmas")) {
    float sum = 0;
#pragma GCC unroll 3
    for (int i = -1; i <= 1; ++i) sum += in.clamped(x + i, y, 0);
    if (sum > 2) [[unlikely]]
      sum -= 1;
    out(x, y, 0) = sum;
  }
}

void declarators(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "declarators")) {
    float sum = in(x, y, 0), *const total = &sum, gain = 2;
    gain += sum;
    *total += gain;
    out(x, y, 0) = sum;
  }
}

void narrow_counters(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "narrow_counters")) {
    float sum = 0;
    for (const std::uint8_t wraps : pf::radius(1)) sum += in.clamped(x + wraps, y, 0);
    out(x, y, 0) = sum;
  }
}

struct Gain {
  float value;
  operator float() const { return value; }
  Gain operator*(Gain) const { return {99}; }
};

float squared_gain(const Picture& image, int x, int y, float gain) {
  return gain * gain * image(x, y, 0);
}

void converted_argument(const Picture& in, Picture& out) {
  const Gain gain = Gain{1} * Gain{1};
  for (auto [x, y] : pf::each(out, "converted_argument"))
    out(x, y, 0) = squared_gain(in, x, y, gain);
}

class Meter {
  struct Reading {
    float value;
  };

 public:
  static Reading read(float value) { return {value}; }
};

void private_type(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "private_type")) {
    auto reading = Meter::read(in(x, y, 0));
    for (int i : {-1, 1}) reading.value += in.clamped(x + i, y, 0);
    out(x, y, 0) = reading.value;
  }
}

void type_of_another_function(const Picture& in, Picture& out) {
  const auto split = [](float value) {
    struct Parts {
      float low, high;
    };
    return Parts{value, 2 * value};
  };
  for (auto [x, y] : pf::each(out, "type_of_another_function")) {
    auto parts = split(in(x, y, 0));
    for (int i : {-1, 1}) parts.low += in.clamped(x + i, y, 0);
    out(x, y, 0) = parts.low * parts.high;
  }
}

struct span {
  float least, most;
};

void hidden_type(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "hidden_type")) {
    span span{in(x, y, 0), 0};
    for (int i : {-1, 1}) span.most += in.clamped(x + i, y, 0);
    out(x, y, 0) = span.most - span.least;
  }
}

void choices_as_targets(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "choices_as_targets")) {
    float dark = 0, bright = 0;
    for (int i : pf::radius(1)) {
      const float tap = in.clamped(x + i, y, 0);
      (tap > 0.5F ? bright : dark) += tap;
    }
    std::tie(dark, bright) = std::pair(bright, dark / 2);  // scalar: 'tie'
    out(x, y, 0) = dark - bright;
  }
}

void taps_that_stand_still(const Picture& in, Picture& out) {
  Picture halved(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(halved, "before_still_taps")) halved(x, y, 0) = in(x, y, 0) / 2;
  for (auto [x, y] : pf::each(out, "still_taps")) {
    float sum = 0;
    for (int i = 1; i <= 3; ++i) sum += static_cast<float>(i) * halved(x, y, 0);
    out(x, y, 0) = sum;
  }
}

// The rest read `in` in ways that do not name it. When it is `out` too, they feed on their results.

void source_by_pixel(const Picture& in, Picture& out) {
  const Picture other = scaled_to<float>(in, 0.5F);
  const Picture* sources[] = {&other, &in, &in};
  for (auto [x, y] : pf::each(out, "source_by_pixel"))
    out(x, y, 0) = sources[x % 3]->clamped(x - 1, y, 0) / 2;  // scalar: cannot be named
}

template <class Sampler>
void shift_right(Picture& out, const Sampler& sample) {
  for (auto [x, y] : pf::each(out, "source_in_a_lambda")) out(x, y, 0) = sample(x - 1, y) / 2;
}

void source_in_a_lambda(const Picture& in, Picture& out) {
  shift_right(out, [&](int x, int y) { return in.clamped(x, y, 0); });  // scalar: cannot be named
}

void source_by_pointer(const Picture& in, Picture& out) {
  const float* first_row = &in(0, 0, 0);
  for (auto [x, y] : pf::each(out, "source_by_pointer"))
    out(x, y, 0) = first_row[x / 2] / 2;  // gather
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(addresses_in_tables)
  CASE(pragmas)
  CASE(declarators)
  CASE(narrow_counters)
  CASE(converted_argument)
  CASE(private_type)
  CASE(type_of_another_function)
  CASE(hidden_type)
  CASE(choices_as_targets)
  CASE(taps_that_stand_still)
  CASE(source_by_pixel)
  CASE(source_in_a_lambda)
  CASE(source_by_pointer)
  return nullptr;
}
