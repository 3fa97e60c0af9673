// A form that works from one cv::Mat of bytes to another.
#pragma once

#include <opencv2/core.hpp>

#include "form.hpp"

namespace perforate::filters {

template <void (&Filter)(const cv::Mat&, cv::Mat&)>
class MatrixForm : public Form {
 public:
  void load(const Frame& photograph, const Extents&) override {
    const auto [width, height, channels] = photograph.extents;
    cv::Mat(photograph.values).reshape(channels, height).convertTo(in_, CV_8U);
    out_ = cv::Mat::zeros(height, width, in_.type());
  }

  void run() override { Filter(in_, out_); }

  Frame result() const override {
    return {{out_.cols, out_.rows, out_.channels()}, {out_.datastart, out_.dataend}, true};
  }

 private:
  cv::Mat in_;
  cv::Mat out_;
};

}  // namespace perforate::filters
