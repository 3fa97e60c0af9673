// How far a value can go. Its latest atom is replaced by what a condition or its own definition
// allows, and so on until only invariants are left.
#include <algorithm>
#include <cmath>

#include "frontend/plain/algebra.hpp"

namespace perforate::frontend::plain {

using namespace form;
using Kind = Atom::Kind;

namespace {

constexpr int kMaxSteps = 3000;
constexpr int kFarAway = 1 << 28;

Path longer(Path path, const Path& more) {
  path.insert(path.end(), more.begin(), more.end());
  return path;
}

int latest_atom(const Algebra& algebra, const Polynomial& value) {
  int latest = -1;
  for (const auto& term : value.terms)
    for (const int atom : term.first)
      if (algebra.atoms[atom].depends != 0) latest = std::max(latest, atom);
  return latest;
}

const Node& unwidened(const Node& value) {
  return value.op == Op::convert && value[0].type.is_real() && holds(value.type, value[0].type)
             ? value[0]
             : value;
}

}  // namespace

std::optional<Bound> Algebra::bound(const Polynomial& value, const Path& path, bool is_upper) {
  fuel_ = kMaxSteps;
  std::optional<Bound> found = eliminate(value, path, is_upper);
  if (found && fuel_ <= 0) found->is_tight = false;
  return found;
}

// Either of two bounds may hold, or with `needs_both` only the wider.
std::optional<Bound> Algebra::joined(std::optional<Bound> a, std::optional<Bound> b,
                                     bool needs_both, const Path& path, bool is_upper) {
  if (!a || !b) return needs_both ? std::nullopt : a ? a : b;
  return Bound{
      extreme(needs_both == is_upper ? Op::maximum : Op::minimum, a->value, b->value, path),
      a->is_tight && b->is_tight,
      needs_both ? a->is_declared && b->is_declared : a->is_declared || b->is_declared};
}

std::optional<Bound> Algebra::eliminate(const Polynomial& value, const Path& path, bool is_upper) {
  const int atom = latest_atom(*this, value);
  if (atom < 0) return Bound{value};
  const Polynomial factor = value.factor_of(atom);
  if (--fuel_ <= 0 || depends(factor) != 0) return std::nullopt;
  if (!factor.value()) {
    const Polynomial alone = Polynomial::of({atom});
    const auto at_end = [&](bool end) {
      return apart(value, atom, eliminate(alone, path, end), path, is_upper);
    };
    if (proves(factor, path)) return at_end(is_upper);
    return joined(at_end(false), at_end(true), true, path, is_upper);
  }
  std::optional<Bound> best = by_definition(value, atom, path, is_upper);
  for (const int index : path) {
    for (std::size_t at = 0; at < conditions[index].facts.size(); ++at) {
      if (!conditions[index].facts[at].has(atom)) continue;
      const Polynomial fact = conditions[index].facts[at];
      std::optional<Bound> found = by_fact(value, atom, fact, path, is_upper);
      if (found && conditions[index].kind == Condition::Kind::domain) found->is_declared = false;
      best = joined(best, found, false, path, is_upper);
    }
  }
  return best;
}

std::optional<Bound> Algebra::by_fact(const Polynomial& value, int atom, const Polynomial& fact,
                                      const Path& path, bool is_upper) {
  const long long own = *value.factor_of(atom).value();
  const long long given = fact.factor_of(atom).value().value_or(0);
  const bool raises = (own > 0) == is_upper;
  if (given == 0 || (given < 0) != raises || latest_atom(*this, fact) != atom) return std::nullopt;
  if (own % given == 0) return eliminate(value - fact * (own / given), path, is_upper);
  std::optional<Bound> room = eliminate(fact - Polynomial::of({atom}, given), path, true);
  if (!room) return std::nullopt;
  const Polynomial size = std::abs(given);
  auto [whole, rest] = room->value.divided_by(size);
  if (!rest.value())
    whole = leaf(make(Op::opaque, kInt,
                      {code(Op::text, "::perforate::detail::floor_div($, $)",
                            {*spell(room->value), *spell(size)})}));
  room->value = raises ? whole : -whole;
  return apart(value, atom, room, path, is_upper);
}

// With the atom at this bound of its own, whatever the rest does meanwhile.
std::optional<Bound> Algebra::apart(const Polynomial& value, int atom, std::optional<Bound> own,
                                    const Path& path, bool is_upper) {
  if (!own) return std::nullopt;
  const Polynomial factor = value.factor_of(atom);
  const Polynomial others = value - factor * Polynomial::of({atom});
  std::optional<Bound> all = eliminate(others + factor * own->value, path, is_upper);
  if (!all) return std::nullopt;
  all->is_tight &= own->is_tight && (depends(others) & atoms[atom].depends & kOnPlace) == 0;
  all->is_declared &= own->is_declared;
  return all;
}

std::optional<Bound> Algebra::by_definition(const Polynomial& value, int index, const Path& path,
                                            bool is_upper) {
  const Kind kind = atoms[index].kind;
  const std::vector<Polynomial> operands = atoms[index].operands;
  const long long factor = *value.factor_of(index).value();
  const bool raises = (factor > 0) == is_upper;
  const auto with = [&](const Polynomial& operand, const Path& known) {
    return eliminate(value + (operand - Polynomial::of({index})) * factor, known, is_upper);
  };
  std::optional<Bound> found;
  if (kind == Kind::minimum || kind == Kind::maximum) {
    found = joined(with(operands[0], path), with(operands[1], path),
                   (kind == Kind::maximum) == raises, path, is_upper);
  } else if (kind == Kind::choice) {
    for (std::size_t way = 0; way < operands.size(); ++way) {
      const Path on_way = atoms[index].conditions[way];
      std::optional<Bound> next = with(operands[way], longer(path, on_way));
      Node happens = boolean(true);
      for (const int condition : next ? on_way : Path()) {
        next->is_tight &= conditions[condition].is_clear;
        if (conditions[condition].depends == 0) happens = both(happens, conditions[condition].node);
      }
      // As where a parameter chooses how to treat the border.
      if (next && !next->is_declared && !happens.value) {
        next->value =
            leaf(select(happens, *spell(next->value), integer(is_upper ? -kFarAway : kFarAway)));
        atoms[next->value.atom()].kind = Kind::choice;
      }
      found = way == 0 ? next : joined(found, next, true, path, is_upper);
      if (!found) break;
    }
  }
  return joined(found, apart(value, index, of_atom(index, path, raises), path, is_upper), false,
                path, is_upper);
}

std::optional<Bound> Algebra::of_atom(int index, const Path& path, bool is_upper) {
  const Kind kind = atoms[index].kind;
  const std::vector<Polynomial> operands = atoms[index].operands;
  const Interval range = atoms[index].range;
  if (kind == Kind::plain && atoms[index].subject)
    if (std::optional<Bound> found = of_entry(Node(*atoms[index].subject), path, is_upper))
      return found;
  // That a byte is at most 255 says nothing of how large an image is.
  if (is_upper ? range.high < INT_MAX : range.low > INT_MIN)
    return Bound{is_upper ? range.high : range.low, kind == Kind::maximum, kind == Kind::maximum};
  if (kind == Kind::mask) {
    for (const Polynomial& operand : operands)
      if (depends(operand) == 0 && assumes(operand, path))
        return Bound{is_upper ? operand : 0, false};
    return std::nullopt;
  }
  if (kind == Kind::whole) {
    const std::optional<RealBound> real = real_bound(Node(*atoms[index].subject), path, is_upper);
    if (!real) return std::nullopt;
    const Node whole = convert(real->value, kInt);
    return Bound{whole.value ? *whole.value : leaf(whole), real->is_tight, real->is_declared};
  }
  if (kind == Kind::shifted) {
    std::optional<Bound> whole = eliminate(operands[0], path, is_upper);
    if (whole) whole->value = composite(kind, {whole->value, operands[1]});
    return whole;
  }
  if ((kind != Kind::quotient && kind != Kind::remainder) || !assumes(operands[1] - 1, path))
    return std::nullopt;
  std::optional<Bound> dividend = eliminate(operands[0], path, is_upper);
  if (kind == Kind::quotient) {
    if (!dividend) return std::nullopt;
    const std::optional<long long> known = dividend->value.value();
    dividend->value = known && operands[1].value()
                          ? Polynomial(*known / *operands[1].value())
                          : divided(Op::divide, dividend->value, operands[1], path);
    return dividend;
  }
  // A remainder has its dividend's sign.
  const Polynomial furthest = is_upper ? operands[1] - 1 : 1 - operands[1];
  if (!dividend) return Bound{furthest, false};
  const Op outwards = is_upper ? Op::maximum : Op::minimum;
  return Bound{extreme(is_upper ? Op::minimum : Op::maximum, furthest,
                       extreme(outwards, dividend->value, 0, path), path),
               false};
}

// The set-up looks through a table of indices, if it is certain which entries are read.
std::optional<Bound> Algebra::of_entry(const Node& entry, const Path& path, bool is_upper) {
  const Polynomial index = polynomial(entry[1], path);
  const std::optional<Bound> first = eliminate(index, path, false);
  const std::optional<Bound> last = eliminate(index, path, true);
  const auto is_plain = [&](int at) { return conditions[at].kind != Condition::Kind::test; };
  if (!first || !last || !first->is_tight || !last->is_tight || entry.type.bits < 16 ||
      !std::ranges::all_of(path, is_plain))
    return std::nullopt;
  const std::string call =
      std::string("::perforate::detail::furthest_entry<") + (is_upper ? "true" : "false");
  Node furthest = make(
      Op::opaque, kInt,
      {code(Op::text, call + ">($, $, $)", {entry[0], *spell(first->value), *spell(last->value)})});
  furthest.may_trap = true;
  const Polynomial value = leaf(furthest);
  atoms[value.atom()].kind = Kind::choice;
  return Bound{value};
}

// Rounding keeps the order of reals, so the same operations on the ends give the ends.
std::optional<Algebra::RealBound> Algebra::real_bound(const Node& value, const Path& path,
                                                      bool is_upper) {
  if (depends(value) == 0) return RealBound{value};
  if (--fuel_ <= 0) return std::nullopt;
  std::optional<RealBound> best = real_by_definition(value, path, is_upper);
  for (const int index : value.op == Op::variable ? path : Path()) {
    const Node known = conditions[index].node;
    const bool is_negated = known.op == Op::logical_not;
    const Node& test = is_negated ? known[0] : known;
    if (test.op < Op::less || test.op > Op::greater_equal) continue;
    for (const int side : {0, 1}) {
      const Node& subject = unwidened(test[side]);
      const bool is_below = (test.op <= Op::less_equal) == (side == 0);
      if (subject.op != Op::variable || subject.label != value.label ||
          depends(test[1 - side]) != 0 || (is_below != is_negated) != is_upper)
        continue;
      Node limit = convert(test[1 - side], value.type);
      if ((test.op == Op::less || test.op == Op::greater) != is_negated) {
        limit =
            make(Op::maths, value.type, {limit, real(is_upper ? -HUGE_VAL : HUGE_VAL, value.type)});
        limit.name = "nextafter";
      }
      if (best) limit = binary(is_upper ? Op::minimum : Op::maximum, best->value, limit);
      best = RealBound{limit, best && best->is_tight, true};
    }
  }
  return best;
}

std::optional<Algebra::RealBound> Algebra::real_by_definition(const Node& value, const Path& path,
                                                              bool is_upper) {
  using Found = std::optional<RealBound>;
  const auto join = [&](const Found& a, const Found& b, bool needs_both) -> Found {
    if (!a || !b) return needs_both ? std::nullopt : a ? a : b;
    if (size_of(a->value) + size_of(b->value) > 200) return std::nullopt;
    return RealBound{
        binary(needs_both == is_upper ? Op::maximum : Op::minimum, a->value, b->value),
        a->is_tight && b->is_tight,
        needs_both ? a->is_declared && b->is_declared : a->is_declared || b->is_declared};
  };
  // The same operation, with one operand at its end and the others invariant.
  const auto at_end = [&](std::size_t child, bool end) -> Found {
    Found found = real_bound(value[child], path, end);
    if (!found) return found;
    Node moved = value;
    moved[child] = found->value;
    found->value = moved.op == Op::convert ? convert(moved[0], value.type) : moved;
    return found;
  };
  const std::size_t moving = value.children.size() == 2 && depends(value[0]) == 0;
  const bool one_moves = value.children.size() != 2 || depends(value[1 - moving]) == 0;
  switch (value.op) {
    case Op::variable: {
      const Version version = versions[value.label];
      if (version.definition) return real_bound(*version.definition, path, is_upper);
      Found all;
      for (const auto& [on_way, source] : version.ways) {
        Found next = real_bound(stamp_of(source), longer(path, on_way), is_upper);
        if (next && !on_way.empty()) next->is_tight = false;
        all = all ? join(all, next, true) : next;
        if (!all) break;
      }
      return all;
    }
    case Op::convert: {
      if (value[0].type.is_real()) return at_end(0, is_upper);
      if (value[0].type != kInt) return std::nullopt;
      const std::optional<Bound> whole = eliminate(polynomial(value[0], path), path, is_upper);
      if (!whole) return std::nullopt;
      return RealBound{convert(*spell(whole->value), value.type), whole->is_tight,
                       whole->is_declared};
    }
    case Op::select: {
      Found arms[2];
      for (const int arm : {0, 1}) {
        Path known = path;
        add_condition(value[0], arm == 0, known);
        arms[arm] = real_bound(value[arm + 1], known, is_upper);
        if (arms[arm]) arms[arm]->is_tight = false;
      }
      return join(arms[0], arms[1], true);
    }
    case Op::maths:
      for (const char* rounding : {"floor", "ceil", "round", "trunc", "rint", "nearbyint"})
        if (value.name == rounding) return at_end(0, is_upper);
      if (value.name != "fmin" && value.name != "fmax") return std::nullopt;
      [[fallthrough]];
    case Op::minimum:
    case Op::maximum:
      return join(real_bound(value[0], path, is_upper), real_bound(value[1], path, is_upper),
                  (value.op == Op::maximum || value.name == "fmax") == is_upper);
    case Op::rounded: return at_end(0, is_upper);
    case Op::negate: return at_end(0, !is_upper);
    case Op::add:
    case Op::subtract:
      if (!one_moves) return std::nullopt;
      return at_end(moving, is_upper != (value.op == Op::subtract && moving == 1));
    case Op::multiply:
    case Op::divide: {
      if (!one_moves || (value.op == Op::divide && moving == 1)) return std::nullopt;
      const Node& scale = value[1 - moving];
      if (scale.op == Op::constant) return at_end(moving, is_upper == (scale.real > 0));
      return join(at_end(moving, false), at_end(moving, true), true);
    }
    default: return std::nullopt;
  }
}

}  // namespace perforate::frontend::plain
