// Hands each comment in a stage's body to the statement that it speaks of.
#pragma once

#include "frontend/ast/source.hpp"

namespace perforate::frontend {

class Comments {
 public:
  explicit Comments(const Source& source) : source_(source) {}

  // Those before the statement, within it and after it on its last line, one to a line. Each is
  // given out once, so inner and earlier statements must ask first. The last statement of a block
  // takes all up to the brace.
  std::string take(TokenRange statement, bool ends_block);

 private:
  const Source& source_;
  std::set<const char*> taken_;
};

}  // namespace perforate::frontend
