#include "transforms/passes/continues.hpp"

namespace perforate::transforms {
namespace {

bool ends_with_continue(const Node& block) {
  return !block.children.empty() && block.children.back().kind == Kind::jump &&
         block.children.back().op == "continue";
}

// After `block`, the next iteration begins.
void simplify_tail(Node& block) {
  std::vector<Node> statements = std::move(block.children);
  for (auto at = statements.begin(); at != statements.end(); ++at) {
    if (at->kind != Kind::branch || at->children.size() != 2 || !ends_with_continue((*at)[1]))
      continue;
    at->children.push_back(make_block({at + 1, statements.end()}));
    at->text = {"if (", ") ", " else ", ""};
    at->comment += (*at)[1].children.back().comment;  // the `continue` itself is about to go
    statements.erase(at + 1, statements.end());
    break;
  }
  const Location location = block.location;
  const std::string comment = block.comment;
  block = make_block(std::move(statements));
  if (ends_with_continue(block))
    block = make_block({block.children.begin(), block.children.end() - 1});
  block.location = location;
  block.comment = comment;
  if (block.children.empty()) return;
  Node& last = block.children.back();
  if (last.kind == Kind::block) simplify_tail(last);
  for (std::size_t arm = 1; last.kind == Kind::branch && arm < last.children.size(); ++arm)
    simplify_tail(last.children[arm]);
}

void simplify_loops(Node& node) {
  if (node.kind == Kind::loop && !node.children.empty())
    simplify_tail(node.op == "do" ? node.children.front() : node.children.back());
  for (Node& child : node.children) simplify_loops(child);
}

}  // namespace

void remove_continues(Node& stage_body) {
  simplify_tail(stage_body);
  simplify_loops(stage_body);
}

}  // namespace perforate::transforms
