#include "transforms/emit/set_up.hpp"

#include <fmt/format.h>

#include "transforms/emit/strip_context.hpp"

namespace perforate::transforms {

SetUp::SetUp(std::set<std::string> identifiers)
    : taken(std::move(identifiers)), name(claim("stage")) {}

std::string SetUp::claim(const std::string& wanted) { return frontend::claim_name(wanted, taken); }

void SetUp::call(const std::string& method, const std::string& arguments) {
  const std::string line = fmt::format("{}.{}({});\n", name, method, arguments);
  if (called_.insert(line).second) code += line;
}

std::string SetUp::bind_key(const std::string& image, const std::string& role,
                            const std::string& method, const std::string& arguments) {
  const std::string key = claim(stem_of(image) + "_key");
  const std::string view = claim(stem_of(image) + "_" + role);
  code += fmt::format("const auto {} = {}.{}({}, {});\n", key, name, method, image, arguments);
  captures.push_back(key);
  views.emplace_back(view, key);
  return view;
}

std::string SetUp::declare_once(const std::string& image, const std::string& role,
                                const std::string& type, const std::string& value) {
  const auto [entry, fresh] = declared_.emplace(value, "");
  if (!fresh) return entry->second;
  entry->second = claim(stem_of(image) + "_" + role);
  code += fmt::format("{} {} = {};\n", type, entry->second, value);
  if (!type.ends_with('&')) captures.push_back(entry->second);
  return entry->second;
}

}  // namespace perforate::transforms
