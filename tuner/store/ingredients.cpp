#include "tuner/store/ingredients.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tuner/evaluation/training_set.hpp"
#include "tuner/system/digest.hpp"
#include "tuner/system/machine.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

std::string digest_of(const std::vector<fs::path>& files) {
  Digest digest;
  for (const fs::path& file : files) digest.add_file(file);
  return digest.hex();
}

// A version number would miss what changes between two releases.
std::string our_own_digest(const BuildOptions& build) {
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry :
       fs::recursive_directory_iterator(build.parse.runtime_include / "perforate"))
    if (entry.is_regular_file()) files.push_back(entry.path());
  std::ranges::sort(files);
  files.insert(files.end(), {"/proc/self/exe", build.worker_program});
  return digest_of(files);
}

// The others do not touch the search, and the final figures are never reused.
std::string search_images_digest(const std::vector<ImageFile>& train) {
  std::vector<fs::path> files;
  for (const ImageFile& image : spread_out(train))
    if (files.size() < kMostSearchImages) files.push_back(image.path);
  return digest_of(files);
}

}  // namespace

Ingredients gather_ingredients(const BuildOptions& build, const TuneOptions& options,
                               const transforms::Compiler& compiler, const Toolchain& toolchain,
                               const std::vector<ImageFile>& train, double deadline) {
  Ingredients ingredients = {
      {"the sources", digest_of(compiler.source_files()) + digest_of(toolchain.inputs(deadline))},
      {"the entry", compiler.entry().name},
      {"the flags", fmt::format("{}", build.parse.flags)},
      {"the compiler", toolchain.identity(deadline)},
      {"the build of perforate", our_own_digest(build)},
      {"the training images", search_images_digest(train)},
      {"the metric", std::string(info(options.metric).name)},
      {"the processor", processor_identity()},
      {"the number of threads", std::to_string(build.threads)},
      {"the space", std::to_string(static_cast<int>(options.space))},
  };
  if (build.parse.automatic) ingredients["--auto"] = "yes";
  if (build.channels != 3) ingredients["--channels"] = std::to_string(build.channels);
  if (!build.targets.empty()) ingredients["--target"] = fmt::format("{}", build.targets);
  return ingredients;
}

std::string differences(const Ingredients& before, const Ingredients& after) {
  std::vector<std::string> names;
  for (const auto& [name, value] : after)
    if (!before.contains(name) || before.at(name) != value) names.push_back(name);
  for (const auto& [name, value] : before)
    if (!after.contains(name)) names.push_back(name);
  if (names.size() < 2) return names.empty() ? "" : names[0];
  return fmt::format("{} and {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

}  // namespace perforate::tuner
