// Compiles pipelines and variants into modules, all with the same compiler and flags.
#pragma once

#include <atomic>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "frontend/options.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {

using ModuleId = int;

enum class ModuleKind { plain, bounds_checked, searchable };

// Not a UserError, which would be taken for the fault of what was being compiled.
struct DiskFull : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Toolchain {
 public:
  Toolchain(std::string compiler, frontend::ParseOptions parse, frontend::Entry entry, int threads,
            std::filesystem::path scratch);

  // Both return nothing when the deadline comes first, and throw UserError, with the compiler's
  // words, when it refuses. Several threads may call them at once.
  std::optional<ModuleId> compile_pipeline(ModuleKind kind, double deadline);
  std::optional<ModuleId> compile_variant(const std::string& source, ModuleKind kind,
                                          double deadline);

  // Speeds up the variants that are compiled from then on. Nothing depends on its success.
  void precompile_runtime(double deadline);

  // Every file that compiling the pipeline reads, as far as the compiler tells.
  std::vector<std::filesystem::path> inputs(double deadline) const;

  // Differs between compilers, and between their versions.
  std::string identity(double deadline) const;

 private:
  std::vector<std::string> command_for(const std::vector<std::string>& files) const;
  std::vector<std::string> command_for(const std::vector<std::string>& files,
                                       const std::vector<std::string>& flags) const;
  Process start(const std::vector<std::string>& command) const;
  std::optional<ModuleId> compile(const std::string& source, const std::string& name,
                                  ModuleKind kind, const std::vector<std::string>& further_flags,
                                  double deadline);
  std::string export_of_entry(ModuleKind kind) const;

  std::string compiler_;
  frontend::ParseOptions parse_;
  frontend::Entry entry_;
  int threads_;
  std::filesystem::path scratch_;
  std::atomic<ModuleId> next_id_ = 0;
  std::atomic<bool> precompiled_ = false;
};

}  // namespace perforate::tuner
