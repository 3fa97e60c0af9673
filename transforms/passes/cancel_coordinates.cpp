// Lets x cancel where it does, as in `weights[u - x + 1]`. What is left is the same for all pixels
// of a strip: one load, and no gather.
#include "transforms/analysis/linear.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

void cancel(const Work& work, Node& node, const Scene& scene) {
  const bool is_sum = node.type == kInt && (node.op == Op::add || node.op == Op::subtract);
  if (!differs(work, node)) return;
  if (is_sum || (is_comparison(node.op) && node[0].type == kInt)) {
    const Node rest = Linear(scene.expand(is_sum ? node : node[0] - node[1])).node();
    if (!differs(work, rest) && !rest.contains(Op::settled)) {
      node = is_sum ? rest : binary(node.op, rest, integer(0));
      return;
    }
  }
  for (Node& child : node.children) cancel(work, child, scene);
}

}  // namespace

void cancel_coordinates(Work& work) {
  visit_statements(work, [&](Node& statement, const Scene& scene) {
    for_operands(statement, [&](Node& operand) { cancel(work, operand, scene); });
  });
  find_varying(work);
}

}  // namespace perforate::transforms
