// A sort that the user has written out becomes the form's own, which runs as a network. Only
// integers are taken: with NaN among floats, each method gives another order.
#include "transforms/analysis/sorting.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// Whether the code may read what `sort` has left in the variable, given whether it was set since.
bool sees_leftover(const Node& code, std::span<const Node> sort, int variable, bool is_set) {
  const auto is_sort = [&](const Node& node) {
    return std::ranges::any_of(sort, [&](const Node& part) { return &part == &node; });
  };
  if (code.is_variable(variable)) return !is_set;
  if (is_loop(code) && code.find(is_sort)) is_set = false;
  for (const Node& child : code.children) {
    const bool sets = child.op == Op::assign && child[0].is_variable(variable);
    if (!is_sort(child) && sees_leftover(sets ? child[1] : child, sort, variable, is_set))
      return true;
    is_set = !child.find(is_sort) &&
             (is_set || (code.op == Op::block &&
                         (sets || (child.op == Op::declare && child.ref == variable))));
  }
  return false;
}

std::optional<Node> as_sort(const Work& work, std::span<const Node> statements) {
  const Node all = block({statements.begin(), statements.end()});
  std::set<int> own = changed_variables(all);
  all.walk([&](const Node& node) {
    if (node.op == Op::declare || node.op == Op::count) own.insert(node.ref);
  });
  const auto array =
      std::ranges::find_if(own, [&](int variable) { return work.variables[variable].is_array(); });
  if (array == own.end() || !work.variables[*array].type.is_integer() ||
      work.variables[*array].type.is_bool() || all.find([&](const Node& node) {
        return node.op == Op::declare && work.variables[node.ref].is_array();
      }))
    return std::nullopt;
  for (const int variable : own)
    if (variable != *array && (work.variables[variable].outlives_stage() ||
                               work.variables[variable].sharing == Variable::Sharing::unproven ||
                               sees_leftover(work.body, statements, variable, false)))
      return std::nullopt;
  const Node* size = all.find([&](const Node& node) {
    return !node.value && node.type.is_integer() &&
           (node.op == Op::outer || (node.op == Op::variable && !own.contains(node.ref)));
  });
  const std::optional<Node> end =
      sorted_size(work, statements, *array, size ? std::optional(*size) : std::nullopt);
  if (!end) return std::nullopt;
  Node sort = make(Op::sort, {}, {integer(0), *end}, *array);
  all.walk([&](const Node& node) { sort.comment += node.comment; });
  return sort;
}

void find_sorts(Work& work, Node& code) {
  std::vector<Node>& parts = code.children;
  for (auto at = parts.begin(); at != parts.end(); ++at) {
    if (at->type.is_number()) continue;
    std::optional<Node> sort;
    auto first = at;
    if ((is_loop(*at) || at->op == Op::scope) && !at->contains(Op::pixel)) {
      // With the constants that its counters start from.
      const auto starts_counter = [&](const Node& statement) {
        const int variable =
            statement.op == Op::declare ? statement.ref : variable_changed(statement);
        return (statement.op == Op::declare || statement.op == Op::assign) &&
               !work.variables[std::max(variable, 0)].is_array() &&
               changed_variables(*at).contains(variable);
      };
      while (first != parts.begin() && starts_counter(first[-1])) --first;
      sort = as_sort(work, {first, at + 1});
    }
    if (!sort) {
      find_sorts(work, *at);
      continue;
    }
    work.explain(at->location, "these loops are proved to sort, and run as a network");
    // Later code may use the variables again.
    std::vector<Node> kept;
    for (auto statement = first; statement != at; ++statement)
      if (statement->op == Op::declare) kept.push_back(std::move(*statement));
    *at = std::move(*sort);
    at = parts.insert(parts.erase(first, at), kept.begin(), kept.end()) + std::ssize(kept);
  }
}

}  // namespace

void recognise_sorts(Work& work) { find_sorts(work, work.body); }

}  // namespace perforate::transforms
