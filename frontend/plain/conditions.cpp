// What the conditions on the way to a statement say, and what follows from them.
#include <algorithm>

#include "frontend/plain/algebra.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

constexpr int kMaxProofDepth = 4;

Op opposite(Op comparison) {
  constexpr Op kOpposites[] = {Op::greater_equal, Op::greater,   Op::less_equal,
                               Op::less,          Op::not_equal, Op::equal};
  return kOpposites[static_cast<int>(comparison) - static_cast<int>(Op::less)];
}

}  // namespace

void Algebra::add_condition(const Node& test, bool holds, Path& path) {
  if (test.value == holds) return;
  if (test.op == Op::logical_not) return add_condition(test[0], !holds, path);
  if (test.op == (holds ? Op::logical_and : Op::logical_or)) {
    add_condition(test[0], holds, path);
    return add_condition(test[1], holds, path);
  }
  if (test.op == Op::variable && versions[test.label].definition)
    return add_condition(Node(*versions[test.label].definition), holds, path);
  if (test.op == Op::convert && test[0].type == kInt)
    return add_condition(binary(Op::not_equal, test[0], integer(0)), holds, path);
  if (test.op == Op::not_equal && test[1].value == 0 && test[0].op == Op::convert &&
      test[0][0].type.is_bool())
    return add_condition(test[0][0], holds, path);

  Condition condition;
  condition.node = holds ? test : negation(test);
  condition.depends = depends(test);
  condition.is_clear = (condition.depends & (kOnPlace | kOnPixel)) == 0;
  if (is_comparison(test.op) && test[0].type == kInt) {
    condition.node = test;
    add_comparison(condition, holds ? test.op : opposite(test.op), path);
  }
  path.push_back(static_cast<int>(conditions.size()));
  conditions.push_back(std::move(condition));
}

void Algebra::add_comparison(Condition& condition, Op op, const Path& path) {
  condition.node.op = op;
  const Polynomial gap = unwrapped(condition.node[0], path) - unwrapped(condition.node[1], path);
  // At an end of its range, what differs is greater or less.
  if (op == Op::not_equal && depends(gap) != 0)
    op = proves(gap, path) ? Op::greater : proves(-gap, path) ? Op::less : op;
  if (op == Op::greater || op == Op::greater_equal || op == Op::equal)
    condition.facts.push_back(gap - (op == Op::greater));
  if (op == Op::less || op == Op::less_equal || op == Op::equal)
    condition.facts.push_back(-gap - (op == Op::less));
  const unsigned on = depends(gap);
  bool is_linear = (on & kOnPlace) != kOnPlace && (on & kOnPixel) == 0;
  for (const auto& [term, factor] : varying_terms(gap))
    is_linear = is_linear && term.size() == 1 && factor.value() &&
                atoms[term[0]].kind >= Atom::Kind::counter &&
                atoms[term[0]].kind <= Atom::Kind::choice;
  condition.is_clear = condition.is_clear || (is_linear && !condition.facts.empty());
}

void Algebra::add_fact(const Polynomial& fact, Condition::Kind kind, Path& path) {
  path.push_back(static_cast<int>(conditions.size()));
  conditions.push_back({boolean(true), kind, depends(fact), {fact}, true});
}

bool Algebra::proves(const Polynomial& value, const Path& path) {
  if (depends(value) == 0) return proves_invariant(value, path, 0);
  const std::optional<Bound> least = bound(value, path, false);
  return least && proves_invariant(least->value, path, 0);
}

bool Algebra::proves_invariant(const Polynomial& value, const Path& path, int depth) {
  if (const std::optional<long long> known = value.value()) return *known >= 0;
  if (depth > kMaxProofDepth) return false;
  const auto follows = [&](const Polynomial& other) {
    return proves_invariant(other, path, depth + 1);
  };
  const auto [term, factor] = value.leading();
  const Polynomial rest = value - Polynomial::of(term, factor);
  if (term.size() > 1 && factor > 0 && follows(rest) &&
      std::ranges::all_of(term, [&](int atom) { return follows(Polynomial::of({atom})); }))
    return true;
  if (term.size() == 1) {
    const Atom::Kind kind = atoms[term[0]].kind;
    const std::vector<Polynomial> operands = atoms[term[0]].operands;
    const auto with = [&](const Polynomial& operand) {
      return proves_invariant(rest + operand * factor, path,
                              depth + (kind == Atom::Kind::quotient));
    };
    if (kind == Atom::Kind::minimum || kind == Atom::Kind::maximum) {
      const bool one_will_do = (kind == Atom::Kind::maximum) == (factor > 0);
      if (one_will_do ? std::ranges::any_of(operands, with) : std::ranges::all_of(operands, with))
        return true;
    }
    if (kind == Atom::Kind::quotient && factor > 0 && follows(operands[0]) &&
        follows(operands[1]) && with(0))
      return true;
  }
  for (const Path* known : {&path, &std::as_const(assumed_)}) {
    for (const int index : *known) {
      if (conditions[index].depends != 0) continue;
      for (const Polynomial& fact : conditions[index].facts) {
        const auto found = fact.terms.find(term);
        if (found == fact.terms.end() || (found->second > 0) != (factor > 0)) continue;
        // Integers that are more than -1 are not negative.
        const long long scale = std::abs(found->second);
        if (follows(value * scale - fact * std::abs(factor) + (scale - 1))) return true;
      }
    }
  }
  return false;
}

bool Algebra::assumes(const Polynomial& value, const Path& path) {
  if (proves(value, path)) return true;
  if (depends(value) != 0 || proves(-value - 1, path)) return false;
  const Polynomial low =
      -value.part([&](const Monomial& term) { return term.empty() || value.terms.at(term) < 0; });
  const Node condition = binary(Op::greater_equal, *spell(value + low), *spell(low));
  const auto is_guard = [&](int index) {
    return conditions[index].depends == 0 && conditions[index].kind == Condition::Kind::test;
  };
  if (may_crash(condition) && std::ranges::any_of(path, is_guard)) return false;
  expect(condition);
  return true;
}

void Algebra::expect(Node condition) {
  const auto is_same = [&](const Node& known) { return known.same_code(condition); };
  if (condition.value == 1 || std::ranges::any_of(stage.expectations, is_same)) return;
  Path longer = assumed_;
  add_condition(condition, true, longer);
  assumed_ = std::move(longer);
  stage.expectations.push_back(std::move(condition));
}

void Algebra::expect_small(const Polynomial& value) {
  for (const auto& term : value.terms) {
    for (const int atom : term.first) {
      if (atoms[atom].depends != 0 || atoms[atom].spellings.empty()) continue;
      const Node whole = atoms[atom].spellings[0];
      if (whole.op == Op::convert && whole[0].type.is_integer() && whole[0].type.bits >= 32)
        expect(runtime("@::is_small($)", {whole[0]}, kBool));
    }
  }
}

}  // namespace perforate::frontend::plain
