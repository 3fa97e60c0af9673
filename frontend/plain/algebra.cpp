#include "frontend/plain/algebra.hpp"

#include <algorithm>
#include <bit>

#include "frontend/plain/places.hpp"

namespace perforate::frontend::plain {

using namespace form;
using Kind = Atom::Kind;

namespace {

constexpr std::size_t kMaxTerms = 48;

bool is_whole(const Type& type) { return type.is_integer() && type.bits >= 32; }

std::string key_of(const Node& node) {
  if (node.value) return std::to_string(*node.value) + node.type.spelling;
  std::string key = std::to_string(static_cast<int>(node.op)) + node.type.spelling + node.name +
                    " " + std::to_string(node.op == Op::variable ? node.label : node.ref) + " " +
                    std::to_string(std::bit_cast<long long>(node.real));
  for (const std::string& text : node.text) key += text;
  for (const Node& child : node.children) key += "(" + key_of(child) + ")";
  return key;
}

std::string key_of(const Polynomial& value) {
  std::string key = "{";
  for (const auto& [atoms, factor] : value.terms) {
    key += "+" + std::to_string(factor);
    for (const int atom : atoms) key += "*" + std::to_string(atom);
  }
  return key + "}";
}

}  // namespace

std::optional<Node> unstamped(Node value, const Scope& scope) {
  bool is_current = true;
  value.rewrite([&](Node& node) {
    if (node.op != Op::variable) return;
    const auto found = scope.find(node.ref);
    is_current = is_current && found != scope.end() && found->second == node.label;
    node.label = -1;
  });
  return is_current ? std::optional(std::move(value)) : std::nullopt;
}

bool may_crash(const Node& invariant) {
  return invariant.find([](const Node& node) {
    return may_trap(node) && (node.op == Op::element || node.op == Op::opaque ||
                              node.op == Op::divide || node.op == Op::remainder);
  });
}

Algebra::Algebra(Stage& of) : stage(of) {
  std::set<int> changing;
  stage.body.walk([&](const Node& node) {
    if (node.op == Op::assign && is_access(node[0])) stored_.push_back(node[0]);
    const int array = variable_changed(node);
    if (array < 0 || !stage.variables[array].is_array()) return;
    const std::optional<long long> value =
        node.op == Op::assign || node.op == Op::fill ? node.children.back().value : std::nullopt;
    if (!value || stage.variables[array].outer) changing.insert(array);
    Interval& range = constant_arrays_.emplace(array, Interval{0, 0}).first->second;
    range = {std::min(range.low, value.value_or(0)), std::max(range.high, value.value_or(0))};
  });
  for (const int array : changing) constant_arrays_.erase(array);
  for (const Node& condition : std::vector(stage.expectations))
    add_condition(condition, true, assumed_);
}

bool Algebra::is_changing(const Node& access) const {
  const Node root = place_of(access)->root;
  return std::ranges::any_of(stored_, [&](const Node& stored) {
    return stored.type == access.type &&
           (root.contains(Op::variable) ? name_of(stored) == name_of(root)
                                        : place_of(stored)->root.same_code(root));
  });
}

unsigned Algebra::depends(const Node& value) const {
  if (value.op == Op::variable) return versions[value.label].depends;
  if (value.value) return 0;
  unsigned all = 0;
  for (const Node& child : value.children) all |= depends(child);
  if (value.op == Op::binding || value.op == Op::handed) return all | kOnData;
  if (value.op == Op::pixel || value.op == Op::lane_pixel ||
      (value.op == Op::item && !constant_arrays_.contains(value.ref)) ||
      (is_access(value) && is_changing(value)))
    return kOnData | kOnPixel;
  if (value.op != Op::item && (value.op != Op::element || all == 0)) return all;
  // As a table of columns does, which leaves all rows alike.
  const unsigned axes = all & (kOnPlace | kOnPixel);
  if (value.op == Op::element && (axes == kOnX || axes == kOnY)) return all | kOnData;
  return kOnData | (all & kOnTap) | (all & (kOnPlace | kOnPixel) ? kOnPixel : 0U);
}

unsigned Algebra::depends(const Polynomial& value) const {
  unsigned all = 0;
  for (const auto& term : value.terms)
    for (const int atom : term.first) all |= atoms[atom].depends;
  return all;
}

Polynomial Algebra::invariant_part(const Polynomial& value) const {
  return value.part([&](const Monomial& term) { return depends(Polynomial::of(term)) == 0; });
}

std::map<Monomial, Polynomial> Algebra::varying_terms(const Polynomial& value) const {
  std::map<Monomial, Polynomial> found;
  for (const auto& [term, factor] : value.terms) {
    Monomial parts[2];
    for (const int atom : term) parts[atoms[atom].depends != 0].push_back(atom);
    if (!parts[1].empty()) found[parts[1]].add(parts[0], factor);
  }
  return found;
}

Polynomial Algebra::intern(Atom atom, const std::string& key) {
  const auto next = static_cast<int>(atoms.size());
  const int index = atom.is_fleeting ? next : atom_by_key_.emplace(key, next).first->second;
  if (index == next) atoms.push_back(std::move(atom));
  return Polynomial::of({index});
}

Polynomial Algebra::composite(Kind kind, std::vector<Polynomial> operands) {
  Atom atom;
  atom.kind = kind;
  std::string key = "c" + std::to_string(static_cast<int>(kind));
  for (const Polynomial& operand : operands) {
    atom.depends |= depends(operand);
    key += key_of(operand);
    for (const auto& term : operand.terms)
      for (const int part : term.first) atom.is_fleeting |= atoms[part].is_fleeting;
  }
  atom.operands = std::move(operands);
  return intern(std::move(atom), key);
}

Polynomial Algebra::leaf(const Node& value) {
  Atom atom;
  atom.depends = depends(value);
  atom.spellings = {convert(value, kInt)};
  if (value.type.bits < 32) atom.range = interval_of(value.type);
  if (value.op == Op::item && constant_arrays_.contains(value.ref))
    atom.range = constant_arrays_.at(value.ref);
  if (value.op != Op::variable && value.range.within({INT_MIN, INT_MAX})) atom.range = value.range;
  if (value.op == Op::convert && value[0].type.is_real()) {
    atom.kind = Kind::whole;
    atom.subject = value[0];
  }
  if (value.op == Op::element && value.name.empty() && depends(value[0]) == 0 &&
      (atom.depends & kOnPlace) != 0 && (atom.depends & kOnPixel) == 0)
    atom.subject = value;
  atom.is_fleeting = value.find([&](const Node& part) {
    return (part.op == Op::item && !constant_arrays_.contains(part.ref)) ||
           part.op == Op::lane_pixel || part.op == Op::pixel ||
           (is_access(part) && is_changing(part));
  });
  return intern(std::move(atom), key_of(value));
}

Polynomial Algebra::polynomial(const Node& value, const Path& path) {
  if (value.value && (value.type.bits <= 32 || *value.value == static_cast<int>(*value.value)))
    return *value.value;
  if (value.op == Op::variable) return versions[value.label].value;
  const std::size_t known = atoms.size();
  Polynomial result = structure(value, path);
  if (result.terms.size() > kMaxTerms || result.degree() > 6) return leaf(value);
  const int atom = result.atom();
  if (atom >= static_cast<int>(known) && value.type == kInt && atoms[atom].spellings.empty() &&
      atoms[atom].depends != 0)
    atoms[atom].spellings.push_back(value);
  return result;
}

// A hash wraps round, which is nothing to an address but much to a quotient or a comparison.
Polynomial Algebra::unwrapped(const Node& value, const Path& path) {
  constexpr long long kLargestFactor = 1 << 16;
  Polynomial whole = polynomial(value, path);
  for (const auto& [term, factor] : varying_terms(whole))
    if (std::abs(factor.leading().second) > kLargestFactor) return leaf(value);
  return whole;
}

// All is modulo 2^32, so only ints are looked into where that would not do.
Polynomial Algebra::structure(const Node& value, const Path& path) {
  const auto of = [&](std::size_t child) { return polynomial(value[child], path); };
  if (!is_whole(value.type)) return leaf(value);
  const std::optional<long long> second =
      value.children.size() == 2 ? value[1].value : std::nullopt;
  const bool shifts = second >= 0 && second < 24;
  switch (value.op) {
    case Op::convert: return value[0].type.is_real() ? leaf(value) : of(0);
    case Op::add: return of(0) + of(1);
    case Op::subtract: {
      const Polynomial left = of(0);
      const Polynomial right = of(1);
      const int atom = right.atom();
      if (atom < 0 || atoms[atom].kind != Kind::remainder || atoms[atom].operands[0] != left)
        return left - right;
      // x - x % size is bounded only as the multiple of size that it is.
      const Polynomial divisor = atoms[atom].operands[1];
      return divisor * divided(Op::divide, left, divisor, path);
    }
    case Op::multiply: return of(0) * of(1);
    case Op::negate: return -of(0);
    case Op::shift_left: return shifts ? of(0) * (1 << *second) : leaf(value);
    case Op::bit_and:
      // As in x & ~1.
      if (const long long step = -of(1).value().value_or(0);
          value.type == kInt && step > 0 && std::has_single_bit(static_cast<unsigned>(step)) &&
          proves(of(0), path))
        return divided(Op::divide, unwrapped(value[0], path), step, path) * step;
      return composite(Kind::mask, {of(0), of(1)});
    case Op::select: {
      if (depends(value) == 0) return leaf(value);
      std::vector<Polynomial> values;
      std::vector<Path> ways;
      for (const int arm : {1, 2}) {
        Path longer = path;
        add_condition(value[0], arm == 1, longer);
        values.push_back(polynomial(value[arm], longer));
        ways.emplace_back(longer.begin() + std::ssize(path), longer.end());
      }
      return chosen(values, ways, value[0]);
    }
    default: break;
  }
  if (value.type != kInt) return leaf(value);
  const auto exact = [&](std::size_t child) { return unwrapped(value[child], path); };
  switch (value.op) {
    case Op::minimum:
    case Op::maximum:
      if (value.name == kTurns && assumes(of(0), path)) return of(0);
      return extreme(value.op, exact(0), exact(1), path);
    case Op::absolute: {
      const Polynomial inner = exact(0);
      const Polynomial size = composite(Kind::maximum, {inner, -inner});
      atoms[size.atom()].range.low = 0;
      return size;
    }
    case Op::shift_right:
      if (!shifts) return leaf(value);
      return proves(exact(0), path) ? divided(Op::divide, exact(0), 1 << *second, path)
                                    : composite(Kind::shifted, {exact(0), *second});
    case Op::divide:
    case Op::remainder:
      return depends(value[1]) == 0 ? divided(value.op, exact(0), of(1), path) : leaf(value);
    default: return leaf(value);
  }
}

// In a flat loop, i / width and i % width are the coordinates again.
Polynomial Algebra::divided(Op op, const Polynomial& dividend, const Polynomial& divisor,
                            const Path& path) {
  const auto [quotient, rest] = dividend.divided_by(divisor);
  if (rest.is_zero()) return op == Op::divide ? quotient : 0;
  for (const int borrowed : {0, 1}) {
    const Polynomial left = rest + divisor * borrowed;
    if (quotient.is_zero() || (borrowed == 1 && divisor.value())) break;
    if (proves(left, path) && proves(divisor - left - 1, path) &&
        (depends(dividend) == 0 ? assumes(quotient - borrowed, path) : proves(dividend, path)))
      return op == Op::divide ? quotient - borrowed : left;
  }
  return composite(op == Op::divide ? Kind::quotient : Kind::remainder, {dividend, divisor});
}

Polynomial Algebra::longest_step(const Polynomial& a, const Polynomial& b) const {
  Polynomial longest = 1;
  for (const Polynomial* value : {&a, &b})
    for (const auto& term : varying_terms(*value))
      if (is_shorter(longest, term.second)) longest = term.second;
  return longest.leading().second < 0 ? -longest : longest;
}

Polynomial Algebra::extreme(Op op, const Polynomial& a, const Polynomial& b, const Path& path) {
  if (depends(a - b) == 0) {
    if (proves(a - b, path)) return op == Op::maximum ? a : b;
    if (proves(b - a, path)) return op == Op::maximum ? b : a;
  }
  if (const Polynomial step = longest_step(a, b); step.value() > 1) {
    const auto [first, rest] = a.divided_by(step);
    const auto [second, other_rest] = b.divided_by(step);
    if (rest == other_rest) return step * extreme(op, first, second, path) + rest;
  }
  return composite(op == Op::minimum ? Kind::minimum : Kind::maximum, {a, b});
}

// A choice between two addresses is one between their rows, and one between their columns.
Polynomial Algebra::chosen(const std::vector<Polynomial>& values, const std::vector<Path>& ways,
                           const std::optional<Node>& test) {
  if (std::ranges::count(values, values[0]) == std::ssize(values)) return values[0];
  if (const Polynomial step = test ? longest_step(values[0], values[1]) : 1; step != 1) {
    const auto [first, rest] = values[0].divided_by(step);
    const auto [second, other_rest] = values[1].divided_by(step);
    if (longest_step(first, second) == 1 &&
        (rest == other_rest || (depends(rest) != 0 && depends(other_rest) != 0)))
      return step * chosen({first, second}, ways, test) + chosen({rest, other_rest}, ways, test);
  }
  Atom atom;
  atom.kind = Kind::choice;
  atom.operands = values;
  atom.conditions = ways;
  atom.subject = test;
  atom.depends = test ? depends(*test) : kOnTap;
  std::string key = test ? key_of(*test) : std::to_string(atoms.size());
  for (std::size_t way = 0; way < values.size(); ++way) {
    key += key_of(values[way]);
    atom.depends |= depends(values[way]);
    for (const int condition : ways[way]) atom.depends |= conditions[condition].depends;
  }
  return intern(std::move(atom), key);
}

Node Algebra::stamp_of(int version) const {
  const Version& known = versions[version];
  const Type& type = stage.variables[known.variable].type;
  if (known.depends == 0 && known.definition) return *known.definition;
  Node node = make(Op::variable, type, {}, known.variable);
  node.label = version;
  return node;
}

int Algebra::unknown(int variable, unsigned on, Kind kind) {
  const auto version = static_cast<int>(versions.size());
  versions.push_back({variable, on, {}, {}, {}});
  if (stage.variables[variable].type.is_real()) return version;
  versions[version].value = leaf(stamp_of(version));
  atoms[versions[version].value.atom()].kind = kind;
  return version;
}

int Algebra::define(int variable, const Node& value, const Path& path) {
  Version made{variable, depends(value), {}, value, {}};
  if (!value.type.is_real()) made.value = polynomial(value, path);
  if (value.type == kInt && made.depends != 0) {
    made.depends = depends(made.value);
    if (made.depends == 0) made.definition = spell(made.value);
  }
  const auto version = static_cast<int>(versions.size());
  versions.push_back(made);
  if (value.type.is_real() || made.depends == 0) return version;
  bool is_fleeting = false;
  for (const auto& term : made.value.terms)
    for (const int atom : term.first) is_fleeting = is_fleeting || atoms[atom].is_fleeting;
  if (is_fleeting) {
    // Only the variable still knows it.
    Atom held;
    held.kind = Kind::choice;
    held.depends = made.depends;
    held.operands = {made.value};
    held.conditions = {{}};
    held.spellings = {convert(stamp_of(version), kInt)};
    versions[version].value = intern(std::move(held), "v" + std::to_string(version));
  } else if (const int atom = made.value.atom();
             atom >= 0 && value.type == kInt && atoms[atom].kind != Kind::counter) {
    atoms[atom].spellings.push_back(stamp_of(version));
  }
  return version;
}

int Algebra::merge(int variable, std::vector<Version::Way> ways, const std::optional<Node>& test,
                   const Path& path) {
  Version made{variable, test ? depends(*test) : kOnTap, {}, {}, ways, true};
  std::vector<Polynomial> values;
  std::vector<Path> paths;
  for (const auto& [on_way, version] : ways) {
    made.depends |= versions[version].depends;
    made.is_small = made.is_small && versions[version].is_small;
    for (const int condition : on_way) made.depends |= conditions[condition].depends;
    values.push_back(versions[version].value);
    paths.push_back(on_way);
  }
  if (made.depends == 0)
    return define(variable, select(*test, stamp_of(ways[0].version), stamp_of(ways[1].version)),
                  path);
  const Type& type = stage.variables[variable].type;
  if (!type.is_real()) made.value = chosen(values, paths, test);
  const auto version = static_cast<int>(versions.size());
  versions.push_back(made);
  if (const int atom = made.value.atom(); atom >= 0 && atoms[atom].kind == Kind::choice)
    atoms[atom].spellings.push_back(convert(stamp_of(version), kInt));
  return version;
}

std::optional<Node> Algebra::spell_atom(int index, const Scope& scope) const {
  const Atom& atom = atoms[index];
  for (auto spelling = atom.spellings.rbegin(); spelling != atom.spellings.rend(); ++spelling)
    if (std::optional<Node> node = unstamped(*spelling, scope)) return node;
  std::vector<Node> parts;
  for (const Polynomial& operand : atom.operands) {
    std::optional<Node> part = spell(operand, scope);
    if (!part) return std::nullopt;
    parts.push_back(std::move(*part));
  }
  if (parts.size() != 2) return std::nullopt;
  switch (atom.kind) {
    case Kind::minimum: return binary(Op::minimum, parts[0], parts[1]);
    case Kind::maximum: return binary(Op::maximum, parts[0], parts[1]);
    case Kind::mask: return binary(Op::bit_and, parts[0], parts[1]);
    case Kind::shifted: return binary(Op::shift_right, parts[0], parts[1]);
    case Kind::choice: {
      const std::optional<Node> test =
          atom.subject ? unstamped(*atom.subject, scope) : std::nullopt;
      return test ? std::optional(select(*test, parts[0], parts[1])) : std::nullopt;
    }
    default:
      // The set-up may come to divide where the loops as written do not.
      if (!parts[1].value && atom.depends == 0)
        parts[1] = select(binary(Op::equal, parts[1], integer(0)), integer(1), parts[1]);
      return binary(atom.kind == Kind::quotient ? Op::divide : Op::remainder, parts[0], parts[1]);
  }
}

std::optional<Node> Algebra::spell(const Polynomial& value, const Scope& scope,
                                   const Type& type) const {
  std::vector<std::pair<Monomial, long long>> terms(value.terms.begin(), value.terms.end());
  std::ranges::sort(terms, {}, [&](const auto& term) {
    return std::tuple(term.first.empty(), term.second < 0, depends(Polynomial::of(term.first)) == 0,
                      term.first);
  });
  std::optional<Node> sum;
  for (const auto& [term, factor] : terms) {
    if (term.empty() && (!sum || factor == INT_MIN))
      return sum.value_or(zero(type)) + integer(factor, type);
    Node product = integer(std::abs(factor), type);
    for (const int atom : term) {
      std::optional<Node> part = spell_atom(atom, scope);
      if (!part) return std::nullopt;
      const bool was_wide = type != kInt && part->op == Op::convert &&
                            (*part)[0].type.is_integer() && (*part)[0].type.bits == 64;
      product = product * convert(was_wide ? (*part)[0] : *part, type);
    }
    sum = !sum         ? (factor < 0 ? unary(Op::negate, product) : product)
          : factor < 0 ? *sum - product
                       : *sum + product;
  }
  return sum.value_or(zero(type));
}

}  // namespace perforate::frontend::plain
