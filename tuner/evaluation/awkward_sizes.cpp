#include "tuner/evaluation/awkward_sizes.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// Below a grid's spacing, single rows and columns, and either side of a strip's 64 pixels. The
// even ones are for pipelines that take no others.
constexpr std::pair<int, int> kSizes[] = {{3, 5}, {1, 1},   {65, 1},  {1, 67},
                                          {2, 2}, {63, 17}, {130, 18}};

// For a pipeline that hangs at a size; a busy machine must not be taken for that.
constexpr double kPatience = 5;

// Repeats a picture that is too small.
Picture cut(const PictureView& picture, int width, int height) {
  Picture part(width, height, picture.channels);
  for (int y = 0; y < height; ++y)
    for (int c = 0; c < picture.channels; ++c)
      for (int x = 0; x < width; ++x)
        part.row(y, c)[x] = picture.row((picture.height / 2 + y) % picture.height,
                                        c)[(picture.width / 2 + x) % picture.width];
  return part;
}

}  // namespace

std::vector<Subject> prepare_awkward_sizes(Worker& worker, const AwkwardModules& modules,
                                           const PictureView& picture, Metric metric,
                                           double deadline) {
  std::vector<Subject> subjects;
  std::string untried;
  for (const auto [width, height] : kSizes) {
    Subject subject = {worker.add(cut(picture, width, height).view()), width, height};
    const auto run = [&](ModuleId module, Use use) {
      return worker.run({module, subject.picture, use, metric, {}},
                        std::min(deadline, now() + kPatience));
    };
    Outcome outcome = run(modules.bounds_checked, Use::fence);
    if (outcome.ok()) outcome = run(modules.as_written, Use::keep_as_reference);
    if (outcome.ok()) {
      subject.as_written_seconds = outcome.best_seconds;
      subject.seconds_in_all = outcome.seconds_in_all();
      outcome = run(modules.exact, Use::check);
      if (outcome.ok())
        subjects.push_back(subject);
      else if (!outcome.timed_out)
        warn(
            fmt::format("at {}x{} pixels the exact variant {}, and the pipeline as written does "
                        "not; use no variant at that size",
                        width, height, outcome.failure));
    }
    if (outcome.timed_out)
      untried += fmt::format("{}{}x{}", untried.empty() ? "" : ", ", width, height);
  }
  if (!untried.empty())
    warn("no variant is tried at " + untried + " pixels, where the pipeline ran out of time");
  // At a size that it was not made for, a pipeline may have spoilt its process without crashing.
  worker.restart();
  return subjects;
}

std::optional<std::string> try_awkward_sizes(Worker& worker, ModuleId module,
                                             const std::vector<Subject>& awkward, Metric metric,
                                             double deadline, std::span<const engine::Plan> plans) {
  for (const Subject& subject : awkward) {
    const Outcome outcome = worker.run({module, subject.picture, Use::check, metric, {}},
                                       std::min(deadline, now() + subject.patience()), plans);
    if (outcome.timed_out && now() >= deadline) return std::nullopt;
    if (!outcome.ok())
      return fmt::format("{}, at {}x{} pixels", outcome.failure, subject.width, subject.height);
  }
  return "";
}

}  // namespace perforate::tuner
