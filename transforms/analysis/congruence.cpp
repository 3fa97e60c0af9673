#include "transforms/analysis/congruence.hpp"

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
  Model(const Stage& stage, const Schedule& schedule, int loop)
      : stage_(stage), schedule_(schedule), loop_(loop), facts_(context_) {}

  std::optional<int> remainder(const Node& index, int modulus, const Scene& scene, bool on_grid) {
    scene_ = &scene;
    on_grid_ = on_grid;
    atoms_.clear();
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

  z3::expr integer(const Node& node) {
    if (node.value) return number(*node.value);
    if (!node.type.is_integer() || !node.type.is_signed || node.type.bits < 32) return atom(node);
    switch (node.op) {
      case Op::convert: return holds(node.type, node[0].type) ? integer(node[0]) : atom(node);
      case Op::negate: return -integer(node[0]);
      case Op::absolute: return magnitude_of(integer(node[0]));
      case Op::select: return z3::ite(condition(node[0]), integer(node[1]), integer(node[2]));
      case Op::minimum: return z3::min(integer(node[0]), integer(node[1]));
      case Op::maximum: return z3::max(integer(node[0]), integer(node[1]));
      default: return node.op >= Op::add && node.op <= Op::bit_or ? arithmetic(node) : atom(node);
    }
  }

  z3::expr arithmetic(const Node& node) {
    const z3::expr a = integer(node[0]);
    const z3::expr b = integer(node[1]);
    if (node.op == Op::add) return a + b;
    if (node.op == Op::subtract) return a - b;
    if (node.op == Op::multiply) return a * b;
    if (node.op == Op::divide) return truncating_division(a, b);
    if (node.op == Op::remainder) return a - b * truncating_division(a, b);
    if (!node[1].value) return atom(node);
    const long long constant = *node[1].value;
    if (node.op == Op::shift_left || node.op == Op::shift_right) {
      if (constant < 0 || constant > 30) return atom(node);
      return node.op == Op::shift_left ? a * number(1LL << constant) : a / number(1LL << constant);
    }
    // Masks of the low bits, or of all the others.
    const long long low_bits = constant < 0 ? ~constant : constant;
    if (low_bits > INT_MAX || !std::has_single_bit(static_cast<unsigned long long>(low_bits) + 1))
      return atom(node);
    const z3::expr low = z3::mod(a, number(low_bits + 1));
    if (node.op == Op::bit_and) return constant < 0 ? a - low : low;
    return constant >= 0 ? a - low + b : atom(node);
  }

  z3::expr condition(const Node& node) {
    if (node.op == Op::convert && node[0].type.is_integer()) return integer(node[0]) != 0;
    if (node.op == Op::logical_not) return !condition(node[0]);
    if (node.op == Op::logical_and) return condition(node[0]) && condition(node[1]);
    if (node.op == Op::logical_or) return condition(node[0]) || condition(node[1]);
    if (!is_comparison(node.op) || node[0].type != kInt) return atom(node) != 0;
    const z3::expr difference = integer(node[0]) - integer(node[1]);
    switch (node.op) {
      case Op::equal: return difference == 0;
      case Op::not_equal: return difference != 0;
      case Op::less: return difference < 0;
      case Op::less_equal: return difference <= 0;
      case Op::greater: return difference > 0;
      default: return difference >= 0;
    }
  }

  // A value that is not looked into; it is the same wherever it comes up.
  z3::expr atom(const Node& node) {
    for (const auto& [known, value] : atoms_)
      if (known.same_code(node)) return value;
    z3::expr value = unknown();
    const auto axis = std::ranges::find(stage_.coordinates, node.ref);
    if (node.op == Op::variable && axis != stage_.coordinates.end()) {
      facts_.push_back(value >= 0);
      // A rectangle's grid starts at its corner.
      if (on_grid_ && stage_.within.empty())
        value = value * schedule_[loop_].step(static_cast<int>(axis - stage_.coordinates.begin()));
    } else if (const Counter* counter =
                   node.op == Op::variable ? scene_->counter(node.ref) : nullptr) {
      if (counter->low && counter->high && node.type == kInt) value = counted(*counter, value);
    }
    return atoms_.emplace_back(node, value).second;
  }

  z3::expr counted(const Counter& counter, const z3::expr& turn) {
    const z3::expr low = integer(*counter.low);
    const z3::expr high = integer(*counter.high);
    z3::expr value = turn;
    if (const int kernel = counter.loop->kernel; kernel >= 0) {
      // A range that holds no multiple of the spacing keeps some other tap.
      const int spacing = schedule_[kernel].step(counter.axis);
      value = z3::ite(high - z3::mod(high, spacing) >= low, turn * spacing, turn);
    } else if (const std::optional<long long> step = (*counter.loop)[kStep].value) {
      value = (*step > 0 ? low : high) + turn * number(*step);
    }
    facts_.push_back(value >= low && value <= high);
    return value;
  }

  const Stage& stage_;
  const Schedule& schedule_;
  int loop_;
  const Scene* scene_ = nullptr;
  z3::context context_;
  z3::expr_vector facts_;
  std::vector<std::pair<Node, z3::expr>> atoms_;
  int unknowns_ = 0;
  bool on_grid_ = true;
};

CongruenceProver::CongruenceProver(const Stage& stage, const Schedule& schedule, int loop)
    : model_(std::make_unique<Model>(stage, schedule, loop)) {}

CongruenceProver::~CongruenceProver() = default;

std::optional<int> CongruenceProver::remainder(const Node& index, int modulus, const Scene& scene) {
  return model_->remainder(index, modulus, scene, true);
}

std::optional<int> CongruenceProver::remainder_anywhere(const Node& index, int modulus,
                                                        const Scene& scene) {
  return model_->remainder(index, modulus, scene, false);
}

}  // namespace perforate::transforms
