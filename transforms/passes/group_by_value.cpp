// Writes to a pixel's own array at an index that differs by pixel, as a histogram's are. Neighbours
// mostly agree on the index, so the statements run once for each value that it has in the strip.
#include "transforms/analysis/scene.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// The index of the item that the statement sets, or the channel of its own pixel, if that differs.
const Node* scattered_index(const Node& statement) {
  if (statement.op != Op::assign || statement[0].children.empty()) return nullptr;
  const Node& index = statement[0].children.back();
  return index.varies ? &index : nullptr;
}

// Gives a name, ahead of the loop, to the parts of a value that the loop does not change.
void hoist(Work& work, Node& value, const Node& group, const Node& index, std::vector<Node>& out) {
  const auto is_index = [&](const Node& part) { return part.same_code(index); };
  const bool fuses = value.op == Op::multiply && value.type.is_real();
  if (!value.varies || value.op == Op::variable || is_index(value)) return;
  if (!fuses && value.type.is_number() && !disturbs(group, value) && !value.find(is_index)) {
    value = work.define("term", value, out);
    return;
  }
  for (std::size_t child = 0; child < value.children.size(); ++child)
    if (!is_conditional_child(value, child) && value.op != Op::opaque && value.op != Op::pixel)
      hoist(work, value[child], group, index, out);
}

void group(Work& work, Node& parent) {
  std::vector<Node> out;
  std::vector<Node>& statements = parent.children;
  for (auto at = statements.begin(); at != statements.end();) {
    if (!scattered_index(*at)) {
      out.push_back(std::move(*at++));
      continue;
    }
    const Node index = *scattered_index(*at);
    const auto uses_index = [&](const Node& node) {
      return node.op == Op::item && node[0].same_code(index);
    };
    Node run = block();
    while (!out.empty() && out.back().op == Op::reserve &&
           out.back()[0].same_code(index + integer(1))) {
      run.children.insert(run.children.begin(), std::move(out.back()));
      out.pop_back();
    }
    run.children.push_back(std::move(*at++));
    // Code that all pixels share must not come to run more than once.
    const auto is_shared_change = [&](const Node& node) {
      return is_loop(node) ||
             (variable_changed(node) >= 0 && !work.variables[variable_changed(node)].varies);
    };
    while (at != statements.end() && (at->op == Op::assign || at->op == Op::branch) &&
           at->find(uses_index) && !at->find(is_shared_change) && !disturbs(run, index) &&
           !disturbs(*at, index))
      run.children.push_back(std::move(*at++));

    const Node whole = run;
    for (Node& statement : run.children)
      if (statement.op == Op::assign) hoist(work, statement[1], whole, index, out);
    const int value = work.add_variable(
        index.op == Op::variable ? work.variables[index.ref].name + "_value" : "value", kInt);
    work.variables[value].is_fixed = true;
    const Node shared = work.name(value);
    run.rewrite([&](Node& node) {
      if (node.op == Op::reserve && node[0].same_code(index + integer(1)))
        node[0] = shared + integer(1);
      if ((node.op == Op::item || node.op == Op::pixel) && node.children.back().same_code(index))
        node.children.back() = shared;
    });
    run.rewrite([](Node& node) {
      if (node.op != Op::runtime && node.op != Op::variable && node.op != Op::item)
        node.varies = std::ranges::any_of(node.children, &Node::varies);
    });
    work.note_slow(Slowness::Kind::gather, whole.children.back().location,
                   "a store's index differs by pixel, so it is made once for each value in a strip",
                   "fewer distinct values, such as fewer bins, make it faster");
    out.push_back(make(Op::by_value, {}, {index, std::move(run)}, value));
  }
  statements = std::move(out);
}

void group_blocks(Work& work, Node& node) {
  if (node.op == Op::block) group(work, node);
  for (Node& child : node.children) group_blocks(work, child);
}

}  // namespace

void group_by_value(Work& work) {
  group_blocks(work, work.body);
  find_varying(work);
}

}  // namespace perforate::transforms
