#include "frontend/opencv.hpp"

#include <algorithm>
#include <fstream>
#include <set>

namespace perforate::frontend {
namespace fs = std::filesystem;
namespace {

std::set<fs::path> libraries_in(const fs::path& folder) {
  std::set<fs::path> libraries;
  std::error_code missing;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, missing))
    if (entry.path().extension() == ".so" &&
        entry.path().filename().string().starts_with("libopencv_"))
      libraries.insert(entry.path());
  return libraries;
}

bool includes_opencv(const fs::path& source) {
  std::ifstream file(source);
  for (std::string line; std::getline(file, line);)
    if (line.find("include") < line.find("opencv2/") && line.find("opencv2/") != line.npos)
      return true;
  return false;
}

}  // namespace

OpenCvFlags installed_opencv() {
  for (const fs::path prefix : {"/usr/local", "/usr"}) {
    const fs::path headers = prefix / "include/opencv4";
    if (std::error_code missing; !fs::is_directory(headers / "opencv2", missing)) continue;
    OpenCvFlags flags = {{"-idirafter", headers.string()}, {}};
    for (const char* name : {"lib/" PERFORATE_LIBRARY_ARCHITECTURE, "lib64", "lib"}) {
      const std::set<fs::path> libraries = libraries_in(prefix / name);
      if (libraries.empty()) continue;
      flags.linking = {"-Wl,--as-needed", "-Wl,-rpath," + (prefix / name).string()};
      flags.linking.insert(flags.linking.end(), libraries.begin(), libraries.end());
      break;
    }
    return flags;
  }
  return {};
}

OpenCvFlags opencv_flags_for(const std::vector<fs::path>& sources,
                             const std::vector<std::string>& flags) {
  if (std::ranges::none_of(sources, includes_opencv)) return {};
  OpenCvFlags opencv = installed_opencv();
  if (std::ranges::any_of(flags, [](const std::string& flag) {
        return flag.starts_with("-lopencv_") || flag.find("libopencv_") != flag.npos;
      }))
    opencv.linking.clear();
  return opencv;
}

}  // namespace perforate::frontend
