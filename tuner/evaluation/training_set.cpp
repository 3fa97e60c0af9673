#include "tuner/evaluation/training_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "frontend/error.hpp"
#include "tuner/metrics/values.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/digest.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

constexpr double kMostPixels = 1024 * 768;
constexpr double kFewestPixels = 128 * 96;
// For a pipeline that fails on the fewest, since it may rightly count on some least size.
constexpr double kRoomyPixels = 320 * 240;
constexpr std::size_t kFewestImages = 3;
// Shares of the budget for one pass over all the search's images.
constexpr double kAsWrittenShare = 0.05;
constexpr double kExactShare = 0.004;
// The fewest calls that give a frontier: references, finalists and a few schedules.
constexpr double kFewestCalls = 8;
constexpr double kUsefulCalls = 40;
// Outputs that never come above these shares of their input's peak; 12 bits in 16 reach 1/16.
constexpr double kTooFaint = 0.08;
constexpr double kFaint = 0.3;
constexpr Effort kReferenceEffort = {
    .repeats = 3, .enough_seconds = 0.02, .long_call_seconds = 0.02};

Outcome run_once(Worker& worker, const PictureView& input, Request request, double deadline) {
  request.picture = worker.add(input);
  Outcome outcome = worker.run(request, deadline);
  worker.forget(request.picture);
  return outcome;
}

std::string describe(const PictureView& input, const std::filesystem::path& name) {
  return fmt::format("{}x{} pixels of {}", input.width, input.height, name.string());
}

void require(const Outcome& outcome, const std::filesystem::path& name, const PictureView& input) {
  if (!outcome.ok())
    throw UserError("the pipeline " + outcome.failure + ", on " + describe(input, name));
}

std::string hidden_on(const std::string& image, const Visibility& visibility) {
  return fmt::format("on {} the output {}, where a metric of colours sees no error; {}", image,
                     visibility.str(), kAdviseRmse);
}

class SetBuilder {
 public:
  SetBuilder(Worker& worker, const ReferenceRun& run) : worker_(worker), run_(run) {}

  TrainingSet build(const std::vector<ImageFile>& images) {
    Selection& selection = set_.selection;
    selection = run_.selection.value_or(Selection{std::min(images.size(), kMostSearchImages)});
    const double began = now();
    const double enough = began + 3 * kAsWrittenShare * run_.budget;
    double decoding_seconds = 0;
    double decoded_pixels = 0;
    int cropped = 0;
    for (const ImageFile& image : spread_out(images)) {
      if (set_.subjects.size() == selection.images) break;
      if (!run_.selection && !set_.subjects.empty() && now() > enough) {
        selection.cut_for_time = true;
        break;
      }
      const double start = now();
      const std::optional<Picture> picture = load_or_skip(image.path, kWithAlpha);
      if (!picture) continue;
      decoding_seconds += now() - start;
      decoded_pixels += static_cast<double>(image.pixels);
      if (selection.most_pixels == 0) select(picture->view(), image.path);
      const PictureView input = centre_within(picture->view(), selection.most_pixels);
      add(input, image.path);
      cropped += input.pixels() < image.pixels;
    }
    if (set_.subjects.empty()) throw UserError("none of the training images can be read any more");
    selection.images = set_.subjects.size();
    selection.cut_for_time |= cropped > 0 && selection.most_pixels < kMostPixels;
    if (selection.images < images.size())
      note(fmt::format("The search uses {} of the {} training images.", selection.images,
                       images.size()));
    if (cropped > 0)
      note(fmt::format("For the search, {} training images are cropped to {:.2f} megapixels.",
                       cropped, selection.most_pixels / 1e6));
    set_.decoding_seconds_per_pixel = decoding_seconds / decoded_pixels;
    check_visibility();
    finish();
    selection.seconds = now() - began;
    return set_;
  }

 private:
  Request request(ModuleId module, Use use = Use::nothing, PictureId picture = 0) const {
    return {module, picture, use, run_.metric, kReferenceEffort};
  }

  // The budget with which this run would have had that many calls' time left.
  double budget_for(double calls, double seconds) const {
    return std::ceil((run_.budget - (run_.deadline - now()) + calls * seconds) / 10) * 10;
  }

  void require_in_time(const Outcome& outcome, double seconds, const std::filesystem::path& name,
                       const PictureView& input) const {
    if (outcome.timed_out)
      throw UserError(fmt::format(
          "the pipeline as written had not finished with {} after {:.1f} s; unless it hangs, a "
          "search needs a --budget of {:.0f} s or more",
          describe(input, name), seconds, budget_for(kUsefulCalls, seconds)));
    require(outcome, name, input);
  }

