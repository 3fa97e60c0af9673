#include "tuner/evaluation/final_measurement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "frontend/error.hpp"
#include "tuner/evaluation/training_set.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// One module on one image.
struct Record {
  Outcome first;
  std::vector<double> rounds;  // the best of each, sorted

  void add(const Outcome& outcome) {
    if (rounds.empty()) first = outcome;
    rounds.insert(std::ranges::upper_bound(rounds, outcome.best_seconds), outcome.best_seconds);
  }
  double seconds() const { return rounds[0]; }
  // Another round says more than a repeat within the same one.
  double disagreement() const {
    return (rounds.size() > 1 ? rounds[1] : first.second_best_seconds) / seconds() - 1;
  }
};

// One image's measurements.
struct Sheet {
  ImageFile image;
  std::vector<Record> variants;
  Record as_written = {};
};

class Measurer {
 public:
  Measurer(Worker& worker, const FinalRun& run)
      : worker_(worker),
        run_(run),
        failures_(run.variants.size()),
        worst_errors_(run.variants.size()) {}

  // False if the deadline came first. Time left before `spare_until` goes into further rounds.
  bool measure(const ImageFile& image, const PictureView& input, double spare_until) {
    const PictureId picture = worker_.add(input);
    Sheet sheet = {image, std::vector<Record>(failures_.size())};
    double start = now();
    const bool finished = play_round(image, picture, sheet);
    for (int round = 1; finished && round < run_.most_rounds; ++round) {
      if (2 * now() - start > spare_until) break;
      start = now();
      if (!play_round(image, picture, sheet)) break;
    }
    worker_.forget(picture);
    if (finished) sheets_.push_back(std::move(sheet));
    return finished;
  }

  void summarise(SetFigures& set) const {
    set.images = static_cast<int>(sheets_.size());
    if (sheets_.empty()) return;
    double of_as_written = 0;
    for (const Sheet& sheet : sheets_) {
      set.as_written_seconds += sheet.as_written.seconds() / set.images;
      of_as_written += sheet.as_written.disagreement() / set.images;
    }
    std::vector<double> of_variants = {0};
    for (std::size_t variant = 0; variant < failures_.size(); ++variant) {
      if (!set.variants.emplace_back(figures_of(variant)).failure.empty()) continue;
      double& mean = of_variants.emplace_back();
      for (const Sheet& sheet : sheets_)
        mean += sheet.variants[variant].disagreement() / set.images;
    }
    // One variant in ten may have had bad luck in a timing that does not count.
    std::ranges::sort(of_variants);
    set.disagreement = std::max(of_as_written, of_variants[of_variants.size() * 9 / 10]);
  }

 private:
  bool play_round(const ImageFile& image, PictureId picture, Sheet& sheet) {
    const bool first = sheet.as_written.rounds.empty();
    Request request = {run_.as_written, picture, first ? Use::keep_as_reference : Use::nothing,
                       run_.metric, run_.errors_only ? Effort() : kFinalEffort};
    request.core = Core::choose_anew;
    const double start = now();
    const Outcome reference = worker_.run(request, run_.deadline);
    const double patience = 5 + 20 * (now() - start);
    if (reference.timed_out) return false;
    if (!reference.ok())
      throw UserError("the pipeline " + reference.failure + ", on " + image.path.string());
    require_visible(reference, image.path.string());
    sheet.as_written.add(reference);
    request.core = Core::as_chosen;

    for (std::size_t variant = 0; variant < failures_.size(); ++variant) {
      if (!failures_[variant].empty()) continue;
      request.module = run_.variants[variant];
      const bool is_exact = variant == 0 && !run_.errors_only;
      request.use = !first ? Use::nothing : is_exact ? Use::check : Use::score;
      request.percentile_from = worst_errors_[variant];
      const double limit = std::min(run_.deadline, now() + patience);
      const Outcome outcome = worker_.run(request, limit);
      if (outcome.timed_out && limit == run_.deadline) return false;
      if (!outcome.ok()) failures_[variant] = outcome.failure + ", on " + image.path.string();
      sheet.variants[variant].add(outcome);
      worst_errors_[variant] = std::max(worst_errors_[variant], outcome.error);
    }
    if (first && !run_.errors_only && reference.best_seconds < kLongestRepeatedCall) {
      request.module = run_.as_written;
      request.use = Use::nothing;
      const Outcome again = worker_.run(request, run_.deadline);
      if (again.ok()) sheet.as_written.add(again);
    }
    return true;
  }

  Figures figures_of(std::size_t variant) const {
    Figures figures = {failures_[variant]};
    if (!figures.failure.empty() || !failures_[0].empty()) return figures;
    const auto count = static_cast<double>(sheets_.size());
    double over_as_written = 0;
    double over_exact = 0;
    for (const Sheet& sheet : sheets_) {
      const double seconds = sheet.variants[variant].seconds();
      const Outcome& scored = sheet.variants[variant].first;
      over_as_written += seconds / sheet.as_written.seconds();
      over_exact += seconds / sheet.variants[0].seconds();
      figures.seconds += seconds / count;
      figures.error += scored.error / count;
      if (scored.error >= figures.error_worst) {
        figures.error_worst = scored.error;
        figures.error_p99 = scored.error_p99;
      }
      figures.by_image.push_back({sheet.image, scored.error, seconds, sheet.as_written.seconds(),
                                  scored.worst, scored.worst_values});
    }
    figures.speedup = count / over_as_written;
    figures.speedup_over_exact = count / over_exact;
    return figures;
  }

  Worker& worker_;
  const FinalRun& run_;
  std::vector<std::string> failures_;
  std::vector<double> worst_errors_;  // so far
  std::vector<Sheet> sheets_;
};

}  // namespace

SetFigures measure_variants(Worker& worker, const FinalRun& run,
                            const std::vector<ImageFile>& images) {
  const auto pixels_of = [&](const ImageFile& image) {
    return std::min(static_cast<double>(image.pixels), run.most_pixels);
  };
  double pixels_left = 0;
  for (const ImageFile& image : images) pixels_left += pixels_of(image);

  Measurer measurer(worker, run);
  SetFigures set;
  int started = 0;
  for (const ImageFile& image : spread_out(images)) {
    show_progress(fmt::format("measuring {} variants on image {} of {}", run.variants.size(),
                              ++started, images.size()));
    // Short of the image's fair share, since small images cost more than their pixels suggest.
    const double spare_until =
        now() + 0.8 * (run.deadline - now()) * pixels_of(image) / pixels_left;
    pixels_left -= pixels_of(image);
    const std::optional<Picture> picture = load_or_skip(image.path, kWithAlpha);
    if (!picture) continue;
    const PictureView input = centre_within(picture->view(), run.most_pixels);
    set.out_of_time = now() >= run.deadline || !measurer.measure(image, input, spare_until);
    if (set.out_of_time) break;
    set.cropped += input.pixels() < image.pixels;
  }
  measurer.summarise(set);
  return set;
}

}  // namespace perforate::tuner
