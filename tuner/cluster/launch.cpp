#include "tuner/cluster/launch.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

#include "frontend/error.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

long number_named(const char* variable, long if_unset) {
  const char* value = std::getenv(variable);
  return value != nullptr ? std::strtol(value, nullptr, 10) : if_unset;
}

// Whatever a task of srun starts inherits its variables, such as a command typed into its shell.
long ranks_launched() {
  if (const long ranks = number_named("OMPI_COMM_WORLD_SIZE", 0); ranks > 0) return ranks;
  // Not SLURM_NTASKS, which a batch script has too.
  const long tasks = number_named("PMI_SIZE", number_named("SLURM_STEP_NUM_TASKS", 1));
  if (tasks <= 1) return 1;
  const bool is_task =
      number_named("SLURM_TASK_PID", 0) == getpid() || number_named("SLURM_PROCID", 0) > 0;
  const bool can_connect =
      std::getenv("PMI_SIZE") != nullptr || std::getenv("PMIX_RANK") != nullptr;
  if (can_connect && (is_task || std::getenv("SLURM_PTY_PORT") == nullptr)) return tasks;
  if (is_task)
    throw UserError(
        fmt::format("srun started {} ranks without connecting them for MPI; use srun --mpi=pmix, "
                    "or give each --no-mpi and an --out of its own",
                    tasks));
  note(fmt::format(
      "Tuning alone; to use all {} tasks, start perforate itself with srun --mpi=pmix or mpirun.",
      tasks));
  return 1;
}

}  // namespace

std::unique_ptr<Messenger> join_job(const std::filesystem::path& plug_in) {
  const long ranks = ranks_launched();
  if (ranks <= 1) return nullptr;
  if (!std::filesystem::exists(plug_in))
    throw UserError(fmt::format(
        "this is one of {} ranks, but perforate was built without MPI; install libopenmpi-dev and "
        "build it again, or start a single process",
        ranks));
  // Global, because MPI's own plug-ins look for its symbols.
  void* library = dlopen(plug_in.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* join = library != nullptr ? dlsym(library, kJoinJobSymbol) : nullptr;
  if (join == nullptr)
    throw UserError(fmt::format("cannot load MPI ({}); install openmpi-bin", dlerror()));
  std::unique_ptr<Messenger> messenger(reinterpret_cast<JoinJob*>(join)());
  if (messenger->size() != ranks)
    throw UserError(fmt::format(
        "{} ranks were started, but MPI connects {}; use Open MPI's mpirun, or srun --mpi=pmix",
        ranks, messenger->size()));
  return messenger;
}

}  // namespace perforate::tuner
