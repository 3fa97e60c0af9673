#include "transforms/passes/congruence.hpp"

#include <z3++.h>

#include <algorithm>
#include <bit>

namespace perforate::transforms {
namespace {

// The count of solver steps keeps variants repeatable; the clock is only a backstop.
constexpr unsigned kMaxSolverSteps = 300'000;
constexpr unsigned kTimeoutMilliseconds = 2000;

// z3::abs of Z3 4.8.12 frees its own condition before it uses it.
z3::expr magnitude_of(const z3::expr& a) { return z3::ite(a >= 0, a, -a); }

// Z3's division floors for a positive divisor; C++'s rounds towards zero.
z3::expr truncating_division(const z3::expr& a, const z3::expr& b) {
  const z3::expr magnitude = magnitude_of(a) / magnitude_of(b);
  return z3::ite((a >= 0) == (b >= 0), magnitude, -magnitude);
}

}  // namespace

// Signed arithmetic cannot overflow, so it is that of the integers. Whatever is not modelled is a
// new unknown, which can only lose proofs.
class CongruenceProver::Model {
 public:
  Model(const StageBody& stage, const Indices& indices, const Schedule& schedule, int loop)
      : stage_(stage), indices_(indices), schedule_(schedule), loop_(loop), facts_(context_) {}

  std::optional<int> remainder(const Node& index, int modulus) {
    variables_.clear();
    facts_.resize(0);
    const z3::expr left = z3::mod(integer(index), modulus);
    z3::solver solver(context_, z3::solver::simple());
    z3::params limits(context_);
    limits.set("rlimit", kMaxSolverSteps);
    limits.set("timeout", kTimeoutMilliseconds);
    solver.set(limits);
    solver.add(facts_);
    const z3::expr witness = unknown();
    solver.add(witness == left);
    if (solver.check() != z3::sat) return std::nullopt;
    const int candidate = solver.get_model().eval(witness, true).get_numeral_int();
    solver.add(witness != candidate);
    return solver.check() == z3::unsat ? std::optional(candidate) : std::nullopt;
  }

 private:
  z3::expr unknown() { return context_.int_const(("n" + std::to_string(unknowns_++)).c_str()); }
  z3::expr number(long long value) { return context_.int_val(static_cast<std::int64_t>(value)); }

  z3::expr integer(const Node& given) {
    const Node& node = given.ungrouped();
    if (node.value) return number(*node.value);
    if (!node.type.is_signed_index()) return unknown();
    switch (node.kind) {
      case Kind::variable: return variable(node);
      case Kind::convert: return keeps_value(node) ? integer(node[0]) : unknown();
      case Kind::unary: return node.op == "-" ? -integer(node[0]) : unknown();
      case Kind::binary: return binary(node);
      case Kind::conditional:
        return z3::ite(condition(node[0]), integer(node[1]), integer(node[2]));
      case Kind::call: return call(node);
      default: return unknown();
    }
  }

  z3::expr binary(const Node& node) {
    const z3::expr a = integer(node[0]);
    const z3::expr b = integer(node[1]);
    if (node.op == "+") return a + b;
    if (node.op == "-") return a - b;
    if (node.op == "*") return a * b;
    if (node.op == "/") return truncating_division(a, b);
    if (node.op == "%") return a - b * truncating_division(a, b);
    if (!node[1].value) return unknown();
    const long long constant = *node[1].value;
    if ((node.op == "<<" || node.op == ">>") && constant >= 0 && constant < 31)
      return node.op == "<<" ? a * number(1LL << constant) : a / number(1LL << constant);
    // Masks of the low bits, or of all the others.
    const long long low_bits = constant < 0 ? ~constant : constant;
    if (!std::has_single_bit(static_cast<unsigned long long>(low_bits) + 1)) return unknown();
    const z3::expr low = z3::mod(a, number(low_bits + 1));
    if (node.op == "&") return constant < 0 ? a - low : low;
    return node.op == "|" && constant >= 0 ? a - low + b : unknown();
  }

