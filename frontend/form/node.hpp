// The vector form: a stage's body as a small typed tree. Values are pure, every conversion is a
// node, and only statements change anything.
#pragma once

#include <climits>
#include <optional>
#include <string>
#include <vector>

#include "frontend/error.hpp"

namespace perforate::form {

// What may happen to an object, from the mildest on.
enum class Use { inspect, read, write, update, escape };

inline bool mutates(Use use) { return use > Use::read; }

struct Type {
  enum class Class { other, boolean, integer, real };

  Class of = Class::other;
  std::string spelling;
  int bits = 0;
  bool is_signed = false;

  bool is_number() const { return of != Class::other; }
  bool is_bool() const { return of == Class::boolean; }
  bool is_integer() const { return of == Class::integer; }
  bool is_real() const { return of == Class::real; }
  bool operator==(const Type& other) const { return spelling == other.spelling; }
};

inline const Type kBool{Type::Class::boolean, "bool", 8, false};
inline const Type kInt{Type::Class::integer, "int", 32, true};
inline const Type kFloat{Type::Class::real, "float", 32, true};
inline const Type kDouble{Type::Class::real, "double", 64, true};

// The values that an integer can have.
struct Interval {
  long long low = LLONG_MIN;
  long long high = LLONG_MAX;

  bool is_known() const { return low != LLONG_MIN && high != LLONG_MAX; }
  bool within(const Interval& other) const { return low >= other.low && high <= other.high; }
  bool operator==(const Interval&) const = default;
};

// How close a maths function must come to the C library's.
enum class Accuracy { library, close, rough };

// Children are given in braces.
enum class Op {
  constant,  // `value` or `real`; `name` is how the user spelled it, if that says more
  variable,  // `ref`
  item,      // {index} of the local array `ref`
  outer,     // `name`: something that is declared outside the stage, and that it does not change
  member,    // {object} . `name`, which starts at byte `ref`
  element,   // {array or pointer outside the stage, index in units of `ref` bytes}
  extent,    // {dimension} of the image `ref`
  pixel,     // {coordinates..., channel} of the image `ref`
  slice,     // {word}: the field of a struct pixel that starts at bit `ref`

  convert,
  negate,
  complement,
  logical_not,
  absolute,
  rounded,  // {product} that must not fuse with a sum
  add,
  subtract,
  multiply,
  divide,
  remainder,
  shift_left,
  shift_right,
  bit_and,
  bit_or,
  bit_xor,
  less,
  less_equal,
  greater,
  greater_equal,
  equal,
  not_equal,
  logical_and,  // these three evaluate only what they need
  logical_or,
  select,
  minimum,  // as std::min and std::max
  maximum,
  maths,  // `name` of <cmath>

  // Code that we do not understand, as a value or a statement: {bindings..., text}.
  opaque,
  binding,     // {value} goes by `name` in the text, which does `use` to it
  text,        // `text`[0] child[0] `text`[1] ...; a child is a value or one of the next four
  lane_pixel,  // the text `name`(children...) does `use` to a pixel of the image `ref`
  handed,      // the text does `use` to the whole image `ref`
  tap_range,   // {text} of the kernel loop `ref`
  colours,     // {text} of a colour loop

  block,
  declare,  // {initial value, if any} of the variable `ref`
  assign,   // {variable, item or pixel, or in plain loops an element or member; value}
  fill,     // {first, end, value}: items of the array `ref`
  reserve,  // {size}: makes room in the growing array `ref`
  sort,     // {first, end, and perhaps the one rank that matters} of the array `ref`
  branch,   // {condition, then, else}
  loop,     // {condition, body}
  count,    // see Count
  scope,    // {body}, there to be left
  leave,    // the loop, count or scope with this `label`
  check,    // {condition} of an assert
  fail,     // the stage must run as written instead: to throw, if `use` is escape

  // Only passes make these.
  settled,   // {first, condition, next}: what the variable `ref` comes to in a loop
  sum,       // {counts, weight, and the pixel if it is the only other factor}: see sums.hpp
  taps,      // {counters..., points, proceed, body} of the kernel loop `ref`, perforated
  by_value,  // {index, and once masked {mask, lanes}, body}: runs once for each value `ref` that
             // the index has in a strip
  masked,    // {place, value, mask}: an assignment to some lanes
  exit,      // {condition} on which the nearest loop ends
  source,    // `name`: the user's statement, letter for letter
  spread,    // {value} in every lane
  runtime,   // like text, where `@` is the runtime's namespace; it says itself whether it varies
};

struct Node {
  Op op = Op::block;
  Type type;
  std::vector<Node> children;
  int ref = -1;
  std::string name;
  std::vector<std::string> text;
  std::optional<long long> value;  // of an integer or a bool, if it is known
  double real = 0;
  Interval range;       // of an outer table's integers, or of what runtime code gives
  bool varies = false;  // from pixel to pixel of a row

  Use use = Use::read;
  Accuracy accuracy = Accuracy::library;
  bool is_clamped = false;        // a pixel read that repeats the edge
  bool is_in_lambda = false;      // a lane_pixel
  bool is_exact_maths = false;    // its vector form always gives the library's bits
  bool is_runtime_maths = false;  // a call to the runtime's own function, not the library's
  bool may_trap = false;          // opaque code that only real pixels may run
  bool may_reorder = false;       // a real sum whose last bits decide no integer and no branch
  int extent_less = -1;   // 0 or 1 for an outer number that is set to an image's extent less that
  int length = 0;         // for an element: of its array, if that lies within its owner
  bool is_sized = false;  // for an element: its array has size()

  int label = -1;
  Op test = Op::less;  // of a count
  int kernel = -1;     // the marked loop that a count is an axis of, or that a read moves with
  bool is_colour_loop = false;
  std::vector<long long> merged_scales;  // of a read whose taps are merged, by axis
  int cost = 1;                          // of runtime code, in operations
  int mask = -1;                         // the variable that says which lanes run it
  int unroll = 0;                        // 0 leaves it to the compiler

  Location location;
  std::string comment;  // the user's: whole lines to print above a statement

  Node& operator[](std::size_t index) { return children[index]; }
  const Node& operator[](std::size_t index) const { return children[index]; }

  // Calls visit(node) for this node and all below it, parents first.
  template <class Visit>
  void walk(const Visit& visit) const {
    visit(*this);
    for (const Node& child : children) child.walk(visit);
  }

  // The same, children first; visit may replace its node.
  template <class Visit>
  void rewrite(const Visit& visit) {
    for (Node& child : children) child.rewrite(visit);
    visit(*this);
  }

  // The first node, this one or below, that passes the test.
  template <class Test>
  const Node* find(const Test& test) const {
    if (test(*this)) return this;
    for (const Node& child : children)
      if (const Node* found = child.find(test)) return found;
    return nullptr;
  }

  bool contains(Op wanted) const {
    return find([&](const Node& node) { return node.op == wanted; }) != nullptr;
  }
  bool is_variable(int variable) const { return op == Op::variable && ref == variable; }

  // Whether both compute the same in the same way.
  bool same_code(const Node& other) const;
};

// The children of `for (ref = first; proceed && ref <test> limit; ref += step) body`. The body
// changes neither the counter, the limit nor the step.
enum Count { kFirst, kLimit, kStep, kProceed, kBody };

}  // namespace perforate::form
