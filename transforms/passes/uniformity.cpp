#include "transforms/passes/uniformity.hpp"

#include <algorithm>

namespace perforate::transforms {
namespace {

// Times 64 lanes, on a thread's stack.
constexpr long long kMaxBytesPerLane = 4096;

const Node* unconditional_step(const Node& node) {
  if (node.kind == Kind::unary && (node.op == "++" || node.op == "--") &&
      node[0].ungrouped().kind == Kind::variable && node.type.is_number())
    return &node;
  for (std::size_t index = 0; index < node.children.size(); ++index)
    if (!is_conditional_child(node, index))
      if (const Node* step = unconditional_step(node[index])) return step;
  return nullptr;
}

}  // namespace

Uniformity::Uniformity(const StageBody& stage) : stage_(stage), containers_(stage) {
  const Variable& x = stage.variables[stage.coordinates[0]];
  varying_.insert(stage.coordinates[0]);
  if (stage.unsplittable) note_scalar(stage.unsplittable->location, stage.unsplittable->text);
  if (x.is_pinned) note_scalar(x.location, "'" + x.name + "' is used by a lambda or in a type");
  if (scalar_reason_) whole_.insert(&stage.body);
  // Everything starts out shared, and is given up until nothing more has to be.
  while (std::exchange(changed_, false)) visit(stage.body, {0, &stage.body, 0});
}

bool Uniformity::varies(const Node& node) const {
  return node.find([&](const Node& part) {
    if (part.kind == Kind::variable)
      return varies(part.ref) && containers_.owner_of(part.ref) != part.ref;
    if (part.kind == Kind::access) return stage_.images[part.ref].is_target;
    return holds_lanes(containers_.element_of(part)) || holds_lanes(containers_.pushed_by(part)) ||
           std::ranges::any_of(part.declares, [&](int variable) { return varies(variable); });
  });
}

Role Uniformity::role(const Node& statement) const {
  if (whole_.contains(&statement) || glued_.contains(&statement)) return Role::per_lane;
  if (!varies(statement)) return Role::shared;
  switch (statement.kind) {
    case Kind::block: return Role::structure;
    case Kind::branch:
      if (!varies(statement[0])) return Role::structure;
      return has_shared_loop(statement) ? Role::masked : Role::per_lane;
    case Kind::loop: {
      const bool header_varies =
          std::ranges::any_of(statement.declares, [&](int variable) { return varies(variable); }) ||
          std::ranges::any_of(statement.children, [&](const Node& part) {
            return &part != &body_of(statement) && varies(part);
          });
      return header_varies ? Role::per_lane : Role::structure;
    }
    default: return Role::per_lane;
  }
}

bool Uniformity::has_shared_loop(const Node& code) const {
  if (code.kind == Kind::loop) return role(code) != Role::per_lane;
  if (code.kind != Kind::block && code.kind != Kind::branch) return false;
  return !is_glued(code) && std::ranges::any_of(code.children, [&](const Node& child) {
    return has_shared_loop(child);
  });
}

const Node* Uniformity::shared_step(const Node& statement) const {
  if (statement.kind != Kind::expression || is_glued(statement)) return nullptr;
  const Node* step = unconditional_step(statement);
  if (step == nullptr) return nullptr;
  const int counter = (*step)[0].ungrouped().ref;
  int mentions = 0;
  statement.walk(
      [&](const Node& node) { mentions += node.kind == Kind::variable && node.ref == counter; });
  return mentions == 1 && !varies(counter) ? step : nullptr;
}

void Uniformity::make_varying(int variable) {
  if (stage_.variables[variable].is_local) changed_ |= varying_.insert(variable).second;
}

void Uniformity::note_scalar(const Location& where, const std::string& why) {
  if (!scalar_reason_) scalar_reason_ = Reason{where, why};
}

void Uniformity::keep_whole(const Node& loop, const Node& jump) {
  changed_ |= whole_.insert(&loop).second;
  note_scalar(jump.location, "pixels disagree on this '" + jump.op + "'");
}

void Uniformity::visit(const Node& statement, const Context& context) {
  switch (role(statement)) {
    case Role::shared: return visit_shared(statement, context);
    case Role::per_lane: return visit_per_lane(statement, context);
    case Role::masked:
      visit_per_lane(statement[0], context);
      for (std::size_t arm = 1; arm < statement.children.size(); ++arm)
        visit_block(statement[arm], {context.depth + 1, context.loop, context.loop_depth});
      return;
    case Role::structure: break;
  }
  if (statement.kind == Kind::block) return visit_block(statement, context);
  for (const int variable : statement.declares) depths_[variable] = context.depth;
  const bool is_loop = statement.kind == Kind::loop;
  for (const Node& part : statement.children) {
    if (part.kind == Kind::block)
      visit_block(part, is_loop ? Context{context.depth, &statement, context.depth} : context);
    else
      visit_shared(part, context);
  }
}

bool Uniformity::can_expand(const Node& declaration) const {
  const bool is_single = declaration.declares.size() == 1 || declaration.op == "bindings";
  return is_single && std::ranges::all_of(declaration.declares, [&](int declared) {
           const Variable& variable = stage_.variables[declared];
           if (variable.is_pinned || variable.bytes > kMaxBytesPerLane) return false;
           return variable.form == Variable::Form::vector
                      ? containers_.owner_of(declared) == declared
                      : variable.form != Variable::Form::opaque;
         });
}

void Uniformity::visit_block(const Node& block, const Context& context) {
  bool gluing = false;
  for (const Node& statement : block.children) {
    if (gluing) changed_ |= glued_.insert(&statement).second;
    visit(statement, context);
    if (gluing || statement.kind != Kind::declaration || role(statement) != Role::per_lane ||
        can_expand(statement))
      continue;
    // What cannot have a copy for each lane must live and die within one lane's turn.
    gluing = true;
    changed_ |= containers_.demote(statement.declares[0]);
    if (std::any_of(&statement + 1, block.children.data() + block.children.size(),
                    [](const Node& later) { return later.contains(Kind::loop); }))
      note_scalar(statement.location, "'" + stage_.variables[statement.declares[0]].name +
                                          "' cannot be given a copy for each pixel of a strip");
  }
}

// Under a mask, shared code may change only what was declared under that mask.
void Uniformity::visit_shared(const Node& code, const Context& context) {
  code.walk([&](const Node& node) {
    if (node.kind != Kind::lambda)
      for (const int variable : node.declares) depths_[variable] = context.depth;
  });
  code.walk([&](const Node& node) {
    if (node.kind != Kind::variable || !mutates(node.use)) return;
    const int container = containers_.owner_of(node.ref);
    const int changed = container >= 0 ? container : node.ref;
    if (depth_of(changed) == context.depth) return;
    if (holds_lanes(container)) changed_ |= containers_.demote(container);
    make_varying(changed);
  });
  if (const Node* jump = jump_out_of(code); jump && context.depth != context.loop_depth)
    keep_whole(*context.loop, *jump);
}

void Uniformity::visit_per_lane(const Node& statement, const Context& context) {
  if (const Node* jump = jump_out_of(statement); jump && &statement != &stage_.body)
    keep_whole(*context.loop, *jump);
  const Node* step = shared_step(statement);
  if (step) visit_shared(*step, context);
  const bool stands_alone = !is_glued(statement) && !whole_.contains(&statement);
  const Node* action =
      statement.kind == Kind::expression && stands_alone ? &statement[0].ungrouped() : nullptr;

  statement.walk([&](const Node& node) {
    if (node.kind == Kind::lambda && !node.declares.empty()) return;
    for (const int variable : node.declares) {
      depths_[variable] = context.depth;
      make_varying(variable);
      const bool sized_alike = stage_.variables[variable].form != Variable::Form::vector ||
                               node.children.empty() || !varies(node[0]);
      if (&node != &statement || !stands_alone || !sized_alike)
        changed_ |= containers_.demote(variable);
    }
    if (node.kind == Kind::variable && mutates(node.use) &&
        (!step || &node != &(*step)[0].ungrouped())) {
      const int container = containers_.owner_of(node.ref);
      make_varying(container >= 0 ? container : node.ref);
    }
    // Only a push that every lane makes can grow a vector for all of them.
    const int pushed = containers_.pushed_by(node);
    if (pushed >= 0 && (&node != action || depth_of(pushed) != context.depth || step))
      changed_ |= containers_.demote(pushed);
    for (const int container : {containers_.sorted_by(node), containers_.resized_by(node)})
      if (holds_lanes(container)) changed_ |= containers_.demote(container);

    if (node.kind == Kind::loop && !whole_.contains(&node) && &node == &statement && stands_alone)
      note_scalar(node.location, "this loop's length differs from pixel to pixel");
    if (node.is_scalar_call && varies(node))
      note_scalar(node.location,
                  "a maths function's result decides an integer or a branch, so it must be the "
                  "library's to the last bit");
    const bool works_on_memory = node.kind == Kind::call && node.may_trap && !node.op.empty();
    if (works_on_memory && varies(node))
      note_scalar(node.location, "'" + node.op + "' has no form for a whole strip");
  });
}

}  // namespace perforate::transforms
