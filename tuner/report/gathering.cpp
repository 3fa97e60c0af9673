#include "tuner/report/gathering.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "tuner/evaluation/observation.hpp"
#include "tuner/metrics/values.hpp"
#include "tuner/report/drawing.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// Of the images that the pipeline runs on.
constexpr double kMostPixels = 4e6;
constexpr double kPlannedPixels = 0.6e6;
constexpr double kFewestPixels = 256 * 192;

// A third more in the page, as base64.
constexpr double kPictureBytes = 9.5e6;
constexpr double kMapBytesPerPixel = 0.6;  // the heat map and the samples
constexpr Extents kCropSizes[] = {{512, 384}, {448, 336}, {384, 288}, {320, 240},
                                  {256, 192}, {192, 144}, {128, 96},  {64, 48}};
// Another point's crop is taken if it holds this share of the worst one's error: the view then
// stays put between points, and they share the reference.
constexpr double kNearlyWorst = 0.9;

constexpr double kSlowReferenceSeconds = 0.15;
constexpr double kSearchableSlowdown = 1.3;
constexpr double kHandlingSecondsPerPixel = 45e-9;  // copies, the error map and the samples
constexpr double kEncodingSeconds = 0.012;
constexpr double kMargin = 1.2;
constexpr int kUsualImages = 4;  // the typical one, and the few that are some point's worst

double seconds_for_reference(double as_written, double exact, double pixels) {
  const double call = as_written > kSlowReferenceSeconds ? exact : as_written;
  return call + 1.5 * kHandlingSecondsPerPixel * pixels;
}

double seconds_for_exhibit(double call, double pixels) {
  return (1 + kSearchableSlowdown) * call + kHandlingSecondsPerPixel * pixels + kEncodingSeconds;
}

double seconds_for_stage_times(double call, double pixels) {
  return kObservingEffort.seconds_for(kSearchableSlowdown * call) +
         0.1 * kHandlingSecondsPerPixel * pixels;
}

// An image, and the points that show it.
struct Sitting {
  std::size_t image = 0;
  bool typical = false;
  std::vector<FrontierPoint*> points;
};

// What the exhibits of one image share.
struct Reference {
  Exhibit common;
  Combination combination = {};  // of the values of pf::vary
  Picture output;
  Picture prepared;
  ValueRange shown = {0, 1};            // as black to white
  std::span<const Extents> crop_sizes;  // to try, largest first
  std::vector<std::pair<Region, Png>> crops;
};

void stretch(Picture& picture, const ValueRange& shown) {
  if (shown.least == 0 && shown.most == 1) return;
  const PictureView view = picture.view();
  for (float& value : std::span(picture.row(0, 0), view.pixels() * view.channels))
    value = static_cast<float>((value - shown.least) / shown.width());
}

class AddedPicture {
 public:
  AddedPicture(Worker& worker, const PictureView& input) : id(worker.add(input)), worker_(worker) {}
  AddedPicture(const AddedPicture&) = delete;
  AddedPicture& operator=(const AddedPicture&) = delete;
  ~AddedPicture() { worker_.forget(id); }

  const PictureId id;

 private:
  Worker& worker_;
};

class Gatherer {
 public:
  Gatherer(Worker& worker, const ExhibitRun& run, Results& results)
      : worker_(worker),
        run_(run),
        results_(results),
        heat_scale_(results.metric),
        typical_(typical_image(results.frontier)) {}

  void gather() {
    const std::vector<Sitting> sittings = plan_sittings();
    for (const Sitting& sitting : sittings) exhibits_left_ += std::ssize(sitting.points);
    for (std::span<const Sitting> left = sittings; !left.empty(); left = left.subspan(1)) {
      const double decoding = decoding_seconds(left.front());
      if (now() + decoding < run_.deadline) hold(left.front(), affordable_pixels(left));
    }
  }

 private:
  const ImageFigures& exact_figures(const Sitting& sitting) const {
    return results_.frontier[0].figures_on(sitting.image);
  }

  bool is_rounding(double error) const { return error < heat_scale_.low / 100; }

  // Rounding errors are not worth another image.
  std::size_t worst_shown(const FrontierPoint& point) const {
    const std::size_t worst = worst_image(point);
    return is_rounding(point.figures_on(worst).error) ? typical_ : worst;
  }

