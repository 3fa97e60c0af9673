// Turns break, continue and return into branches and flags. Lanes can disagree about a branch, but
// not about a jump; and no later pass has to think of one.
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

class Remover {
 public:
  Remover(int label, Node goes_on) : label_(label), goes_on_(std::move(goes_on)) {}

  void within(Node& node) const {
    if (is_loop(node)) {
      Node& condition = node.op == Op::loop ? node[0] : node[kProceed];
      condition = both(goes_on_, condition);
    }
    for (Node& child : node.children)
      if (child.op == Op::block) lower(child.children);
  }

 private:
  void lower(std::vector<Node>& statements) const {
    const auto jump =
        std::ranges::find_if(statements, [&](const Node& node) { return leaves(node, label_); });
    if (jump == statements.end()) return;
    std::vector<Node> rest(std::make_move_iterator(jump + 1),
                           std::make_move_iterator(statements.end()));
    statements.erase(jump + 1, statements.end());
    Node& last = statements.back();
    const auto append_rest = [&](Node& to) {
      std::ranges::move(std::exchange(rest, {}), std::back_inserter(to.children));
    };
    if (last.op == Op::leave) {
      const std::string comment = last.comment;
      last = assign(goes_on_, boolean(false));
      last.comment = comment;
    } else if (last.op == Op::block) {
      append_rest(last);
      lower(last.children);
    } else {
      if (last.op == Op::branch && (always_leaves(last[1]) || always_leaves(last[2])))
        append_rest(last[always_leaves(last[1]) ? 2 : 1]);
      within(last);
      lower(rest);
      if (!rest.empty()) statements.push_back(branch(goes_on_, block(std::move(rest))));
    }
  }

  int label_;
  Node goes_on_;
};

}  // namespace

void remove_jumps(Work& work) {
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    const std::size_t first = out.size();
    std::string comment = std::exchange(node.comment, "");
    if (node.op != Op::leave && node.label >= 0 && leaves(node, node.label)) {
      const Node goes_on = work.define("goes_on", boolean(true), out);
      work.variables[goes_on.ref].is_fixed = false;
      Remover(node.label, goes_on).within(node);
    }
    // Every variable is told apart by number, so a block's own braces mean nothing.
    if (node.op == Op::scope || node.op == Op::block)
      std::ranges::move((node.op == Op::scope ? node[0] : node).children, std::back_inserter(out));
    else
      out.push_back(std::move(node));
    if (out.size() > first) out[first].comment.insert(0, comment);
  });
}

}  // namespace perforate::transforms
