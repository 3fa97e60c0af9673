// Lowers one stage. The passes run in this order:
//  1. weighted sums over on-demand images get their taps merged, which changes their reads;
//  2. reads are sorted into windows and gathers, and congruence proofs simplify both;
//  3. uniformity splits the body, last, as it depends on what the others left;
// then come the set-up, and the body for each kind of strip that the plan needs.
#pragma once

#include "transforms/compiler.hpp"
#include "transforms/emit/plans.hpp"
#include "transforms/passes/storage.hpp"

namespace perforate::transforms {

struct Lowering {
  const Pipeline& pipeline;
  const Storage& storage;
  const Plans& plans;
  const EmitOptions& options;
};

// The block that replaces the stage's loop, and ends with that loop as written.
std::string emit_stage(const Lowering& lowering, int loop, StageBody stage,
                       std::vector<std::string>& explanations);

}  // namespace perforate::transforms
