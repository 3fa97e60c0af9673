#include "tuner/images/netpbm.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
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
  if (file.empty()) refuse_truncated("PNM");
  header.body = file.substr(1);
  return header;
}

Picture decode_netpbm(std::string_view file) {
  auto [kind, width, height, scale, body] = netpbm_header(file);
  const bool floats = holds_floats(kind);
  const bool text = kind == '2' || kind == '3';
  const int channels = kind == '3' || kind == '6' || kind == 'F' ? 3 : 1;
  const int bytes = floats ? 4 : scale > 255 && !text ? 2 : 1;
  if (body.size() < static_cast<std::size_t>(width) * height * channels * bytes)
    refuse_truncated(floats ? "PFM" : "PNM");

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
          value = (text ? take_number<unsigned>(body) : take_binary(body, bytes, false)) / scale;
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
