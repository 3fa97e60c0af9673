// A variant for several processors: the engine, and each stage's code, once for each of them.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace perforate::transforms {

// As perforate/targets.hpp numbers them; nothing for an unknown name.
std::optional<int> level_of_target(std::string_view name);
inline constexpr const char* kTargetNames = "x86-64, x86-64-v2, x86-64-v3, x86-64-v4 or aarch64";

class Targets {
 public:
  // With no name, the variant is for the one processor that it is built for.
  explicit Targets(const std::vector<std::string>& names);

  // The form that a processor of this level takes.
  int level_taken_by(int level) const;

  // The lines that include these headers of the engine, and make `alias` its name.
  std::string includes(const std::vector<std::string>& headers, const std::string& alias) const;

  // `code` is a stage's block, which falls back on the loop `as_written`. `flag` is a free name.
  std::string stage(const std::string& code, const std::string& as_written,
                    const std::string& alias, const std::string& flag) const;

 private:
  std::vector<int> levels_;  // rising from 1, which is always there; or empty
};

}  // namespace perforate::transforms
