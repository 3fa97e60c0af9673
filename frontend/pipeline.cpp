#include "frontend/pipeline.hpp"

#include <algorithm>

namespace perforate::frontend {

std::string Node::str() const {
  std::string code = text[0];
  for (std::size_t index = 0; index < children.size(); ++index)
    code += children[index].str() + text[index + 1];
  return code;
}

bool Node::same_code(const Node& other) const {
  const Node& a = ungrouped();
  const Node& b = other.ungrouped();
  if (a.value && b.value) return a.value == b.value;
  const auto trimmed = [](std::string piece) {
    std::erase(piece, ' ');
    return piece;
  };
  return a.kind == b.kind && a.ref == b.ref && a.type.spelling == b.type.spelling &&
         std::ranges::equal(a.text, b.text, {}, trimmed, trimmed) &&
         std::ranges::equal(a.children, b.children,
                            [](const Node& x, const Node& y) { return x.same_code(y); });
}

std::string claim_name(const std::string& wanted, std::set<std::string>& taken) {
  std::string name = wanted;
  for (int number = 2; !taken.insert(name).second; ++number)
    name = wanted + "_" + std::to_string(number);
  return name;
}

}  // namespace perforate::frontend
