// The pragmas above plain loops.
#pragma once

#include "frontend/ast/directives.hpp"
#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// A loop of C++'s own, and not one over pf::each.
bool is_plain_loop(const clang::Stmt* stmt);

// `#pragma perforate stage(name)` or `taps(name)`.
struct Mark {
  bool is_stage = false;
  std::string name;
  Location location;
};

class Marks {
 public:
  // Throws UserError for a line that is malformed, or stands above no loop. The lines become
  // comments in the pipeline's files, so that no compiler warns of them.
  Marks(const Program& program, const Directives& directives, Pipeline& pipeline);

  const Mark* above(const clang::Stmt* loop) const;

  // Where the loop's text begins, with the pragmas that only a loop may follow.
  std::size_t start_of(const clang::Stmt* loop, std::size_t offset) const;

  // Why OpenMP needs the loop to stay one, if it does.
  std::optional<Reason> openmp_obstacle(const clang::Stmt* loop) const;

 private:
  int token_after(const PragmaLine& line) const;

  const Program& program_;
  std::map<int, Mark> marks_;                     // by the first token of the loop
  std::multimap<int, const PragmaLine*> openmp_;  // likewise
};

}  // namespace perforate::frontend