  // Those that serve the most points come first, and in each the point that the user asked for.
  std::vector<Sitting> plan_sittings() {
    std::vector<FrontierPoint*> points;
    for (FrontierPoint& point : results_.frontier)
      if (point.module)
        points.insert(results_.best && &point == &results_.frontier[*results_.best] ? points.begin()
                                                                                    : points.end(),
                      &point);
    std::map<std::size_t, std::vector<FrontierPoint*>> by_worst;
    for (FrontierPoint* point : points)
      if (const std::size_t worst = worst_shown(*point); worst != typical_)
        by_worst[worst].push_back(point);
    std::vector<Sitting> sittings = {{typical_, true, points}};
    for (const auto& [image, its_points] : by_worst) sittings.push_back({image, false, its_points});
    std::sort(sittings.begin() + 1, sittings.end(), [](const Sitting& a, const Sitting& b) {
      return std::pair(b.points.size(), a.image) < std::pair(a.points.size(), b.image);
    });
    return sittings;
  }

  double decoding_seconds(const Sitting& sitting) const {
    return run_.decoding_seconds_per_pixel * exact_figures(sitting).image.pixels;
  }

  // Of an image that is cropped to `most_pixels`, against what was measured of it.
  double part_run(const Sitting& sitting, double most_pixels) const {
    return std::min(1.0, most_pixels / measured_pixels(sitting));
  }

  double measured_pixels(const Sitting& sitting) const {
    return std::min<double>(exact_figures(sitting).image.pixels, run_.most_pixels);
  }

  double seconds_for(const Sitting& sitting, double most_pixels) const {
    const double part = part_run(sitting, most_pixels);
    const double pixels = part * measured_pixels(sitting);
    const ImageFigures& exact = exact_figures(sitting);
    double seconds =
        seconds_for_reference(part * exact.as_written_seconds, part * exact.seconds, pixels);
    for (const FrontierPoint* point : sitting.points) {
      const double call = part * point->figures_on(sitting.image).seconds;
      seconds += seconds_for_exhibit(call, pixels);
      if (sitting.typical) seconds += seconds_for_stage_times(call, pixels);
    }
    return seconds;
  }

  // Decoding takes as long however little is used. Sittings whose decoding would leave nothing for
  // the rest are not planned for.
  double affordable_pixels(std::span<const Sitting> sittings) const {
    const double allowance = (run_.deadline - now()) / kMargin;
    const auto seconds = [&](double most_pixels) {
      double sum = 0;
      for (const Sitting& sitting : sittings)
        sum += decoding_seconds(sitting) + seconds_for(sitting, most_pixels);
      return sum;
    };
    while (sittings.size() > 1 && seconds(kFewestPixels) > allowance)
      sittings = sittings.first(sittings.size() - 1);
    double most_pixels = std::min(kMostPixels, run_.most_pixels);
    while (most_pixels > kFewestPixels && seconds(most_pixels) > allowance)
      most_pixels = std::max(0.8 * most_pixels, kFewestPixels);
    return most_pixels;
  }

  double fair_bytes() const { return bytes_left_ / exhibits_left_; }

  // Going by how well a piece of the reference packs. The points use about two crops of it.
  std::span<const Extents> affordable_crops(const PictureView& output, std::size_t points) const {
    const PictureView piece = centre_within(output, 128 * 96);
    const double packed = static_cast<double>(png_of(piece)->size()) / piece.pixels();
    const double per_pixel = packed * (1 + std::min(1.0, 2.0 / points)) + kMapBytesPerPixel;
    std::span<const Extents> sizes = kCropSizes;
    while (sizes.size() > 1 && per_pixel * std::min(sizes[0].width, output.width) *
                                       std::min(sizes[0].height, output.height) >
                                   fair_bytes())
      sizes = sizes.subspan(1);
    return sizes;
  }

