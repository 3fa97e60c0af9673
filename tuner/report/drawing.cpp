#include "tuner/report/drawing.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace perforate::tuner {
namespace {

constexpr int kHeatLevels = 33;
// Lightness rises all the way, so the order survives colour blindness.
constexpr Rgba kHeatStops[] = {{10, 12, 28, 255},
                               {62, 40, 130, 255},
                               {184, 56, 112, 255},
                               {246, 142, 48, 255},
                               {255, 246, 190, 255}};
constexpr Rgba kSampleColours[] = {{0, 0, 0, 0}, {125, 240, 255, 255}};
constexpr int kOverviewExtent = 128;

int ceil_div(int a, int b) { return (a + b - 1) / b; }

// The cells of a stage's axis under `length` pixels of the output's, as first and count.
std::pair<int, int> cells_under(int first, int length, int output, int stage) {
  const double scale = static_cast<double>(stage) / output;
  const int from = std::min(static_cast<int>(first * scale), stage - 1);
  const int count = std::min(static_cast<int>(std::ceil((first + length) * scale)), stage) - from;
  // A stage far finer than the output would outweigh all other pictures.
  const int kept = std::clamp(count, 1, std::max(4 * length, 256));
  return {from + (count - kept) / 2, kept};
}

}  // namespace

PictureView crop_of(const PictureView& picture, const Region& region) {
  return {picture.row(region.y, 0) + region.x, region.width, region.height, picture.channels,
          picture.pitch};
}

ErrorSums::ErrorSums(const PictureView& errors)
    : extents_{errors.width, errors.height},
      columns_(ceil_div(errors.width, kBlock) + 1),
      sums_(static_cast<std::size_t>(columns_) * (ceil_div(errors.height, kBlock) + 1)) {
  for (int y = 0; y < errors.height; ++y) {
    double* corners = &sums_[static_cast<std::size_t>(y / kBlock + 1) * columns_];
    if (y % kBlock == 0) std::copy_n(corners - columns_, columns_, corners);
    const float* row = errors.row(y, 0);
    double sum = 0;
    for (int x = 0; x < errors.width; x += kBlock) {
      sum += std::reduce(row + x, row + std::min(x + kBlock, errors.width));
      corners[x / kBlock + 1] += sum;
    }
  }
}

double ErrorSums::before(int x, int y) const {
  const auto corner = [](int at, int extent) {
    return at >= extent ? ceil_div(extent, kBlock) : (at + kBlock / 2) / kBlock;
  };
  return sums_[static_cast<std::size_t>(corner(y, extents_.height)) * columns_ +
               corner(x, extents_.width)];
}

double ErrorSums::within(const Region& region) const {
  const int right = region.x + region.width;
  const int bottom = region.y + region.height;
  return before(right, bottom) - before(region.x, bottom) - before(right, region.y) +
         before(region.x, region.y);
}

Region ErrorSums::worst_region(Extents size) const {
  const int width = std::min(size.width, extents_.width);
  const int height = std::min(size.height, extents_.height);
  const int last_x = extents_.width - width;
  const int last_y = extents_.height - height;
  Region worst = {last_x / 2, last_y / 2, width, height};  // where there is no error at all
  for (int y = 0; y < last_y + kBlock; y += kBlock)
    for (int x = 0; x < last_x + kBlock; x += kBlock) {
      const Region region = {std::min(x, last_x), std::min(y, last_y), width, height};
      if (within(region) > within(worst)) worst = region;
    }
  return worst;
}

Region ErrorSums::worst_block(const Region& region) const {
  Region worst = {region.x + region.width / 2, region.y + region.height / 2, 0, 0};
  for (int y = region.y; y + kBlock <= region.y + region.height; y += kBlock)
    for (int x = region.x; x + kBlock <= region.x + region.width; x += kBlock)
      if (const Region block = {x, y, kBlock, kBlock}; within(block) > within(worst)) worst = block;
  return worst;
}

HeatScale::HeatScale(Metric metric)
    : low(info(metric).largest_useful_error / 150), high(info(metric).largest_useful_error * 2) {
  constexpr int kSpans = std::size(kHeatStops) - 1;
  for (int level = 0; level < kHeatLevels; ++level) {
    const double place = static_cast<double>(level) * kSpans / (kHeatLevels - 1);
    const int stop = std::min(static_cast<int>(place), kSpans - 1);
    Rgba& colour = colours.emplace_back();
    for (std::size_t c = 0; c < colour.size(); ++c)
      colour[c] =
          std::lround(std::lerp(kHeatStops[stop][c], kHeatStops[stop + 1][c], place - stop));
  }
}

Png draw_heat(const PictureView& errors, const HeatScale& scale) {
  const auto low = static_cast<float>(scale.low);
  const auto top = static_cast<float>(scale.colours.size() - 1);
  const float gain = top / std::log(static_cast<float>(scale.high) / low);
  std::vector<std::uint8_t> levels;
  levels.reserve(errors.pixels());
  for (int y = 0; y < errors.height; ++y)
    for (const float error : std::span(errors.row(y, 0), errors.width))
      levels.push_back(error <= low ? 0 : std::min(top, gain * std::log(error / low) + 0.5f));
  return png_of(levels, {errors.width, errors.height}, scale.colours);
}

Png draw_overview(const PictureView& picture) {
  const int step = ceil_div(std::max(picture.width, picture.height), kOverviewExtent);
  const int channels = picture.channels < 3 ? 1 : 3;
  Picture small(ceil_div(picture.width, step), ceil_div(picture.height, step), channels);
  for (int y = 0; y < picture.height; ++y) {
    const int rows = std::min(step, picture.height - y / step * step);
    for (int c = 0; c < channels; ++c)
      for (int x = 0; x < picture.width; x += step) {
        const float* first = picture.row(y, c) + x;
        const int columns = std::min(step, picture.width - x);
        small.row(y / step, c)[x / step] += std::reduce(first, first + columns) / (rows * columns);
      }
  }
  return png_of(small.view());
}

StageSamples draw_samples(int loop, const SampleMap& map, Extents output, const Region& crop) {
  StageSamples samples;
  samples.loop = loop;
  samples.extents = {map.width, map.height};
  const auto computed = std::ranges::count(map.computed, 1);
  samples.share = static_cast<double>(computed) / static_cast<double>(map.computed.size());
  const double stretch = 1.0 * map.width * output.height / map.height / output.width;
  samples.aligned = std::abs(std::log(stretch)) < 0.1;
  if (samples.aligned) {
    const auto [x, width] = cells_under(crop.x, crop.width, output.width, map.width);
    const auto [y, height] = cells_under(crop.y, crop.height, output.height, map.height);
    samples.shown = {x, y, width, height};
  } else {
    samples.shown = {0, 0, std::min(map.width, crop.width), std::min(map.height, crop.height)};
  }
  if (computed == std::ssize(map.computed)) return samples;

  const Region& shown = samples.shown;
  std::vector<std::uint8_t> flags;
  for (std::ptrdiff_t y = shown.y; y < shown.y + shown.height; ++y) {
    const auto first = map.computed.begin() + y * map.width + shown.x;
    flags.insert(flags.end(), first, first + shown.width);
  }
  samples.map = png_of(flags, {shown.width, shown.height}, kSampleColours);
  return samples;
}

}  // namespace perforate::tuner
