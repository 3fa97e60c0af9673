// Finds out whether mpirun or srun started this process as one of several.
#pragma once

#include <filesystem>
#include <memory>

#include "tuner/cluster/messenger.hpp"

namespace perforate::tuner {

// Null for a process on its own. Throws UserError if it is one of several and cannot reach them.
std::unique_ptr<Messenger> join_job(const std::filesystem::path& plug_in);

}  // namespace perforate::tuner
