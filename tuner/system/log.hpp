// Progress and warnings, on standard error.
#pragma once

#include <string_view>

namespace perforate::tuner {

void note(std::string_view text);
void warn(std::string_view text);

// A line that the next one overwrites on a terminal; elsewhere, a plain line every few seconds.
void show_progress(std::string_view text);
void clear_progress();

}  // namespace perforate::tuner
