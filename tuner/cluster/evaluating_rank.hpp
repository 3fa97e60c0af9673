// The life of every rank but 0.
#pragma once

#include <filesystem>

#include "tuner/cluster/messenger.hpp"

namespace perforate::tuner {

// Measures what rank 0 sends until it says to exit. It needs neither the pipeline's files nor a
// compiler, and reports its troubles to rank 0.
void evaluate_for_rank_zero(Messenger& messenger, const std::filesystem::path& worker_program);

}  // namespace perforate::tuner
