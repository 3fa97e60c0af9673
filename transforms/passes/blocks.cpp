#include "transforms/passes/blocks.hpp"

#include "transforms/analysis/scene.hpp"

namespace perforate::transforms {
namespace {

class BranchMaker {
 public:
  BranchMaker(Work& work, const std::function<bool(const Node&)>& test)
      : work_(work), test_(test) {}

  void statement(Node node, std::vector<Node>& out) {
    if (node.op == Op::loop && node[0].find(test_)) {
      const Node goes_on = add("goes_on", boolean(true), out);
      std::vector<Node> turn;
      statement(assign(goes_on, node[0]), turn);
      turn.push_back(branch(goes_on, std::move(node[1])));
      node.children = {goes_on, block(std::move(turn))};
    }
    const std::size_t first = out.size();
    for_operands(node, [&](Node& operand) { value(operand, out); });
    if (out.size() > first) std::swap(out[first].comment, node.comment);
    out.push_back(std::move(node));
  }

 private:
  Node add(const std::string& name, Node first, std::vector<Node>& out) {
    Node result = work_.define(name, std::move(first), out);
    work_.variables[result.ref].is_fixed = false;
    return result;
  }

  void value(Node& node, std::vector<Node>& out) {
    const bool is_choice =
        node.op == Op::select || node.op == Op::logical_and || node.op == Op::logical_or;
    if (!is_choice ||
        !(test_(node) || std::any_of(node.children.begin() + 1, node.children.end(),
                                     [&](const Node& arm) { return arm.find(test_); }))) {
      for (Node& child : node.children) value(child, out);
      return;
    }
    value(node[0], out);
    const Node result = add("chosen", node.op == Op::select ? zero(node.type) : node[0], out);
    Node arms[2];
    for (std::size_t arm = 1; arm < node.children.size(); ++arm)
      statement(assign(result, node[arm]), arms[arm - 1].children);
    const Node condition = node.op == Op::select        ? node[0]
                           : node.op == Op::logical_and ? result
                                                        : negation(result);
    out.push_back(branch(condition, std::move(arms[0]), std::move(arms[1])));
    node = result;
  }

  Work& work_;
  const std::function<bool(const Node&)>& test_;
};

}  // namespace

void rewrite_statements(Node& code, const StatementRewriter& rewrite) {
  code.rewrite([&](Node& node) {
    if (node.op != Op::block) return;
    for (Node& statement : std::exchange(node.children, {}))
      rewrite(std::move(statement), node.children);
  });
}

void make_branches(Work& work, const std::function<bool(const Node&)>& needs_branch) {
  BranchMaker maker(work, needs_branch);
  rewrite_statements(
      work.body, [&](Node node, std::vector<Node>& out) { maker.statement(std::move(node), out); });
}

std::vector<Node> uncounted(Work& work, Node count) {
  const Node counter = work.name(count.ref);
  work.variables[count.ref].is_fixed = false;
  count[kBody].children.push_back(assign(counter, counter + count[kStep]));
  Node loop = make(
      Op::loop, {},
      {both(count[kProceed], binary(count.test, counter, count[kLimit])), std::move(count[kBody])});
  loop.location = count.location;
  std::vector<Node> statements{declare(count.ref, count[kFirst]), std::move(loop)};
  statements[0].comment = count.comment;
  return statements;
}

}  // namespace perforate::transforms
