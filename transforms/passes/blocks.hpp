// Rearrangements of statements that several passes need.
#pragma once

#include <functional>

#include "transforms/analysis/conditions.hpp"
#include "transforms/passes/work.hpp"

namespace perforate::transforms {

// Replaces each statement, innermost first, by what `rewrite` appends to the list.
using StatementRewriter = std::function<void(Node statement, std::vector<Node>& out)>;
void rewrite_statements(Node& code, const StatementRewriter& rewrite);

// Turns a ?:, && or || into a branch if `needs_branch` says so, and with it those that it is a
// conditional part of. A loop whose condition holds one tests that in its body instead.
void make_branches(Work& work, const std::function<bool(const Node&)>& needs_branch);

// As a loop that tests and steps its counter itself.
std::vector<Node> uncounted(Work& work, Node count);

}  // namespace perforate::transforms
