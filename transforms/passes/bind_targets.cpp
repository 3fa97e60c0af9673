// Names to the runtime the images that the stage writes, and those that guide its sampling.
#include "transforms/analysis/coverage.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {

namespace {

// How many channels of its own pixel the body can get at, if that is a constant.
std::optional<long long> channels_used(Work& work, int image) {
  std::optional<long long> used = 0;
  visit_statements(work, [&](Node& statement, const Scene& scene) {
    for_operands(statement, [&](const Node& operand) {
      operand.walk([&](const Node& access) {
        if ((access.op != Op::pixel && access.op != Op::lane_pixel) || access.ref != image) return;
        const Node channel = scene.expand(access.children.back());
        const Counter* counter = channel.op == Op::variable ? scene.counter(channel.ref) : nullptr;
        const std::optional<long long> last =
            counter && counter->high ? counter->high->value : channel.value;
        used = used && last ? std::optional(std::max(*used, *last + 1)) : std::nullopt;
      });
    });
  });
  return used;
}

}  // namespace

void bind_targets(Work& work) {
  const Plans& plans = work.in.plans;
  if (work.in.pipeline.loops[work.loop].kind == LoopKind::scatter) return;
  const bool limits_channels = plans.searchable() || work.plan().channels > 0;
  const Spans spans(work, plans);
  for (int image = 0; image < static_cast<int>(work.images.size()); ++image) {
    if (!work.images[image].is_target) continue;
    const Coverage covered = coverage(work, spans, image);
    if (covered.channels.value == 0) work.found.traffic.kept.insert(image);
    const Node channels = covered.reads_back && limits_channels ? integer(0) : covered.channels;
    std::vector<Node> arguments{work.name(work.runner), work.image(image), channels};
    // A view's alpha then needs no copy to survive.
    if (work.images[image].is_view && !work.images[image].is_recovered)
      if (const std::optional<long long> used = channels_used(work, image); used > 0)
        arguments.push_back(integer(*used));
    work.targets[image] = work.set_up_once(
        work.images[image].text, "pixels",
        runtime("$.writes(" + holes(arguments.size() - 1) + ")", arguments, kAuto));
  }
  if (!plans.searchable() && !uses_guide(work.plan())) return;
  if (work.importance >= 0) work.tell("$.importance($)", {work.image(work.importance)});
  for (const int image : work.guides) work.tell("$.guide($)", {work.image(image)});
}

}  // namespace perforate::transforms
