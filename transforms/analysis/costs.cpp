#include "transforms/analysis/costs.hpp"

#include <cmath>

namespace perforate::transforms {
namespace {

constexpr double kUnknownTurns = 6;
constexpr double kLibraryCall = 25;
constexpr double kUnknownCode = 40;

Cost own_cost(const Node& node) {
  if (node.value) return {};
  const double registers =
      node.type.is_integer() || node.type.is_real() ? node.type.bits / 32.0 : 1;
  const auto plain = [&](double scalar, double vector) {
    return Cost{scalar, node.varies ? vector * registers : scalar / 2,
                node.varies ? static_cast<int>(std::ceil(vector * registers)) : 0};
  };
  switch (node.op) {
    case Op::constant:
    case Op::variable:
    case Op::outer:
    case Op::rounded:
    case Op::extent:
    case Op::member:
    case Op::binding:
    case Op::text:
    case Op::block:
    case Op::declare: return {};
    case Op::divide:
    case Op::remainder: return node[1].value ? plain(3, 5) : plain(6, node.type.is_real() ? 6 : 14);
    case Op::item: return plain(1, node[0].varies ? kCostOfGather : 1);
    case Op::element: return plain(1, kCostOfGather);
    case Op::maths:
      if (calls_library_by_lane(node)) return {kLibraryCall, kModelLanes * (kLibraryCall + 1), 4};
      if (node.is_exact_maths) return plain(3, 3);
      return plain(kLibraryCall, node.accuracy == Accuracy::library ? 70 : 25);
    case Op::opaque: {
      const double each = node.varies ? kUnknownCode : 2;
      const double lanes = !node.varies ? 1 : node.may_trap ? kModelLanes : kModelLanes / 2;
      return {each, lanes * (each + static_cast<double>(node.children.size())), 4};
    }
    case Op::sort: return {200, 200, 10};
    case Op::runtime: return plain(2, node.cost);
    default: return plain(1, 1);
  }
}

}  // namespace

Cost cost_of(const Node& code) {
  Cost total = own_cost(code);
  double turns = code.op == Op::by_value ? 3 : is_loop(code) ? kUnknownTurns : 1;
  if (code.op == Op::count)
    turns = static_cast<double>(turns_of(code).value_or(code.is_colour_loop ? 3 : kUnknownTurns));
  for (const Node& child : code.children) {
    const Cost part = cost_of(child);
    const double times = child.op == Op::block ? turns : 1;
    total.scalar += part.scalar * (code.op == Op::by_value ? 1 : times);
    total.vector += part.vector * times;
    total.size += part.size * (child.op == Op::block ? std::max(code.unroll, 1) : 1);
  }
  return total;
}

std::optional<long long> turns_of(const Node& count) {
  if (!count[kFirst].value || !count[kLimit].value || count[kStep].value.value_or(0) == 0)
    return std::nullopt;
  const long long step = std::abs(*count[kStep].value);
  const bool rises = count.test == Op::less || count.test == Op::less_equal;
  const bool reaches = count.test == Op::less_equal || count.test == Op::greater_equal;
  const long long distance =
      (*count[kLimit].value - *count[kFirst].value) * (rises ? 1 : -1) + reaches;
  return std::max(0LL, (distance + step - 1) / step);
}

bool calls_library_by_lane(const Node& maths) {
  static const std::set<std::string> kProvedForFloats = {"exp", "exp2", "log", "pow", "sin", "cos"};
  return maths.op == Op::maths && maths.varies && !maths.is_exact_maths &&
         maths.accuracy == Accuracy::library &&
         (maths.type != kFloat || !kProvedForFloats.contains(maths.name));
}

}  // namespace perforate::transforms
