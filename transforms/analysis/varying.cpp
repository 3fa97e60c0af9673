#include "transforms/analysis/varying.hpp"

namespace perforate::transforms {
namespace {

// Everything starts out shared, and is given up until nothing more has to be.
class Finder {
 public:
  explicit Finder(Stage& stage) : stage_(stage), depths_(stage.variables.size()) {
    for (Variable& variable : stage.variables)
      variable.varies = variable.length == Variable::kGrowing;
    stage.variables[stage.coordinates[0]].varies = true;
    while (std::exchange(changed_, false)) visit(stage.body, 0);
  }

 private:
  void vary(int variable) {
    changed_ = !std::exchange(stage_.variables[variable].varies, true) || changed_;
  }

  // `depth` counts the conditions around the statement that pixels disagree on.
  void visit(const Node& node, int depth) {
    const auto any_differs = [&] {
      return std::ranges::any_of(node.children,
                                 [&](const Node& part) { return differs(stage_, part); });
    };
    const auto change = [&](int variable, bool value_differs) {
      if (variable >= 0 && (value_differs || depth > depths_[variable])) vary(variable);
    };
    switch (node.op) {
      case Op::declare: depths_[node.ref] = depth; return change(node.ref, any_differs());
      case Op::assign:
      case Op::fill: return change(variable_changed(node), any_differs());
      case Op::sort: return vary(node.ref);
      case Op::opaque:
        for (const Node& part : node.children) change(variable_changed(part), any_differs());
        return;
      case Op::branch:
      case Op::loop:
        for (std::size_t arm = 1; arm < node.children.size(); ++arm)
          visit(node[arm], depth + differs(stage_, node[0]));
        return;
      case Op::count: {
        const bool bounds_differ = differs(stage_, node[kFirst]) || differs(stage_, node[kStep]) ||
                                   differs(stage_, node[kLimit]);
        if (bounds_differ) vary(node.ref);
        return visit(node[kBody], depth + (bounds_differ || differs(stage_, node[kProceed])));
      }
      case Op::taps:
        return visit(node.children.back(), depth + differs(stage_, node.children.end()[-2]));
      case Op::by_value: return visit(node[1], depth + 1);
      case Op::sum: return visit(node[0], depth);
      case Op::block:
        for (const Node& statement : node.children) visit(statement, depth);
        return;
      default: return;
    }
  }

  Stage& stage_;
  std::vector<int> depths_;  // of each variable's declaration
  bool changed_ = true;
};

bool differs_by_itself(const Stage& stage, const Node& node) {
  if (node.op == Op::variable || node.op == Op::item)
    return node.ref >= 0 && stage.variables[node.ref].varies;
  return node.op == Op::spread;
}

}  // namespace

void find_varying(Stage& stage) {
  const Finder finder(stage);
  stage.body.rewrite([&](Node& node) {
    if (node.op != Op::runtime)
      node.varies =
          differs_by_itself(stage, node) || std::ranges::any_of(node.children, &Node::varies);
  });
}

bool differs(const Stage& stage, const Node& value) {
  if (value.op == Op::runtime) return value.varies;
  return differs_by_itself(stage, value) ||
         std::ranges::any_of(value.children,
                             [&](const Node& part) { return differs(stage, part); });
}

}  // namespace perforate::transforms
