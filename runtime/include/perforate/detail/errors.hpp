// How the runtime reports an error, with or without exceptions.
#pragma once

#include <cstdlib>
#include <new>
#include <stdexcept>

#include "perforate/detail/isa.hpp"

#ifndef PERFORATE_EXCEPTIONS
#include <cstdio>
#endif

namespace perforate::detail::inline PERFORATE_ISA {

template <class Error, class... Message>
[[noreturn, gnu::noinline, gnu::cold]] void raise(Message... message) {
#ifdef PERFORATE_EXCEPTIONS
  throw Error(message...);
#else
  std::fprintf(stderr, "%s\n", Error(message...).what());
  std::abort();
#endif
}

}  // namespace perforate::detail::inline PERFORATE_ISA
