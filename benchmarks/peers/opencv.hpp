// A call of OpenCV as contenders.
#pragma once

#include <opencv2/imgproc.hpp>

#include "benchmarks/peers/contender.hpp"

namespace perforate::peers {

// May keep scratch images between calls, so each plane gets a copy of its own.
using Filter = std::function<void(const cv::Mat& in, cv::Mat& out)>;

// On interleaved pixels, and on planes.
Contenders in_both_layouts(Role role, const std::string& name, bool same_result, int depth,
                           const Filter& filter);

}  // namespace perforate::peers
