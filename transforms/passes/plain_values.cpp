#include "transforms/passes/plain_values.hpp"

#include <algorithm>
#include <span>

#include "transforms/passes/new_nodes.hpp"

namespace perforate::transforms {
namespace {

// Each may name the one before it several times, and other passes follow every name.
constexpr int kMaxValues = 4;

bool names(const Node& node, int variable) {
  return node.kind == Kind::variable && node.ref == variable;
}

bool changes(const Node& code, int variable) {
  return code.find([&](const Node& node) { return names(node, variable) && mutates(node.use); });
}

bool has_effects(const Node& code) {
  return code.find([](const Node& node) { return mutates(node.use); });
}

template <class Visit>
void for_each_node(Node& node, const Visit& visit) {
  visit(node);
  for (Node& child : node.children) for_each_node(child, visit);
}

// What the variable holds after a statement that does nothing but set it.
std::optional<Node> value_after(const Node& statement, const StageBody& stage, int variable) {
  if (statement.kind == Kind::block && statement.children.size() == 1)
    return value_after(statement[0], stage, variable);
  if (statement.kind == Kind::expression) {
    const Node& action = statement[0].ungrouped();
    const bool sets = action.kind == Kind::assign && action.op == "=" &&
                      names(action[0].ungrouped(), variable) && !has_effects(action[1]) &&
                      action[1].kind != Kind::list && action[1].kind != Kind::convert;
    return sets ? std::optional(make_group(action[1])) : std::nullopt;
  }
  if (statement.kind != Kind::branch || has_effects(statement[0])) return std::nullopt;
  const std::optional<Node> then = value_after(statement[1], stage, variable);
  const std::optional<Node> otherwise = statement.children.size() == 3
                                            ? value_after(statement[2], stage, variable)
                                            : name_of_variable(stage, variable);
  if (!then || !otherwise) return std::nullopt;
  return make_group(typed(make_node(Kind::conditional, {"", " ? ", " : ", ""},
                                    {make_group(statement[0]), *then, *otherwise}),
                          kInt));
}

// `statements` start with the declaration, and end with its scope.
void name_values_of(std::span<Node> statements, StageBody& stage, std::set<std::string>& taken) {
  const Node& declaration = statements[0];
  if (declaration.kind != Kind::declaration || declaration.declares.size() != 1 ||
      declaration.children.size() != 1 || !declaration.op.empty())
    return;
  int current = declaration.declares[0];
  const Variable original = stage.variables[current];
  const auto only_sets = [&](const Node& statement) {
    return !changes(statement, current) || value_after(statement, stage, current);
  };
  if (!original.is_modified || original.is_pinned || original.form != Variable::Form::number ||
      original.type.spelling != "int" || !std::ranges::all_of(statements, only_sets))
    return;
  const auto sets = [&](const Node& statement) { return changes(statement, current); };
  if (std::ranges::count_if(statements, sets) > kMaxValues) return;
  // A reference or a pointer to it would be left behind.
  const auto may_refer = [&](const Node& node) {
    const bool keeps = (node.kind == Kind::unary && node.op == "&") ||
                       std::ranges::any_of(node.declares, [&](int declared) {
                         return stage.variables[declared].form == Variable::Form::opaque;
                       });
    return keeps && node.kind != Kind::loop &&
           node.find([&](const Node& part) { return names(part, current); });
  };
  if (std::ranges::any_of(statements, [&](const Node& code) { return code.find(may_refer); }))
    return;

  stage.variables[current].is_modified = false;
  stage.variables[current].definition = declaration[0];
  for (std::size_t at = 1; at < statements.size(); ++at) {
    if (!changes(statements[at], current)) continue;
    const int next = add_local(stage, frontend::claim_name(original.name, taken));
    Node renamed = make_declaration(stage, next, *value_after(statements[at], stage, current));
    statements[at].walk([&](const Node& part) { renamed.comment += part.comment; });
    statements[at] = std::move(renamed);
    const auto rename = [&](Node& node) {
      if (!names(node, current)) return;
      node.ref = next;
      node.text = name_of_variable(stage, next).text;
    };
    for (Node& later : statements.subspan(at + 1)) {
      for_each_node(later, [&](Node& node) {
        rename(node);
        for (const int declared : node.declares)
          if (std::optional<Node>& value = stage.variables[declared].definition;
              value && node.kind == Kind::declaration)
            for_each_node(*value, rename);
      });
    }
    current = next;
  }
}

}  // namespace

void name_each_value(StageBody& stage, std::set<std::string>& taken) {
  // A case label may not jump past a declaration.
  if (stage.body.find([](const Node& node) { return node.op == "switch"; })) return;
  for_each_node(stage.body, [&](Node& block) {
    for (std::size_t at = 0; block.kind == Kind::block && at < block.children.size(); ++at)
      name_values_of(std::span(block.children).subspan(at), stage, taken);
  });
}

void copy_referenced_pixels(StageBody& stage) {
  for_each_node(stage.body, [&](Node& node) {
    if (node.kind != Kind::declaration || node.declares.size() != 1 || node.children.size() != 1 ||
        !node.op.empty() || node[0].ungrouped().kind != Kind::access)
      return;
    const int declared = node.declares[0];
    Variable& reference = stage.variables[declared];
    const auto takes_address = [&](const Node& other) {
      return other.kind == Kind::unary && other.op == "&" && names(other[0].ungrouped(), declared);
    };
    if (reference.form != Variable::Form::opaque || !reference.type.is_number() ||
        stage.images[node[0].ungrouped().ref].is_target || stage.body.find(takes_address))
      return;
    reference.form = Variable::Form::number;
    node.text = {"auto " + reference.name + " = ", ";"};
  });
}

}  // namespace perforate::transforms
