#include "tuner/cli/predefined.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace {

// Without inputs, outputs and forced includes.
std::vector<std::string> flags_that_define(const std::vector<std::string>& flags) {
  std::vector<std::string> kept;
  for (std::size_t at = 0; at < flags.size(); ++at) {
    const std::string& flag = flags[at];
    const auto begins = [&](const char* prefix) { return flag.starts_with(prefix); };
    if (begins("-X") || flag == "-mllvm") {
      ++at;
    } else if (std::ranges::any_of(
                   std::array{"-m", "-f", "-O", "-std=", "-pthread", "-D", "-U", "@"}, begins)) {
      kept.push_back(flag);
      if ((flag == "-D" || flag == "-U") && ++at < flags.size()) kept.push_back(flags[at]);
    }
  }
  return kept;
}

}  // namespace

void ask_for_predefined_macros(BuildOptions& build) {
  if (build.compiler == BuildOptions().compiler) return;
  const ScratchFolder scratch;
  const std::filesystem::path macros = scratch.path() / "macros";
  std::vector<std::string> command = flags_that_define(build.parse.all_flags());
  command.insert(command.begin(), build.compiler);
  command.insert(command.end(),
                 {"-w", "-dM", "-E", "-x", "c++", "/dev/null", "-o", macros.string()});
  Process compiler(command);
  if (const int status = *compiler.wait(kNever); status != 0)
    throw UserError(fmt::format("{} {} when asked for its macros:\n{}", build.compiler,
                                describe_exit(status), compiler.output()));
  build.parse.predefined = read_file(macros);
}

}  // namespace perforate::tuner
