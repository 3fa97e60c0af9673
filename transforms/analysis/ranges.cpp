#include "transforms/analysis/ranges.hpp"

#include <bit>

namespace perforate::transforms {
namespace {

// Within these, no sum or product of two bounds overflows.
constexpr Interval kTame{INT_MIN, UINT_MAX / 2};

template <class Operation>
Interval corners(const Interval& a, const Interval& b, const Operation& operation) {
  const auto [low, high] = std::minmax({operation(a.low, b.low), operation(a.low, b.high),
                                        operation(a.high, b.low), operation(a.high, b.high)});
  return {low, high};
}

Interval of_operation(Op op, const Interval& a, const Interval& b) {
  if (op == Op::minimum) return {std::min(a.low, b.low), std::min(a.high, b.high)};
  if (op == Op::maximum) return {std::max(a.low, b.low), std::max(a.high, b.high)};
  if (op == Op::bit_and && (a.low >= 0 || b.low >= 0))
    return {0, std::min(a.low >= 0 ? a.high : LLONG_MAX, b.low >= 0 ? b.high : LLONG_MAX)};
  if (!a.within(kTame) || !b.within(kTame)) return {};
  const bool shifts = b.within({0, 31});
  switch (op) {
    case Op::add: return corners(a, b, std::plus<>());
    case Op::subtract: return corners(a, b, std::minus<>());
    case Op::multiply: return corners(a, b, std::multiplies<>());
    case Op::divide:
      if (b.low > 0) return corners(a, b, std::divides<>());
      return a.low >= 0 && b.low >= 0 ? Interval{0, a.high} : Interval{};
    case Op::remainder:
      return b.low >= 0 ? Interval{a.low < 0 ? -b.high : 0, std::max(b.high - 1, 0LL)} : Interval{};
    case Op::shift_left:
      return shifts ? corners(a, b, [](long long x, long long n) { return x * (1LL << n); })
                    : Interval{};
    case Op::shift_right:
      return shifts ? corners(a, b, [](long long x, long long n) { return x >> n; }) : Interval{};
    case Op::bit_or:
    case Op::bit_xor:
      if (a.low < 0 || b.low < 0) return {};
      return {0, static_cast<long long>(
                     std::bit_ceil(static_cast<unsigned long long>(std::max(a.high, b.high)) + 1)) -
                     1};
    default: return {};
  }
}

Interval unwrapped(const Stage& stage, const Node& value) {
  if (value.value) return {*value.value, *value.value};
  const auto of = [&](std::size_t child) { return range_of(stage, value[child]); };
  switch (value.op) {
    case Op::variable:
    case Op::item: return value.ref >= 0 ? stage.variables[value.ref].range : Interval{};
    case Op::runtime:
    case Op::element:
    case Op::member: return value.range;
    case Op::extent: return {0, INT_MAX};
    case Op::spread:
    case Op::convert: return value[0].type.is_real() ? Interval{} : of(0);
    case Op::negate: return of_operation(Op::subtract, {0, 0}, of(0));
    case Op::absolute: {
      const Interval inner = of(0);
      return inner.within(kTame) ? Interval{std::max({inner.low, -inner.high, 0LL}),
                                            std::max(-inner.low, inner.high)}
                                 : Interval{};
    }
    case Op::select: return joined(of(1), of(2));
    case Op::multiply:
      if (const Interval side = of(0); value[0].same_code(value[1]) && side.within(kTame))
        return {0, std::max(side.low * side.low, side.high * side.high)};
      [[fallthrough]];
    default:
      return value.op >= Op::add && value.op <= Op::maximum ? of_operation(value.op, of(0), of(1))
                                                            : Interval{};
  }
}

}  // namespace

Interval range_of(const Stage& stage, const Node& value) {
  const Interval all = interval_of(value.type);
  if (!value.type.is_integer()) return all;
  const Interval range = unwrapped(stage, value);
  return range.within(all) && (value.type.is_signed || range.low >= 0) ? range : all;
}

Interval joined(const Interval& a, const Interval& b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

}  // namespace perforate::transforms
