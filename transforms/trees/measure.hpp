// A graph's bias and peak error, found by running it on vectors of inputs.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "perforate/detail/simd.hpp"
#include "transforms/trees/graph.hpp"

namespace perforate::trees {

inline constexpr int kMaxInputs = 16;
// A graph is measured only if 2^kMaxCaseBits inputs or fewer show all of its behaviour.
inline constexpr int kMaxCaseBits = 26;
// No rounding to integers does better.
inline constexpr double kLeastPeak = 0.5;

// Searches are limited by counting steps, so that their answers do not depend on the machine.
// A step is about one op on one Batch.
using Work = std::int64_t;

// In levels. Both are dyadic fractions, which a double holds exactly.
struct Quality {
  double bias = 0;
  double peak = 0;
};

// An unbiased graph.
struct Tree {
  Graph graph;
  double peak = 0;
  bool peak_is_bound = false;

  bool optimal() const { return peak == kLeastPeak; }
  // Lower is better. Rounding up is the cheaper direction on x86.
  auto rank() const { return std::tuple(peak, graph.size(), graph.roundings_down()); }
};

// Keeps the earlier of two equally good trees.
void keep_better(std::optional<Tree>& best, const std::optional<Tree>& candidate);

// One node's values for 64 inputs.
struct Batch {
  static constexpr int kCases = 64;
  static constexpr int kLanes = 8;
  std::array<detail::Vector<std::uint16_t, kLanes>, kCases / kLanes> parts;
};

Batch average(const Batch& a, const Batch& b, Round round);
// Computes the ops' nodes from the inputs at the front of `nodes`.
void evaluate(const Graph& graph, std::vector<Batch>& nodes);

// One batch of random inputs: enough to reject nearly every graph with too large an error.
class Probe {
 public:
  explicit Probe(const Kernel& kernel);

  const std::vector<Batch>& inputs() const { return inputs_; }
  bool within(const Batch& output, double peak) const;

 private:
  std::vector<Batch> inputs_;
  Batch exact_;
  int shift_;
};

// Over all inputs; nothing if there are too many. An input that passes through n ops repeats its
// errors every 2^n levels; `period_bits` is for callers who know of a shorter period.
std::optional<Quality> measure(const Graph& graph, int period_bits = 16);

// The graph's tree if it has no bias and no error above `peak`. Quick to say no.
std::optional<Tree> verify(const Graph& graph, double peak, Work& work);

// The best unbiased choice of rounding directions for a graph, within `peak`. Gives up at `limit`.
std::optional<Tree> best_rounding(const Graph& shape, const Probe& probe, double peak, Work limit,
                                  Work& work);

}  // namespace perforate::trees