  void hold(const Sitting& sitting, double most_pixels) {
    if (sitting.points.empty()) return;
    const ImageFigures& exact = exact_figures(sitting);
    std::optional<Picture> photo = load_or_skip(exact.image.path, kWithAlpha);
    if (!photo) return;
    const PictureView input = centre_within(photo->view(), most_pixels);
    const AddedPicture picture(worker_, input);
    Reference reference;
    Exhibit& common = reference.common;
    common.image = sitting.image;
    common.photo = {photo->width(), photo->height()};
    common.input = {input.width, input.height};
    photo.reset();
    // The worst for the point that the user asked for, or else for a middling one.
    const FrontierPoint& judge = results_.best ? results_.frontier[*results_.best]
                                               : *sitting.points[sitting.points.size() / 2];
    if (sitting.image < judge.image_count())
      reference.combination = judge.figures_on(sitting.image).worst;

    const std::optional<ModuleId>& exact_module = results_.frontier[0].module;
    common.reference_is_exact =
        exact_module && is_rounding(exact.error) &&
        part_run(sitting, most_pixels) * exact.as_written_seconds > kSlowReferenceSeconds;
    std::optional<Picture> output = output_of(
        common.reference_is_exact ? *exact_module : run_.as_written, picture.id, reference);
    if (!output) return;
    reference.output = std::move(*output);
    reference.prepared = prepare_reference(results_.metric, reference.output.view());
    if (results_.metric == Metric::rmse) reference.shown = range_of(reference.output.view());
    stretch(reference.output, reference.shown);
    common.output = {reference.output.width(), reference.output.height()};
    common.overview = draw_overview(reference.output.view());
    bytes_left_ -= std::ssize(*common.overview);
    reference.crop_sizes = affordable_crops(reference.output.view(), sitting.points.size());

    for (FrontierPoint* point : sitting.points) {
      Exhibits& exhibits = point->exhibits;
      const std::optional<Exhibit> exhibit = exhibit_of(*point, picture.id, reference);
      --exhibits_left_;
      if (sitting.image == worst_shown(*point)) exhibits.worst = exhibit;
      if (!sitting.typical) continue;
      exhibits.typical = exhibit;
      if (run_.searchable && !point->is_as_written() && now() < run_.deadline)
        exhibits.stage_seconds =
            time_per_stage(worker_, *run_.searchable, picture.id, point->schedule, run_.deadline)
                .value_or(std::vector<double>());
    }
  }

  std::optional<Picture> output_of(ModuleId module, PictureId picture, const Reference& reference) {
    if (now() >= run_.deadline) return std::nullopt;
    const Outcome outcome = worker_.run({.module = module,
                                         .picture = picture,
                                         .use = Use::keep_as_output,
                                         .effort = {},
                                         .only = reference.combination},
                                        run_.deadline);
    if (outcome.ok()) return worker_.output(picture);
    if (!outcome.timed_out) warn("the report lacks a picture: the pipeline " + outcome.failure);
    return std::nullopt;
  }

  std::optional<Exhibit> exhibit_of(const FrontierPoint& point, PictureId picture,
                                    Reference& reference) {
    std::optional<Picture> output = output_of(*point.module, picture, reference);
    if (!output || Extents{output->width(), output->height()} != reference.common.output)
      return std::nullopt;
    std::vector<SampleMap> maps;
    if (run_.searchable)
      maps = samples_per_stage(worker_, *run_.searchable, picture, point.schedule,
                               reference.combination, run_.deadline)
                 .value_or(std::vector<SampleMap>());
    const Picture errors = error_map(results_.metric, reference.prepared.view(), output->view());
    stretch(*output, reference.shown);
    const ErrorSums sums(errors.view());

    // More than the fair share, since the first to use a crop pays for its reference. Each of the
    // others keeps at least half of its share.
    const double allowance = fair_bytes() * std::min(3.0, (exhibits_left_ + 1) / 2.0);
    for (const Extents size : reference.crop_sizes) {
      Exhibit exhibit = reference.common;
      choose_crop(exhibit, sums, size, reference);
      const bool new_crop = !exhibit.reference;
      const double bytes = draw(exhibit, reference, output->view(), errors.view(), maps);
      if (bytes > allowance) continue;
      bytes_left_ -= bytes;
      if (new_crop) reference.crops.emplace_back(exhibit.crop, exhibit.reference);
      return exhibit;
    }
    return std::nullopt;
  }

