// Runs each case as written and as its variant, on buffers that end with their last pixel.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <optional>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "cases.hpp"

int fallbacks = 0;

namespace {

constexpr double kTolerance = 1e-4;
constexpr double kApproximateShare = 0.02;  // of the range, on average

struct Trial {
  int width;
  int height;
  int gap = 0;
  std::optional<int> overlap = {};  // how many values after the source the result starts

  std::string describe() const {
    return std::to_string(width) + "x" + std::to_string(height) + ", gap " + std::to_string(gap) +
           (overlap ? ", overlap " + std::to_string(*overlap) : "");
  }
};

class Buffer {
 public:
  Buffer(Case::Values values, std::size_t size) : values_(values), bytes_(size * values.bytes) {}

  std::size_t size() const { return bytes_.size() / values_.bytes; }
  void* at(std::size_t index) { return bytes_.data() + index * values_.bytes; }

  // From 0 to 1 for reals, and to 255 for integers.
  void set(std::size_t index, int level) {
    if (!values_.is_real) return void(std::memcpy(at(index), &level, values_.bytes));
    const float value = static_cast<float>(level) / 255;
    std::memcpy(at(index), &value, sizeof value);
  }

  double get(std::size_t index) {
    int whole = 0;
    float real = 0;
    std::memcpy(values_.is_real ? static_cast<void*>(&real) : &whole, at(index), values_.bytes);
    return values_.is_real ? double{real} : whole;
  }

 private:
  Case::Values values_;
  std::vector<unsigned char> bytes_;
};

struct Outcome {
  Buffer result;
  bool threw = false;
};

Outcome run(const Case& filter, const Trial& trial) {
  const int stride = trial.width * filter.channels + trial.gap;
  const int size = std::max(stride * trial.height - trial.gap, 0);
  const int shift = trial.overlap.value_or(0);
  Buffer source(filter.in, size);
  Outcome outcome{Buffer(filter.out, size + std::abs(shift))};
  std::mt19937 random(size);
  for (Buffer* buffer : {&source, &outcome.result}) {
    for (std::size_t index = 0; index < buffer->size(); ++index) {
      const auto x = static_cast<int>(index) % stride / filter.channels;
      const auto y = static_cast<int>(index) / stride;
      buffer->set(index, filter.demands & kApproximate
                             ? 128 + static_cast<int>(100 * std::sin(x / 15.0) * std::cos(y / 11.0))
                             : static_cast<int>(random() % 256));
    }
  }
  try {
    filter.run(trial.overlap ? outcome.result.at(std::max(-shift, 0)) : source.at(0),
               outcome.result.at(std::max(shift, 0)), trial.width, trial.height, stride);
  } catch (const std::exception&) {
    outcome.threw = true;
  }
  return outcome;
}

// Empty if all is well.
std::string fault_of(const Case& written, const Case& variant, const Trial& trial) {
  Outcome wanted = run(written, trial);
  fallbacks = 0;
  Outcome got = run(variant, trial);
  if (got.threw != wanted.threw) return "only one of the two throws";
  const bool is_approximate = (written.demands & kApproximate) != 0;
  double total = 0;
  for (std::size_t index = 0; index < got.result.size(); ++index) {
    const double value = got.result.get(index);
    const double right = wanted.result.get(index);
    total += std::abs(value - right);
    const double slack = written.out.is_real ? kTolerance * std::max(std::abs(right), 1.0) : 0;
    if (!is_approximate && value != right && !(std::abs(value - right) <= slack) &&
        !(std::isnan(value) && std::isnan(right)))
      return "value " + std::to_string(index) + " is " + std::to_string(value) + ", not " +
             std::to_string(right);
  }
  const bool is_ordinary = !trial.overlap && trial.width > 64 && trial.height > 16;
  if (is_ordinary && fallbacks > 0 && !(written.demands & kFallsBack)) return "it ran as written";
  const double share =
      total / static_cast<double>(got.result.size()) / (written.out.is_real ? 1 : 255);
  if (is_approximate && is_ordinary && !(share > 0 && share < kApproximateShare))
    return "its mean error is " + std::to_string(share);
  return "";
}

std::vector<Trial> trials_of(const Case& filter) {
  std::vector<Trial> trials = {{0, 0}, {1, 1}, {3, 5}, {2, 9, 7}, {64, 2}, {67, 19}, {131, 21, 5}};
  if (filter.in.bytes == filter.out.bytes && filter.in.is_real == filter.out.is_real &&
      !(filter.demands & (kApart | kApproximate)))
    for (const int shift : {0, 1, -filter.channels, 37 * filter.channels, -500})
      trials.push_back({37, 17, 0, shift});
  for (Trial& trial : trials)
    if (filter.demands & kNoGaps) trial.gap = 0;
  std::erase_if(trials, [&](const Trial& trial) {
    return std::min(trial.width, trial.height) < filter.least_side;
  });
  return trials;
}

}  // namespace

int main() {
  int failures = 0;
  int index = 0;
  for (; written_cases[index].run != nullptr; ++index) {
    for (const Trial& trial : trials_of(written_cases[index])) {
      const std::string fault = fault_of(written_cases[index], variant_cases[index], trial);
      if (fault.empty()) continue;
      std::printf("%s at %s: %s\n", written_cases[index].name, trial.describe().c_str(),
                  fault.c_str());
      std::fflush(stdout);
      ++failures;
      break;
    }
  }
  std::printf("%d of %d cases agree\n", index - failures, index);
  return failures > 0 || index == 0;
}
