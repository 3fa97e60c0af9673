// What each sampler and reconstructor costs by itself, against one copy of the image.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "perforate/engine.hpp"

namespace {

using namespace perforate::engine;
using planes::Scratch;

struct Cost {
  std::string name;
  double milliseconds;
};

void copy(Plane<const float> from, Plane<float> to) {
  std::memcpy(to.data, from.data, sizeof(float) * from.row_stride * from.height);
}

// Smooth shading with patches of texture, so that samples are spread as unevenly as on a
// photograph.
Scratch<float> make_picture(int width, int height) {
  Scratch<float> picture(width, height, 3);
  picture.clear();
  std::minstd_rand random(1);
  std::uniform_real_distribution<float> grain(-1, 1);
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x) {
      const float wave = std::sin(float(x) / 70) * std::cos(float(y) / 50);
      const float texture = (0.01F + 0.2F * std::max(wave, 0.0F)) * grain(random);
      for (int c = 0; c < 3; ++c) picture.row(y, c)[x] = 0.4F + 0.1F * float(c) * wave + texture;
    }
  return picture;
}

Scratch<float> grid_of(Plane<const float> picture, int spacing, bool to_the_edges = false) {
  const GridAxis across{picture.width, spacing, to_the_edges};
  const GridAxis down{picture.height, spacing, to_the_edges};
  Scratch<float> grid(across.count(), down.count(), 3);
  grid.clear();
  for (int y = 0; y < grid.height; ++y)
    for (int c = 0; c < 3; ++c)
      for (int x = 0; x < grid.width; ++x)
        grid.row(y, c)[x] = picture.row(down.position(y), c)[across.position(x)];
  return grid;
}

double best_milliseconds(
    int repeats, const std::function<void()>& work, const std::function<void()>& prepare = [] {}) {
  std::chrono::duration<double, std::milli> best = std::chrono::hours(1);
  for (int i = 0; i < repeats; ++i) {
    prepare();
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
  }
  return best.count();
}

std::vector<Cost> irregular_costs(int width, int height, int repeats) {
  std::vector<Cost> costs;
  const auto time = [&](
                        const std::string& name, const std::function<void()>& work,
                        const std::function<void()>& prepare = [] {}) {
    costs.push_back({name, best_milliseconds(repeats, work, prepare)});
  };

  const Scratch<float> picture = make_picture(width, height);
  const Scratch<float> image(width, height, 3);
  const Scratch<float> map(width, height);
  const Scratch<std::uint8_t> mask(width, height);
  const auto time_fill = [&](const std::string& name, Plan plan, Reconstruct method) {
    plan.reconstruct = method;
    Scatter scatter = Scatter::of_share(plan);
    if (plan.sample == Sample::importance)
      scatter.density = map;
    else
      scatter = {{float(plan.spacing[0]), float(plan.spacing[0])}, true, 0};
    time(name, [&] { fill_for<kEveryFeature>(plan)(image, mask, scatter); });
  };

  time("copy of the image", [&] { copy(picture, image); });
  for (const int spacing : {2, 4}) {
    const std::string suffix = ", spacing " + std::to_string(spacing);
    const Scratch<float> grid = grid_of(picture, spacing);
    const Scratch<float> priority(grid.width, grid.height);
    const Plan plan{Sample::adaptive, {spacing}, 0.4F};
    time("adaptive sampling" + suffix, [&] {
      planes::sum_stencil<planes::neighbour_contrast>(grid, priority);
      planes::refine_by(priority, plan, mask);
    });
    time_fill("tent after adaptive" + suffix, plan, Reconstruct::multilinear);
    const Scratch<float> to_the_edges = grid_of(picture, spacing, true);
    time("guided" + suffix,
         [&] { planes::guided_upsample(to_the_edges, spacing, spacing, picture, image); });
    time("guided priorities" + suffix,
         [&] { planes::guided_residual(grid, spacing, spacing, picture, priority); });
  }

  const auto measure_texture = [&] { planes::texturedness(picture, map); };
  time("texturedness", measure_texture);
  Plan plan{.sample = Sample::importance, .fraction = 0.2F, .dither = Dither::floyd_steinberg};
  time(
      "importance sampling, Floyd-Steinberg", [&] { planes::place_samples(map, plan, mask); },
      measure_texture);
  plan.dither = Dither::ostromoukhov;
  time(
      "importance sampling, Ostromoukhov", [&] { planes::place_samples(map, plan, mask); },
      measure_texture);
  time_fill("nearest after importance", plan, Reconstruct::nearest);
  time_fill("tent after importance", plan, Reconstruct::multilinear);
  time_fill("Gaussian after importance", plan, Reconstruct::gaussian);
  time_fill("varying Gaussian after importance", plan, Reconstruct::varying_gaussian);
  return costs;
}

