// What the machine, and a container or batch system around us, lets this process use.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace perforate::tuner {

struct ResourceLimits {
  std::uint64_t memory;  // in bytes
  int cores;

  // How many compilers fit beside the tuner; at least one.
  int compilers() const;
};

// The least that the machine, our control group or any group above it allows, under version 1 or 2.
// `root` holds proc/ and the mounts that it names.
ResourceLimits resource_limits(const std::filesystem::path& root = "/");

// Throws a std::runtime_error if a compiler that ended so, as waitpid() says, lacked memory. It is
// no UserError, since that would be blamed on the code.
void refuse_if_out_of_memory(const std::string& compiler, int status, const std::string& output);

// Throws UserError if compiled code cannot be loaded from this scratch folder.
void require_executable(const std::filesystem::path& scratch);

}  // namespace perforate::tuner
