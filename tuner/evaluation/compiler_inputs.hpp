// Which files stand behind a compiler's command line.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace perforate::tuner {

bool is_source(const std::filesystem::path& file);

// What -l finds in the folders that -L names.
std::vector<std::filesystem::path> libraries_named(const std::vector<std::string>& flags);

// The files after the colon of one make rule, as compilers write it.
std::vector<std::filesystem::path> prerequisites(std::string_view rule);

// As the system would look for it; empty if there is none.
std::filesystem::path find_program(const std::string& name);

}  // namespace perforate::tuner
