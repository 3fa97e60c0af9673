#include "benchmarks/filters/driver/measure.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>

#include "tuner/images/load.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::filters {
namespace {

constexpr int kWidth = 820;
constexpr int kHeight = 614;

constexpr std::size_t kTimedPhotographs = 3;
constexpr int kTurns = 7;
constexpr int kFewestTurns = 2;
constexpr double kSecondsPerTurn = 0.005;  // a quick form repeats, and so runs with warm caches
constexpr double kSecondsPerForm = 0.15;   // a slow one drops out after its fewest turns

constexpr double kFloatTolerance = 1e-4;
constexpr double kRareShare = 1e-3;

struct Differences {
  std::size_t compared = 0;
  std::size_t off_by_one = 0;
  std::size_t others = 0;
  double largest = 0;

  void add(const Frame& got, const Frame& wanted) {
    if (got.extents != wanted.extents) throw std::runtime_error("two forms differ in extents");
    for (std::size_t index = 0; index < got.values.size(); ++index)
      add(got.values[index] - wanted.values[index], wanted.of_bytes);
    add(got.returned - wanted.returned, false);
  }

  void add(double difference, bool of_bytes) {
    const double size = std::abs(difference);
    ++compared;
    if (size <= kFloatTolerance) return;
    ++(of_bytes && size == 1 ? off_by_one : others);
    if (!(size <= largest)) largest = size;
  }

  void report(const char* form, bool fused, Row& row) const {
    if (off_by_one + others == 0) return;
    const bool is_rounding = fused && others == 0 && off_by_one <= kRareShare * compared;
    row.is_wrong = row.is_wrong || !is_rounding;
    row.remarks.push_back(
        is_rounding ? fmt::format("{}: {} of {} values are off by one", form, off_by_one, compared)
                    : fmt::format("**{} is wrong**: {} of {} values differ, by up to {:.3g}", form,
                                  off_by_one + others, compared, largest));
  }
};

tuner::Picture to_picture(const Frame& frame) {
  const auto [width, height, channels] = frame.extents;
  tuner::Picture picture(width, height, channels);
  const float* value = frame.values.data();
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < channels; ++c)
        picture.row(y, c)[x] = *value++ / (frame.of_bytes ? 255.0F : 1.0F);
  return picture;
}

// The exact variant is the reference: it has been checked, and is quicker than the plain form.
double tuned_error(const Forms& forms, const std::vector<Frame>& photographs) {
  double sum = 0;
  for (const Frame& photograph : photographs)
    sum += error_of(compute(*forms[kTuned], photograph), compute(*forms[kExact], photograph));
  return sum / static_cast<double>(photographs.size());
}

}  // namespace

std::unique_ptr<Form> open_form(const std::filesystem::path& module, bool converts) {
  void* library = dlopen(module.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(dlerror());
  return std::unique_ptr<Form>(reinterpret_cast<decltype(&make_form)>(
      dlsym(library, converts ? "make_converting_form" : "make_form"))());
}

Frame compute(Form& form, const Frame& photograph, const Extents& result) {
  form.load(photograph, result);
  form.run();
  return form.result();
}

std::vector<double> least_seconds(const Forms& forms) {
  std::vector<double> least(forms.size(), HUGE_VAL);
  std::vector<double> spent(forms.size(), 0);
  for (int turn = 0; turn < kTurns; ++turn)
    for (std::size_t index = 0; index < forms.size(); ++index) {
      if (turn >= kFewestTurns && spent[index] > kSecondsPerForm) continue;
      for (const double until = spent[index] + kSecondsPerTurn; spent[index] < until;) {
        const double start = tuner::now();
        forms[index]->run();
        const double seconds = tuner::now() - start;
        spent[index] += seconds;
        least[index] = std::min(least[index], seconds);
      }
    }
  return least;
}

double error_of(const Frame& result, const Frame& reference) {
  const tuner::Picture prepared =
      tuner::prepare_reference(tuner::Metric::lab, to_picture(reference).view());
  return tuner::mean_error(tuner::Metric::lab, prepared.view(), to_picture(result).view());
}

std::vector<Frame> load_photographs(const std::filesystem::path& folder) {
  std::vector<Frame> frames;
  for (const tuner::ImageFile& file : tuner::find_images(folder)) {
    if (file.pixels != kWidth * kHeight) continue;
    const tuner::Picture picture = tuner::load_picture(file.path);
    const std::vector<unsigned char> bytes = tuner::to_bytes(picture.view());
    frames.push_back({{picture.width(), picture.height(), 3}, {bytes.begin(), bytes.end()}, true});
  }
  if (frames.size() < kTimedPhotographs)
    throw std::runtime_error(fmt::format("{} has fewer than {} pictures of {}x{}", folder.string(),
                                         kTimedPhotographs, kWidth, kHeight));
  return frames;
}

Row measure(const std::filesystem::path& modules, const std::string& filter,
            const std::vector<Frame>& photographs, const Options& options) {
  Forms forms;
  for (int index = kPlain; index <= options.last; ++index) {
    const std::filesystem::path module = modules / (filter + "-" + kForms[index] + ".so");
    if (index != kTuned || exists(module)) forms.push_back(open_form(module, index == kConverted));
  }

  std::array<Differences, kForms.size()> differences;
  std::array<double, kForms.size()> shares{};  // of the plain form's time, summed
  double plain_seconds = 0;
  for (std::size_t number = 0; number < kTimedPhotographs; ++number) {
    const Frame& photograph = photographs[number * photographs.size() / kTimedPhotographs];
    const Frame written = compute(*forms[kWritten], photograph);
    const Frame plain = compute(*forms[kPlain], photograph, written.extents);
    differences[kWritten].add(written, plain);
    for (const FormIndex index : {kExact, kConverted, kAutomatic})
      if (forms.size() > index)
        differences[index].add(compute(*forms[index], photograph, written.extents), plain);
    if (forms.size() > kTuned) compute(*forms[kTuned], photograph);
    if (!options.timed) continue;
    const std::vector<double> seconds = least_seconds(forms);
    plain_seconds += seconds[kPlain];
    for (std::size_t index = 0; index < forms.size(); ++index)
      shares[index] += seconds[index] / seconds[kPlain];
  }

  Row row;
  row.filter = filter;
  differences[kWritten].report("as written", options.fused, row);
  differences[kExact].report("exact", options.fused, row);
  differences[kAutomatic].report("--auto", options.fused, row);
  if (options.timed) row.plain_seconds = plain_seconds / kTimedPhotographs;
  for (std::size_t index = 0; options.timed && index < forms.size(); ++index)
    row.speedups[index] = kTimedPhotographs / shares[index];
  if (row.speedups[kAutomatic])
    row.over_port = *row.speedups[kAutomatic] / *row.speedups[kConverted];
  if (forms.size() > kTuned) row.error = tuned_error(forms, photographs);
  return row;
}

}  // namespace perforate::filters
