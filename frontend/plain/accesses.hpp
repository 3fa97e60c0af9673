// The loads and stores of plain loops, with their addresses as polynomials.
#pragma once

#include "frontend/plain/flow.hpp"
#include "frontend/plain/places.hpp"

namespace perforate::frontend::plain {

struct Access {
  Node node;  // its label is its own
  bool is_store = false;
  Place place;  // stamped
  Polynomial bytes;
  std::vector<Polynomial> indices;  // instead, for a pixel of an Image or a View
  // It lies in one of several rows, each with its own pointer. The root then names that by
  // kRowIndex, and `bytes` has the index times far_stride().
  bool is_in_listed_row = false;
  Path path;
  Scope scope;

  bool is_pixel() const { return node.op == Op::pixel; }
  long long size() const { return node.type.bits / 8; }
  std::string quoted() const { return "'" + name_of(node) + "'"; }
  [[noreturn]] void refuse(const std::string& why) const { throw Reason{node.location, why}; }
};

inline const std::string kRowIndex = "perforate_row";

// Longer than any stride that code could spell.
Polynomial far_stride(Algebra& algebra);

// Runs the flow over the stage's body.
std::vector<Access> list_accesses(Algebra& algebra, Flow& flow, Flow::Visitor visitor = {});

// The invariant conditions on the way to an access.
Node guard_of(const Algebra& algebra, const Access& access);

// Names are all that tells channels from rows where both are counted at run time.
bool is_named_like(const Algebra& algebra, int atom, std::initializer_list<std::string_view> parts,
                   std::initializer_list<std::string_view> words);
bool counts_channels(const Algebra& algebra, const Polynomial& count);

}  // namespace perforate::frontend::plain
