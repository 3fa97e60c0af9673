// The folder that a run writes into.
#pragma once

#include <filesystem>

#include "tuner/report/results.hpp"

namespace perforate::tuner {

// Makes the folder. Throws UserError now, not after the search, if it cannot be written or if the
// run would replace one of `sources`.
void prepare_output_folder(const std::filesystem::path& folder,
                           const std::vector<std::filesystem::path>& sources);

// Also removes what an earlier run wrote there and this one does not. Other files stay, and
// one that is in the way is renamed.
void write_results(const std::filesystem::path& folder, const Results& results);

}  // namespace perforate::tuner
