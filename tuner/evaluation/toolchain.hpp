// Compiles pipelines and variants into modules, all with the same compiler and flags.
#pragma once

#include <atomic>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "frontend/opencv.hpp"
#include "transforms/compiler.hpp"
#include "tuner/evaluation/build_options.hpp"
#include "tuner/evaluation/shared_engine.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {

using ModuleId = int;

enum class ModuleKind { plain, bounds_checked };

// Not a UserError, which would be taken for the fault of what was being compiled.
struct DiskFull : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Toolchain {
 public:
  Toolchain(BuildOptions build, const transforms::Compiler& compiler,
            std::filesystem::path scratch);

  // These return nothing when the deadline comes first, and throw UserError, with the compiler's
  // words, when it refuses. Several threads may call them at once.
  std::optional<ModuleId> compile_pipeline(ModuleKind kind, double deadline);
  std::optional<ModuleId> compile_variant(const std::string& source, double deadline);

  // Later variants may borrow its code; see shared_engine.hpp.
  std::optional<ModuleId> compile_searchable(const std::string& source, double deadline);
  bool shares_engine() const { return shares_engine_; }

  // Speeds up the variants that are compiled from then on. Nothing depends on its success.
  void precompile_runtime(double deadline);

  // Every file that compiling the pipeline reads, as far as the compiler tells.
  std::vector<std::filesystem::path> inputs(double deadline) const;

  // Differs between compilers, and between their versions.
  std::string identity(double deadline) const;

  const frontend::OpenCvFlags& opencv() const { return opencv_; }

 private:
  using Words = std::vector<std::string>;

  // A file to compile. `name` stands for it in messages.
  struct Unit {
    std::string name;
    std::string text;
    Words flags;
    bool is_c = false;
  };

  // The objects that every module of a kind is linked with: the harness, and helpers in C.
  struct Companions {
    std::mutex compiling;
    std::optional<Words> objects;
  };

  Words command_for(const Words& files, const Words& flags, bool is_c = false) const;
  Process start(const Words& command) const;
  bool succeeds(const Words& command, const std::string& name, double deadline) const;
  std::filesystem::path write(const Unit& unit);
  std::optional<std::string> compile_object(const Unit& unit, double deadline);
  std::optional<Words> companions(ModuleKind kind, double deadline);
  std::optional<ModuleId> compile(const Unit& unit, ModuleKind kind, double deadline);
  std::optional<ModuleId> link(Words files, const Unit& unit, ModuleKind kind, double deadline,
                               const Words& last = {});
  Unit unit_of_variant(const std::string& source) const;
  bool is_clang(double deadline) const;
  void share_engine_of(const std::string& object, double deadline);
  std::optional<ModuleId> compile_with_shared_engine(const Unit& unit, double deadline);
  std::string with_entry_exported(const std::string& text) const;
  std::string as_pipeline(const std::string& name, const std::string& text) const;

  BuildOptions build_;
  frontend::Entry entry_;
  std::string as_written_in_cxx_;  // of a C pipeline
  frontend::OpenCvFlags opencv_;
  std::filesystem::path scratch_;
  Words c_helpers_;  // the other C files of a C pipeline
  Words flags_;      // the user's, without those
  Companions companions_[2];
  std::atomic<int> next_number_ = 0;
  std::atomic<bool> precompiled_ = false;
  Symbols shared_functions_;
  std::atomic<bool> shares_engine_ = false;
};

}  // namespace perforate::tuner
