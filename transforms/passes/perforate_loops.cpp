// Makes kernel loops and colour loops skip what their plans say.
#include "perforate/rows/span.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

void perforate(Work& work, Node& loop) {
  const Plans& plans = work.in.plans;
  const int kernel = loop.kernel;
  const std::vector<const Node*> nest = nest_of(loop);
  Node& innermost = nest.size() == 2 ? loop[kBody][0] : loop;
  if (!plans.searchable() && plans[kernel].sample == Sample::grid) {
    for (Node* count : {&innermost, &loop}) {
      if (count->kernel < 0) continue;
      const int step = plans[kernel].step(count == &innermost ? 0 : 1);
      count->kernel = -1;
      if (step == 1) continue;
      const std::optional<long long> first = (*count)[kFirst].value;
      const std::optional<long long> end = (*count)[kLimit].value;
      (*count)[kFirst] =
          first && end
              ? integer(engine::first_tap({static_cast<int>(*first), static_cast<int>(*end)}, step))
              : runtime("@::first_tap({$, $}, $)",
                        {(*count)[kFirst], (*count)[kLimit], integer(step)}, kInt);
      (*count)[kStep] = integer(step);
    }
    return;
  }
  Node taps = make(Op::taps, {}, {work.name(innermost.ref)});
  if (nest.size() == 2) taps.children.push_back(work.name(loop.ref));
  taps.children.push_back(
      runtime("@::taps($, " + plans.code(kernel) + ")", {points_of(loop)}, kAuto));
  taps.children.push_back(innermost[kProceed]);
  taps.children.push_back(std::move(innermost[kBody]));
  taps.comment = loop.comment;
  loop = std::move(taps);
}

void visit(Work& work, Node& node) {
  const Plans& plans = work.in.plans;
  const bool limits_channels = plans.searchable() || work.plan().channels > 0;
  if (node.op == Op::count && node.kernel >= 0 && plans.skips(node.kernel)) perforate(work, node);
  if (node.is_colour_loop && limits_channels)
    node[kLimit] = binary(Op::minimum, node[kLimit],
                          runtime("$.channel_limit()", {work.name(work.strip)}, kInt));
  if (node.op == Op::tap_range)
    node = plans.skips(node.ref)
               ? code(Op::text, plans.qualified("taps($, ") + plans.code(node.ref) + ")",
                      node.children)
               : Node(node[0]);
  if (node.op == Op::colours)
    node = limits_channels ? code(Op::text, "$.computed($)", {work.name(work.strip), node[0]})
                           : Node(node[0]);
  for (Node& child : node.children) visit(work, child);
}

}  // namespace

void perforate_loops(Work& work) {
  visit(work, work.body);
  for (Node& statement : work.set_up) visit(work, statement);
}

}  // namespace perforate::transforms
