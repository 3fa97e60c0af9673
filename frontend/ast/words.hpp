// Source text as tokens, without preprocessing: the only view there is of a skipped branch.
#pragma once

#include "frontend/ast/clang.hpp"

namespace perforate::frontend {

using Words = std::vector<std::string>;

struct Line {
  std::string directive;        // such as "define"; empty for a run of code
  Words words;                  // after the directive's name
  bool has_parameters = false;  // a #define of a macro like a function
};

std::vector<Line> lines_of(llvm::StringRef text);
Words words_of(llvm::StringRef text);

bool is_name(llvm::StringRef word);

// The offset after the line break that ends the directive at `offset`.
std::size_t end_of_directive(llvm::StringRef text, std::size_t offset);

// The index after the bracket that closes the one at `open`.
std::size_t after_brackets(const Words& words, std::size_t open);

// Without the words that change no value: attributes, pragmas, linkage, hints, and the macros in
// `decorations`.
Words undecorated(const Words& words, const std::set<std::string>& decorations);

}  // namespace perforate::frontend
