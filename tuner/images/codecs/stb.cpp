// GIF and TGA, through stb_image.
#include <stb/stb_image.h>

#include <algorithm>
#include <memory>

#include "tuner/images/codecs/codecs.hpp"

namespace perforate::tuner {
namespace {

// stb_image makes up zeros past the end of a file; this notices that it had to.
struct StbSource {
  std::string_view rest;
  const char* look_ahead = nullptr;  // stb's own buffer, which it may fill in part
  bool ran_out = false;

  static int read(void* self, char* destination, int size) {
    StbSource& source = *static_cast<StbSource*>(self);
    if (source.look_ahead == nullptr) source.look_ahead = destination;
    const int count = static_cast<int>(source.rest.copy(destination, size));
    source.rest.remove_prefix(count);
    if (count < size && (count == 0 || destination != source.look_ahead)) source.ran_out = true;
    return count;
  }
  static void skip(void* self, int count) {
    std::string_view& rest = static_cast<StbSource*>(self)->rest;
    rest.remove_prefix(std::min<std::size_t>(count, rest.size()));
  }
  static int at_end(void* self) { return static_cast<StbSource*>(self)->rest.empty(); }
};

[[noreturn]] void refuse_as_stb_does() {
  const char* reason = stbi_failure_reason();
  refuse_damaged(reason != nullptr ? reason : "unreadable");
}

Raster read_with_stb(std::string_view file, Part part, const char* format, bool has_alpha) {
  Raster raster;
  int width = 0;
  int height = 0;
  if (!stbi_info_from_memory(bytes_of(file), static_cast<int>(file.size()), &width, &height,
                             nullptr))
    refuse_as_stb_does();
  raster.set_extents(width, height);
  if (part == Part::header) return raster;

  if (has_alpha) raster.alpha = Alpha::straight;
  const stbi_io_callbacks callbacks = {StbSource::read, StbSource::skip, StbSource::at_end};
  StbSource source{file};
  int channels = 0;
  const std::unique_ptr<stbi_uc, decltype(&stbi_image_free)> pixels(
      stbi_load_from_callbacks(&callbacks, &source, &width, &height, &channels, raster.channels()),
      stbi_image_free);
  if (source.ran_out) refuse_truncated(format);
  if (!pixels) refuse_as_stb_does();
  raster.set_extents(width, height);
  std::copy_n(pixels.get(), raster.row_size() * height, raster.allocate<std::uint8_t>());
  return raster;
}

}  // namespace

Raster read_gif(std::string_view file, Part part) { return read_with_stb(file, part, "GIF", true); }

// stb_image knows neither rows that run from right to left, nor a colour map that is not numbered
// from 0 or that the pixels do not use.
Raster read_tga(std::string_view file, Part part) {
  constexpr std::size_t kHeader = 18;
  if (file.size() < kHeader || file.size() < kHeader + bytes_of(file)[0]) refuse_truncated("TGA");
  const std::uint8_t* header = bytes_of(file);
  std::string plain(file);
  if (header[1] == 1) {
    const std::size_t map = kHeader + header[0];
    const std::size_t entry_bytes = (header[7] + 7) / 8;
    const std::size_t first = little_endian(file.substr(3, 2));
    const std::size_t count = little_endian(file.substr(5, 2));
    if (first + count > 0xFFFF) refuse_damaged("its colour map is too long");
    if (header[2] % 8 == 1) {
      plain.insert(map, first * entry_bytes, '\0');
      plain.replace(
          3, 4,
          {'\0', '\0', static_cast<char>(first + count), static_cast<char>((first + count) >> 8)});
    } else {
      plain.erase(map, count * entry_bytes);
      plain[1] = 0;
    }
  }
  const std::uint8_t descriptor = header[17];
  Raster raster = read_with_stb(plain, part, "TGA", (descriptor & 0x0F) != 0);
  if ((descriptor & 0x10) != 0) raster.orientation = 2;
  return raster;
}

}  // namespace perforate::tuner
