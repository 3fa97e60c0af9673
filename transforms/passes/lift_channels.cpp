// A short body that treats its channels one by one would spend its time on their addresses. So the
// runtime takes over that loop, and runs a whole row of each channel in turn.
#include "transforms/analysis/costs.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr double kLongestBody = 60;

}  // namespace

void lift_channels(Work& work) {
  if (work.body.children.size() != 1 || work.interior || work.leaves_variables() ||
      work.body.contains(Op::fail))
    return;
  Node loop = work.body[0];
  if (loop.op != Op::count || loop[kFirst].value != 0 || loop[kFirst].type != kInt ||
      loop[kStep].value != 1 || loop.test != Op::less || loop[kProceed].value != 1 ||
      loop.kernel >= 0)
    return;
  const auto is_unsteady = [](const Node& part) {
    return variable_named(part) >= 0 || part.op == Op::pixel || may_trap(part);
  };
  const auto is_long = [](const Node& part) {
    return is_loop(part) || part.op == Op::opaque || part.op == Op::sort;
  };
  if (loop[kLimit].find(is_unsteady) || loop[kBody].find(is_long) ||
      cost_of(loop[kBody]).vector > kLongestBody)
    return;
  work.interior =
      runtime("@::ByChannel{$, $}", {loop[kLimit], boolean(loop.is_colour_loop)}, kAuto);
  work.body = std::move(loop[kBody]);
  Node channel = declare(loop.ref, runtime("$.colour", {work.name(work.strip)}, kInt));
  channel.comment = loop.comment;
  work.body.children.insert(work.body.children.begin(), std::move(channel));
}

}  // namespace perforate::transforms
