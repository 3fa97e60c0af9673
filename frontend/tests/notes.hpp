// Expected diagnostics stand beside the line that causes them, as in `// exact: breaks out`.
// Semicolons part several on one line.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>

#include "frontend/options.hpp"

namespace perforate::testing {

inline frontend::ParseOptions options_for(const std::filesystem::path& file) {
  const std::filesystem::path root = PERFORATE_SOURCE_DIR;
  return {root / file, root / "runtime/include", {}, ""};
}

struct Note {
  Location location;
  std::string kind;
  std::string text;
};

inline std::vector<Note> notes_in(const std::string& file, const std::set<std::string>& kinds) {
  std::vector<Note> notes;
  std::ifstream source(file);
  int number = 0;
  for (std::string line; std::getline(source, line);) {
    ++number;
    const std::size_t start = line.find("  // ");
    std::istringstream comment(start == std::string::npos ? "" : line.substr(start + 4));
    for (std::string part; std::getline(comment >> std::ws, part, ';');) {
      const std::size_t end = std::min(part.find_first_of(": "), part.size());
      const std::size_t text = std::min(part.find_first_not_of(": ", end), part.size());
      if (kinds.contains(part.substr(0, end)))
        notes.push_back({{file, number}, part.substr(0, end), part.substr(text)});
    }
  }
  return notes;
}

// Each note that was found must be expected, and the other way round.
inline void expect_notes(const std::vector<Note>& found, const std::vector<Note>& expected) {
  const auto matches = [](const Note& actual, const Note& wanted) {
    return actual.location.str() == wanted.location.str() && actual.kind == wanted.kind &&
           actual.text.find(wanted.text) != std::string::npos;
  };
  EXPECT_FALSE(expected.empty());
  for (const Note& note : found)
    if (std::ranges::none_of(expected, [&](const Note& wanted) { return matches(note, wanted); }))
      ADD_FAILURE() << note.location.str() << ": unexpected " << note.kind << ": " << note.text;
  for (const Note& note : expected)
    if (std::ranges::none_of(found, [&](const Note& actual) { return matches(actual, note); }))
      ADD_FAILURE() << note.location.str() << ": missing " << note.kind << ": " << note.text;
}

}  // namespace perforate::testing
