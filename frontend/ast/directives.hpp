// What the preprocessor did in the user's files: conditionals, macro expansions and pragmas.
#pragma once

#include <clang/Lex/Preprocessor.h>

#include "frontend/ast/clang.hpp"

namespace perforate::frontend {

struct Conditional {
  // Offsets in the file.
  struct Branch {
    unsigned directive = 0;  // of its name, such as `ifdef`
    bool is_else = false;
  };

  clang::FileID file;
  std::vector<Branch> branches;
  unsigned end = 0;  // of the name `endif`
  int taken = -1;
};

struct Expansion {
  std::string name;
  const clang::MacroInfo* macro = nullptr;
  clang::CharSourceRange call;  // of the outermost macro, in a file
};

struct PragmaLine {
  clang::SourceLocation location;  // in a file
  std::string text;                // after its first word
};

struct Directives {
  std::vector<Conditional> conditionals;  // in the order in which they begin
  std::vector<Expansion> expansions;      // but for those that a library's macro asked for
  std::vector<PragmaLine> openmp_lines;
  std::vector<PragmaLine> marks;  // #pragma perforate
};

// Fills `directives` as the preprocessor runs.
void watch_directives(clang::Preprocessor& preprocessor, Directives& directives);

// Not a library's, nor the compiler's or the command line's.
bool is_in_user_file(const clang::SourceManager& sources, clang::SourceLocation location);

}  // namespace perforate::frontend
