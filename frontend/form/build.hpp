// Makes nodes of the vector form, with their types, known values and plainest shape.
#pragma once

#include "frontend/form/stage.hpp"

namespace perforate::form {

Node make(Op op, Type type = {}, std::vector<Node> children = {}, int ref = -1);

Node integer(long long value, const Type& type = kInt);
Node boolean(bool value);
Node real(double value, const Type& type);
Node zero(const Type& type);

Node variable(const Stage& stage, int index);
Node item(const Stage& stage, int array, Node index);
Node outer(std::string name, Type type = {});

Node convert(Node value, const Type& type);
// An integer that is known to fit an int, computed in ints as far as that gives the same.
Node as_index(const Node& value);
Node unary(Op op, Node operand);
// Both have one type. Comparisons give bool.
Node binary(Op op, Node left, Node right);
// Gives a minimum or a maximum where that is what it is.
Node select(Node condition, Node yes, Node no);
Node rounded(Node value);

inline Node operator+(Node a, Node b) { return binary(Op::add, std::move(a), std::move(b)); }
inline Node operator-(Node a, Node b) { return binary(Op::subtract, std::move(a), std::move(b)); }
inline Node operator*(Node a, Node b) { return binary(Op::multiply, std::move(a), std::move(b)); }
inline Node both(Node a, Node b) { return binary(Op::logical_and, std::move(a), std::move(b)); }
inline Node either(Node a, Node b) { return binary(Op::logical_or, std::move(a), std::move(b)); }
inline Node negation(Node a) { return unary(Op::logical_not, std::move(a)); }

// `pattern` has a `$` for each child.
Node code(Op op, std::string_view pattern, std::vector<Node> children = {}, Type type = {});
inline Node runtime(std::string_view pattern, std::vector<Node> children = {}, Type type = {}) {
  return code(Op::runtime, pattern, std::move(children), std::move(type));
}
// "$, $, $"
std::string holes(std::size_t count);

Node block(std::vector<Node> statements = {});
Node declare(int variable, std::optional<Node> value = std::nullopt);
Node assign(Node place, Node value);
Node branch(Node condition, Node then, Node otherwise = block());
// Upwards by one, leaving out `end`.
Node count(int counter, Node first, Node end, Node body);

}  // namespace perforate::form
