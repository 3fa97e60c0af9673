#include "tuner/system/limits.hpp"

#include <fmt/core.h>
#include <sched.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <sstream>
#include <vector>

#include "frontend/error.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// A compiler on the searchable variant, or the tuner with its images and worker, stays below this.
constexpr std::uint64_t kProcessBytes = 600 << 20;
constexpr int kMostCompilers = 8;

bool is_listed(const std::string& word, const std::string& commas) {
  return ("," + commas + ",").find("," + word + ",") != std::string::npos;
}

// The kernel writes a space in a path as \040.
std::string unescaped(std::string path) {
  for (std::size_t at = 0; (at = path.find('\\', at)) != path.npos && at + 4 <= path.size(); ++at)
    path.replace(at, 4, 1,
                 static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), nullptr, 8)));
  return path;
}

// Lines read ID:CONTROLLERS:PATH. Version 2 names no controller.
fs::path own_group(const fs::path& root, const std::string& controller) {
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);)
    if (is_listed(controller, controllers)) return path;
  return {};
}

// Of our group and those above it, as far as they are mounted.
std::vector<fs::path> group_folders(const fs::path& root, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::size_t dash = line.find(" - cgroup");
    if (dash == line.npos) continue;
    std::string skipped, top, place, type, options;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> place;
    std::istringstream(line.substr(dash + 3)) >> type >> skipped >> options;
    if (type != "cgroup2" && !is_listed(controller, options)) continue;
    // A container may have only its own part of the tree mounted.
    const fs::path below =
        own_group(root, type == "cgroup2" ? "" : controller).lexically_relative(unescaped(top));
    folders.push_back(root / fs::path(unescaped(place)).relative_path());
    for (const fs::path& name : below) {
      if (name == "..") break;
      folders.push_back(folders.back() / name);
    }
  }
  return folders;
}

// Those that the file starts with, or zeros. No limit is spelled "max" or -1.
std::pair<std::int64_t, std::int64_t> numbers_in(const fs::path& file) {
  std::int64_t first = 0;
  std::int64_t second = 0;
  std::ifstream(file) >> first >> second;
  return {first, second};
}

}  // namespace

int ResourceLimits::compilers() const {
  const auto fitting = static_cast<std::int64_t>(memory / kProcessBytes) - 1;
  return static_cast<int>(std::clamp<std::int64_t>(fitting, 1, std::min(cores, kMostCompilers)));
}

ResourceLimits resource_limits(const fs::path& root) {
  cpu_set_t allowed;
  const bool knows_cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  std::int64_t cores = knows_cores ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
  for (const fs::path& folder : group_folders(root, "cpu"))
    for (const auto& [quota, period] : {numbers_in(folder / "cpu.max"),
                                        {numbers_in(folder / "cpu.cfs_quota_us").first,
                                         numbers_in(folder / "cpu.cfs_period_us").first}})
      if (quota > 0 && period > 0) cores = std::min(cores, (quota + period - 1) / period);

  std::int64_t memory = std::int64_t{sysconf(_SC_PHYS_PAGES)} * sysconf(_SC_PAGESIZE);
  for (const fs::path& folder : group_folders(root, "memory"))
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      if (const std::int64_t limit = numbers_in(folder / name).first; limit > 0)
        memory = std::min(memory, limit);
  return {static_cast<std::uint64_t>(memory), static_cast<int>(cores)};
}

void refuse_if_out_of_memory(const std::string& compiler, int status, const std::string& output) {
  const auto says = [&](const char* words) {
    return status != 0 && output.find(words) != output.npos;
  };
  // The kernel may pick the compiler's driver, a process that it started, or one under a script.
  const bool killed = (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL) ||
                      (WIFEXITED(status) && WEXITSTATUS(status) == 128 + SIGKILL) ||
                      says("Killed signal terminated program") ||
                      says("unable to execute command: Killed") || says("terminated with signal 9");
  if (!killed && !says("LLVM ERROR: out of memory") && !says("out of memory allocating") &&
      !says("virtual memory exhausted"))
    return;
  throw std::runtime_error(fmt::format(
      "the compiler {} {}; {} MB are allowed here. Give the container or job more, or end other "
      "programs; a search resumes",
      compiler,
      killed ? "was killed, most likely because it ran out of memory" : "ran out of memory",
      resource_limits().memory >> 20));
}

void require_executable(const fs::path& scratch) {
  struct statvfs mount{};
  if (statvfs(scratch.c_str(), &mount) == 0 && (mount.f_flag & ST_NOEXEC) != 0)
    throw UserError(scratch.parent_path().string() +
                    " is mounted noexec, so compiled pipelines cannot be loaded from there; set "
                    "TMPDIR to a folder that allows programs");
}

}  // namespace perforate::tuner
