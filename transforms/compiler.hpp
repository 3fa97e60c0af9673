// The compiler as the tuner and the command line see it: parse once, emit many times.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "frontend/error.hpp"
#include "frontend/options.hpp"
#include "transforms/emit_options.hpp"
#include "transforms/schedule/schedule.hpp"

namespace perforate::transforms {

struct Variant {
  std::string source;
  std::vector<std::string> explanations;  // "file:line: ...", for --explain
  std::vector<std::string> rewrites;      // likewise
  std::string dump;                       // if it was asked for
};

// Every member throws UserError for bad input. None may run on two threads at once.
class Compiler {
 public:
  // Clang's diagnostics go to standard error.
  explicit Compiler(const frontend::ParseOptions& options);
  ~Compiler();

  const frontend::Entry& entry() const;

  // The pipeline, its harness, and the user's headers that they include.
  std::vector<std::filesystem::path> source_files() const;

  // In source order, a stage before its kernel loops.
  const std::vector<LoopChoices>& loops() const;

  Variant emit(const Schedule& schedule, const EmitOptions& options = {}) const;

  // The pipeline's own code, as a file that builds from any folder.
  std::string as_written() const;

  // One variant that takes its schedule as data, so that a search compiles once. It defines
  //   extern "C" perforate::engine::Plan perforate_plans[];  // one per element of loops()
  // and, given plans within the `searchable` choices, computes what emit() would for them. It
  // reports to `perforate_observer` (stage/observed.hpp) when that is set.
  std::string emit_searchable(const EmitOptions& options = {}) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace perforate::transforms
