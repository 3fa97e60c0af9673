// The part of the user's text that a translation may have drawn on.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

struct Span {
  clang::FileID file;
  unsigned begin = 0;
  unsigned end = 0;
  unsigned lead = 0;  // where the token before it stands, if that is in the same file

  bool overlaps(const Span& other) const {
    return file == other.file && begin < other.end && other.begin < end;
  }
  bool contains(const Span& other) const {
    return file == other.file && begin <= other.begin && other.end <= end;
  }
};

// Names are followed as spelled, without regard to scope, so this errs towards too much.
struct Reach {
  // The rewritten stages, and the declarations of all that they name, and so on.
  std::vector<Span> code;
  // The functions that hold those stages, and those that alone decide their arguments.
  std::vector<Span> surroundings;

  std::set<std::string> names;     // all in `code`
  std::set<std::string> declared;  // those of them that the user declares
  // Variables and functions whose every use the analysis had to see.
  std::set<std::string> watched_locals;
  std::set<std::string> watched_globals;
};

Reach find_reach(const Program& program, const Pipeline& pipeline);

}  // namespace perforate::frontend
