// The report's sentences about a schedule, and its lines for the user's build.
#pragma once

#include "tuner/report/results.hpp"

namespace perforate::tuner {

// Such as "Computes every 4th pixel in x. The others are interpolated linearly."
std::string in_plain_words(const transforms::Plan& plan, const transforms::LoopChoices& loop);

// For a shell in the folder where the run was started.
std::string compile_command(const TunedPipeline& subject, const std::string& variant);

// For a CMakeLists.txt in that folder.
std::string cmake_call(const TunedPipeline& subject, const std::string& variant);

}  // namespace perforate::tuner
