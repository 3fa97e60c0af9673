// An int as a constant plus multiples of values that are not looked into.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// Exact modulo 2^32, and so for an int that does not overflow.
struct Linear {
  long long constant = 0;
  std::vector<std::pair<long long, Node>> terms;

  Linear() = default;
  explicit Linear(const Node& value) { add(value, 1); }

  void add(const Node& value, long long factor);
  // Removes the variable's term, and gives its coefficient.
  long long take(int variable);
  // Removes and gives the terms that pass the test.
  template <class Test>
  Linear take_if(const Test& test) {
    Linear taken;
    std::erase_if(terms, [&](const auto& term) {
      return test(term.second) && (taken.terms.push_back(term), true);
    });
    return taken;
  }

  Node node() const;
  // Named constants count too.
  std::optional<long long> value() const;
  bool mentions(int variable) const;
  // How many times it holds an image's extent.
  long long extents() const;
  bool is_last_index() const;

 private:
  void add_term(const Node& value, long long factor);
};

// The values of which `value` is the largest, or with Op::minimum the smallest.
std::vector<Node> operands_of(Op extreme, const Node& value);

}  // namespace perforate::transforms
