// The reader of the make rules in which a compiler lists its inputs.
#include <cstdint>

#include "tests/fuzz/harness.hpp"
#include "tuner/evaluation/compiler_inputs.hpp"

namespace perforate::fuzz {
namespace {

// As g++ and clang++ write a name.
std::string escaped(const std::string& name) {
  std::string word;
  for (const char letter : name) {
    if (letter == ' ' || letter == '#') word += '\\';
    word.append(letter == '$' ? 2 : 1, letter);
  }
  return word;
}

void read_rule(const std::string& bytes) {
  for (const std::filesystem::path& file : tuner::prerequisites(bytes))
    require(!file.empty(), "no name is empty");
  // Make has no spelling for these.
  if (bytes.empty() || bytes.find_first_of("\\\n") != bytes.npos) return;
  const auto files = tuner::prerequisites("all: " + escaped(bytes) + " \\\n last.h\n");
  require(files.size() == 2 && files[0].string() == bytes && files[1] == "last.h",
          "a name survives a round trip");
}

}  // namespace
}  // namespace perforate::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
  perforate::fuzz::write_seeds({"all: a\\ b.cpp \\\n /x/$$y\\#.h\n", "it's $HOME #1.hpp"});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  perforate::fuzz::read_rule({reinterpret_cast<const char*>(data), size});
  return 0;
}
