#include "tuner/cli/check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "tuner/evaluation/final_measurement.hpp"
#include "tuner/evaluation/training_set.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tuning/builder.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kImagesNamed = 5;

void print_figures(const Figures& figures, Metric metric) {
  std::vector<ImageFigures> images = figures.by_image;
  fmt::print("error {:.6f} ({}), as the mean over {} image{}\n", figures.error,
             info(metric).description, images.size(), images.size() == 1 ? "" : "s");
  fmt::print("worst {:.6f}, where 99% of the pixels are within {:.6f}\n\nThe worst images:\n",
             figures.error_worst, figures.error_p99.value_or(0));
  std::ranges::sort(images, std::greater(), &ImageFigures::error);
  for (const ImageFigures& image : std::span(images).first(std::min(images.size(), kImagesNamed)))
    fmt::print("{:12.6f}  {}{}\n", image.error, image.image.path.string(),
               image.worst_values.empty() ? "" : ", with pf::vary at " + image.worst_values);
  std::fflush(stdout);
}

}  // namespace

void check_schedule(const BuildOptions& build, const CheckOptions& options) {
  const std::vector<ImageFile> images = find_images(options.images);
  const transforms::Compiler compiler(build.parse);
  const Schedule schedule = transforms::read_schedule(options.schedule, compiler.loops());
  const ScratchFolder scratch;
  const Comparison modules = Builder(compiler, build, scratch.path()).build_comparison(schedule);

  Worker worker(build.worker_program, scratch.path());
  check_bounds(worker, modules.bounds_checked, load_picture(images[0].path, kWithAlpha).view(),
               images[0].path, kNever);
  const SetFigures set = measure_variants(
      worker, {modules.as_written, {modules.variant}, options.metric, kNever, 1, kNever, true},
      images);
  if (set.images == 0) throw UserError("none of the images can be read any more");
  const Figures& figures = set.variants[0];
  if (!figures.failure.empty()) throw UserError("the variant " + figures.failure);
  print_figures(figures, options.metric);
  const double error = figures.error_on(options.aim);
  const char* subject = options.aim == Aim::mean ? "the mean error" : "the worst image's error";
  if (error > options.max_error)
    throw UserError(
        fmt::format("{}, {:.6g}, is beyond --max-error {:g}", subject, error, options.max_error));
  fmt::print("\nPassed: {} is within {:g}.\n", subject, options.max_error);
}

}  // namespace perforate::tuner
