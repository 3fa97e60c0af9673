// Names to the runtime the images that the stage writes, and those that guide its sampling.
#include "transforms/analysis/coverage.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {

void bind_targets(Work& work) {
  const Plans& plans = work.in.plans;
  const bool limits_channels = plans.searchable() || work.plan().channels > 0;
  const Spans spans(work, plans);
  for (int image = 0; image < static_cast<int>(work.images.size()); ++image) {
    if (!work.images[image].is_target) continue;
    const Coverage covered = coverage(work, spans, image);
    if (covered.channels.value == 0) work.found.traffic.kept.insert(image);
    const Node channels = covered.reads_back && limits_channels ? integer(0) : covered.channels;
    work.targets[image] = work.set_up_once(
        work.images[image].text, "pixels",
        runtime("$.writes($, $)", {work.name(work.runner), work.image(image), channels}, kAuto));
  }
  if (!plans.searchable() && !uses_guide(work.plan())) return;
  if (work.importance >= 0) work.tell("$.importance($)", {work.image(work.importance)});
  for (const int image : work.guides) work.tell("$.guide($)", {work.image(image)});
}

}  // namespace perforate::transforms