  static void choose_crop(Exhibit& exhibit, const ErrorSums& sums, Extents size,
                          const Reference& reference) {
    const Region worst = sums.worst_region(size);
    exhibit.crop = worst;
    double least = kNearlyWorst * sums.within(worst);
    for (const auto& [crop, png] : reference.crops)
      if (crop.width == worst.width && crop.height == worst.height && sums.within(crop) >= least) {
        exhibit.crop = crop;
        exhibit.reference = png;
        least = sums.within(crop);
      }
    exhibit.hotspot = sums.worst_block(exhibit.crop);
  }

  // Returns how many bytes that adds to the report.
  double draw(Exhibit& exhibit, const Reference& reference, const PictureView& output,
              const PictureView& errors, const std::vector<SampleMap>& maps) const {
    double bytes = 0;
    const auto counted = [&](Png png) {
      bytes += png ? std::ssize(*png) : 0;
      return png;
    };
    const Region& crop = exhibit.crop;
    if (!exhibit.reference)
      exhibit.reference = counted(png_of(crop_of(reference.output.view(), crop)));
    const Png variant = png_of(crop_of(output, crop));
    exhibit.variant = *variant == *exhibit.reference ? exhibit.reference : counted(variant);

    const PictureView heat = crop_of(errors, crop);
    exhibit.heat = counted(draw_heat(heat, heat_scale_));
    for (int y = 0; y < heat.height; ++y)
      exhibit.error +=
          std::reduce(heat.row(y, 0), heat.row(y, 0) + heat.width, 0.0) / heat.pixels();

    for (int loop = 0; loop < std::ssize(maps); ++loop)
      if (!maps[loop].computed.empty()) {
        exhibit.samples.push_back(draw_samples(loop, maps[loop], exhibit.output, crop));
        counted(exhibit.samples.back().map);
      }
    return bytes;
  }

  Worker& worker_;
  const ExhibitRun& run_;
  Results& results_;
  const HeatScale heat_scale_;
  const std::size_t typical_;
  double bytes_left_ = kPictureBytes;
  std::ptrdiff_t exhibits_left_ = 0;
};

}  // namespace

std::size_t worst_image(const FrontierPoint& point) {
  std::size_t worst = 0;
  for (std::size_t image = 1; image < point.image_count(); ++image)
    if (point.figures_on(image).error > point.figures_on(worst).error) worst = image;
  return worst;
}

std::size_t typical_image(const std::vector<FrontierPoint>& frontier) {
  std::size_t count = frontier[0].image_count();
  for (const FrontierPoint& point : frontier) count = std::min(count, point.image_count());
  // By how many places each image misses the middle of the points' rankings.
  std::vector<double> distances(count);
  std::vector<std::size_t> ranking(count);
  std::iota(ranking.begin(), ranking.end(), 0);
  for (const FrontierPoint& point : std::span(frontier).subspan(frontier.size() > 1 ? 1 : 0)) {
    std::ranges::sort(ranking, {}, [&](std::size_t image) {
      return std::pair(point.figures_on(image).error, image);
    });
    // A little below the middle, so that of two images it is not the worst.
    for (std::size_t place = 0; place < count; ++place)
      distances[ranking[place]] += std::abs(place - (count - 1.5) / 2);
  }
  return std::ranges::min_element(distances) - distances.begin();
}

void gather_exhibits(Worker& worker, const ExhibitRun& run, Results& results) {
  if (results.frontier.empty() || results.frontier[0].image_count() == 0) return;
  try {
    throw_if_interrupted();
    Gatherer(worker, run, results).gather();
  } catch (const Interrupted&) {
    return;  // the figures are still worth writing
  } catch (const std::exception& failure) {
    warn(std::string("the report lacks pictures: ") + failure.what());
  }
}

double seconds_for_exhibits(std::span<const double> costs, double as_written_seconds_per_pixel,
                            double decoding_seconds_per_pixel, double photo_pixels) {
  if (costs.empty()) return 0;
  const double pixels = std::min(photo_pixels, kPlannedPixels);
  const double as_written = as_written_seconds_per_pixel * pixels;
  double seconds =
      kUsualImages * (decoding_seconds_per_pixel * photo_pixels +
                      seconds_for_reference(as_written, costs[0] * as_written, pixels));
  for (const double cost : costs)
    seconds += 2 * seconds_for_exhibit(cost * as_written, pixels) +
               seconds_for_stage_times(cost * as_written, pixels);
  return kMargin * seconds;
}

}  // namespace perforate::tuner
