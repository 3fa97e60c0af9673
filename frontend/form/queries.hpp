// Simple questions about code in the vector form.
#pragma once

#include <set>

#include "frontend/form/stage.hpp"

namespace perforate::form {

bool is_comparison(Op op);
bool is_loop(const Node& node);
// Whether child `index` is evaluated only sometimes, when its parent is.
bool is_conditional_child(const Node& parent, std::size_t index);

Interval interval_of(const Type& type);
// Whether `wide` has every value of `narrow`.
bool holds(const Type& wide, const Type& narrow);

// The variable that this node itself reads or changes; else -1.
int variable_named(const Node& node);
// The variable that this statement or binding itself changes, its declaration aside; else -1.
int variable_changed(const Node& node);
bool mentions(const Node& code, int variable);
std::set<int> changed_variables(const Node& code);

// Whether the code stores this pixel, or any if `image` is -1.
bool writes_pixels(const Node& code, int image = -1);
// Whether running `statements` could change what `value` comes to.
bool disturbs(const Node& statements, const Node& value);

// Whether the node itself could do harm, or fail, where the code as written does not evaluate it.
bool may_trap(const Node& node);

// Whether an access is to the pixel that the stage is at.
bool is_own_pixel(const Stage& stage, const Node& access);

bool leaves(const Node& code, int label);
// Whether every way through the statement ends in a leave, or a failure, that takes it out.
bool always_leaves(const Node& statement);

int size_of(const Node& code);

void substitute(Node& code, int variable, const Node& value);

// `variable = variable (op) term`, conversions aside.
struct Reduction {
  const Node* combination;
  const Node* term;
  bool term_comes_first;
};
std::optional<Reduction> as_reduction(const Node& statement, int variable);

}  // namespace perforate::form
