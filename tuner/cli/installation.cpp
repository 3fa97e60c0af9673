#include "tuner/cli/installation.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;

void locate_installation(BuildOptions& build) {
  constexpr const char* kWorker = "perforate-worker";
  const fs::path folder = fs::read_symlink("/proc/self/exe").parent_path();
  // A build tree has the worker beside the program, and a link to the headers' sources.
  const bool is_built_here = fs::exists(folder / kWorker);
  build.worker_program =
      fs::weakly_canonical(folder / (is_built_here ? "." : PERFORATE_BIN_TO_HELPERS) / kWorker);
  build.parse.runtime_include =
      fs::weakly_canonical(folder / (is_built_here ? "../include" : PERFORATE_BIN_TO_INCLUDE));
  for (const fs::path& part :
       {build.worker_program, build.parse.runtime_include / "perforate/perforate.hpp"})
    if (!fs::exists(part))
      throw UserError("this installation lacks " + part.string() +
                      "; move or copy its whole prefix, or link to the program");
}

}  // namespace perforate::tuner
