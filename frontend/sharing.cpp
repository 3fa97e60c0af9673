#include "frontend/sharing.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "frontend/form/build.hpp"
#include "frontend/form/queries.hpp"

namespace perforate::frontend {
namespace {

using namespace form;

// Follows one variable through a pixel.
class Setting {
 public:
  Setting(const Stage& stage, const Node& code, int variable)
      : described_(stage.variables[variable]), ref_(variable) {
    visit(code);
  }

  const Node* carried = nullptr;  // a read of what an earlier pixel left
  bool is_proven = true;          // every read is certain to follow a write

 private:
  void read(const Node& node) {
    if (!seems_set_ && !carried) carried = &node;
    is_proven = is_proven && is_set_;
  }

  bool fills_all(const Node& fill) const {
    if (fill[0].value != 0) return false;
    return described_.length == Variable::kGrowing ? fill[1].same_code(*described_.outer_size)
                                                   : fill[1].value == described_.length;
  }

  // What follows a leave may be skipped, so a scope that can be left proves nothing.
  void visit(const Node& node) {
    const bool was_set = is_set_;
    if (variable_changed(node) == ref_ && (node.op == Op::assign || node.op == Op::fill)) {
      for (const Node& child : node.op == Op::fill ? node.children : node[0].children) visit(child);
      if (node.op == Op::assign) visit(node[1]);
      seems_set_ = true;
      is_set_ = is_set_ || (node.op == Op::fill ? fills_all(node) : !described_.is_array());
    } else if (node.op == Op::branch) {
      const bool seemed_set = seems_set_;
      visit(node[0]);
      visit(node[1]);
      const bool after_then = std::exchange(is_set_, was_set) || always_leaves(node[1]);
      const bool seems_after_then = std::exchange(seems_set_, seemed_set) || always_leaves(node[1]);
      visit(node[2]);
      is_set_ = after_then && (is_set_ || always_leaves(node[2]));
      seems_set_ = described_.is_array()
                       ? seems_after_then || seems_set_
                       : seems_after_then && (seems_set_ || always_leaves(node[2]));
    } else {
      for (const Node& child : node.children) visit(child);
      if (variable_named(node) == ref_ && node.op != Op::reserve) read(node);
      if (is_loop(node) || node.op == Op::scope) is_set_ = was_set;
    }
  }

  const Variable& described_;
  int ref_;
  bool is_set_ = false;
  bool seems_set_ = false;  // if loops have a turn, and the items that are read are those set
};

bool is_reduction(const Stage& stage, int variable) {
  int mentions = 0;
  std::vector<const Node*> steps;
  stage.body.walk([&](const Node& node) {
    mentions += variable_named(node) == variable;
    if (const std::optional<Reduction> step = as_reduction(node, variable))
      steps.push_back(step->combination);
  });
  const auto kind = [](const Node* step) {
    return std::tuple(step->op == Op::subtract ? Op::add : step->op, step->name,
                      step->type.spelling);
  };
  return mentions == 2 * static_cast<int>(steps.size()) &&
         std::ranges::all_of(steps, [&](const Node* step) { return kind(step) == kind(steps[0]); });
}

// A member that the stage leaves alone, of a struct that it changes.
void read_from_outside(Stage& stage, int variable) {
  const Variable& described = stage.variables[variable];
  stage.body.rewrite([&](Node& node) {
    if (node.is_variable(variable)) node = *described.outer;
    if (node.op == Op::item && node.ref == variable) node = described.outer_item(node[0]);
  });
}

std::string name_for_people(const Variable& shared) {
  const std::string& name =
      shared.outer->find([](const Node& node) { return node.op == Op::outer; })->name;
  return name.starts_with("::") ? name.substr(2) : name;
}

}  // namespace

bool is_set_before_it_is_read(const Stage& stage, const Node& code, int variable) {
  return Setting(stage, code, variable).is_proven;
}

std::optional<Reason> find_sharing(Stage& stage) {
  const std::set<int> changed = changed_variables(stage.body);
  const auto count = static_cast<int>(stage.variables.size());
  for (int index = 0; index < count; ++index)
    if (stage.variables[index].outer && !changed.contains(index)) read_from_outside(stage, index);
  for (const int index : changed) {
    Variable& variable = stage.variables[index];
    if (!variable.outer) continue;
    const Setting setting(stage, stage.body, index);
    if (!setting.carried)
      variable.sharing =
          setting.is_proven ? Variable::Sharing::temporary : Variable::Sharing::unproven;
    else if (is_reduction(stage, index))
      variable.sharing = Variable::Sharing::reduction;
    else
      return Reason{setting.carried->location,
                    "carries '" + name_for_people(variable) + "' from one pixel to the next"};
  }
  return std::nullopt;
}

}  // namespace perforate::frontend
