#include "tuner/evaluation/compiler_inputs.hpp"

#include <unistd.h>

#include <cstdlib>
#include <sstream>

#include "tuner/system/files.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// Of both "-Lvalue" and "-L value".
std::vector<std::string> values_of(const std::string& option,
                                   const std::vector<std::string>& flags) {
  std::vector<std::string> values;
  for (std::size_t i = 0; i < flags.size(); ++i)
    if (flags[i] == option && i + 1 < flags.size())
      values.push_back(flags[++i]);
    else if (flags[i].starts_with(option))
      values.push_back(flags[i].substr(option.size()));
  return values;
}

}  // namespace

bool is_source(const fs::path& file) {
  const std::string extension = lower_case_extension(file);
  return extension == ".cpp" || extension == ".cc" || extension == ".cxx" || extension == ".c";
}

std::vector<fs::path> libraries_named(const std::vector<std::string>& flags) {
  std::vector<fs::path> files;
  std::error_code missing;
  for (const std::string& name : values_of("-l", flags))
    for (const fs::path folder : values_of("-L", flags))
      for (const char* extension : {".so", ".a"})
        if (fs::path file = folder / ("lib" + name + extension); fs::exists(file, missing))
          files.push_back(std::move(file));
  return files;
}

std::vector<fs::path> prerequisites(std::string_view rule) {
  std::vector<fs::path> files;
  std::string name;
  const auto end_name = [&] {
    if (!name.empty()) files.emplace_back(name);
    name.clear();
  };
  for (std::size_t at = rule.find(':') + 1; at < rule.size(); ++at) {
    const std::string_view pair = rule.substr(at, 2);
    if (pair == "\\ " || pair == "\\#" || pair == "$$")
      name += rule[++at];
    else if (pair == "\\\n" || rule[at] == ' ' || rule[at] == '\n')
      end_name();
    else
      name += rule[at];
  }
  end_name();
  return files;
}

fs::path find_program(const std::string& name) {
  if (name.find('/') != name.npos) return name;
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "");
  for (std::string folder; std::getline(folders, folder, ':');)
    if (fs::path file = fs::path(folder) / name; access(file.c_str(), X_OK) == 0) return file;
  return {};
}

}  // namespace perforate::tuner