  // From both times on a small part of the first image.
  void select(const PictureView& picture, const std::filesystem::path& name) {
    PictureView part;
    Outcome as_written;
    double start = 0;
    double fewest_pixels = 0;
    for (const double pixels : {kFewestPixels, kRoomyPixels, kMostPixels}) {
      fewest_pixels = pixels;
      part = centre_within(picture, pixels);
      start = now();
      as_written = run_once(worker_, part, request(run_.as_written), run_.deadline);
      if (as_written.ok() || as_written.timed_out) break;
    }
    require_in_time(as_written, now() - start, name, part);
    const double seconds = as_written.seconds_in_all();
    if (now() + kFewestCalls * seconds > run_.deadline)
      throw UserError(fmt::format(
          "the pipeline as written takes {:.2g} s on {}, and so needs a --budget of about {:.0f} s",
          seconds, describe(part, name), budget_for(kUsefulCalls, seconds)));
    const Outcome exact = run_once(worker_, part, request(run_.exact), run_.deadline);
    const double exact_seconds = exact.ok() ? exact.seconds_in_all() : seconds;

    const double affordable = run_.budget * static_cast<double>(part.pixels()) *
                              std::min(kAsWrittenShare / seconds, kExactShare / exact_seconds);
    Selection& selection = set_.selection;
    const std::size_t wanted = selection.images;
    selection.images = static_cast<std::size_t>(
        std::clamp<double>(affordable / fewest_pixels, std::min(wanted, kFewestImages), wanted));
    selection.cut_for_time = selection.images < wanted;
    selection.most_pixels = std::clamp(affordable / selection.images, fewest_pixels, kMostPixels);
  }

  void add(const PictureView& input, const std::filesystem::path& name) {
    const PictureId picture = worker_.add(input);
    const double start = now();
    const Outcome outcome =
        worker_.run(request(run_.as_written, Use::keep_as_reference, picture), run_.deadline);
    require_in_time(outcome, now() - start, name, input);
    require_visible(outcome, describe(input, name));
    if (outcome.visibility.is_much_hidden())
      much_hidden_.push_back(hidden_on(describe(input, name), outcome.visibility));
    input_peak_ = std::max(input_peak_, range_of(input).most);
    output_peak_ = std::max(output_peak_, outcome.visibility.most);
    set_.subjects.push_back(
        {picture, input.width, input.height, outcome.best_seconds, outcome.seconds_in_all()});
    for (int y = 0; input.channels == 4 && y < input.height; ++y)
      set_.has_alpha |= *std::min_element(input.row(y, 3), input.row(y, 3) + input.width) < 1;
  }

  // Judged over all the images, since a dark or an overexposed result for one is nothing unusual.
  void check_visibility() const {
    if (4 * much_hidden_.size() >= 3 * set_.subjects.size()) throw UserError(much_hidden_.front());
    if (!much_hidden_.empty()) warn(much_hidden_.front());
    if (output_peak_ <= 0 || output_peak_ >= kFaint * input_peak_) return;
    const std::string text = fmt::format(
        "the output never exceeds {:.2g} of its full scale (1 for floats, the largest value for "
        "integers), so every variant would look nearly right; {}",
        output_peak_, kAdviseRmse);
    if (output_peak_ < kTooFaint * input_peak_) throw UserError(text);
    warn(text);
  }

  void finish() {
    const std::vector<Subject> by_name = set_.subjects;
    std::ranges::sort(set_.subjects, {}, [](const Subject& subject) {
      return std::pair(subject.pixels(), subject.picture);
    });
    // Also for its time, as the first run may have paid for fresh memory.
    Subject& largest = set_.subjects.back();
    const Outcome again =
        worker_.run(request(run_.as_written, Use::check, largest.picture), run_.deadline);
    if (!again.ok())
      warn("whether the output is repeatable is not known: run again, the pipeline " +
           again.failure);
    set_.unrepeatability = again.error;
    if (again.ok()) {
      largest.as_written_seconds = again.best_seconds;
      set_.untimed_seconds_per_pixel = again.untimed_seconds / largest.pixels();
      set_.combinations = again.combinations;
    }
    const Outcome exact =
        worker_.run(request(run_.exact, Use::nothing, largest.picture), run_.deadline);
    if (exact.ok()) set_.exact_cost = exact.best_seconds / largest.as_written_seconds;

    Digest digest;
    for (const Subject& subject : by_name) {
      digest.add_file(input_file(worker_.scratch(), subject.picture));
      if (set_.is_repeatable()) digest.add_file(result_file(worker_.scratch(), subject.picture));
    }
    set_.digest = digest.hex();
  }

  Worker& worker_;
  const ReferenceRun& run_;
  TrainingSet set_;
  double input_peak_ = 0;
  double output_peak_ = 0;
  std::vector<std::string> much_hidden_;
};

}  // namespace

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
  request.use = Use::fence;
  // The part is even or odd as the whole is, since a pipeline may rightly count on that.
  const auto part = [](int extent) { return extent <= 128 ? extent : 64 + extent % 64; };
  const PictureView input = centre(picture, part(picture.width), part(picture.height));
  const Outcome on_part = run_once(worker, input, request, deadline);
  if (on_part.ok()) return;
  if (on_part.timed_out)
    throw UserError("the pipeline had not finished its bounds check, on " + describe(input, name) +
                    ", when the budget ran out; unless it hangs, try a larger --budget");
  // It may also count on a least size, so the whole image has the last word.
  const Outcome on_whole = run_once(worker, picture, request, deadline);
  if (on_whole.timed_out) require(on_part, name, input);
  require(on_whole, name, picture);
}

void require_visible(const Outcome& reference, const std::string& image) {
  if (reference.visibility.is_nearly_all_hidden())
    throw UserError(hidden_on(image, reference.visibility));
}

TrainingSet prepare_training_set(Worker& worker, const ReferenceRun& run,
                                 const std::vector<ImageFile>& images) {
  return SetBuilder(worker, run).build(images);
}

}  // namespace perforate::tuner
