// Drops the variables that no pixel and no result depends on, and the control that only they
// needed. The user's comments move on to the next statement.
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

class Liveness {
 public:
  explicit Liveness(const Node& body) {
    for (std::size_t known = ~std::size_t{0}; std::exchange(known, live_.size()) != live_.size();)
      mark(body);
  }

  void sweep(Node& block, std::string& comments) const {
    std::vector<Node> kept;
    for (Node& statement : block.children) {
      if (!matters(statement)) {
        statement.walk([&](const Node& part) { comments += part.comment; });
        continue;
      }
      statement.comment.insert(0, std::exchange(comments, ""));
      for (Node& child : statement.children)
        if (child.op == Op::block && statement.op != Op::block) sweep(child, comments);
      if (statement.op == Op::branch && statement[1].children.empty()) {
        std::swap(statement[1], statement[2]);
        statement[0] = all_of(conjuncts(negation(statement[0])));
      }
      if (statement.op != Op::block) {
        kept.push_back(std::move(statement));
        continue;
      }
      comments = statement.comment;
      sweep(statement, comments);
      std::ranges::move(statement.children, std::back_inserter(kept));
    }
    if (!kept.empty()) kept.back().comment += std::exchange(comments, "");
    block.children = std::move(kept);
  }

 private:
  bool matters(const Node& statement) const {
    if (statement.op == Op::declare) return live_.contains(statement.ref);
    if (const int changed = variable_changed(statement); changed >= 0)
      return live_.contains(changed);
    if (statement.op != Op::block && statement.op != Op::branch && !is_loop(statement)) return true;
    return std::ranges::any_of(statement.children, [&](const Node& part) {
      return (statement.op == Op::block || part.op == Op::block) && matters(part);
    });
  }

  void mark(const Node& statement) {
    if (!matters(statement)) return;
    for (const Node& part : statement.children) {
      if (statement.op == Op::block || part.op == Op::block)
        mark(part);
      else
        part.walk([&](const Node& node) { live_.insert(variable_named(node)); });
    }
  }

  std::set<int> live_;
};

}  // namespace

void remove_dead_code(Work& work) {
  std::string comments;
  Liveness(work.body).sweep(work.body, comments);
}

}  // namespace perforate::transforms
