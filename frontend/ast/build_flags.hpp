// Which flags of somebody's compile command carry over to our parser and to variants.
#pragma once

#include "frontend/compile_commands.hpp"

namespace perforate::frontend {

// `command` starts with the compiler, g++ or clang++, and runs in `folder`.
RecordedFlags usable_flags(const std::vector<std::string>& command,
                           const std::filesystem::path& folder);

}  // namespace perforate::frontend
