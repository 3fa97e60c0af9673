#include "tuner/evaluation/shared_engine.hpp"

#include <algorithm>
#include <array>
#include <sstream>

namespace perforate::tuner {
namespace {

constexpr std::size_t kLeastBytes = 400;

bool is_runtime_alone(std::string_view name) {
  const bool names_lambda = name.find("Ul") != name.npos || name.find("$_") != name.npos;
  if (!name.starts_with("_ZN") || names_lambda) return false;
  name.remove_prefix(name.starts_with("_ZNK") ? 4 : 3);
  return name.starts_with("9perforate") || name.starts_with("16perforate_tuning");
}

}  // namespace

ObjectSymbols read_symbols(const std::string& listing) {
  ObjectSymbols symbols;
  std::istringstream lines(listing);
  for (std::string line; std::getline(lines, line);) {
    std::string name;
    char kind = 0;
    std::size_t address = 0;
    std::size_t bytes = 0;
    std::istringstream(line) >> name >> kind >> std::hex >> address >> bytes;
    if (kind == 'W' && bytes >= kLeastBytes && is_runtime_alone(name)) symbols.shared.insert(name);
    if (std::string_view("BDRTi").find(kind) != std::string_view::npos) symbols.own += name + "\n";
  }
  return symbols;
}

std::string without_bodies(std::string_view assembly, const Symbols& functions) {
  constexpr std::string_view kOpening = "\ndefine linkonce_odr ";
  std::string kept;
  for (std::size_t at = 0; (at = assembly.find(kOpening)) != assembly.npos;) {
    const std::size_t begin = at + kOpening.size();
    const std::string_view heading = assembly.substr(begin, assembly.find('\n', begin) - begin);
    const std::size_t name = heading.find('@') + 1;
    const std::size_t comdat = heading.rfind(" comdat");
    const std::size_t end = std::min(assembly.find("\n}\n", begin), assembly.size() - 2) + 2;
    if (comdat != heading.npos &&
        functions.contains(heading.substr(name, heading.find('(', name) - name)))
      kept.append(assembly.substr(0, at)).append("\ndeclare ").append(heading.substr(0, comdat));
    else
      kept.append(assembly.substr(0, end));
    assembly.remove_prefix(end);
  }
  return kept.append(assembly);
}

std::string leading_includes(const std::string& source) {
  std::string includes;
  std::istringstream lines(source);
  for (std::string line; std::getline(lines, line);) {
    const std::string header = line.substr(0, line.find('>') + 1);
    // A header of the user's may be written into the variant, with changes.
    const bool is_library =
        header.find('.') == header.npos || header.ends_with("<math.h>") ||
        std::ranges::any_of(std::array{"<std", "<opencv2/", "<perforate/"},
                            [&](const char* start) { return header.find(start) != header.npos; });
    if (header.starts_with("#include <") && is_library)
      includes += header + "\n";
    else if (!line.starts_with("//") && line.find_first_not_of(" \t\r") != line.npos)
      break;
  }
  return includes;
}

}  // namespace perforate::tuner
