#include "tuner/images/netpbm.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "tuner/images/format.hpp"

namespace perforate::tuner {
namespace {

template <class Number>
Number take_number(std::string_view& text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (!text.starts_with('#')) break;
    text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size()));
  }
  if (text.empty()) refuse_truncated("PNM");
  Number number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc()) throw BadImage("is a damaged PNM file: a number is missing");
  text.remove_prefix(end - text.data());
  return number;
}

std::uint32_t take_binary(std::string_view& body, int bytes, bool little_endian) {
  std::uint32_t value = 0;
  for (int i = 0; i < bytes; ++i)
    value = value << 8 | static_cast<unsigned char>(body[little_endian ? bytes - 1 - i : i]);
  body.remove_prefix(bytes);
  return value;
}

bool holds_floats(char kind) { return kind == 'f' || kind == 'F'; }
bool holds_text(char kind) { return kind == '2' || kind == '3'; }
int channels_of(char kind) { return kind == '3' || kind == '6' || kind == 'F' ? 3 : 1; }

// In text, the least that a value can take.
int bytes_per_value(const NetpbmHeader& header) {
  return holds_floats(header.kind) ? 4 : header.scale > 255 && !holds_text(header.kind) ? 2 : 1;
}

}  // namespace

NetpbmHeader netpbm_header(std::string_view file) {
  NetpbmHeader header;
  header.kind = file[1];
  file.remove_prefix(2);
  const auto width = take_number<long long>(file);
  const auto height = take_number<long long>(file);
  check_extents(width, height);
  header.width = static_cast<int>(width);
  header.height = static_cast<int>(height);
  header.scale = take_number<double>(file);
  if (!holds_floats(header.kind) && !(header.scale >= 1 && header.scale <= 65535))
    throw BadImage("is a damaged PNM file: its maximum is not between 1 and 65535");
  if (holds_floats(header.kind) && !std::isnormal(header.scale))
    throw BadImage("is a damaged PFM file: its scale gives no byte order");

  const std::size_t needed =
      static_cast<std::size_t>(width * height) * channels_of(header.kind) * bytes_per_value(header);
  if (file.starts_with('#')) file.remove_prefix(std::min(file.find_first_of("\r\n"), file.size()));
  if (file.size() <= needed) refuse_truncated(holds_floats(header.kind) ? "PFM" : "PNM");
  // One character ends the header, but programs on Windows write two.
  header.body = file.substr(file.starts_with("\r\n") && file.size() >= needed + 2 ? 2 : 1);
  return header;
}

Picture decode_netpbm(std::string_view file) {
  const NetpbmHeader header = netpbm_header(file);
  auto [kind, width, height, scale, body] = header;
  const bool floats = holds_floats(kind);
  const int channels = channels_of(kind);
  const int bytes = bytes_per_value(header);

  Picture picture(width, height);
  for (int line = 0; line < height; ++line) {
    const int y = floats ? height - 1 - line : line;
    for (int x = 0; x < width; ++x)
      for (int c = 0; c < 3; ++c) {
        float& value = picture.row(y, c)[x];
        if (c >= channels)
          value = picture.row(y, 0)[x];
        else if (floats)
          value = std::bit_cast<float>(take_binary(body, 4, scale < 0));
        else
          value =
              (holds_text(kind) ? take_number<unsigned>(body) : take_binary(body, bytes, false)) /
              scale;
        if (!floats && value > 1)
          throw BadImage("is a damaged PNM file: a value is above its maximum");
      }
  }
  return picture;
}

std::string encode_pfm(const PictureView& picture) {
  const int channels = picture.channels < 3 ? 1 : 3;
  std::string file = (channels == 3 ? "PF\n" : "Pf\n") + std::to_string(picture.width) + " " +
                     std::to_string(picture.height) +
                     (std::endian::native == std::endian::little ? "\n-1.0\n" : "\n1.0\n");
  file.reserve(file.size() + picture.pixels() * channels * sizeof(float));
  for (int y = picture.height - 1; y >= 0; --y)
    for (int x = 0; x < picture.width; ++x)
      for (int c = 0; c < channels; ++c)
        file.append(reinterpret_cast<const char*>(picture.row(y, c) + x), sizeof(float));
  return file;
}

}  // namespace perforate::tuner
