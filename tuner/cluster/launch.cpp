#include "tuner/cluster/launch.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>

#include "frontend/error.hpp"

namespace perforate::tuner {
namespace {

// Not SLURM_NTASKS, which a batch script has too.
long ranks_launched() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"})
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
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
