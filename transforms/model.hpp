// The frontend's names, as the passes use them.
#pragma once

#include <utility>

#include "frontend/pipeline.hpp"
#include "transforms/schedule/schedule.hpp"

namespace perforate::transforms {

using frontend::Kind;
using frontend::Loop;
using frontend::mutates;
using frontend::Node;
using frontend::Pipeline;
using frontend::StageBody;
using frontend::StageImage;
using frontend::Use;
using frontend::Variable;

inline Node make_node(Kind kind, std::vector<std::string> text, std::vector<Node> children = {}) {
  Node node;
  node.kind = kind;
  node.text = std::move(text);
  node.children = std::move(children);
  return node;
}

inline Node make_block(std::vector<Node> statements) {
  std::vector<std::string> text(statements.size() + 1, "\n");
  text.front().insert(0, "{");
  text.back() += "}";
  return make_node(Kind::block, std::move(text), std::move(statements));
}

// Whether child `index` is evaluated only sometimes, when its parent is.
inline bool is_conditional_child(const Node& parent, std::size_t index) {
  switch (parent.kind) {
    case Kind::conditional:
    case Kind::branch: return index > 0;
    case Kind::binary: return index > 0 && (parent.op == "&&" || parent.op == "||");
    case Kind::loop:
    case Kind::statement:
    case Kind::lambda: return true;
    default: return false;
  }
}

// The first `continue` or `break` in `code` that leaves it.
inline const Node* jump_out_of(const Node& code, bool continues = true, bool breaks = true) {
  if (code.kind == Kind::jump) return (code.op == "break" ? breaks : continues) ? &code : nullptr;
  if (code.kind == Kind::loop || code.kind == Kind::lambda) return nullptr;
  for (const Node& child : code.children)
    if (const Node* jump = jump_out_of(child, continues, breaks && code.op != "switch"))
      return jump;
  return nullptr;
}

inline const Node& body_of(const Node& loop) {
  return loop.op == "do" ? loop[0] : loop.children.back();
}

}  // namespace perforate::transforms
