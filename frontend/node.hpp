// A stage's body as a plain tree. A node prints as text[0] child[0] text[1] ... text[n], so code
// that nobody understands still comes out as it went in.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "frontend/error.hpp"

namespace perforate::frontend {

// What may happen to an object, from the mildest on.
enum class Use { inspect, read, write, update, escape };

inline bool mutates(Use use) { return use > Use::read; }

struct Type {
  enum class Class { other, boolean, integer, real };

  Class of = Class::other;
  std::string spelling;  // without const or reference
  int bits = 0;
  bool is_signed = false;

  bool is_number() const { return of != Class::other; }
  bool is_real() const { return of == Class::real; }
  bool is_signed_index() const { return of == Class::integer && is_signed && bits >= 32; }
};

enum class Kind {
  other,        // any expression not listed here; op: "." for a field
  group,        // parentheses, or a conversion that changes nothing
  variable,     // ref: the variable
  access,       // a pixel. ref: the image; op: "clamped" or ""; children: the indices
  image,        // an image that is handed to other code. ref: the image
  colours,      // pf::channels. ref: the image, or -1; op: "captured" inside a lambda
  taps,         // a kernel loop's pf::each. ref: the loop; children: its ranges
  unary,        // op: "-", "*", "++" (either side) and so on
  binary,       // op
  assign,       // op: "=", "+=" and so on
  conditional,  // ?:
  convert,      // from one number type to another, implicitly or not
  subscript,    // children: what is indexed, the index
  call,         // op: a library function's name, or "" for the user's own
  method,       // of a library class. op: its name; children: the object, the arguments
  list,         // braces
  lambda,
  // Statements.
  block,
  declaration,  // declares; children: the initialisers. op: "bindings", "construct", "alias" or ""
  expression,
  branch,  // children: condition, then, and maybe else
  loop,    // op: "for" (children: init, condition, step, body), "range" (range, body), "while"
  jump,    // op: "continue" or "break"
  statement,
};

struct Node {
  Kind kind = Kind::other;
  std::string op;
  std::vector<std::string> text{""};
  std::vector<Node> children;
  Type type;
  Use use = Use::read;
  int ref = -1;
  std::vector<int> declares;
  std::optional<long long> value;  // of an integer constant
  bool is_constant = false;        // of any number that the compiler can work out
  bool may_trap = false;           // for a call: whether made-up arguments could do harm
  bool is_scalar_call = false;     // a maths function that has to stay the library's
  bool needs_address = false;      // a copy of its value would not do
  bool is_last_index = false;      // some image's extent, less one
  bool names_a_local = false;      // in its text, such as a type, where no child stands for it
  Location location;
  std::string comment;  // the user's, for a statement of a block: whole lines to print above it

  const Node& operator[](std::size_t index) const { return children[index]; }

  // Calls visit(node) for this node and all below it.
  template <class Visit>
  void walk(const Visit& visit) const {
    visit(*this);
    for (const Node& child : children) child.walk(visit);
  }

  // The first node, this one or below, that passes the test.
  template <class Test>
  const Node* find(const Test& test) const {
    if (test(*this)) return this;
    for (const Node& child : children)
      if (const Node* found = child.find(test)) return found;
    return nullptr;
  }

  bool contains(Kind wanted) const {
    return find([&](const Node& node) { return node.kind == wanted; }) != nullptr;
  }

  const Node& ungrouped() const { return kind == Kind::group ? children[0].ungrouped() : *this; }

  // The code as written, macros expanded.
  std::string str() const;
  bool same_code(const Node& other) const;
};

}  // namespace perforate::frontend
