#include "tuner/report/markup.hpp"

#include <nlohmann/json.hpp>

namespace perforate::tuner {
namespace {

constexpr std::string_view kReplacement = "\uFFFD";

std::string valid_json(const nlohmann::json& data) {
  return data.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::string shortened(std::string_view text, std::size_t most_bytes) {
  if (text.size() <= most_bytes) return std::string(text);
  const auto continues_letter = [&](std::size_t at) { return (text[at] & 0xC0) == 0x80; };
  std::size_t head = most_bytes / 2;
  std::size_t tail = text.size() - head;
  while (head > 0 && continues_letter(head)) --head;
  while (tail < text.size() && continues_letter(tail)) ++tail;
  return std::string(text.substr(0, head)) + "…" + std::string(text.substr(tail));
}

std::string xml_text(std::string_view text) {
  const auto valid = nlohmann::json::parse(valid_json(text)).get<std::string>();
  std::string escaped;
  for (std::string_view rest = valid; !rest.empty();) {
    const char letter = rest.front();
    const bool is_no_character = rest.starts_with("\uFFFE") || rest.starts_with("\uFFFF");
    if (is_no_character || static_cast<unsigned char>(letter) < ' ')
      escaped += kReplacement;
    else if (std::string_view("<>&\"'").find(letter) != std::string_view::npos)
      escaped += "&#" + std::to_string(letter) + ";";
    else
      escaped += letter;
    rest.remove_prefix(is_no_character ? 3 : 1);
  }
  return escaped;
}

std::string script_json(const nlohmann::json& data) {
  std::string escaped;
  for (const char letter : valid_json(data))
    if (letter == '<')
      escaped += "\\u003c";
    else
      escaped += letter;
  return escaped;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned bits = 0;
    for (std::size_t k = 0; k < count; ++k)
      bits |= static_cast<unsigned char>(bytes[at + k]) << (16 - 8 * k);
    for (std::size_t k = 0; k <= count; ++k)
      text[at / 3 * 4 + k] = kDigits[bits >> (18 - 6 * k) & 63];
  }
  return text;
}

}  // namespace perforate::tuner
