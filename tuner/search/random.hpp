// The search's source of chance.
#pragma once

#include <cstdint>
#include <iterator>
#include <random>
#include <vector>

namespace perforate::tuner {

class Random {
 public:
  // Streams of one seed are independent, so a stored search need not store a generator.
  Random(std::uint64_t seed, std::uint64_t stream) {
    std::seed_seq sequence = {seed, seed >> 32, stream};
    engine_.seed(sequence);
  }

  int below(std::size_t count) { return static_cast<int>(engine_() % count); }
  bool chance(double probability) { return std::bernoulli_distribution(probability)(engine_); }

  int weighted(const std::vector<double>& weights) {
    return std::discrete_distribution<int>(weights.begin(), weights.end())(engine_);
  }

  template <class Range>
  auto pick(const Range& range) {
    return range[below(std::size(range))];
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace perforate::tuner
