// One reader for each format. All throw BadImage.
#pragma once

#include <string_view>

#include "tuner/images/format.hpp"
#include "tuner/images/raster.hpp"

namespace perforate::tuner {

// A header gives at least the extents, after every check that needs no decoding.
enum class Part { header, pixels };

using RasterReader = Raster(std::string_view file, Part part);

RasterReader read_bmp, read_gif, read_jpeg, read_png, read_radiance, read_tga;

// Each of these is defined only if the build found its library.
RasterReader read_avif, read_exr, read_heic, read_tiff, read_webp;

inline const std::uint8_t* bytes_of(std::string_view file) {
  return reinterpret_cast<const std::uint8_t*>(file.data());
}

inline std::string text_of(const void* bytes, std::size_t size) {
  return size == 0 ? std::string() : std::string(static_cast<const char*>(bytes), size);
}

inline std::uint32_t little_endian(std::string_view bytes) {
  std::uint32_t value = 0;
  for (std::size_t at = bytes.size(); at-- > 0;) value = value << 8 | bytes_of(bytes)[at];
  return value;
}

// A value of `bits` bits, stretched to the range of 16.
inline std::uint16_t to_16_bits(std::uint64_t value, int bits) {
  const std::uint64_t most = (std::uint64_t{1} << bits) - 1;
  return static_cast<std::uint16_t>((value * 65535 + most / 2) / most);
}

// The value number `index` of a row whose values have `bits` each, the highest bit first.
inline std::uint32_t packed_value(const std::uint8_t* row, std::size_t index, int bits) {
  std::uint32_t value = 0;
  for (std::size_t at = index * bits; at < (index + 1) * bits; ++at)
    value = value << 1 | (row[at / 8] >> (7 - at % 8) & 1);
  return value;
}

}  // namespace perforate::tuner
