// The report as one web page that needs no other file.
#pragma once

#include "tuner/report/results.hpp"

namespace perforate::tuner {

inline constexpr std::size_t kMostReportBytes = 15'000'000;

std::string report_html(const Results& results);

}  // namespace perforate::tuner
