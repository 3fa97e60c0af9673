// How far a table of indices leads, for a stage that reads an image through one.
#pragma once

#include "perforate/detail/shape.hpp"

namespace perforate::detail {

// Of the entries from `first` to `last`.
template <bool Greatest, class Table>
PERFORATE_PER_ISA int furthest_entry(const Table& table, int first, int last) {
  int furthest = Greatest ? -1 : INT_MAX / 2;
  for (int index = first; index <= last; ++index) {
    const auto entry = static_cast<int>(table[index]);
    furthest = Greatest ? max(furthest, entry) : min(furthest, entry);
  }
  return furthest;
}

}  // namespace perforate::detail
