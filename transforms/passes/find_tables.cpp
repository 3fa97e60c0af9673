// A local array that is only ever set to constants becomes a table, made once and not for each
// strip. Its entries then bound the offsets that are read from it.
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// The items that the statement sets to one constant, as first and end.
std::optional<std::pair<long long, long long>> items_set(const Node& statement) {
  const Node& value = statement.children.back();
  if (value.op != Op::constant && !value.value) return std::nullopt;
  if (statement.op == Op::fill && statement[0].value && statement[1].value)
    return std::pair(*statement[0].value, *statement[1].value);
  if (statement.op != Op::assign || !statement[0][0].value) return std::nullopt;
  return std::pair(*statement[0][0].value, *statement[0][0].value + 1);
}

void make_table(Work& work, std::vector<Node>& statements, int array) {
  Variable& described = work.variables[array];
  std::vector<Node> items(described.length, zero(described.type));
  bool is_read = false;
  for (const Node& statement : statements) {
    if (variable_changed(statement) != array) {
      if (changed_variables(statement).contains(array)) return;
      is_read = is_read || mentions(statement, array);
      continue;
    }
    const auto set = items_set(statement);
    if (is_read || !set || set->first < 0 || set->second > described.length) return;
    const Node& value = statement.children.back();
    for (long long at = set->first; at < set->second; ++at)
      items[at] = value.value ? integer(*value.value, value.type) : value;
  }
  described.table = std::move(items);
  std::string comment;
  std::erase_if(statements, [&](Node& statement) {
    const bool goes =
        statement.op == Op::declare ? statement.ref == array : variable_changed(statement) == array;
    statement.comment.insert(0, std::exchange(comment, ""));
    if (goes) comment = statement.comment;
    return goes;
  });
}

}  // namespace

void find_tables(Work& work) {
  work.body.rewrite([&](Node& node) {
    if (node.op != Op::block) return;
    std::vector<int> arrays;
    for (const Node& statement : node.children)
      if (statement.op == Op::declare && work.variables[statement.ref].length > 0 &&
          !work.variables[statement.ref].outer)
        arrays.push_back(statement.ref);
    for (const int array : arrays) make_table(work, node.children, array);
  });
}

}  // namespace perforate::transforms
