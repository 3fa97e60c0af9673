// Code that a pass adds to a stage's body.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

inline const frontend::Type kInt{frontend::Type::Class::integer, "int", 32, true};
inline const frontend::Type kBool{frontend::Type::Class::boolean, "bool", 8, false};

inline Node typed(Node node, const frontend::Type& type, std::string op = "") {
  node.type = type;
  node.op = std::move(op);
  return node;
}

inline Node name_of_variable(const StageBody& stage, int variable, Use use = Use::read) {
  Node node = make_node(Kind::variable, {" " + stage.variables[variable].name + " "});
  node.ref = variable;
  node.type = stage.variables[variable].type;
  node.use = use;
  return node;
}

inline Node make_integer(long long value) {
  Node node = typed(make_node(Kind::other, {" " + std::to_string(value)}), kInt);
  node.value = value;
  return node;
}

// In brackets, unless it needs none.
inline Node make_group(Node inner) {
  if (inner.children.empty() || inner.kind == Kind::group) return inner;
  Node node = typed(make_node(Kind::group, {"(", ")"}), inner.type);
  node.value = inner.value;
  node.is_last_index = inner.is_last_index;
  node.children.push_back(std::move(inner));
  return node;
}

inline Node make_binary(Node left, const std::string& op, Node right,
                        const frontend::Type& type = kInt) {
  return typed(make_node(Kind::binary, {"", " " + op + " ", ""},
                         {make_group(std::move(left)), make_group(std::move(right))}),
               type, op);
}

// Adds an int to the stage's locals.
inline int add_local(StageBody& stage, const std::string& name) {
  Variable& local = stage.variables.emplace_back();
  local.name = name;
  local.type = kInt;
  local.form = Variable::Form::number;
  local.is_local = true;
  return static_cast<int>(stage.variables.size()) - 1;
}

// Declares a number, and records its value if it never changes.
inline Node make_declaration(StageBody& stage, int variable, const Node& value) {
  Variable& local = stage.variables[variable];
  if (!local.is_modified) local.definition = value;
  Node node =
      make_node(Kind::declaration, {local.type.spelling + " " + local.name + " = ", ";"}, {value});
  node.declares = {variable};
  node.location = value.location;
  return node;
}

}  // namespace perforate::transforms
