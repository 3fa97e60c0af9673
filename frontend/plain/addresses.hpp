// Splits an address into a column, a row and a channel. Any split that adds up is right; a good one
// makes reads follow the stage's coordinates.
#pragma once

#include "frontend/plain/accesses.hpp"

namespace perforate::frontend::plain {

// offset + steps[0] * at[0] + steps[1] * at[1] + steps[2] * at[2], in bytes.
struct Split {
  Polynomial offset;
  Polynomial steps[3];
  Polynomial at[3];
};

// Nothing if the address looks like one in a table. `known_steps` are those of other images'
// pixels.
std::optional<Split> split_address(Algebra& algebra, const Access& access,
                                   const std::vector<Polynomial>& known_steps);

// With the first two steps given. Nothing if the rest is no channel.
std::optional<Split> split_along(Algebra& algebra, const Access& access, const Polynomial& step,
                                 const Polynomial& stride);

// Takes the term that goes from plane to plane out of `bytes`, and gives its step and its counter.
std::optional<std::pair<Polynomial, Polynomial>> take_planes(Algebra& algebra, Polynomial& bytes,
                                                             const Polynomial& step,
                                                             const Polynomial& stride,
                                                             const Path& path);

}  // namespace perforate::frontend::plain
