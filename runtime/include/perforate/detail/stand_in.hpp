// Holds the pixels of a local buffer that only stages touch, as a lazy image would. The buffer
// itself is made and filled only if some code needs it after all; stage/region.hpp does that.
#pragma once

#include <cstdint>

#include "perforate/detail/pixels.hpp"

namespace perforate::detail {

struct StandIn {
  PERFORATE_PER_ISA StandIn() = default;
  StandIn(const StandIn&) = delete;
  StandIn& operator=(const StandIn&) = delete;
  PERFORATE_PER_ISA ~StandIn() { delete place; }

  // For the argument of a vector's constructor.
  template <class Size>
  PERFORATE_PER_ISA std::size_t put_off(Size count) {
    size = static_cast<std::size_t>(count);
    return 0;
  }

  void* items = nullptr;                                                // the buffer's variable
  std::uintptr_t (*allocate)(void* items, std::size_t size) = nullptr;  // gives its start
  std::size_t size = 0;
  bool is_made = false;
  Deferred* place = nullptr;  // where in the buffer the pixels belong; owned
  RawPixels pixels;
};

}  // namespace perforate::detail