  z3::expr call(const Node& node) {
    const std::size_t count = node.children.size();
    if (node.op == "abs" && count == 1) return magnitude_of(integer(node[0]));
    if (node.op == "min" && count == 2) return z3::min(integer(node[0]), integer(node[1]));
    if (node.op == "max" && count == 2) return z3::max(integer(node[0]), integer(node[1]));
    if (node.op == "clamp" && count == 3)
      return z3::min(z3::max(integer(node[0]), integer(node[1])), integer(node[2]));
    return unknown();
  }

  z3::expr condition(const Node& given) {
    const Node& node = given.ungrouped();
    if (node.kind == Kind::convert) return integer(node[0]) != 0;
    if (node.kind == Kind::unary && node.op == "!") return !condition(node[0]);
    if (node.kind != Kind::binary) return unknown() == 0;
    if (node.op == "&&") return condition(node[0]) && condition(node[1]);
    if (node.op == "||") return condition(node[0]) || condition(node[1]);
    if (!node[0].type.is_signed_index()) return unknown() == 0;
    const z3::expr difference = integer(node[0]) - integer(node[1]);
    if (node.op == "==") return difference == 0;
    if (node.op == "!=") return difference != 0;
    if (node.op == "<") return difference < 0;
    if (node.op == "<=") return difference <= 0;
    if (node.op == ">") return difference > 0;
    return node.op == ">=" ? difference >= 0 : unknown() == 0;
  }

  z3::expr variable(const Node& node) {
    if (const auto known = variables_.find(node.ref); known != variables_.end())
      return known->second;
    const Variable& described = stage_.variables[node.ref];
    const Node* loop = indices_.loop_of(node.ref);
    const std::optional<Counter> counter = loop ? indices_.counter(*loop) : std::nullopt;
    // One name may have had several values on the way here.
    if (described.is_local && described.is_modified && !counter) return unknown();
    z3::expr value = unknown();
    if (const Node* definition = indices_.definition(node)) {
      value = integer(*definition);
    } else if (described.axis >= 0) {
      facts_.push_back(value >= 0);
      value = value * schedule_[loop_].step(described.axis);
    } else if (counter) {
      facts_.push_back(value >= 0);
      value = integer(*counter->first) + value * number(counter->step);
      const z3::expr room = (integer(*counter->limit) - value) * (counter->step > 0 ? 1 : -1);
      facts_.push_back(room >= (counter->reaches_limit ? 0 : 1));
    } else if (loop && loop->op == "range" && (*loop)[0].ungrouped().kind == Kind::taps) {
      const Node& taps = (*loop)[0].ungrouped();
      const auto axis =
          static_cast<int>(std::ranges::find(loop->declares, node.ref) - loop->declares.begin());
      value = value * schedule_[taps.ref].step(axis);
      bound(value, taps[axis].ungrouped());
    }
    return variables_.emplace(node.ref, value).first->second;
  }

  void bound(const z3::expr& value, const Node& range) {
    if (range.kind != Kind::call) return;
    if (range.op == "radius") facts_.push_back(magnitude_of(value) <= integer(range[0]));
    if (range.op == "range")
      facts_.push_back(value >= integer(range[0]) && value < integer(range[1]));
  }

  const StageBody& stage_;
  const Indices& indices_;
  const Schedule& schedule_;
  int loop_;
  z3::context context_;
  z3::expr_vector facts_;
  std::map<int, z3::expr> variables_;
  int unknowns_ = 0;
};

CongruenceProver::CongruenceProver(const StageBody& stage, const Indices& indices,
                                   const Schedule& schedule, int loop)
    : model_(std::make_unique<Model>(stage, indices, schedule, loop)) {}

CongruenceProver::~CongruenceProver() = default;

std::optional<int> CongruenceProver::remainder(const Node& index, int modulus) {
  return model_->remainder(index, modulus);
}

}  // namespace perforate::transforms