// Rows that give a whole image of pixels T from stored samples, as a stage on a grid does.
template <class T>
Owned<RowSource> reconstruction(const Shape& full, int spacing, Reconstruct method) {
  const Coordinates spacings{{spacing, spacing}};
  const Shape shape = sample_shape(full, {spacings, method}, sizeof(T));
  perforate::Image<T> samples(shape.width(), shape.height(), shape.channels);
  std::minstd_rand random(1);
  std::uniform_real_distribution<float> level(0, perforate::full_scale<T>());
  std::generate_n(samples.pixels().data(), shape.size(), [&] { return T(level(random)); });
  return resample<T, kEveryFeature>(new StoredRows(std::move(samples.pixels()), arrange<T>), full,
                                    spacings, method);
}

template <class T>
std::vector<Cost> grid_costs(int width, int height, int repeats) {
  std::vector<std::pair<std::string, Reconstruct>> methods = {
      {"nearest", Reconstruct::nearest},
      {"multilinear", Reconstruct::multilinear},
      {"cubic", Reconstruct::cubic}};
  if (perforate::detail::Averageable<T>) methods.emplace_back("tree", Reconstruct::tree);

  const perforate::Image<T> original(width, height, 3);
  perforate::Image<T> image(width, height, 3);
  std::vector<Cost> costs = {
      {"copy of the image", best_milliseconds(repeats, [&] { image = original; })}};
  for (const int spacing : {2, 4})
    for (const auto& [name, method] : methods) {
      const auto rows = reconstruction<T>(image.pixels().shape, spacing, method);
      costs.push_back(
          {name + ", spacing " + std::to_string(spacing),
           best_milliseconds(repeats, [&] { store_rows(*rows, image.pixels(), 3, {}); })});
    }
  return costs;
}

double tree_speedup(const std::vector<Cost>& costs, int spacing) {
  const auto milliseconds = [&](const std::string& method) {
    return std::ranges::find(costs, method + ", spacing " + std::to_string(spacing), &Cost::name)
        ->milliseconds;
  };
  return milliseconds("multilinear") / milliseconds("tree");
}

// The first cost is the copy's.
void print_table(const char* title, std::vector<Cost> (*measure)(int, int, int)) {
  const std::vector<Cost> small = measure(820, 614, 30);
  const std::vector<Cost> large = measure(2593, 1942, 5);
  std::printf("| %-38s | 820x614, ms | copies | 2593x1942, ms | copies |\n", title);
  std::printf("| %s | ----------: | -----: | ------------: | -----: |\n",
              std::string(38, '-').c_str());
  for (std::size_t i = 0; i < small.size(); ++i)
    std::printf("| %-38s | %11.2f | %6.1f | %13.2f | %6.1f |\n", small[i].name.c_str(),
                small[i].milliseconds, small[i].milliseconds / small[0].milliseconds,
                large[i].milliseconds, large[i].milliseconds / large[0].milliseconds);
  std::printf("\n");
  if (!small.back().name.starts_with("tree")) return;
  for (const int spacing : {2, 4})
    std::printf("At spacing %d, tree is %.2fx and %.2fx as fast as multilinear.\n", spacing,
                tree_speedup(small, spacing), tree_speedup(large, spacing));
  std::printf("\n");
}

}  // namespace

int main() {
  print_table("three channels of floats", irregular_costs);
  print_table("grids, three channels of floats", grid_costs<float>);
  print_table("grids, three channels of uint8_t", grid_costs<std::uint8_t>);
  print_table("grids, three channels of uint16_t", grid_costs<std::uint16_t>);
}
