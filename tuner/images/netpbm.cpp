#include "tuner/images/netpbm.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "tuner/images/format.hpp"

namespace perforate::tuner {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";

// Up to the line's end, which stays.
std::string_view skip_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  return line;
}

// And comments. Something must follow.
void skip_blanks(std::string_view& text) {
  while (true) {
    text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
    if (!text.starts_with('#')) break;
    skip_line(text);
  }
  if (text.empty()) refuse_truncated("PNM");
}

template <class Number>
Number take_number(std::string_view& text) {
  skip_blanks(text);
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
bool holds_text(char kind) { return kind >= '1' && kind <= '3'; }
bool holds_bits(char kind) { return kind == '1' || kind == '4'; }

// In text, the least that a value can take.
int bytes_per_value(const NetpbmHeader& header) {
  return holds_floats(header.kind) ? 4 : header.scale > 255 && !holds_text(header.kind) ? 2 : 1;
}

void take_pnm_fields(std::string_view& file, NetpbmHeader& header) {
  const auto width = take_number<long long>(file);
  const auto height = take_number<long long>(file);
  check_extents(width, height);
  header.width = static_cast<int>(width);
  header.height = static_cast<int>(height);
  header.channels = header.kind == '3' || header.kind == '6' || header.kind == 'F' ? 3 : 1;
  header.scale = holds_bits(header.kind) ? 1 : take_number<double>(file);
  if (file.starts_with('#')) skip_line(file);
}

void take_pam_fields(std::string_view& file, NetpbmHeader& header) {
  while (true) {
    skip_blanks(file);
    const std::string_view word = file.substr(0, file.find_first_of(kBlanks));
    file.remove_prefix(word.size());
    if (word == "ENDHDR") break;
    if (word == "WIDTH") header.width = take_number<int>(file);
    if (word == "HEIGHT") header.height = take_number<int>(file);
    if (word == "DEPTH") header.channels = take_number<int>(file);
    if (word == "MAXVAL") header.scale = take_number<int>(file);
    if (skip_line(file).find("CMYK") != file.npos && word == "TUPLTYPE") refuse_format("CMYK PAM");
  }
  check_extents(header.width, header.height);
  if (header.channels < 1 || header.channels > 4)
    refuse_format(std::to_string(header.channels) + "-channel PAM");
}

// The value in column `x`, from 0 to 1 unless it is a float. In PBM, 1 is black.
float take_value(std::string_view& body, const NetpbmHeader& header, int x) {
  if (holds_floats(header.kind))
    return std::bit_cast<float>(take_binary(body, 4, header.scale < 0));
  if (header.kind == '4') {
    const int bit = body[0] >> (7 - x % 8) & 1;
    if (x % 8 == 7 || x == header.width - 1) body.remove_prefix(1);
    return static_cast<float>(1 - bit);
  }
  unsigned value = 0;
  if (header.kind == '1') {
    skip_blanks(body);
    value = '1' - take_binary(body, 1, false);
  } else {
    value = holds_text(header.kind) ? take_number<unsigned>(body)
                                    : take_binary(body, bytes_per_value(header), false);
  }
  if (value > header.scale) throw BadImage("is a damaged PNM file: a value is above its maximum");
  return static_cast<float>(value / header.scale);
}

}  // namespace

NetpbmHeader netpbm_header(std::string_view file) {
  NetpbmHeader header;
  header.kind = file[1];
  file.remove_prefix(2);
  (header.kind == '7' ? take_pam_fields : take_pnm_fields)(file, header);
  if (!holds_floats(header.kind) && !(header.scale >= 1 && header.scale <= 65535))
    throw BadImage("is a damaged PNM file: its maximum is not between 1 and 65535");
  if (holds_floats(header.kind) && !std::isnormal(header.scale))
    throw BadImage("is a damaged PFM file: its scale gives no byte order");

  const std::size_t values = header.kind == '4' ? (header.width + 7) / 8 : header.width;
  const std::size_t needed = values * header.height * header.channels * bytes_per_value(header);
  if (file.size() <= needed) refuse_truncated(holds_floats(header.kind) ? "PFM" : "PNM");
  // One character ends the header, but programs on Windows write two.
  header.body = file.substr(file.starts_with("\r\n") && file.size() >= needed + 2 ? 2 : 1);
  return header;
}

Picture decode_netpbm(std::string_view file, bool with_alpha) {
  const NetpbmHeader header = netpbm_header(file);
  std::string_view body = header.body;
  with_alpha = with_alpha && header.channels % 2 == 0;
  Picture picture(header.width, header.height, with_alpha ? 4 : 3);
  for (int line = 0; line < header.height; ++line) {
    const int y = holds_floats(header.kind) ? header.height - 1 - line : line;
    for (int x = 0; x < header.width; ++x) {
      float values[4] = {};
      for (int c = 0; c < header.channels; ++c) values[c] = take_value(body, header, x);
      for (int c = 0; c < 3; ++c) picture.row(y, c)[x] = values[header.channels < 3 ? 0 : c];
      if (with_alpha) picture.row(y, 3)[x] = values[header.channels - 1];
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
