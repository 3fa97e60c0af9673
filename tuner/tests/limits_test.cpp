// Containers and batch systems, as the files and variables that they set.
#include "tuner/system/limits.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include "tuner/cluster/launch.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/process.hpp"
#include "tuner/tests/helpers.hpp"

namespace perforate::tuner {
namespace {

ResourceLimits limits_under(const std::map<std::string, std::string>& files) {
  const ScratchFolder root;
  for (const auto& [name, content] : files) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    replace_file(root.path() / name, content + "\n");
  }
  return resource_limits(root.path());
}

TEST(Limits, AreTheTightestOfAllGroupsAboveUs) {
  const ResourceLimits limits =
      limits_under({{"proc/self/cgroup", "0::/job:7/step"},
                    {"proc/self/mountinfo", "3 2 0:9 / /c\\040g rw shared:9 - cgroup2 cgroup2 rw"},
                    {"c g/job:7/memory.max", "300000000"},
                    {"c g/job:7/cpu.max", "max 100000"},
                    {"c g/job:7/step/memory.max", "max"},
                    {"c g/job:7/step/cpu.max", "50000 100000"},
                    {"c g/other/memory.max", "1000"}});
  EXPECT_EQ(limits.memory, 300'000'000);
  EXPECT_EQ(limits.cores, 1);
}

TEST(Limits, OfVersionOneAreFoundWhereAContainerMountsThem) {
  const ResourceLimits limits =
      limits_under({{"proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/box/a\n3:memory:/box/a/in"},
                    {"proc/self/mountinfo",
                     "3 2 0:9 /box/a /m ro - cgroup cgroup rw,memory\n4 2 0:8 /box/a /c ro - "
                     "cgroup cgroup rw,cpu,cpuacct"},
                    {"m/memory.limit_in_bytes", "9223372036854771712"},
                    {"m/in/memory.limit_in_bytes", "200000000"},
                    {"c/cpu.cfs_quota_us", "100000"},
                    {"c/cpu.cfs_period_us", "100000"}});
  EXPECT_EQ(limits.memory, 200'000'000);
  EXPECT_EQ(limits.cores, 1);
  EXPECT_EQ(limits_under({}).memory, sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
}

TEST(Limits, BoundTheCompilers) {
  EXPECT_EQ((ResourceLimits{100 << 20, 64}.compilers()), 1);
  EXPECT_EQ((ResourceLimits{2ULL << 30, 64}.compilers()), 2);
  EXPECT_EQ((ResourceLimits{64ULL << 30, 3}.compilers()), 3);
}

TEST(Limits, ACompilerThatLackedMemoryIsToldFromOneThatFoundAFault) {
  const auto verdict = [](const std::string& script) -> std::string {
    Process compiler({"sh", "-c", script});
    try {
      const int status = compiler.wait(kNever).value();
      refuse_if_out_of_memory("cc", status, compiler.output());
    } catch (const std::runtime_error& refusal) {
      return refusal.what();
    }
    return "";
  };
  for (const char* script :
       {"kill -9 $$", "exit 137",
        "echo 'g++: fatal error: Killed signal terminated program cc1plus'; exit 1"})
    EXPECT_THAT(verdict(script), testing::HasSubstr("out of memory"));
  EXPECT_EQ(verdict("echo 'error: expected ; after puts(\"out of memory\")'; exit 1"), "");
}

// Without a plug-in, an attempt to join shows as a refusal.
std::string launch_with(const std::map<std::string, std::string>& variables) {
  for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);
  const std::string outcome = refusal_of([] { join_job("missing.so"); });
  for (const auto& [name, value] : variables) unsetenv(name.c_str());
  return outcome;
}

TEST(Launch, ACommandInAShellOfSrunIsAlone) {
  std::map<std::string, std::string> variables{
      {"SLURM_STEP_NUM_TASKS", "4"}, {"SLURM_PROCID", "0"}, {"SLURM_TASK_PID", "1"}};
  EXPECT_EQ(launch_with(variables), "accepted");
  variables["PMIX_RANK"] = "0";
  EXPECT_THAT(launch_with(variables), testing::HasSubstr("one of 4 ranks"));
  variables["SLURM_PTY_PORT"] = "40000";
  EXPECT_EQ(launch_with(variables), "accepted");
  variables["OMPI_COMM_WORLD_SIZE"] = "2";
  EXPECT_THAT(launch_with(variables), testing::HasSubstr("one of 2 ranks"));
}

TEST(Launch, TasksThatSrunDoesNotConnectAreRefused) {
  EXPECT_THAT(
      launch_with({{"SLURM_STEP_NUM_TASKS", "4"}, {"SLURM_TASK_PID", std::to_string(getpid())}}),
      testing::HasSubstr("--mpi=pmix"));
  EXPECT_THAT(launch_with({{"SLURM_STEP_NUM_TASKS", "4"}, {"SLURM_PROCID", "2"}}),
              testing::HasSubstr("--no-mpi"));
}

}  // namespace
}  // namespace perforate::tuner
