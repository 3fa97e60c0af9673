// Parses a pipeline, and works out all that no schedule affects.
#pragma once

#include "transforms/passes/work.hpp"

namespace perforate::transforms {

struct Prepared {
  explicit Prepared(const frontend::ParseOptions& options);
  Prepared(const Prepared&) = delete;
  Prepared& operator=(const Prepared&) = delete;

  Pipeline pipeline;
  std::vector<Findings> findings;  // by loop, with nothing skipped
  Storage storage;
  std::set<int> binned;  // the scatter stages that are vectorised
};

}  // namespace perforate::transforms
