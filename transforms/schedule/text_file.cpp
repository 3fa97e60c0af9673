#include "transforms/schedule/text_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <fstream>

#include "frontend/error.hpp"

namespace perforate::transforms {
namespace {

// Without a mark, the zero half of a first ASCII letter gives UTF-16 away.
const char* utf16_flavour(const std::string& bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

}  // namespace

std::optional<std::string> decode_text(std::string bytes) {
  if (const char* flavour = utf16_flavour(bytes)) {
    std::string converted(2 * bytes.size(), '\0');
    char* from = bytes.data();
    char* to = converted.data();
    std::size_t from_left = bytes.size();
    std::size_t to_left = converted.size();
    const iconv_t converter = iconv_open("UTF-8", flavour);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
      throw UserError("this system's iconv cannot read UTF-16; save the file as UTF-8");
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
    if (from_left != 0) return std::nullopt;
    bytes = converted.substr(0, converted.size() - to_left);
  }
  return bytes.starts_with("\xEF\xBB\xBF") ? bytes.substr(3) : bytes;
}

std::string read_text_file(const std::filesystem::path& file, const std::string& what,
                           std::uintmax_t max_bytes) {
  std::ifstream stream(file, std::ios::binary);
  if (!stream || std::filesystem::is_directory(file))
    throw UserError(
        fmt::format("cannot read the {} {}: no such file, or no permission", what, file.string()));
  std::string text(max_bytes + 1, '\0');
  text.resize(stream.read(text.data(), static_cast<std::streamsize>(text.size())).gcount());
  if (text.size() > max_bytes)
    throw UserError(fmt::format("the {} {} is larger than the limit of {} MB", what, file.string(),
                                max_bytes >> 20));

  std::optional<std::string> decoded = decode_text(std::move(text));
  if (!decoded)
    throw UserError(fmt::format("the {} {} is neither UTF-8 nor UTF-16", what, file.string()));
  return *std::move(decoded);
}

}  // namespace perforate::transforms
