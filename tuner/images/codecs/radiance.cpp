// Radiance's RGBE and XYZE. stb_image reads one of their eight orientations, and one of their two
// kinds of runs.
#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

#include "tuner/images/codecs/codecs.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

using Rgbe = std::array<std::uint8_t, 4>;

std::string_view take_bytes(std::string_view& file, std::size_t count) {
  if (file.size() < count) refuse_truncated("Radiance");
  const std::string_view taken = file.substr(0, count);
  file.remove_prefix(count);
  return taken;
}

std::string take_line(std::string_view& file) {
  std::string line(take_bytes(file, file.find('\n')));
  file.remove_prefix(1);
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

// Such as "-Y 480 +X 640": the axis along which scanlines follow each other, then their own.
void read_resolution(const std::string& line, Raster& raster) {
  constexpr std::string_view kOrientations[] = {"-Y+X", "-Y-X", "+Y-X", "+Y+X",
                                                "+X-Y", "-X-Y", "-X+Y", "+X+Y"};
  std::string outer;
  std::string inner;
  long long lines = 0;
  long long length = 0;
  std::istringstream(line) >> outer >> lines >> inner >> length;
  const auto* found = std::ranges::find(kOrientations, outer + inner);
  if (found == std::end(kOrientations)) refuse_damaged("its extents are missing");
  raster.orientation = static_cast<int>(found - kOrientations) + 1;
  raster.set_extents(length, lines);
}

void read_runs_by_component(std::string_view& file, std::vector<Rgbe>& line) {
  for (int c = 0; c < 4; ++c)
    for (std::size_t x = 0; x < line.size();) {
      const std::size_t code = *bytes_of(take_bytes(file, 1));
      const bool repeats = code > 128;
      const std::size_t count = repeats ? code - 128 : code;
      if (count == 0 || x + count > line.size()) refuse_damaged("a run does not fit its row");
      const std::string_view values = take_bytes(file, repeats ? 1 : count);
      for (std::size_t n = 0; n < count; ++n) line[x++][c] = values[repeats ? 0 : n];
    }
}

void read_scanline(std::string_view& file, std::vector<Rgbe>& line) {
  const char mark[] = {2, 2, static_cast<char>(line.size() >> 8), static_cast<char>(line.size())};
  if (line.size() >= 8 && line.size() < 0x8000 && file.starts_with(std::string_view(mark, 4))) {
    file.remove_prefix(4);
    return read_runs_by_component(file, line);
  }
  // Here 1, 1, 1 repeats the pixel before it, and several in a row are the digits of one count.
  int shift = 0;
  for (std::size_t x = 0; x < line.size();) {
    const std::uint8_t* pixel = bytes_of(take_bytes(file, 4));
    if (pixel[0] != 1 || pixel[1] != 1 || pixel[2] != 1) {
      std::copy_n(pixel, 4, line[x++].begin());
      shift = 0;
      continue;
    }
    const std::size_t count = std::size_t{pixel[3]} << shift;
    if (x == 0 || shift > 24 || x + count > line.size())
      refuse_damaged("a run does not fit its row");
    for (std::size_t n = 0; n < count; ++n, ++x) line[x] = line[x - 1];
    shift += 8;
  }
}

}  // namespace

Raster read_radiance(std::string_view file, Part part) {
  Primaries primaries;
  bool is_xyz = false;
  for (std::string line = take_line(file); !line.empty(); line = take_line(file)) {
    is_xyz = is_xyz || (line.starts_with("FORMAT=") && line.find("xyze") != line.npos);
    if (!line.starts_with("PRIMARIES=")) continue;
    std::istringstream numbers(line.substr(line.find('=') + 1));
    Primaries given;
    for (double* point : {given.red, given.green, given.blue, given.white})
      numbers >> point[0] >> point[1];
    if (numbers && given.white[1] > 0) primaries = given;
  }
  if (is_xyz) primaries = {{1, 0}, {0, 1}, {0, 0}, {1.0 / 3, 1.0 / 3}};
  Raster raster;
  read_resolution(take_line(file), raster);
  if (part == Part::header) return raster;

  raster.profile = linear_profile(primaries);
  float* sample = raster.allocate<float>();
  std::vector<Rgbe> line(raster.width);
  for (int y = 0; y < raster.height; ++y) {
    read_scanline(file, line);
    for (const Rgbe& pixel : line)
      for (int c = 0; c < 3; ++c)
        *sample++ = std::ldexp(static_cast<float>(pixel[c]), pixel[3] - 136);
  }
  return raster;
}

}  // namespace perforate::tuner
