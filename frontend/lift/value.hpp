// What a C++ expression comes to while a stage is lifted into the vector form. Structs, pointers
// and lambdas exist only here: the form is left with their numbers.
#pragma once

#include <memory>

#include "frontend/ast/clang.hpp"
#include "frontend/form/build.hpp"

namespace perforate::frontend {

struct Scope;

struct Value {
  enum class Kind {
    none,
    number,    // `node`, which may be a place to assign to
    object,    // `node` names something outside the stage
    record,    // `parts` are its bases, then its fields. `node` is the pixel, if it is one
    array,     // local. `parts`[0] is an element, its items' indices unfinished; `node` the size
    list,      // an array that has no storage yet: `parts`, the last repeated up to `length`
    pointer,   // or an iterator: `node` counts from the start of `target`
    closure,   // `captures` is null if it was made outside the stage
    function,  // `function`
    image,     // `node`.ref
  };

  Kind kind = Kind::none;
  form::Node node;
  std::vector<Value> parts;
  int length = 0;
  bool is_sized = false;  // an object that has size()
  int unit = 0;  // if pointers into this object count in bytes: the size of what they lead to
  // Shared by all copies of a pointer variable, whose first assignment settles it.
  std::shared_ptr<Value> target;
  bool is_single = false;  // the target is no array
  std::shared_ptr<Scope> captures;
  const clang::FunctionDecl* function = nullptr;
  bool is_fresh = false;  // storage that nothing else refers to, which a variable may take over
  // What a search found a pointer to point to. It holds until the lifter emits anything more.
  std::optional<form::Node> known_element;
  int known_after = 0;

  static Value of(Kind kind, form::Node node = {}) {
    Value value;
    value.kind = kind;
    value.node = std::move(node);
    return value;
  }
  static Value number(form::Node node) { return of(Kind::number, std::move(node)); }

  static Value pointer(Value into, form::Node offset) {
    Value value = of(Kind::pointer, std::move(offset));
    value.target = std::make_shared<Value>(std::move(into));
    return value;
  }

  static Value address(Value of) {
    Value value = pointer(std::move(of), form::integer(0));
    value.is_single = true;
    return value;
  }

  bool is_growing() const { return kind == Kind::array && length == form::Variable::kGrowing; }

  // Visits each number that is a part of it.
  template <class Visit>
  void for_numbers(const Visit& visit) {
    if (kind == Kind::number || kind == Kind::pointer) visit(node);
    for (Value& part : parts) part.for_numbers(visit);
  }

  bool same_as(const Value& other) const {
    return kind == other.kind && node.same_code(other.node) && function == other.function &&
           unit == other.unit && std::ranges::equal(parts, other.parts, &Value::same_as);
  }
};

// The names of one function while it is written out, or the captures of a lambda.
struct Scope {
  std::map<const clang::ValueDecl*, Value> values;
  std::optional<Value> self;
};

// The code has no place in the vector form; something around it must stay as written.
struct Unliftable {
  std::string why;
  Location location = {};
};

// A declaration must stay as written, with the rest of its block. Lifting starts over.
struct Pinned {
  const clang::Decl* declaration;
  std::string why;
};

}  // namespace perforate::frontend
