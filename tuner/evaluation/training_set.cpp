#include "tuner/evaluation/training_set.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "frontend/error.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kMostImages = 8;
constexpr double kMostPixels = 1024 * 768;
constexpr double kProbePixels = 256 * 192;
constexpr Effort kEffort = {.repeats = 5, .enough_seconds = 0.05, .long_call_seconds = 0.1};

Outcome run_once(Worker& worker, const PictureView& input, Request request, double deadline) {
  request.picture = worker.add(input);
  Outcome outcome = worker.run(request, deadline);
  worker.forget(request.picture);
  return outcome;
}

void require(const Outcome& outcome, const std::filesystem::path& name, const PictureView& input,
             double started) {
  if (outcome.ok()) return;
  const std::string where =
      fmt::format("{}x{} pixels of {}", input.width, input.height, name.string());
  if (!outcome.timed_out) throw UserError("the pipeline " + outcome.failure + ", on " + where);
  throw UserError(fmt::format(
      "the pipeline as written had not finished with {} after {:.1f} s; unless it hangs, it needs "
      "a --budget of at least fifty times what that takes",
      where, now() - started));
}

}  // namespace

double TrainingSet::pixels() const {
  double sum = 0;
  for (const Subject& subject : subjects) sum += subject.pixels;
  return sum;
}

double TrainingSet::as_written_seconds_per_pixel() const {
  double sum = 0;
  for (const Subject& subject : subjects) sum += subject.as_written_seconds;
  return sum / pixels();
}

// Steps of the golden ratio leave no large gap, and do not lock onto a pattern in the names.
std::vector<ImageFile> spread_out(const std::vector<ImageFile>& images) {
  const auto count = static_cast<std::ptrdiff_t>(images.size());
  std::vector<bool> taken(count);
  std::vector<ImageFile> order;
  for (std::ptrdiff_t step = 0; step < count; ++step) {
    auto index = static_cast<std::ptrdiff_t>(0.6180339887 * step * count) % count;
    while (taken[index]) index = (index + 1) % count;
    taken[index] = true;
    order.push_back(images[index]);
  }
  return order;
}

void check_bounds(Worker& worker, ModuleId checked, const PictureView& picture,
                  const std::filesystem::path& name, double deadline) {
  Request request;
  request.module = checked;
  // The part is even or odd as the whole is, since a pipeline may rightly count on that.
  const auto part = [](int extent) { return extent <= 128 ? extent : 64 + extent % 64; };
  const PictureView input = centre(picture, part(picture.width), part(picture.height));
  const Outcome on_part = run_once(worker, input, request, deadline);
  if (on_part.ok() || on_part.timed_out) return;
  // It may also count on a least size, so the whole image has the last word.
  const Outcome on_whole = run_once(worker, picture, request, deadline);
  if (on_whole.timed_out) require(on_part, name, input, now());
  require(on_whole, name, picture, now());
}

TrainingSet prepare_training_set(Worker& worker, ModuleId as_written,
                                 const std::vector<ImageFile>& images, Metric metric,
                                 double seconds, double deadline) {
  const std::size_t wanted = std::min(images.size(), kMostImages);
  TrainingSet set;
  double most_pixels = 0;
  double decoding_seconds = 0;
  double decoded_pixels = 0;
  int cropped = 0;
  const double enough = now() + 2 * seconds;
  for (const ImageFile& image : spread_out(images)) {
    if (set.subjects.size() == wanted || (!set.subjects.empty() && now() > enough)) break;
    const double decoding_start = now();
    const std::optional<Picture> picture = load_or_skip(image.path);
    if (!picture) continue;
    const double start = now();
    decoding_seconds += start - decoding_start;
    decoded_pixels += static_cast<double>(image.pixels);

    Request request = {as_written, 0, Use::nothing, metric, kEffort};
    if (most_pixels == 0) {
      const PictureView probe = centre_within(picture->view(), kProbePixels);
      const Outcome outcome = run_once(worker, probe, request, deadline);
      require(outcome, image.path, probe, start);
      const double affordable = seconds / outcome.best_seconds * probe.pixels() / wanted;
      most_pixels = std::clamp(affordable, kProbePixels, kMostPixels);
    }
    const PictureView input = centre_within(picture->view(), most_pixels);
    request.picture = worker.add(input);
    request.use = Use::keep_as_reference;
    const Outcome outcome = worker.run(request, deadline);
    require(outcome, image.path, input, start);
    set.subjects.push_back(
        {request.picture, static_cast<double>(input.pixels()), outcome.best_seconds});
    cropped += input.pixels() < image.pixels;
  }
  if (set.subjects.empty()) throw UserError("none of the training images can be read any more");
  if (set.subjects.size() < images.size())
    note(fmt::format("The search uses {} of the {} training images.", set.subjects.size(),
                     images.size()));
  if (cropped > 0)
    note(fmt::format("For the search, {} training images are cropped to {:.2f} megapixels.",
                     cropped, most_pixels / 1e6));
  std::ranges::sort(set.subjects, {}, &Subject::pixels);
  set.decoding_seconds_per_pixel = decoding_seconds / decoded_pixels;
  return set;
}

}  // namespace perforate::tuner
