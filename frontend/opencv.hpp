// OpenCV lies outside the compiler's search path, so code that uses it would need flags.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace perforate::frontend {

struct OpenCvFlags {
  std::vector<std::string> compiling;  // behind the user's, which may lead to another OpenCV
  std::vector<std::string> linking;
};

// For the OpenCV in /usr/local or /usr; empty if there is none.
OpenCvFlags installed_opencv();

// What these files need beyond the user's flags.
OpenCvFlags opencv_flags_for(const std::vector<std::filesystem::path>& sources,
                             const std::vector<std::string>& flags);

}  // namespace perforate::frontend
