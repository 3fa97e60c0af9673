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

double median(std::vector<double> values) {
  if (values.empty()) return 0;
  std::ranges::sort(values);
  return values[(values.size() - 1) / 2];
}

// One image's measurements.
struct Sheet {
  std::vector<double> as_written_times;
  std::vector<std::vector<double>> times;  // per variant, per round
  std::vector<double> errors;
  ImageFile image;
};

class Measurer {
 public:
  Measurer(Worker& worker, const FinalRun& run)
      : worker_(worker), run_(run), failures_(run.variants.size()) {}

  // False if the deadline came first. Time left before `spare_until` goes into further rounds.
  bool measure(const ImageFile& image, const PictureView& input, double spare_until) {
    const PictureId picture = worker_.add(input);
    Sheet sheet = {{}, std::vector<std::vector<double>>(failures_.size()), {}, image};
    sheet.errors.resize(failures_.size());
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
    std::vector<double> disagreements;
    for (const Sheet& sheet : sheets_) {
      set.as_written_seconds += median(sheet.as_written_times) / set.images;
      for (const std::vector<double>& times : sheet.times)
        for (std::size_t round = 1; round < times.size(); ++round)
          disagreements.push_back(std::abs(times[round] / times[round - 1] - 1));
    }
    set.noise.between_timings = median(disagreements);
    if (!disagreements.empty())
      for (const Sheet& sheet : sheets_)
        set.noise.timings += static_cast<int>(sheet.times[0].size());
    for (std::size_t variant = 0; variant < failures_.size(); ++variant)
      set.variants.push_back(figures_of(variant));
  }

 private:
  bool play_round(const ImageFile& image, PictureId picture, Sheet& sheet) {
    const bool first = sheet.as_written_times.empty();
    Request request = {run_.as_written, picture, first ? Use::keep_as_reference : Use::nothing,
                       run_.metric, kFinalEffort};
    const Outcome reference = worker_.run(request, run_.deadline);
    if (reference.timed_out) return false;
    if (!reference.ok())
      throw UserError("the pipeline " + reference.failure + ", on " + image.path.string());
    require_visible(reference, image.path.string());
    sheet.as_written_times.push_back(reference.median_seconds);

    for (std::size_t variant = 0; variant < failures_.size(); ++variant) {
      if (!failures_[variant].empty()) continue;
      request.module = run_.variants[variant];
      request.use = !first ? Use::nothing : variant == 0 ? Use::check : Use::score;
      const double limit = std::min(run_.deadline, now() + 5 + 20 * reference.median_seconds);
      const Outcome outcome = worker_.run(request, limit);
      if (outcome.timed_out && limit == run_.deadline) return false;
      if (!outcome.ok()) failures_[variant] = outcome.failure + ", on " + image.path.string();
      sheet.times[variant].push_back(outcome.median_seconds);
      if (first) sheet.errors[variant] = outcome.error;
    }
    return true;
  }

  Figures figures_of(std::size_t variant) const {
    Figures figures = {failures_[variant]};
    if (!figures.failure.empty()) return figures;
    const auto count = static_cast<double>(sheets_.size());
    double over_as_written = 0;
    double over_exact = 0;
    for (const Sheet& sheet : sheets_) {
      const double seconds = median(sheet.times[variant]);
      over_as_written += seconds / median(sheet.as_written_times);
      over_exact += seconds / median(sheet.times[0]);
      figures.seconds += seconds / count;
      figures.error += sheet.errors[variant] / count;
      figures.error_worst = std::max(figures.error_worst, sheet.errors[variant]);
      figures.by_image.push_back(
          {sheet.image, sheet.errors[variant], seconds, median(sheet.as_written_times)});
    }
    figures.speedup = count / over_as_written;
    figures.speedup_over_exact = count / over_exact;
    return figures;
  }

  Worker& worker_;
  const FinalRun& run_;
  std::vector<std::string> failures_;
  std::vector<Sheet> sheets_;
};

}  // namespace

// Two standard errors of the difference of two medians: 2 * sqrt(2) * 1.25 sigma, where the median
// difference of two timings is 0.95 sigma. Where code and data happen to lie adds the 2%.
double Noise::least_step() const {
  constexpr double kUnknown = 0.04;
  if (timings == 0) return 1 + kUnknown;
  return 1 + std::clamp(3.7 * between_timings / std::sqrt(timings), 0.02, 0.25);
}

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
    const std::optional<Picture> picture = load_or_skip(image.path);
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
