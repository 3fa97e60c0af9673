// A polynomial with integer factors, over atoms that are only numbers here.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

namespace perforate::frontend::plain {

using Monomial = std::vector<int>;  // its atoms, ascending

struct Polynomial {
  struct Division;

  Polynomial(long long constant = 0) { add({}, constant); }
  static Polynomial of(Monomial atoms, long long factor = 1);

  void add(const Monomial& atoms, long long factor);

  bool is_zero() const { return terms.empty(); }
  long long constant() const;
  std::optional<long long> value() const;
  // The atom that it is, or -1.
  int atom() const;
  int degree() const;
  // The greatest common divisor of its factors.
  long long content() const;
  // The term of the highest degree.
  std::pair<Monomial, long long> leading() const;

  bool has(int atom) const;
  // What the atom is multiplied by.
  Polynomial factor_of(int atom) const;
  Polynomial part(const std::function<bool(const Monomial&)>& is_kept) const;
  // Takes out whole multiples of terms; the constant is rounded down if the divisor is one too.
  Division divided_by(const Polynomial& divisor) const;

  friend Polynomial operator+(Polynomial a, const Polynomial& b);
  friend Polynomial operator*(const Polynomial& a, const Polynomial& b);
  friend Polynomial operator-(const Polynomial& a) { return a * -1; }
  friend Polynomial operator-(const Polynomial& a, const Polynomial& b) { return a + -b; }
  auto operator<=>(const Polynomial&) const = default;

  std::map<Monomial, long long> terms;
};

struct Polynomial::Division {
  Polynomial quotient;
  Polynomial rest;
};

// Whether, as a step through memory, `a` looks shorter than `b`.
bool is_shorter(const Polynomial& a, const Polynomial& b);

}  // namespace perforate::frontend::plain
