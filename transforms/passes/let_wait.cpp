// Lets a stage whose images only other stages read wait for those, so that the images never exist.
// Its body then runs after its function has moved on, on copies of the variables that it names.
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

bool is_self_contained(const Work& work) {
  const std::set<std::string>& copyable = work.in.pipeline.loops[work.loop].copyable_names;
  return !work.body.find([&](const Node& node) {
    if (node.op == Op::extent) return !node[0].value;
    if (node.op == Op::outer)
      return !node.value && !copyable.contains(node.name.substr(node.name.rfind(':') + 1));
    return node.op == Op::opaque || node.op == Op::fail || node.op == Op::check;
  });
}

}  // namespace

void let_wait(Work& work) {
  const Storage* storage = work.in.storage;
  if (!storage || work.in.pipeline.loops[work.loop].kind != LoopKind::stage ||
      (work.plan().sample != Sample::none && !work.plan().on_demand))
    return;
  work.waits = storage->may_wait(work.loop) && !work.needs_own_thread && !work.has_hidden_reads &&
               is_self_contained(work);
  if (work.waits)
    work.body.rewrite([&](Node& node) {
      if (node.op != Op::extent) return;
      const long long axis = *node[0].value;
      const char* role = axis == work.images[node.ref].axes ? "channels"
                         : axis == 0                        ? "width"
                         : axis == 1                        ? "height"
                                                            : "extent";
      node = work.set_up_once(work.images[node.ref].text, role, node);
    });
  if (work.waits || storage->may_fuse(work.loop))
    work.explain({},
                 "fused with the stages that read it: its rows are computed as they ask for them");
}

}  // namespace perforate::transforms
