// Most of the time to compile a variant goes into functions of the runtime that the searchable
// variant holds already. With Clang a finalist leaves those out, and is linked with the searchable
// variant's object instead. They are too large to be inlined, so the same instructions run.
#pragma once

#include <set>
#include <string>
#include <string_view>

namespace perforate::tuner {

using Symbols = std::set<std::string, std::less<>>;

struct ObjectSymbols {
  Symbols shared;   // large functions of the runtime, in which no code of the user's can lie
  std::string own;  // one to a line: the names that a finalist defines again
};

// From what `nm -P --defined-only` prints.
ObjectSymbols read_symbols(const std::string& listing);

// LLVM's assembly, with those of its inline functions only declared.
std::string without_bodies(std::string_view assembly, const Symbols& functions);

// The lines with which a file begins, as long as they include libraries' headers such as <cmath>.
std::string leading_includes(const std::string& source);

}  // namespace perforate::tuner
