// Keeps an evaluator busy with a search's jobs. No job waits for another, or for its generation.
#pragma once

#include <functional>

#include "tuner/search/search.hpp"

namespace perforate::tuner {

// Hands out jobs until the time that `stop` gives, which may move, or until there are none. Those
// that are out by then have `grace` seconds more. `recorded` follows each measurement.
void drive(Search& search, Evaluator& evaluator, const std::function<double()>& stop, double grace,
           const std::function<void(const Job&, const Measurement&)>& recorded);

}  // namespace perforate::tuner
