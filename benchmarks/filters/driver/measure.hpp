// Checks and times the forms of one filter, as one compiler built them.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "benchmarks/filters/driver/form.hpp"

namespace perforate::filters {

// As in the names of the modules.
inline constexpr std::array kForms{"plain", "written", "exact", "tuned"};
enum FormIndex { kPlain, kWritten, kExact, kTuned };

struct Options {
  FormIndex last = kTuned;  // later forms are left out
  bool timed = true;
  bool fused = true;  // whether the modules were allowed to fuse multiply-adds
};

struct Row {
  std::string filter;
  std::optional<double> plain_seconds;
  std::array<std::optional<double>, kForms.size()> speedups;  // over the plain form
  std::optional<double> error;                                // of the tuned form
  std::vector<std::string> remarks;
  bool is_wrong = false;
};

// Those of 820x614 pixels.
std::vector<Frame> load_photographs(const std::filesystem::path& folder);

// A filter without a tuned module has no schedule yet.
Row measure(const std::filesystem::path& modules, const std::string& filter,
            const std::vector<Frame>& photographs, const Options& options);

}  // namespace perforate::filters
