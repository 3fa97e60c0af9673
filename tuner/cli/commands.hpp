// The commands besides tuning. Each prints its result and throws UserError for bad input.
#pragma once

#include <filesystem>

#include "tuner/tuning/options.hpp"

namespace perforate::tuner {

void show_stages(const BuildOptions& build);

// An empty `schedule` means the exact variant. `depfile` may be empty too.
void emit_variant(const BuildOptions& build, const std::filesystem::path& schedule,
                  const std::filesystem::path& output, const std::filesystem::path& depfile,
                  bool explain, bool dump);

// An empty `schedule` means the pipeline as written.
void run_pipeline(const BuildOptions& build, const std::filesystem::path& schedule,
                  const std::filesystem::path& input, const std::filesystem::path& output);

void compare_pictures(const std::filesystem::path& first, const std::filesystem::path& second,
                      Metric metric, bool with_alpha);

}  // namespace perforate::tuner
