#include "frontend/plain/tidying.hpp"

#include <algorithm>
#include <utility>

#include "frontend/form/queries.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

void list_reads(const Node& code, std::set<int>& read) {
  const bool sets = code.op == Op::assign && code[0].op == Op::variable;
  read.insert(variable_named(code));
  for (std::size_t index = sets; index < code.children.size(); ++index)
    list_reads(code[index], read);
}

}  // namespace

bool reads(const Node& code, int variable) {
  std::set<int> read;
  list_reads(code, read);
  return read.contains(variable);
}

void tidy(Stage& stage) {
  for (bool changed = true; std::exchange(changed, false);) {
    std::set<int> read;
    list_reads(stage.body, read);
    const auto is_idle = [&](const Node& statement) {
      if (statement.op == Op::branch)
        return statement[1].children.empty() && statement[2].children.empty();
      const int variable =
          statement.op == Op::declare ? statement.ref : variable_changed(statement);
      return variable >= 0 && !read.contains(variable) &&
             !(stage.variables[variable].outer && stage.variables[variable].is_read_later);
    };
    stage.body.rewrite([&](Node& block) {
      if (block.op == Op::scope && !leaves(block, block.label)) {
        block[0].comment.insert(0, block.comment);
        block = Node(std::move(block[0]));
      }
      if (block.op != Op::block) return;
      std::vector<Node> kept;
      std::string comment;
      for (Node& statement : block.children) {
        comment += std::exchange(statement.comment, "");
        const std::size_t first = kept.size();
        if (statement.op == Op::block)
          std::ranges::move(statement.children, std::back_inserter(kept));
        else if (!is_idle(statement))
          kept.push_back(std::move(statement));
        else
          changed = true;
        if (kept.size() > first) kept[first].comment.insert(0, std::exchange(comment, ""));
      }
      block.children = std::move(kept);
    });
  }
}

}  // namespace perforate::frontend::plain
