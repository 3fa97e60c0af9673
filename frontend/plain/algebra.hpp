// The integers of a nest as polynomials, and what can be proved of them. Nodes here are stamped:
// each variable's label says which of its successive values is meant.
#pragma once

#include <utility>

#include "frontend/form/build.hpp"
#include "frontend/form/queries.hpp"
#include "frontend/plain/polynomial.hpp"

namespace perforate::frontend::plain {

using form::Node;
using form::Op;

// What a value depends on. With none of these it is invariant: the set-up can work it out.
enum Depends : unsigned {
  kOnX = 1,
  kOnY = 2,
  kOnTap = 4,     // the counter of an inner loop
  kOnData = 8,    // memory, or whatever else we do not follow
  kOnPixel = 16,  // data that may differ from pixel to pixel
  kOnPlace = kOnX | kOnY,
};

// The name of a maximum with 0 that only keeps a loop's turns from being negative.
inline const std::string kTurns = "turns";

using Path = std::vector<int>;     // conditions that hold
using Scope = std::map<int, int>;  // by variable: its version

struct Condition {
  enum class Kind { test, turns, counter, domain };  // `turns` says that a loop has one

  Node node;
  Kind kind = Kind::test;
  unsigned depends = 0;
  std::vector<Polynomial> facts;  // none is negative
  // Its facts say all there is to say about where in the image it holds.
  bool is_clear = false;
};

// One value of a variable.
struct Version {
  struct Way {
    Path conditions;
    int version;
  };

  int variable;
  unsigned depends = 0;
  Polynomial value;                // of an integer
  std::optional<Node> definition;  // or else, if it depends on the way here:
  std::vector<Way> ways;
  bool is_small = false;  // a wide integer that an int holds
};

struct Atom {
  enum class Kind {
    plain,
    counter,
    minimum,
    maximum,
    choice,
    quotient,
    remainder,
    mask,
    whole,
    shifted
  };

  Kind kind = Kind::plain;
  unsigned depends = 0;
  std::vector<Polynomial> operands;
  std::vector<Path> conditions;  // of a choice, by operand
  std::optional<Node>
      subject;  // a choice's test, if it has just one; the real of a `whole`; an entry
  std::vector<Node> spellings;
  form::Interval range;
  bool is_fleeting = false;  // evaluated later, it may come to something else
};

struct Bound {
  Polynomial value;
  bool is_tight = true;     // some turn reaches it, if the conditions on the way are clear
  bool is_declared = true;  // it would hold however far the stage's own loops went
};

class Algebra {
 public:
  // What the stage expects is taken as true.
  explicit Algebra(form::Stage& stage);

  // algebra.cpp: from nodes to polynomials and back.
  unsigned depends(const Node& value) const;
  unsigned depends(const Polynomial& value) const;
  Polynomial polynomial(const Node& value, const Path& path);
  Polynomial invariant_part(const Polynomial& value) const;
  // By the product of varying atoms: the invariant that it is multiplied by.
  std::map<Monomial, Polynomial> varying_terms(const Polynomial& value) const;
  // Nothing if it needs a value that no variable of the scope holds.
  std::optional<Node> spell(const Polynomial& value, const Scope& scope = {},
                            const form::Type& type = form::kInt) const;
  Polynomial extreme(Op op, const Polynomial& a, const Polynomial& b, const Path& path);

  int define(int variable, const Node& value, const Path& path);
  int unknown(int variable, unsigned depends, Atom::Kind kind = Atom::Kind::plain);
  int merge(int variable, std::vector<Version::Way> ways, const std::optional<Node>& test,
            const Path& path);
  Node stamp_of(int version) const;

  // conditions.cpp
  void add_condition(const Node& test, bool holds, Path& path);
  void add_fact(const Polynomial& fact, Condition::Kind kind, Path& path);
  // Whether it is certain not to be negative.
  bool proves(const Polynomial& value, const Path& path = {});
  // The same, where an invariant may be left to a check in the set-up.
  bool assumes(const Polynomial& value, const Path& path = {});
  void expect(Node condition);
  // Expects an int to hold each wide integer that the value is made of, with room to spare.
  void expect_small(const Polynomial& value);

  // bounds.cpp: in invariants.
  std::optional<Bound> bound(const Polynomial& value, const Path& path, bool is_upper);

  form::Stage& stage;
  std::vector<Atom> atoms;
  std::vector<Version> versions;
  std::vector<Condition> conditions;

 private:
  struct RealBound {
    Node value;
    bool is_tight = true;
    bool is_declared = true;
  };

  bool is_changing(const Node& access) const;
  Polynomial intern(Atom atom, const std::string& key);
  Polynomial composite(Atom::Kind kind, std::vector<Polynomial> operands);
  Polynomial leaf(const Node& value);
  Polynomial unwrapped(const Node& value, const Path& path);
  Polynomial structure(const Node& value, const Path& path);
  Polynomial divided(Op op, const Polynomial& dividend, const Polynomial& divisor,
                     const Path& path);
  Polynomial chosen(const std::vector<Polynomial>& values, const std::vector<Path>& ways,
                    const std::optional<Node>& test);
  Polynomial longest_step(const Polynomial& a, const Polynomial& b) const;
  std::optional<Node> spell_atom(int atom, const Scope& scope) const;

  void add_comparison(Condition& condition, Op op, const Path& path);
  bool proves_invariant(const Polynomial& value, const Path& path, int depth);

  std::optional<Bound> eliminate(const Polynomial& value, const Path& path, bool is_upper);
  std::optional<Bound> by_fact(const Polynomial& value, int atom, const Polynomial& fact,
                               const Path& path, bool is_upper);
  std::optional<Bound> by_definition(const Polynomial& value, int atom, const Path& path,
                                     bool is_upper);
  std::optional<Bound> of_atom(int atom, const Path& path, bool is_upper);
  std::optional<Bound> of_entry(const Node& entry, const Path& path, bool is_upper);
  std::optional<Bound> apart(const Polynomial& value, int atom, std::optional<Bound> own,
                             const Path& path, bool is_upper);
  std::optional<Bound> joined(std::optional<Bound> a, std::optional<Bound> b, bool needs_both,
                              const Path& path, bool is_upper);
  std::optional<RealBound> real_bound(const Node& value, const Path& path, bool is_upper);
  std::optional<RealBound> real_by_definition(const Node& value, const Path& path, bool is_upper);

  std::map<std::string, int> atom_by_key_;
  std::vector<Node> stored_;  // the places that the stage stores to
  std::map<int, form::Interval> constant_arrays_;
  Path assumed_;
  int fuel_ = 0;
};

// The node without its stamps, if the scope has the values that they name.
std::optional<Node> unstamped(Node value, const Scope& scope);

// Whether evaluating an invariant ahead of its condition could crash.
bool may_crash(const Node& invariant);

}  // namespace perforate::frontend::plain
