// Turns a pipeline and its schedules into modules, several at a time.
#pragma once

#include <mutex>

#include "transforms/compiler.hpp"
#include "tuner/evaluation/toolchain.hpp"
#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

struct BuiltVariant {
  transforms::Schedule schedule;
  std::string source;
  std::optional<ModuleId> module;  // missing after a failure, or when time ran out
  std::string failure;
  double emit_seconds = 0;
  double compile_seconds = 0;
};

// What a search starts from. A module is missing when time ran out.
struct Groundwork {
  std::optional<ModuleId> as_written;
  std::optional<ModuleId> bounds_checked;
  std::optional<ModuleId> searchable;
  BuiltVariant exact;
};

// A variant, and what it is held against.
struct Comparison {
  ModuleId as_written = 0;
  ModuleId bounds_checked = 0;
  ModuleId variant = 0;
};

class Builder {
 public:
  Builder(const transforms::Compiler& compiler, const BuildOptions& options,
          const std::filesystem::path& scratch);

  static int parallel_compiles();

  const Toolchain& toolchain() const { return toolchain_; }

  // The source alone, or the failure.
  BuiltVariant emit(const transforms::Schedule& schedule);

  // The searchable variant, which a run can do without, has only until `optional_deadline`.
  Groundwork build_groundwork(double deadline, double optional_deadline);

  // Takes as long as it takes, and throws UserError for a failure.
  Comparison build_comparison(const transforms::Schedule& schedule);

  // Started in order, so the deadline cuts off the last.
  std::vector<BuiltVariant> build(const std::vector<transforms::Schedule>& schedules,
                                  double deadline);

 private:
  BuiltVariant build(const transforms::Schedule& schedule, double deadline);

  const transforms::Compiler& compiler_;
  std::mutex compiler_in_use_;
  transforms::EmitOptions emit_options_;
  Toolchain toolchain_;
};

}  // namespace perforate::tuner
