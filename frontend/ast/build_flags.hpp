// Which flags of somebody's compile command carry over to our parser and to variants.
#pragma once

#include "frontend/compile_commands.hpp"

namespace perforate::frontend {

// `command` starts with the compiler, g++ or clang++, and runs in `folder`.
RecordedFlags usable_flags(const std::vector<std::string>& command,
                           const std::filesystem::path& folder, FlagUse use);

// The flags without the other files that they name for compiling or linking.
std::vector<std::string> without_inputs(const std::vector<std::string>& flags);

}  // namespace perforate::frontend
