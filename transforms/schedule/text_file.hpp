// Small text files as editors save them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace perforate::transforms {

// As UTF-8 without a byte-order mark; UTF-16 is converted, or gives nothing if it is broken.
std::optional<std::string> decode_text(std::string bytes);

// The file's decoded text. `what` names the file in errors.
std::string read_text_file(const std::filesystem::path& file, const std::string& what,
                           std::uintmax_t max_bytes);

}  // namespace perforate::transforms
