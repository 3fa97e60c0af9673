// Computes in floats for doubles, and with vector maths where the exact variant needs the library's
// last bit, as far as the schedule allows.
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

bool is_approximable(const Node& node) {
  return node.op == Op::maths && node.varies && !node.is_exact_maths;
}

// Whether the node's type follows from its operands', and so can change with theirs.
bool is_arithmetic(const Node& node) {
  return (node.op >= Op::negate && node.op <= Op::maths && node.op != Op::logical_and &&
          node.op != Op::logical_or) ||
         node.op == Op::spread;
}

class Relaxer {
 public:
  explicit Relaxer(Work& work) : work_(work) {}

  void run(Node& body) {
    std::set<int> pinned;
    body.walk([&](const Node& node) {
      if (node.op == Op::binding) pinned.insert(variable_changed(node));
    });
    body.walk([&](const Node& node) {
      if (node.op != Op::declare || pinned.contains(node.ref)) return;
      Variable& variable = work_.variables[node.ref];
      if (variable.varies && variable.type == kDouble) variable.type = kFloat;
    });
    relax(body);
  }

 private:
  void relax(Node& node) {
    std::vector<Type> wanted;
    for (Node& child : node.children) {
      wanted.push_back(child.type);
      relax(child);
    }
    if (node.op == Op::variable || node.op == Op::item) node.type = work_.variables[node.ref].type;
    if (node.op == Op::declare && !node.children.empty())
      wanted[0] = work_.variables[node.ref].type;
    if (node.op == Op::assign) wanted = {node[0].type, node[0].type};
    if (node.op == Op::convert) {
      const bool narrows = node.varies && node.type == kDouble;
      node = convert(Node(node[0]), narrows ? kFloat : node.type);
      return;
    }
    if (node.varies && is_arithmetic(node)) {
      if (node.type == kDouble) node.type = kFloat;
      std::ranges::replace(wanted, kDouble, kFloat);
    }
    if (is_approximable(node) && !node.is_runtime_maths)
      node.accuracy = work_.in.arithmetic >= Arithmetic::fast ? Accuracy::rough : Accuracy::close;
    for (std::size_t index = 0; index < wanted.size(); ++index)
      if (wanted[index].is_number()) node[index] = convert(std::move(node[index]), wanted[index]);
  }

  Work& work_;
};

}  // namespace

void choose_arithmetic(Work& work) {
  find_varying(work);
  if (work.leaves_variables()) return;
  const auto gains_from_single = [](const Node& node) {
    return (node.varies && node.type == kDouble && is_arithmetic(node)) ||
           (is_approximable(node) && node.accuracy == Accuracy::library);
  };
  if (work.body.find(gains_from_single)) work.offer(Arithmetic::single);
  if (work.body.find(
          [](const Node& node) { return is_approximable(node) && !node.is_runtime_maths; }))
    work.offer(Arithmetic::fast);
  if (work.in.arithmetic == Arithmetic::exact) return;
  Relaxer(work).run(work.body);
  find_varying(work);
}

}  // namespace perforate::transforms
