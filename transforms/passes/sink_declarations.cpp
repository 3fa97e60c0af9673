// Moves each declaration down to the first statement that needs it, and into it where no value
// flows in from above. A variable that is then set only once is a plain name for its value.
#include "frontend/sharing.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// `statements[at]` is the declaration.
void sink(Work& work, std::vector<Node>& statements, std::size_t at) {
  const int ref = statements[at].ref;
  const auto uses = [&](const Node& code) { return mentions(code, ref); };
  const auto user = std::find_if(statements.begin() + static_cast<std::ptrdiff_t>(at) + 1,
                                 statements.end(), uses);
  if (user == statements.end()) return;
  const auto take = [&] {
    Node declaration = std::exchange(statements[at], block());
    statements[at].comment = std::exchange(declaration.comment, "");
    return declaration;
  };
  if (user->op == Op::assign && (*user)[0].is_variable(ref) && !uses((*user)[1])) {
    take();
    user->op = Op::declare;
    user->ref = ref;
    user->children.erase(user->children.begin());
    return;
  }
  if (std::any_of(user + 1, statements.end(), uses) ||
      std::ranges::count_if(user->children, uses) != 1)
    return;
  Node& inner = *std::ranges::find_if(user->children, uses);
  if (inner.op != Op::block || user->op == Op::block) return;
  if (is_loop(*user) && !frontend::is_set_before_it_is_read(work, inner, ref)) return;
  // The counts of one kernel loop stay together.
  Node* home = &inner;
  if (user->kernel >= 0 && inner.children.size() == 1 && inner[0].kernel == user->kernel)
    home = &inner[0][kBody];
  home->children.insert(home->children.begin(), take());
  sink(work, home->children, 0);
}

}  // namespace

void sink_declarations(Work& work) {
  // A counter's old variable, or a flag, that nobody reads would hold others up.
  remove_dead_code(work);
  work.body.rewrite([&](Node& node) {
    for (std::size_t at = 0; node.op == Op::block && at < node.children.size(); ++at) {
      const Node& statement = node[at];
      if (statement.op == Op::declare && !work.variables[statement.ref].is_fixed &&
          (statement.children.empty() || statement[0].op == Op::constant))
        sink(work, node.children, at);
    }
  });
  const std::set<int> changed = changed_variables(work.body);
  work.body.walk([&](const Node& node) {
    if (node.op == Op::declare && !node.children.empty() && node[0].type.is_number() &&
        !changed.contains(node.ref))
      work.variables[node.ref].is_fixed = true;
  });
  remove_dead_code(work);
}

}  // namespace perforate::transforms
