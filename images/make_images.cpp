// Makes the sample images from the files that the manifest lists, and prints each one's texture.
//   perforate-make-images MANIFEST UNPACKED_PACKAGES OUT
#include <stb/stb_image_resize.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <exception>
#include <filesystem>
#include <sstream>
#include <string>
#include <vector>

#include "images/page.hpp"
#include "tuner/images/load.hpp"
#include "tuner/images/save.hpp"
#include "tuner/metrics/ssim.hpp"
#include "tuner/system/files.hpp"

namespace {

namespace fs = std::filesystem;
using namespace perforate::tuner;

struct Size {
  int width;
  int height;

  std::string str() const { return std::to_string(width) + "x" + std::to_string(height); }
};

constexpr Size kMedium = {820, 614};
constexpr Size kSmall = {256, 192};

struct Photograph {
  std::string name;
  std::string use;  // "test", "portrait", "font", or "train" and a size
  fs::path path;
};

// The manifest's first three columns; none of them holds a comma.
std::vector<Photograph> read_manifest(const fs::path& file) {
  std::istringstream lines(read_file(file));
  std::vector<Photograph> photographs;
  std::string line;
  std::getline(lines, line);
  while (std::getline(lines, line)) {
    std::istringstream row(line);
    std::string cells[3];
    for (std::string& cell : cells) std::getline(row, cell, ',');
    photographs.push_back({cells[0], cells[1], cells[2]});
  }
  return photographs;
}

// The 4:3 centre that spans `share` of the photograph, but never so little that it is enlarged.
PictureView framed(const PictureView& photograph, double share) {
  const double widest = std::min(photograph.width * 1.0, photograph.height * 4.0 / 3);
  const int width = std::max(kMedium.width, static_cast<int>(widest * share));
  return centre(photograph, width, width * kMedium.height / kMedium.width);
}

// Catmull-Rom in linear light; stb's default filter is softer, which would favour perforation.
Picture shrunk(const PictureView& view, Size size) {
  const std::vector<unsigned char> source = to_bytes(view);
  std::vector<unsigned char> bytes(static_cast<std::size_t>(size.width) * size.height * 3);
  if (!stbir_resize_uint8_generic(source.data(), view.width, view.height, 0, bytes.data(),
                                  size.width, size.height, 0, 3, STBIR_ALPHA_CHANNEL_NONE, 0,
                                  STBIR_EDGE_CLAMP, STBIR_FILTER_CATMULLROM, STBIR_COLORSPACE_SRGB,
                                  nullptr))
    throw std::bad_alloc();
  Picture picture(size.width, size.height);
  const unsigned char* next = bytes.data();
  for (int y = 0; y < size.height; ++y)
    for (int x = 0; x < size.width; ++x)
      for (int c = 0; c < 3; ++c) picture.row(y, c)[x] = *next++ / 255.0f;
  return picture;
}

// Blurs the columns and transposes, so that two calls make a Gaussian blur.
Picture blurred_and_transposed(const PictureView& grey, double sigma) {
  const int radius = static_cast<int>(3 * sigma);
  Picture result(grey.height, grey.width, 1);
  for (int y = 0; y < grey.height; ++y) {
    std::vector<float> sums(grey.width);
    float total = 0;
    for (int tap = std::max(0, y - radius); tap <= std::min(grey.height - 1, y + radius); ++tap) {
      const float weight = std::exp(-0.5 * std::pow((tap - y) / sigma, 2));
      const float* row = grey.row(tap, 0);
      for (int x = 0; x < grey.width; ++x) sums[x] += weight * row[x];
      total += weight;
    }
    for (int x = 0; x < grey.width; ++x) result.row(x, 0)[y] = sums[x] / total;
  }
  return result;
}

// Mean magnitude of the high-passed luma, in 8-bit levels, after Bae, Paris and Durand (2006).
double texture(const PictureView& picture) {
  const double sigma = 0.02 * std::hypot(picture.width, picture.height);
  Picture grey = luma(picture);
  Picture base = blurred_and_transposed(blurred_and_transposed(grey.view(), sigma).view(), sigma);
  double sum = 0;
  for (int y = 0; y < picture.height; ++y)
    for (int x = 0; x < picture.width; ++x) sum += std::abs(grey.row(y, 0)[x] - base.row(y, 0)[x]);
  return 255 * sum / static_cast<double>(picture.pixels());
}

// Of the tiles that the photograph divides into, the one whose neighbouring pixels differ most.
PictureView sharpest_tile(const PictureView& photograph) {
  PictureView sharpest;
  double most = -1;
  for (int top = 0; top + kMedium.height <= photograph.height; top += kMedium.height)
    for (int left = 0; left + kMedium.width <= photograph.width; left += kMedium.width) {
      const PictureView tile{photograph.row(top, 0) + left, kMedium.width, kMedium.height, 3,
                             photograph.pitch};
      double steps = 0;
      for (int y = 0; y < tile.height; ++y)
        for (int x = 1; x < tile.width; ++x)
          steps += std::abs(tile.row(y, 1)[x] - tile.row(y, 1)[x - 1]);
      if (steps > most) sharpest = tile;
      most = std::max(most, steps);
    }
  return sharpest;
}

void save_hard(const fs::path& out, const std::string& name, const PictureView& picture) {
  fs::create_directories(out / "hard");
  std::printf("%-20s %-14s texture %4.1f\n", name.c_str(), "hard", texture(picture));
  save_picture(out / "hard" / (name + "-" + Size{picture.width, picture.height}.str() + ".png"),
               picture);
}

void make_images(const Photograph& photograph, const fs::path& packages, const fs::path& out) {
  const fs::path file = packages / photograph.path;
  if (photograph.use == "font")
    return save_hard(out, photograph.name,
                     page_of_text(read_file(file), kMedium.width, kMedium.height).view());
  const Picture original = load_picture(file);
  if (photograph.use == "portrait") return save_hard(out, photograph.name, original.view());
  const bool test = photograph.use == "test";
  // A smaller photograph's "detail" is already at its own resolution.
  if (test && original.width() > 2 * kMedium.width)
    save_hard(out, photograph.name + "-crop", sharpest_tile(original.view()));
  const fs::path folder = out / (test ? "test" : "train");
  fs::create_directories(folder);
  for (const auto& [framing, share] : {std::pair{"whole", 1.0}, std::pair{"detail", 0.5}}) {
    if (!test && share < 1) continue;
    const std::string name = photograph.name + "-" + framing;
    const PictureView view = framed(original.view(), share);
    for (const Size size : {kMedium, kSmall}) {
      const Picture picture = shrunk(view, size);
      if (size.width == kMedium.width)
        std::printf("%-20s %-14s texture %4.1f\n", name.c_str(), photograph.use.c_str(),
                    texture(picture.view()));
      if (test || photograph.use == "train " + size.str())
        save_picture(folder / (name + "-" + size.str() + ".png"), picture.view());
    }
  }
}

}  // namespace

int main(int count, char** words) {
  if (count != 4) {
    std::fputs("usage: perforate-make-images MANIFEST UNPACKED_PACKAGES OUT\n", stderr);
    return 2;
  }
  try {
    for (const Photograph& photograph : read_manifest(words[1]))
      make_images(photograph, words[2], words[3]);
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
  }
}
