// Checks and times the forms of one filter, as one compiler built them.
#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "benchmarks/filters/driver/form.hpp"

namespace perforate::filters {

// By the names of their modules. The converted form is the exact one between the conversions that a
// caller with interleaved buffers needs, and the automatic one is the plain one's exact variant.
inline constexpr std::array kForms{"plain", "written", "exact", "exact", "auto", "tuned"};
enum FormIndex { kPlain, kWritten, kExact, kConverted, kAutomatic, kTuned };

using Forms = std::vector<std::unique_ptr<Form>>;

std::unique_ptr<Form> open_form(const std::filesystem::path& module, bool converts = false);

Frame compute(Form& form, const Frame& photograph, const Extents& result = {});

// The least time of each form, which take turns so that all meet the same machine.
std::vector<double> least_seconds(const Forms& forms);

// The mean CIE76 distance.
double error_of(const Frame& result, const Frame& reference);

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
  std::optional<double> over_port;  // the automatic form's speed over the converted one's
  std::vector<std::string> remarks;
  bool is_wrong = false;
};

// Those of 820x614 pixels.
std::vector<Frame> load_photographs(const std::filesystem::path& folder);

// A filter without a tuned module has no schedule yet.
Row measure(const std::filesystem::path& modules, const std::string& filter,
            const std::vector<Frame>& photographs, const Options& options);

}  // namespace perforate::filters
