#include "tuner/cli/installation.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// Relative to the program's folder.
struct Layout {
  const char* helpers;
  const char* include;
};

constexpr Layout kPrefix = {PERFORATE_BIN_TO_HELPERS, PERFORATE_BIN_TO_INCLUDE};
constexpr Layout kBuildTree = {".", "../include"};  // a link to the headers' sources

}  // namespace

void locate_installation(BuildOptions& build) {
  constexpr const char* kWorker = "perforate-worker";
  const fs::path folder = fs::read_symlink("/proc/self/exe").parent_path();
  const Layout layout = fs::exists(folder / kWorker) ? kBuildTree : kPrefix;
  build.worker_program = fs::weakly_canonical(folder / layout.helpers / kWorker);
  build.parse.runtime_include = fs::weakly_canonical(folder / layout.include);
  for (const fs::path& part :
       {build.worker_program, build.parse.runtime_include / "perforate/perforate.hpp"})
    if (!fs::exists(part))
      throw UserError("this installation lacks " + part.string() +
                      "; move or copy its whole prefix, or link to the program");
}

}  // namespace perforate::tuner
