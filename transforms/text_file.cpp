#include "transforms/text_file.hpp"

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

  if (const char* flavour = utf16_flavour(text)) {
    std::string converted(2 * text.size(), '\0');
    char* from = text.data();
    char* to = converted.data();
    std::size_t from_left = text.size();
    std::size_t to_left = converted.size();
    const iconv_t converter = iconv_open("UTF-8", flavour);
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
    if (from_left != 0)
      throw UserError(fmt::format("the {} {} is neither UTF-8 nor UTF-16", what, file.string()));
    text = converted.substr(0, converted.size() - to_left);
  }
  return text.starts_with("\xEF\xBB\xBF") ? text.substr(3) : text;
}

}  // namespace perforate::transforms
