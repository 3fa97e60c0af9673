// Computes in floats for doubles, and with vector maths where the exact variant needs the library's
// last bit, as far as the schedule allows. A search gets each level, and chooses as it runs.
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
  Relaxer(Work& work, Arithmetic level) : work_(work), level_(level) {}

  Node run(Node body) {
    std::set<int> pinned;
    body.walk([&](const Node& node) {
      if (node.op == Op::binding) pinned.insert(variable_changed(node));
    });
    // The copy gets variables of its own.
    body.rewrite([&](const Node& node) {
      const int declared = node.op == Op::declare || node.op == Op::count ? node.ref : -1;
      if (declared < 0) return;
      Variable copy = work_.variables[declared];
      if (copy.varies && copy.type == kDouble && !pinned.contains(declared)) copy.type = kFloat;
      copies_[declared] = static_cast<int>(work_.variables.size());
      work_.variables.push_back(std::move(copy));
    });
    relax(body);
    return body;
  }

 private:
  void relax(Node& node) {
    std::vector<Type> wanted;
    for (Node& child : node.children) {
      wanted.push_back(child.type);
      relax(child);
    }
    const bool names = variable_named(node) >= 0 || node.op == Op::declare || node.op == Op::count;
    if (names && copies_.contains(node.ref)) node.ref = copies_.at(node.ref);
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
      node.accuracy = level_ == Arithmetic::fast ? Accuracy::rough : Accuracy::close;
    for (std::size_t index = 0; index < wanted.size(); ++index)
      if (wanted[index].is_number()) node[index] = convert(std::move(node[index]), wanted[index]);
  }

  Work& work_;
  Arithmetic level_;
  std::map<int, int> copies_;
};

}  // namespace

void choose_arithmetic(Work& work) {
  find_varying(work);
  if (work.leaves_variables()) return;
  std::vector<Arithmetic>& levels = work.found.arithmetics;
  const auto gains_from_single = [](const Node& node) {
    return (node.varies && node.type == kDouble && is_arithmetic(node)) ||
           (is_approximable(node) && node.accuracy == Accuracy::library);
  };
  if (work.body.find(gains_from_single)) levels.push_back(Arithmetic::single);
  if (work.body.find(
          [](const Node& node) { return is_approximable(node) && !node.is_runtime_maths; }))
    levels.push_back(Arithmetic::fast);

  const Plans& plans = work.in.plans;
  const Node exact = work.body;
  if (!plans.searchable() && work.plan().arithmetic != Arithmetic::exact)
    work.body = Relaxer(work, work.plan().arithmetic).run(exact);
  for (const Arithmetic level : plans.searchable() ? levels : std::vector<Arithmetic>()) {
    const Node is_chosen =
        runtime(plans.code(work.loop) + ".arithmetic == " + plans.code(level), {}, kBool);
    work.body = block({branch(is_chosen, Relaxer(work, level).run(exact), std::move(work.body))});
  }
  find_varying(work);
}

}  // namespace perforate::transforms
