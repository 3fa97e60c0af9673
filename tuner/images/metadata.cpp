#include "tuner/images/metadata.hpp"

#include <libexif/exif-data.h>
#include <stb/stb_image.h>

#include <algorithm>
#include <map>
#include <memory>

#include "tuner/images/format.hpp"
#include "tuner/images/profiles.hpp"

namespace perforate::tuner {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kExifHeader = "Exif\0\0"sv;
constexpr std::string_view kProfileHeader = "ICC_PROFILE\0"sv;
constexpr int kMaxProfileBytes = 4 << 20;

std::size_t big_endian(std::string_view bytes) {
  std::size_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<unsigned char>(byte);
  return value;
}

// An iCCP chunk is a name, a zero, the compression method, and the deflated profile.
std::string inflate_profile(std::string_view chunk) {
  const std::size_t name_end = chunk.find('\0');
  if (name_end == chunk.npos || name_end + 2 > chunk.size()) return {};
  chunk.remove_prefix(name_end + 2);
  std::string profile(kMaxProfileBytes, '\0');
  const int size = stbi_zlib_decode_buffer(profile.data(), kMaxProfileBytes, chunk.data(),
                                           static_cast<int>(chunk.size()));
  profile.resize(std::max(size, 0));
  return profile;
}

void check_jpeg_frame(int marker, std::string_view segment) {
  const bool is_frame = marker >= 0xC0 && marker <= 0xCF && marker != 0xC4 && marker != 0xCC;
  if (!is_frame || segment.size() < 5) return;
  if (marker % 8 > 2) refuse_format("lossless or hierarchical JPEG");
  if (segment[0] != 8)
    refuse_format(std::to_string(big_endian(segment.substr(0, 1))) + "-bit JPEG");
  check_extents(static_cast<int>(big_endian(segment.substr(3, 2))),
                static_cast<int>(big_endian(segment.substr(1, 2))));
}

}  // namespace

int exif_orientation(std::string_view block) {
  const std::string exif =
      std::string(block.starts_with(kExifHeader) ? ""sv : kExifHeader).append(block);
  const std::unique_ptr<ExifData, decltype(&exif_data_unref)> data(
      exif_data_new_from_data(reinterpret_cast<const unsigned char*>(exif.data()), exif.size()),
      exif_data_unref);
  if (!data) return 1;
  const ExifEntry* entry = exif_content_get_entry(data->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION);
  if (entry == nullptr || entry->format != EXIF_FORMAT_SHORT || entry->size < 2) return 1;
  const int orientation = exif_get_short(entry->data, exif_data_get_byte_order(data.get()));
  return orientation >= 1 && orientation <= 8 ? orientation : 1;
}

void check_boxes(std::string_view file, const char* format) {
  // What follows the pixels may be any trailer of the phone's.
  while (file.size() >= 8) {
    std::size_t size = big_endian(file.substr(0, 4));
    if (size == 1) size = big_endian(file.substr(8, 8));
    if (size > file.size()) refuse_truncated(format);
    if (size < 8 || file.substr(4, 4) == "mdat") return;
    file.remove_prefix(size);
  }
}

Raster png_metadata(std::string_view file) {
  constexpr std::size_t kFraming = 12;  // length, type and checksum
  Raster metadata;
  std::string_view deflated_profile;
  std::string_view codes;
  for (std::size_t at = 8; at + kFraming <= file.size();) {
    const std::size_t length = big_endian(file.substr(at, 4));
    const std::string_view type = file.substr(at + 4, 4);
    const std::string_view chunk = file.substr(at + 8, length);
    if (type == "IEND") {
      metadata.profile =
          codes.size() == 4 ? coded_profile(codes[0], codes[1]) : inflate_profile(deflated_profile);
      return metadata;
    }
    if (type == "IHDR" && chunk.size() >= 8)
      metadata.set_extents(static_cast<long long>(big_endian(chunk.substr(0, 4))),
                           static_cast<long long>(big_endian(chunk.substr(4, 4))));
    if (type == "cICP") codes = chunk;
    if (type == "iCCP") deflated_profile = chunk;
    if (type == "eXIf") metadata.orientation = exif_orientation(chunk);
    at += length + kFraming;
  }
  refuse_truncated("PNG");
}

Raster jpeg_metadata(std::string_view file) {
  Raster metadata;
  std::map<std::size_t, std::string_view> profile_parts;
  bool has_scan = false;
  for (std::size_t at = file.find('\xFF', 2); at < file.size() - 1; at = file.find('\xFF', at)) {
    const int marker = static_cast<unsigned char>(file[++at]);
    if (marker == 0xD9) {
      if (!has_scan) break;
      for (const auto& [number, part] : profile_parts) metadata.profile += part;
      return metadata;
    }
    // Stuffed bytes, padding and restart markers have no length.
    if (marker < 0xC0 || marker == 0xFF || (marker >= 0xD0 && marker <= 0xD8)) continue;
    const std::size_t length = big_endian(file.substr(at + 1, 2));
    if (length < 2 || at + 1 + length > file.size()) break;
    const std::string_view segment = file.substr(at + 3, length - 2);
    check_jpeg_frame(marker, segment);
    has_scan |= marker == 0xDA;
    if (marker == 0xE1 && segment.starts_with(kExifHeader))
      metadata.orientation = exif_orientation(segment);
    if (marker == 0xE2 && segment.starts_with(kProfileHeader) && segment.size() > 14)
      profile_parts[big_endian(segment.substr(12, 1))] = segment.substr(14);
    at += 1 + length;
  }
  refuse_truncated("JPEG");
}

}  // namespace perforate::tuner
