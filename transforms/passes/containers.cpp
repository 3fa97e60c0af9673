#include "transforms/passes/containers.hpp"

#include <algorithm>

namespace perforate::transforms {
namespace {

bool is_method(const Node& node, std::initializer_list<std::string_view> names,
               std::size_t arguments) {
  return node.kind == Kind::method && node.children.size() == arguments + 1 &&
         std::ranges::find(names, node.op) != names.end();
}

bool has_simple_initialiser(const Node& declaration, const Variable& variable) {
  if (declaration.children.empty()) return true;
  const Node& init = declaration[0].ungrouped();
  const auto has_designator = [](const Node& list) {
    return list.kind == Kind::list && std::ranges::any_of(list.text, [](const std::string& text) {
             return text.find('[') != std::string::npos;
           });
  };
  if (variable.form == Variable::Form::array)
    return (init.kind == Kind::list && !init.find(has_designator)) ||
           (declaration.op == "construct" && init.children.empty());
  // std::vector<T> v; v(size); or v(size, value);
  const auto is_number = [](const Node& argument) { return argument.type.is_number(); };
  return declaration.op == "construct" &&
         (init.children.empty() || (std::ranges::all_of(init.children, is_number) &&
                                    init.text[0].find('{') == std::string::npos));
}

}  // namespace

Containers::Containers(const StageBody& stage) : stage_(stage) {
  stage.body.walk([&](const Node& node) {
    if (node.kind != Kind::declaration || node.declares.size() != 1 || node.op == "bindings")
      return;
    const int declared = node.declares[0];
    const Variable& variable = stage.variables[declared];
    if (variable.is_pinned) return;
    if (variable.form == Variable::Form::array || variable.form == Variable::Form::vector) {
      if (has_simple_initialiser(node, variable)) owners_[declared] = declared;
    } else if (node.children.size() == 1 && node.op.empty() && !variable.element.is_number()) {
      if (const int container = position_in(node[0]); container >= 0) owners_[declared] = container;
    }
  });
  check(stage.body);
}

int Containers::owner_of(int variable) const {
  const auto found = owners_.find(variable);
  return found == owners_.end() ? -1 : found->second;
}

bool Containers::demote(int container) {
  return std::erase_if(owners_, [&](const auto& entry) { return entry.second == container; }) > 0;
}

// The container itself, or a pointer or iterator into it.
int Containers::position_in(const Node& given) const {
  const Node& node = given.ungrouped();
  if (node.kind == Kind::variable) return owner_of(node.ref);
  const bool is_end = node.kind == Kind::call && node.children.size() == 1 &&
                      (node.op == "begin" || node.op == "end");
  const bool moves =
      node.kind == Kind::binary && (node.op == "+" || node.op == "-") && node[1].type.is_number();
  return is_end || moves || is_method(node, {"begin", "end", "data"}, 0) ? position_in(node[0])
                                                                         : -1;
}

int Containers::element_of(const Node& node) const {
  const bool selects = node.kind == Kind::subscript ||
                       (node.kind == Kind::unary && node.op == "*") ||
                       is_method(node, {"front", "back"}, 0) || is_method(node, {"at"}, 1);
  return selects ? position_in(node[0]) : -1;
}

int Containers::sorted_by(const Node& node) const {
  const std::size_t count = node.children.size();
  if (node.kind != Kind::call ||
      !((node.op == "sort" && count == 2) || (node.op == "nth_element" && count == 3)))
    return -1;
  const int container = position_in(node[0]);
  // The forms of std::ranges take a container where these take an iterator.
  const auto is_iterator = [&](const Node& argument) {
    const Node& bare = argument.ungrouped();
    const bool is_whole = bare.kind == Kind::variable && bare.ref == container &&
                          (stage_.variables[container].is_std_array ||
                           stage_.variables[container].form == Variable::Form::vector);
    return position_in(argument) == container && !is_whole;
  };
  return container >= 0 && std::ranges::all_of(node.children, is_iterator) ? container : -1;
}

int Containers::pushed_by(const Node& node) const {
  return is_method(node, {"push_back", "emplace_back"}, 1) ? position_in(node[0]) : -1;
}

int Containers::resized_by(const Node& node) const {
  return is_method(node, {"clear"}, 0) || is_method(node, {"reserve", "resize"}, 1)
             ? position_in(node[0])
             : -1;
}

std::vector<const Node*> Containers::initial_values(const Node& declaration) {
  std::vector<const Node*> values;
  const auto collect = [&](const auto& self, const Node& list) -> void {
    for (const Node& child : list.children) {
      if (child.ungrouped().kind == Kind::list)
        self(self, child.ungrouped());
      else
        values.push_back(&child);
    }
  };
  if (declaration.op != "construct") collect(collect, declaration);
  return values;
}

// Any mention that is not one of the known uses demotes its container.
void Containers::check(const Node& node) {
  if (node.kind == Kind::variable) demote(owner_of(node.ref));
  if (node.kind == Kind::unary && node.op == "&") demote(element_of(node[0].ungrouped()));
  const Node& action = node.kind == Kind::expression ? node[0].ungrouped() : node;
  const bool is_statement = node.kind == Kind::expression;
  std::size_t positions = 0;
  if (is_statement && sorted_by(action) >= 0) positions = action.children.size();
  if (is_statement && (pushed_by(action) >= 0 || resized_by(action) >= 0)) positions = 1;
  if (element_of(action) >= 0 ||
      (is_method(action, {"size", "empty"}, 0) && position_in(action[0]) >= 0))
    positions = 1;
  if (node.kind == Kind::declaration && node.declares.size() == 1) {
    const int owner = owner_of(node.declares[0]);
    if (owner >= 0 && owner != node.declares[0]) positions = 1;
  }
  const Node& parent = positions > 0 ? action : node;
  for (std::size_t index = 0; index < parent.children.size(); ++index)
    index < positions ? check_position(parent[index]) : check(parent[index]);
}

void Containers::check_position(const Node& given) {
  const Node& node = given.ungrouped();
  if (node.kind == Kind::variable) return;
  check_position(node[0]);
  if (node.kind == Kind::binary) check(node[1]);
}

}  // namespace perforate::transforms
