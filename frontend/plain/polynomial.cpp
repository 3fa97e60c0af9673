#include "frontend/plain/polynomial.hpp"

#include <algorithm>
#include <numeric>

namespace perforate::frontend::plain {
namespace {

// Products keep this order, which makes a long division end.
bool is_lower(const Monomial& a, const Monomial& b) {
  return a.size() != b.size() ? a.size() < b.size() : a < b;
}

}  // namespace

Polynomial Polynomial::of(Monomial atoms, long long factor) {
  Polynomial result;
  std::ranges::sort(atoms);
  result.add(atoms, factor);
  return result;
}

// Factors wrap as ints do, which is all that an index can tell.
void Polynomial::add(const Monomial& atoms, long long factor) {
  long long& sum = terms[atoms];
  sum = static_cast<int>(sum + factor);
  if (sum == 0) terms.erase(atoms);
}

long long Polynomial::constant() const {
  return !terms.empty() && terms.begin()->first.empty() ? terms.begin()->second : 0;
}

std::optional<long long> Polynomial::value() const {
  return degree() == 0 ? std::optional(constant()) : std::nullopt;
}

int Polynomial::atom() const {
  if (terms.size() != 1) return -1;
  const auto& [atoms, factor] = *terms.begin();
  return atoms.size() == 1 && factor == 1 ? atoms[0] : -1;
}

int Polynomial::degree() const {
  std::size_t most = 0;
  for (const auto& term : terms) most = std::max(most, term.first.size());
  return static_cast<int>(most);
}

long long Polynomial::content() const {
  long long common = 0;
  for (const auto& term : terms) common = std::gcd(common, term.second);
  return common;
}

std::pair<Monomial, long long> Polynomial::leading() const {
  if (terms.empty()) return {};
  return *std::ranges::max_element(terms, is_lower, [](const auto& term) { return term.first; });
}

bool Polynomial::has(int atom) const {
  for (const auto& term : terms)
    if (std::ranges::count(term.first, atom) > 0) return true;
  return false;
}

Polynomial Polynomial::factor_of(int atom) const {
  Polynomial result;
  for (const auto& [atoms, factor] : terms) {
    const auto found = std::ranges::find(atoms, atom);
    if (found == atoms.end()) continue;
    Monomial others = atoms;
    others.erase(others.begin() + (found - atoms.begin()));
    result.add(others, factor);
  }
  return result;
}

Polynomial Polynomial::part(const std::function<bool(const Monomial&)>& is_kept) const {
  Polynomial result;
  for (const auto& term : terms)
    if (is_kept(term.first)) result.terms.insert(term);
  return result;
}

Polynomial::Division Polynomial::divided_by(const Polynomial& divisor) const {
  if (divisor.is_zero()) return {0, *this};
  const auto [lead, lead_factor] = divisor.leading();
  Division result;
  for (Polynomial left = *this; !left.is_zero();) {
    const auto [atoms, factor] = left.leading();
    long long times = factor % lead_factor == 0 ? factor / lead_factor : 0;
    if (atoms.empty() && times == 0)
      times = factor / lead_factor - ((factor < 0) != (lead_factor < 0));
    if (times != 0 && std::ranges::includes(atoms, lead)) {
      Monomial others;
      std::ranges::set_difference(atoms, lead, std::back_inserter(others));
      result.quotient.add(others, times);
      left = left - of(others, times) * divisor;
    }
    if (const auto stays = left.terms.find(atoms); stays != left.terms.end()) {
      result.rest.add(atoms, stays->second);
      left.terms.erase(stays);
    }
  }
  return result;
}

Polynomial operator+(Polynomial a, const Polynomial& b) {
  for (const auto& [atoms, factor] : b.terms) a.add(atoms, factor);
  return a;
}

Polynomial operator*(const Polynomial& a, const Polynomial& b) {
  Polynomial result;
  for (const auto& [left, left_factor] : a.terms) {
    for (const auto& [right, right_factor] : b.terms) {
      Monomial atoms(left.size() + right.size());
      std::merge(left.begin(), left.end(), right.begin(), right.end(), atoms.begin());
      result.add(atoms, left_factor * right_factor);
    }
  }
  return result;
}

bool is_shorter(const Polynomial& a, const Polynomial& b) {
  return std::pair(a.degree(), std::abs(a.leading().second)) <
         std::pair(b.degree(), std::abs(b.leading().second));
}

}  // namespace perforate::frontend::plain
