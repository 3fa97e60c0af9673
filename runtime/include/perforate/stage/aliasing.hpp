// Notices a caller that passes one image for two parameters. A stage checks the images that it
// names by itself; this covers those that it reaches through pointers, lambdas or a choice.
#pragma once

#include "perforate/detail/isa.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Stands at the top of each function that other files may call with several images.
class AliasWatch {
 public:
  template <class... Images>
  explicit AliasWatch(const Images&... images) : outer_(raised()) {
    const void* const all[] = {&images...};
    for (const void* const& a : all)
      for (const void* const& b : all) raised() = raised() || (&a != &b && a == b);
  }
  AliasWatch(const AliasWatch&) = delete;
  AliasWatch& operator=(const AliasWatch&) = delete;
  ~AliasWatch() { raised() = outer_; }

  static bool all_distinct() { return !raised(); }

 private:
  static bool& raised() {
    static thread_local bool flag = false;
    return flag;
  }

  bool outer_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA
