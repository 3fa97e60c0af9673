// Nests of loops that only add up a window's pixels with fixed weights, or keep the least or the
// greatest of them.
#pragma once

#include "transforms/analysis/windows.hpp"

namespace perforate::transforms {

// total = total <op> weight * window.value, at each tap.
struct WindowReduction {
  Op op = Op::add;  // or minimum, or maximum
  Node total;
  Node weight = integer(1);
  TapWindow window;

  bool has_whole_weights = true;
  bool is_divided = false;        // by other than a power of two
  Type narrowest_real = kDouble;  // in which any part of the sum is rounded
  bool may_reorder = false;       // as in Node
  bool starts_at_zero = false;
  std::optional<long long> start;  // of an integer total, if it is known
  bool is_alone = true;            // nothing else in the nest goes into the total
  bool keeps_nan = false;          // a tap that is NaN may replace the total
  std::optional<Node> call;        // of fmin or fmax, if that is how it is spelled
};

// Nothing unless that is all that the nest does.
std::optional<std::vector<WindowReduction>> reductions_in(const Windows& windows, const Node& nest);
std::optional<WindowReduction> reduction_of(const Windows& windows,
                                            const std::vector<Update>& updates,
                                            const Update& update);

}  // namespace perforate::transforms
