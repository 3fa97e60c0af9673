// Addresses, declarators, conversions and pragmas: habits that a rewriter easily gets wrong.
#include <functional>
#include <stdexcept>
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

// The difference is zero where the pixel is at the level, but only with the library's logarithm.
void sign_of_a_difference(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "sign_of_a_difference")) {
    const float own = std::floor(in(x, y, 0) * 255 + 1) / 255;
    float score = 0;
    for (int i = 0; i < 4; ++i) {
      const float level = static_cast<float>(y % 60 * 4 + i + 1) / 255;
      const float stops = std::log2(own) - std::log2(level);  // scalar: 'log2'
      score += stops >= 0 ? 1.0F : 0.0F;
    }
    out(x, y, 0) = score;
  }
}

// Where all weights are denormal, their ratio is still the mean.
void weights_that_underflow(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "weights_that_underflow")) {
    const float weight = std::exp(-88 - 10 * in(x, y, 0) / (1 + in(x, y, 0)));
    out(x, y, 0) = weight > 0 ? weight * 2 / weight : -1;
  }
}

void results_above_the_loop(const Picture& in, Picture& out) {
  float value = -1, peak = 0;
  int bright = 0;
  double total = 0;
  for (auto [x, y] : pf::each(out, "results_above_the_loop")) {
    value = in(x, y, 0);
    if (value > 0.5F) ++bright;
    peak = std::max(peak, value);
    total += value;
    out(x, y, 0) = value / 2;
  }
  const float results = value + peak + static_cast<float>(bright + total);
  for (auto [x, y] : pf::each(out, "after_the_results")) out(x, y, 0) += results;
}

// The pixels before the one that throws are written, and no others.
void error_in_the_middle(const Picture& in, Picture& out) {
  try {
    for (auto [x, y] : pf::each(out, "error_in_the_middle")) {
      if (x == 21 && y == 2) throw std::range_error("far enough");
      out(x, y, 0) = in(x, y, 0) + 1;
    }
  } catch (const std::range_error&) {
    out(0, 0, 0) = -1;
  }
  for (auto [x, y] : pf::each(out, "after_the_error")) out(x, y, 0) *= 2;
}

void searches(const Picture& in, Picture& out) {
  static const float kStops[] = {0.1F, 0.3F, 0.6F, 0.9F};
  struct Tap {
    float value, weight;
  };
  for (auto [x, y] : pf::each(out, "searches")) {
    Tap taps[3];
    float values[3];
    for (int i = 0; i < 3; ++i) taps[i] = {values[i] = in.clamped(x + i, y, 0), float(i + 1)};
    const auto is_lower = [](const Tap& a, const Tap& b) { return a.value < b.value; };
    const auto is_bright = [](float value) { return value > 0.5F; };
    float score = std::min_element(taps, taps + 3, is_lower)->weight;  // gather
    score += 4 * std::max_element(taps, taps + 3, is_lower)->weight;   // gather
    score += 16 * float(std::find_if(values, values + 3, is_bright) - values);
    if (std::all_of(values, values + 3, is_bright)) score += 64;
    if (std::any_of(values, values + 3, is_bright)) score += 128;
    std::transform(values, values + 3, values, [](float value) { return 1 - value; });
    out(x, y, 0) = score + 256 * float(std::upper_bound(kStops, kStops + 4, values[1]) - kStops);
  }
}

void pointer_above_the_loop(const Picture& in, Picture& out) {
  const std::vector<float> weights{1, 2, 4};
  const float* weight;
  for (auto [x, y] : pf::each(out, "pointer_above_the_loop")) {
    weight = weights.data();
    float taps[5];
    for (int i = 0; i < 5; ++i) taps[i] = in.clamped(x + i, y, 0);
    const auto [least, most] = std::minmax({taps[0], taps[1], taps[2]});
    std::sort(taps, taps + 5, std::greater<>());
    float sum = most - 2 * least + std::abs(taps[0] * -taps[4]);
    for (int i = 0; i < 3; ++i) sum += *weight++ * taps[i];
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
  CASE(sign_of_a_difference)
  CASE(weights_that_underflow)
  CASE(results_above_the_loop)
  CASE(error_in_the_middle)
  CASE(searches)
  CASE(pointer_above_the_loop)
  CASE(source_by_pixel)
  CASE(source_in_a_lambda)
  CASE(source_by_pointer)
  return nullptr;
}
