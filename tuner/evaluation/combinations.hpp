// Which values the pf::vary of an entry take together. They are found by calling it, and are
// numbered as a call first meets them, which is the same in every variant.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace perforate::tuner {

inline constexpr std::size_t kMostVaried = 16;

// For each pf::vary, the place of its value; beyond the last one it counts on from the first.
using Combination = std::array<std::uint16_t, kMostVaried>;

// All combinations while they are few. Otherwise each value of each pf::vary occurs twice: once
// with all lists running forwards, and once with every other list running backwards.
class Combinations {
 public:
  const Combination& current() const { return current_; }
  int index() const { return index_; }

  // `counts` are those of the lists that the current combination met. False after the last.
  bool advance(const std::vector<int>& counts);

 private:
  Combination current_ = {};
  int index_ = 0;
  int longest_ = 1;
  bool are_few_ = true;
};

}  // namespace perforate::tuner
