// Chooses the strip's width and the loops to unroll, names what will be slow, and finds the stages
// that would be slower than they were.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr int kMaxUnrolledSize = 260;
constexpr int kMaxRegisterItems = 16;

// A loop that indexes a short array with its counter on every turn cannot be longer than that.
std::optional<long long> most_turns(const Work& work, const Node& loop) {
  if (loop[kFirst].value != 0 || loop[kStep].value != 1 || loop[kProceed].value != 1)
    return std::nullopt;
  for (const Node& statement : loop[kBody].children) {
    const auto indexes = [&](const auto& self, const Node& node) -> int {
      if (node.op == Op::item && node[0].is_variable(loop.ref))
        return work.variables[node.ref].length;
      for (std::size_t child = 0; child < node.children.size(); ++child)
        if (const int length = is_conditional_child(node, child) ? 0 : self(self, node[child]);
            length > 0)
          return length;
      return 0;
    };
    if (const int length = indexes(indexes, statement); length > 0 && length <= 4) return length;
    if (statement.contains(Op::fail)) break;
  }
  return std::nullopt;
}

// Unrolled, a short array lives in registers, and offsets and weights are constants.
void choose_unrolling(const Work& work, Node& loop) {
  if (loop.op != Op::count) return;
  std::optional<long long> turns = turns_of(loop);
  const bool is_bounded = !turns && (turns = most_turns(work, loop));
  const int size = std::max(cost_of(loop[kBody]).size, 1);
  const bool indexes_short_array = loop[kBody].find([&](const Node& node) {
    const int length = node.op == Op::item ? work.variables[node.ref].length : 0;
    return length > 0 && length <= kMaxRegisterItems && mentions(node[0], loop.ref);
  });
  const long long budget = indexes_short_array ? kMaxUnrolledSize : kMaxUnrolledSize / 4;
  loop.unroll =
      turns && *turns <= (indexes_short_array ? kMaxRegisterItems : 5) && *turns * size <= budget
          ? static_cast<int>(*turns)
          : 0;
  if (loop.unroll < 2 || loop[kProceed].value != 1) {
    loop.unroll = 0;
    return;
  }
  // g++ drops the hint of a loop whose condition holds a call.
  if (!is_bounded) {
    loop[kLimit] = integer(*loop[kLimit].value, loop[kLimit].type);
    return;
  }
  const Node is_past = negation(binary(loop.test, work.name(loop.ref), loop[kLimit]));
  loop[kBody].children.insert(loop[kBody].children.begin(), make(Op::exit, {}, {is_past}));
  loop[kLimit] = integer(*turns, loop[kLimit].type);
  loop.test = Op::less;
}

// Wide strips spread the cost of loops and addresses and hide latencies, until their lanes wait
// for each other, or the values that a loop carries outgrow the registers.
int choose_width(const Work& work) {
  double registers = 0;
  bool diverges = false;
  bool repeats = false;
  work.body.walk([&](const Node& node) {
    diverges = diverges || (is_loop(node) && node.children.end()[-2].varies);
    repeats = repeats || (is_loop(node) && node.unroll == 0 && !node.is_colour_loop);
    if (node.op != Op::declare || !work.variables[node.ref].varies) return;
    const Variable& variable = work.variables[node.ref];
    const int items =
        variable.length > 0 && variable.length <= kMaxRegisterItems ? variable.length : 1;
    registers += items * variable.type.bits / 32.0 * (variable.is_fixed ? 0.25 : 1);
  });
  const int size = cost_of(work.body).size;
  if (size > 800) return 1;
  // More lanes have hardly more distinct values.
  if (!repeats || work.body.contains(Op::by_value)) return size > 300 || diverges ? 2 : 4;
  return diverges || registers > 6 || size > 160 ? 2 : 4;
}

void note_slow_part(Work& work, const Node& node) {
  using enum Slowness::Kind;
  if (node.op == Op::opaque && node.varies && !node.name.empty())
    work.note_slow(
        lane_by_lane, node.location, node.name,
        "write it with numbers, structs, arrays and loops, in functions whose bodies are in sight");
  if (calls_library_by_lane(node))
    work.note_slow(
        lane_by_lane, node.location,
        "'" + node.name +
            "' decides an integer or a branch, so it must be the library's to the last bit",
        "arithmetic = \"single\" in a schedule makes it a vector");
  if ((node.op == Op::element && node[1].varies) || (node.op == Op::item && node[0].varies))
    work.note_slow(gather, node.location, "a table is read at an index that differs by pixel",
                   "a short table of known size is cheaper, and so is plain arithmetic");
}

}  // namespace

void weigh(Work& work) {
  work.body.rewrite([&](Node& node) { choose_unrolling(work, node); });
  work.width = choose_width(work);
  work.body.walk([&](const Node& node) { note_slow_part(work, node); });
  const Cost cost = cost_of(work.body);
  const bool has_scalar_code =
      work.body.find([](const Node& node) { return node.op == Op::opaque && node.varies; });
  work.loses = has_scalar_code && cost.vector >= 0.95 * kModelLanes * cost.scalar;
  if (work.loses)
    work.note_slow(Slowness::Kind::as_written, {},
                   "nearly all of it would run lane by lane, so it runs as written unless a "
                   "schedule skips something",
                   "see the parts above");
}

}  // namespace perforate::transforms
