// Runs a release's frozen variants. With files of results it compares; without, it prints them.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <perforate/perforate.hpp>
#include <string>

using Picture = perforate::Image<float>;

// Each runs its filter number `which` and gives its name, or null after the last.
const char* bodies(const Picture& in, Picture& out, int which);
const char* grids(const Picture& in, Picture& out, int which);
const char* scattered(const Picture& in, Picture& out, int which);

namespace {

using Digest = std::array<double, 6>;
using Results = std::map<std::string, Digest>;

unsigned noise(int x, int y, int c) {
  const unsigned mixed = (x * 7919U + y * 104729U + c * 1299709U + 1) * 0x9e3779b1U;
  return (mixed ^ (mixed >> 15)) * 0x85ebca77U >> 16;
}

// Ramps, edges and grain. Multiples of 1/256 keep most arithmetic exact, fused or not.
Picture test_picture(int width, int height) {
  Picture picture(width, height, 3);
  for (int y = 0; y < height; ++y)
    for (int c = 0; c < 3; ++c)
      for (int x = 0; x < width; ++x) {
        const unsigned level = 8 + (x * (c + 1) + y * (3 - c)) % 128 + (x / 23 + y / 17) % 2 * 80;
        picture(x, y, c) = static_cast<float>(level + noise(x, y, c) % 32) / 256;
      }
  return picture;
}

Digest digest(const Picture& picture, int c) {
  Digest sums{};
  for (int y = 0; y < picture.height(); ++y)
    for (int x = 0; x < picture.width(); ++x) {
      const double value = picture(x, y, c);
      sums[2 * x / picture.width() + 2 * (2 * y / picture.height())] += 4 * value;
      sums[4] += std::abs(value - picture.clamped(x + 1, y + 1, c));
      sums[5] += noise(y, x, 3) % 2 == 0 ? value : -value;
    }
  for (double& sum : sums) sum /= picture.width() * picture.height();
  return sums;
}

// Where these put their samples, and which of two is nearest, depends on the vector width.
bool has_free_samples(const std::string& name) {
  return name.starts_with("adaptive") || name.starts_with("importance") ||
         name.starts_with("random");
}

Results run_all() {
  Results results;
  const auto record = [&](const std::string& name, const Picture& out) {
    for (int c = 0; c < out.channels(); ++c)
      results[name + "/" + std::to_string(c)] = digest(out, c);
  };
  for (const auto entry : {bodies, grids, scattered})
    for (const auto [width, height] : {std::array{1, 1}, {3, 5}, {257, 193}}) {
      const Picture in = test_picture(width, height);
      const std::string size = "/" + std::to_string(width) + "x" + std::to_string(height);
      for (int which = 0;; ++which) {
        Picture out(width, height, 3);
        const char* name = entry(in, out, which);
        if (name == nullptr) break;
        if (width > 3 || !has_free_samples(name)) record(name + size, out);
        if (entry != bodies || width != 3) continue;
        // One image as both arguments takes the loops as written.
        out = in;
        entry(out, out, which);
        record(name + size + "-in-place", out);
      }
    }
  return results;
}

void read_results(const char* path, Results& results) {
  std::ifstream file(path);
  for (std::string name; file >> name;)
    for (double& value : results[name]) file >> value;
}

int count_differences(const Results& got, const Results& recorded) {
  int count = 0;
  for (const auto& [name, values] : got) {
    const Digest& wanted = recorded.at(name);
    const double tolerance = has_free_samples(name) ? 0.01 : 2e-4;
    for (std::size_t index = 0; index < values.size(); ++index) {
      const double scale = std::max(1.0, std::abs(wanted[index]));
      if (std::abs(values[index] - wanted[index]) <= tolerance * scale) continue;
      std::printf("%s: figure %zu is %g, and was %g\n", name.c_str(), index + 1, values[index],
                  wanted[index]);
      ++count;
    }
  }
  return count;
}

}  // namespace

int main(int argc, char** argv) {
  const Results got = run_all();
  if (argc < 2) {
    for (const auto& [name, values] : got) {
      std::printf("%s", name.c_str());
      for (const double value : values) std::printf(" %.6g", value);
      std::printf("\n");
    }
    return EXIT_SUCCESS;
  }
  Results recorded;
  for (int file = 1; file < argc; ++file) read_results(argv[file], recorded);
  if (recorded.size() != got.size()) {
    std::printf("%s has %zu results, not %zu\n", argv[1], recorded.size(), got.size());
    return EXIT_FAILURE;
  }
  return count_differences(got, recorded) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
