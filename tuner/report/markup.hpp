// Users' text, made safe to stand in SVG and HTML.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

namespace perforate::tuner {

// At most about that many bytes: an ellipsis replaces the middle of a longer text.
std::string shortened(std::string_view text, std::size_t most_bytes);

// For an element or a quoted attribute. What XML cannot hold, such as invalid UTF-8 or control
// characters, becomes U+FFFD.
std::string xml_text(std::string_view text);

// JSON that cannot end the <script> element that holds it. Invalid UTF-8 becomes U+FFFD.
std::string script_json(const nlohmann::json& data);

std::string base64(std::string_view bytes);

}  // namespace perforate::tuner
