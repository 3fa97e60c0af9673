#include "frontend/plain/regions.hpp"

#include <algorithm>

namespace perforate::frontend::plain {

using namespace form;

Measurer::Measurer(Algebra& algebra, const Domain& domain, const Polynomial& x, const Polynomial& y)
    : coordinates{x, y}, algebra_(algebra) {
  for (const int axis : {0, 1}) {
    corner[axis] = algebra.polynomial(domain.corner[axis], {});
    size[axis] = algebra.polynomial(domain.end[axis], {});
  }
}

// No minimum, choice or rounding.
bool Measurer::is_plain(const Polynomial& value) const {
  for (const auto& term : value.terms)
    for (const int atom : term.first)
      if (algebra_.atoms[atom].kind != Atom::Kind::counter &&
          (algebra_.atoms[atom].kind != Atom::Kind::plain || algebra_.atoms[atom].depends != 0))
        return false;
  return true;
}

// A loop from 1 to below `height - 1` says that there are `height` rows.
bool Measurer::is_in_frame(const Member& member, int axis, bool is_upper) {
  const Path& path = member.access->path;
  const Polynomial end = corner[axis] + size[axis];
  const Polynomial frame = end.part([&](const Monomial& term) { return end.terms.at(term) > 0; });
  const Polynomial at = (is_upper ? member.box.high : member.box.low)[axis] - member.shift[axis];
  const Polynomial room = is_upper ? frame - 1 - at : at;
  return algebra_.proves(is_upper ? end - 1 - at : at - corner[axis], path) ||
         algebra_.proves(room, path) ||
         (!is_plain(member.split.at[axis]) && !is_plain(at) && algebra_.assumes(room, path));
}

// As by `if (y * width + x < count)`.
bool Measurer::is_cut_in_a_row(const Access& access) const {
  const int x = coordinates[0].atom();
  const int y = coordinates[1].atom();
  for (const int index : access.path)
    for (const Polynomial& fact : algebra_.conditions[index].facts)
      if (fact.has(x) && fact.has(y) && fact.factor_of(x).value() &&
          fact.factor_of(y) * access.bytes.factor_of(x) ==
              fact.factor_of(x) * access.bytes.factor_of(y))
        return true;
  return false;
}

std::optional<Member> Measurer::measure(const Access& access, const Split& split) {
  Member member{&access, split, {{}, {}, guard_of(algebra_, access)}, {}};
  bool is_clear = !is_cut_in_a_row(access);
  bool is_trusted = is_clear;
  for (const int index : access.path) {
    const Condition condition = algebra_.conditions[index];
    is_clear = is_clear && condition.is_clear;
    if (condition.kind != Condition::Kind::turns) continue;
    Path before = access.path;
    before.erase(std::ranges::find(before, index), before.end());
    if (!algebra_.assumes(condition.facts[0], before))
      member.box.happens =
          both(member.box.happens,
               binary(Op::greater_equal, *algebra_.spell(condition.facts[0]), integer(0)));
  }
  for (int axis = 0; axis < 3; ++axis) {
    const Polynomial& at = split.at[axis];
    if (axis < 2) {
      Polynomial own = at;
      for (const int other : {0, 1})
        own = own - at.factor_of(coordinates[other].atom()) * corner[other];
      const Polynomial fixed = algebra_.invariant_part(own) - own.constant();
      const Polynomial frames[] = {size[0] + corner[0], size[1] + corner[1]};
      // Beside a tap, a term is more likely to be its radius than the start of another image.
      member.shift[axis] = fixed.part([&](const Monomial& term) {
        return (algebra_.depends(at) & kOnTap) == 0 || std::ranges::any_of(term, [&](int atom) {
                 return frames[0].factor_of(atom).constant() > 0 ||
                        frames[1].factor_of(atom).constant() > 0;
               });
      });
    }
    for (const bool is_upper : {false, true}) {
      const std::optional<Bound> bound = algebra_.bound(at, access.path, is_upper);
      if (!bound) return std::nullopt;
      (is_upper ? member.box.high : member.box.low)[axis] = bound->value;
      if (axis < 2 && !bound->is_declared && !(is_clear && bound->is_tight))
        is_trusted = is_trusted && is_in_frame(member, axis, is_upper);
      if (!is_upper && !member.box.happens.value && may_crash(*algebra_.spell(bound->value)))
        return std::nullopt;
    }
  }
  member.needs_size = !is_trusted || access.place.is_checked;
  if (member.needs_size && !access.place.is_sized && access.place.size == 0) return std::nullopt;
  return member;
}

std::vector<Box> Measurer::merged(std::vector<Box> boxes) {
  Path known;
  for (const Polynomial& extent : size)
    algebra_.add_fact(extent - 1, Condition::Kind::domain, known);
  const auto absorbs = [&](Box& kept, const Box& other) {
    const bool is_alike = kept.happens.same_code(other.happens);
    if (!is_alike && !kept.happens.value) return false;
    std::vector<int> differing;
    bool holds = true;
    for (int axis = 0; axis < 3; ++axis) {
      if (kept.low[axis] == other.low[axis] && kept.high[axis] == other.high[axis]) continue;
      differing.push_back(axis);
      holds = holds && algebra_.proves(other.low[axis] - kept.low[axis], known) &&
              algebra_.proves(kept.high[axis] - other.high[axis], known);
    }
    if (holds || !is_alike || differing.size() > 1) return holds;
    const int axis = differing[0];
    kept.low[axis] = algebra_.extreme(Op::minimum, kept.low[axis], other.low[axis], known);
    kept.high[axis] = algebra_.extreme(Op::maximum, kept.high[axis], other.high[axis], known);
    return true;
  };
  for (std::size_t count = 0; std::exchange(count, boxes.size()) != boxes.size();)
    for (std::size_t kept = 0; kept < boxes.size(); ++kept)
      for (std::size_t other = boxes.size(); other-- > 0;) {
        if (other == kept || !absorbs(boxes[kept], boxes[other])) continue;
        boxes.erase(boxes.begin() + static_cast<std::ptrdiff_t>(other));
        kept -= other < kept;
      }
  return boxes;
}

// Clamps and guards are understood as those to 0, so an image that has any keeps the user's 0.
Polynomial Measurer::origin(const std::vector<Member>& members, int axis) {
  Polynomial usual = axis < 2 ? members[0].shift[axis] : 0;
  Polynomial least = members[0].box.low[axis];
  bool is_linear = true;
  bool keeps_above = true;
  for (const Member& member : members) {
    const Path& path = member.access->path;
    least = algebra_.extreme(Op::minimum, least, member.box.low[axis], path);
    is_linear = is_linear &&
                is_plain(member.split.at[axis] - algebra_.invariant_part(member.split.at[axis]));
    keeps_above = keeps_above && algebra_.proves(member.box.low[axis] - usual, path);
  }
  if (is_linear && is_plain(least)) return least;
  return keeps_above || !(is_linear || is_plain(least)) ? usual : least;
}

void Measurer::mark_extents(const std::vector<Box>& boxes) {
  std::map<int, int> short_of_extent;  // by atom
  const auto note = [&](const auto& self, const Polynomial& last, bool is_clamp) -> void {
    for (const auto& [term, factor] : last.terms) {
      if (term.size() != 1 || factor != 1) continue;
      const Atom& atom = algebra_.atoms[term[0]];
      if (atom.kind == Atom::Kind::minimum || atom.kind == Atom::Kind::maximum)
        for (const Polynomial& operand : atom.operands) self(self, operand + last.constant(), true);
      else if (last.terms.size() == 1
                   ? is_clamp
                   : last.constant() < 0 && (!is_clamp || last.terms.size() == 2))
        short_of_extent.emplace(term[0], last.terms.size() == 1);
    }
  };
  for (const int axis : {0, 1}) note(note, corner[axis] + size[axis] - 1, false);
  for (const Box& box : boxes)
    for (const int axis : {0, 1}) note(note, box.high[axis], true);
  for (const auto& [atom, less] : short_of_extent) {
    const std::optional<Node> spelled = algebra_.spell(Polynomial::of({atom}));
    const Node& number = spelled->op == Op::convert ? (*spelled)[0] : *spelled;
    algebra_.stage.body.rewrite([&](Node& node) {
      if (node.op == number.op && node.same_code(number)) node.extent_less = less;
    });
  }
}

}  // namespace perforate::frontend::plain
