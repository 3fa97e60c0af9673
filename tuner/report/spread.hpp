// How far an error is likely to stray on pictures that the tuner has not seen.
#pragma once

#include <optional>
#include <vector>

namespace perforate::tuner {

// Each holds nine times in ten, for pictures of the same kind as those measured.
struct Spread {
  double least_on_one = 0;
  double most_on_one = 0;
  double least_mean = 0;  // over many
  double most_mean = 0;
};

// From the error on each image; nothing for fewer than three.
std::optional<Spread> spread_of(const std::vector<double>& errors);

}  // namespace perforate::tuner
