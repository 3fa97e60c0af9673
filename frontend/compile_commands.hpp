// The flags that a build has recorded for a file, for -p.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace perforate::frontend {

struct RecordedFlags {
  // Only those that decide what the code means or how fast it runs. Paths are absolute.
  std::vector<std::string> flags;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
};

// Timing leaves out the flags of debug builds, and those that no loadable module may have. Parsing
// for that very build keeps them, as they define macros.
enum class FlagUse { timing, that_build };

// `build` is a compile_commands.json, or a folder with that or with a compile_flags.txt. A file
// that is not listed gets the flags of the most similar one. Throws UserError.
RecordedFlags recorded_flags(const std::filesystem::path& build, const std::filesystem::path& file,
                             FlagUse use = FlagUse::timing);

}  // namespace perforate::frontend
