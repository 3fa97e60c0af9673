#include <cmath>

#include "benchmarks/peers/everyday.hpp"

namespace perforate::peers {
namespace {

using cv::Mat;

constexpr int kEdge = cv::BORDER_REPLICATE;

void mean_of(const Mat& in, Mat& out, int radius) {
  cv::blur(in, out, {2 * radius + 1, 2 * radius + 1}, {-1, -1}, kEdge);
}

Filter square_median(int side) {
  return [side](const Mat& in, Mat& out) { cv::medianBlur(in, out, side); };
}

Filter dilation() {
  constexpr int kRadius = 4;
  Mat disc(2 * kRadius + 1, 2 * kRadius + 1, CV_8U);
  for (int j = -kRadius; j <= kRadius; ++j)
    for (int i = -kRadius; i <= kRadius; ++i)
      disc.at<uchar>(j + kRadius, i + kRadius) = i * i + j * j <= kRadius * kRadius;
  return [disc](const Mat& in, Mat& out) { cv::dilate(in, out, disc, {-1, -1}, 1, kEdge); };
}

Filter sobel() {
  return [gradient = Mat(), across = Mat(), down = Mat()](const Mat& in, Mat& out) mutable {
    cv::Sobel(in, gradient, CV_16S, 1, 0, 3, 1, 0, kEdge);
    cv::convertScaleAbs(gradient, across);
    cv::Sobel(in, gradient, CV_16S, 0, 1, 3, 1, 0, kEdge);
    cv::convertScaleAbs(gradient, down);
    cv::add(across, down, out);
  };
}

// Filling the table is left out of its time.
Filter curve() {
  Mat table(1, 256, CV_8U);
  for (int level = 0; level < 256; ++level)
    table.at<uchar>(level) = cv::saturate_cast<uchar>(255 * std::pow(level / 255.0, 0.7));
  return [table](const Mat& in, Mat& out) { cv::LUT(in, table, out); };
}

void warp(const Mat& in, Mat& out) {
  const cv::Point2f centre(static_cast<float>(in.cols) / 2, static_cast<float>(in.rows) / 2);
  cv::warpAffine(in, out, cv::getRotationMatrix2D(centre, -0.3 * 180 / CV_PI, 1), in.size(),
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, kEdge);
}

Filter guided() {
  return [mean = Mat(), gain = Mat(), offset = Mat(), scratch = Mat()](const Mat& in,
                                                                       Mat& out) mutable {
    constexpr int kRadius = 8;
    mean_of(in, mean, kRadius);
    cv::multiply(in, in, scratch);
    mean_of(scratch, gain, kRadius);
    cv::multiply(mean, mean, scratch);
    cv::subtract(gain, scratch, gain);
    cv::add(gain, cv::Scalar::all(0.01), scratch);
    cv::divide(gain, scratch, gain);
    cv::multiply(gain, mean, offset);
    cv::subtract(mean, offset, offset);
    mean_of(gain, scratch, kRadius);
    mean_of(offset, mean, kRadius);
    cv::multiply(scratch, in, out);
    cv::add(out, mean, out);
  };
}

}  // namespace

std::vector<Everyday> everyday_filters() {
  const Filter box = [](const Mat& in, Mat& out) { mean_of(in, out, 6); };
  const auto gaussian = [](int side, double sigma) -> Filter {
    return [=](const Mat& in, Mat& out) {
      cv::GaussianBlur(in, out, {side, side}, sigma, sigma, kEdge);
    };
  };
  return {
      {"13x13 mean, bytes", "box_bytes", 0, "blur", box},
      {"13x13 mean, floats", "box_floats", 0, "blur", box},
      {"5x5 binomial, bytes", "binomial_bytes", 0, "GaussianBlur", gaussian(5, 0)},
      {"9x9 Gaussian, floats", "gaussian_floats", 0, "GaussianBlur", gaussian(9, 1.5)},
      {"11x11 erosion, bytes", "erode_bytes", 0, "erode",
       [square = Mat(Mat::ones(11, 11, CV_8U))](const Mat& in, Mat& out) {
         cv::erode(in, out, square);
       }},
      {"dilation by a disc of 9, floats", "dilate_floats", 0, "dilate", dilation()},
      {"3x3 median, bytes", "median3_bytes", 0, "medianBlur", square_median(3)},
      {"5x5 median, bytes", "median_bytes", 2, "medianBlur", square_median(5)},
      {"7x7 median, bytes", "median_bytes", 3, "medianBlur", square_median(7)},
      {"9x9 median, bytes", "median_bytes", 4, "medianBlur", square_median(9)},
      {"5x5 median, floats", "median5_floats", 0, "medianBlur", square_median(5)},
      {"Sobel, bytes", "sobel_bytes", 0, "Sobel, convertScaleAbs, add", sobel()},
      {"gamma curve, bytes", "curve_bytes", 0, "LUT", curve()},
      {"resizing by 1.5, bytes", "resize_bytes", 0, "resize",
       [](const Mat& in, Mat& out) { cv::resize(in, out, {in.cols * 3 / 2, in.rows * 3 / 2}); }},
      {"rotation, bytes", "warp_bytes", 0, "warpAffine", warp},
      {"rotation, floats", "warp_floats", 0, "warpAffine", warp},
      {"guided filter, floats", "guided_floats", 0, "blur and arithmetic", guided()},
  };
}

}  // namespace perforate::peers
