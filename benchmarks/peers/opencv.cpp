// OpenCV's filters, and the trick of running them on a smaller image.
#include "benchmarks/peers/opencv.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

namespace perforate::peers {
namespace {

using cv::Mat;

constexpr int kBlurRadius = 8;
constexpr double kBlurSigma = 4;
constexpr double kUnsharpStrength = 3;
constexpr int kWindowRadius = 4;  // of the bilateral and the median
constexpr double kSpatialSigma = 4;
// OpenCV adds up the three channels' differences where the pipeline takes the luma's.
constexpr double kColourSigma = 3 * 0.08;

// OpenCV leaves these filters on one thread; a user can still give each thread a band of rows.
void for_bands(int rows, const std::function<void(int band, cv::Range rows)>& work) {
  const int bands = cv::getNumThreads();
  cv::parallel_for_(cv::Range(0, bands), [&](const cv::Range& some) {
    for (int band = some.start; band < some.end; ++band)
      work(band, {rows * band / bands, rows * (band + 1) / bands});
  });
}

// Reads past the band, as far as the whole image goes.
void blur_band(const Mat& in, Mat out, int radius, double sigma) {
  cv::GaussianBlur(in, out, {2 * radius + 1, 2 * radius + 1}, sigma, sigma, cv::BORDER_REPLICATE);
}

void sharpen(const Mat& in, const Mat& blurred, Mat out) {
  cv::addWeighted(in, kUnsharpStrength, blurred, 1 - kUnsharpStrength, 0, out);
}

double gaussian_variance(int radius, double sigma) {
  const Mat taps = cv::getGaussianKernel(2 * radius + 1, sigma);
  double variance = 0;
  for (int i = -radius; i <= radius; ++i) variance += i * i * taps.at<double>(i + radius);
  return variance;
}

// Shrinking by a box and enlarging by a tent blur too; this makes up the rest of the variance.
double sigma_after_shrinking(int factor) {
  if (factor == 1) return kBlurSigma;
  const double area = factor * factor;
  const double wanted =
      (gaussian_variance(kBlurRadius, kBlurSigma) - (area - 1) / 12 - area / 6) / area;
  double sigma = 0.3;
  while (gaussian_variance(kBlurRadius / factor, sigma) < wanted) sigma += 0.005;
  return sigma;
}

// Each takes the factor by which its input was shrunk.
Filter blur(int factor) {
  return [factor, sigma = sigma_after_shrinking(factor)](const Mat& in, Mat& out) {
    for_bands(in.rows, [&](int, cv::Range rows) {
      blur_band(in.rowRange(rows), out.rowRange(rows), kBlurRadius / factor, sigma);
    });
  };
}

Filter bilateral(int factor) {
  return [factor](const Mat& in, Mat& out) {
    cv::bilateralFilter(in, out, 2 * kWindowRadius / factor + 1, kColourSigma,
                        kSpatialSigma / factor, cv::BORDER_REPLICATE);
  };
}

Filter median(int factor) {
  const int radius = kWindowRadius / factor;
  return
      [radius, scratch = std::vector<Mat>(cv::getNumThreads())](const Mat& in, Mat& out) mutable {
        if (scratch.size() == 1) return cv::medianBlur(in, out, 2 * radius + 1);
        // medianBlur never reads past a band, so the bands overlap.
        for_bands(in.rows, [&](int band, cv::Range rows) {
          const int top = std::max(rows.start - radius, 0);
          cv::medianBlur(in.rowRange(top, std::min(rows.end + radius, in.rows)), scratch[band],
                         2 * radius + 1);
          scratch[band].rowRange(rows - top).copyTo(out.rowRange(rows));
        });
      };
}

// In strips, so that the blur is still in the cache when it is subtracted.
void unsharp(const Mat& in, Mat& out) {
  constexpr int kStripRows = 256;
  for_bands(in.rows, [&](int, cv::Range band) {
    for (int top = band.start; top < band.end; top += kStripRows) {
      const cv::Range rows(top, std::min(top + kStripRows, band.end));
      blur_band(in.rowRange(rows), out.rowRange(rows), kBlurRadius, kBlurSigma);
      sharpen(in.rowRange(rows), out.rowRange(rows), out.rowRange(rows));
    }
  });
}

// `out` becomes a view of the enlarged image, which may be a little larger than `in`.
Filter on_smaller_image(int factor, const Filter& filter) {
  return [=, small = Mat(), filtered = Mat(), large = Mat()](const Mat& in, Mat& out) mutable {
    // Exact factors keep OpenCV on its fast path and the pixels in place.
    cv::resize(in, small, {}, 1.0 / factor, 1.0 / factor, cv::INTER_AREA);
    filtered.create(small.size(), small.type());
    filter(small, filtered);
    const cv::Size size(std::max(small.cols * factor, in.cols),
                        std::max(small.rows * factor, in.rows));
    cv::resize(filtered, large, size, 0, 0, cv::INTER_LINEAR);
    out = large(cv::Rect({}, in.size()));
  };
}

Filter sharpening_with(const Filter& blur) {
  return [blur, blurred = Mat()](const Mat& in, Mat& out) mutable {
    blur(in, blurred);
    for_bands(in.rows, [&](int, cv::Range rows) {
      sharpen(in.rowRange(rows), blurred.rowRange(rows), out.rowRange(rows));
    });
  };
}

std::vector<Mat> channels_of(const Frame& frame) {
  const detail::Shape& shape = frame.pixels().shape;
  std::vector<Mat> channels(shape.channels);
  for (int c = 0; c < shape.channels; ++c)
    channels[c] = Mat(shape.height(), shape.width(), CV_32F, frame.pixels().bytes(0, c),
                      shape.row_stride * sizeof(float));
  return channels;
}

enum class Layout { planar, interleaved };

Run prepare(const Filter& filter, Layout layout, int depth, const Frame& in, Frame& out) {
  struct Plane {
    Filter filter;
    Mat in;
    Mat out;
  };
  std::vector<Mat> inputs = channels_of(in);
  if (layout == Layout::interleaved) {
    Mat merged;
    cv::merge(inputs, merged);
    inputs = {merged};
  }
  const double full_scale = depth == CV_8U ? 255 : 1;
  const auto planes = std::make_shared<std::vector<Plane>>();
  for (const Mat& input : inputs) {
    Plane& plane = planes->emplace_back(Plane{filter, {}, {}});
    input.convertTo(plane.in, depth, full_scale);
    plane.out.create(input.size(), plane.in.type());
  }
  const auto call = [planes] {
    for (Plane& plane : *planes) plane.filter(plane.in, plane.out);
  };
  const auto collect = [planes, full_scale, &out] {
    out.resize(planes->front().out.cols, planes->front().out.rows, out.channels());
    const std::vector<Mat> channels = channels_of(out);
    auto next = channels.begin();
    Mat channel;
    for (const Plane& plane : *planes)
      for (int c = 0; c < plane.out.channels(); ++c) {
        cv::extractChannel(plane.out, channel, c);
        channel.convertTo(*next++, CV_32F, 1 / full_scale);
      }
  };
  return {call, collect};
}

}  // namespace

Contenders in_both_layouts(Role role, const std::string& name, bool same_result, int depth,
                           const Filter& filter) {
  Contenders both;
  for (const Layout layout : {Layout::interleaved, Layout::planar})
    both.push_back(
        {role, "OpenCV " + name, layout == Layout::planar ? "planar" : "interleaved", same_result,
         [=](const Frame& in, Frame& out) { return prepare(filter, layout, depth, in, out); }});
  return both;
}

Contenders opencv_contenders(const Pipeline& pipeline, int threads) {
  cv::setNumThreads(threads);
  const bool is_bilateral = pipeline.name == "bilateral";
  const int depth = pipeline.name == "median" ? CV_8U : CV_32F;
  Contenders contenders;
  const auto add = [&](Role role, const std::string& name, const Filter& filter) {
    Contenders both =
        in_both_layouts(role, name, role == Role::exact_peer && !is_bilateral, depth, filter);
    if (is_bilateral) both.pop_back();  // its channels share their weights
    contenders.insert(contenders.end(), both.begin(), both.end());
  };
  const auto add_trick = [&](int factor, const Filter& filter) {
    add(Role::hand_trick, "at 1/" + std::to_string(factor) + " size", filter);
  };

  if (pipeline.name == "blur") {
    add(Role::exact_peer, "GaussianBlur", blur(1));
    for (const int factor : {2, 4}) add_trick(factor, on_smaller_image(factor, blur(factor)));
  } else if (pipeline.name == "unsharp") {
    add(Role::exact_peer, "GaussianBlur, addWeighted", unsharp);
    for (const int factor : {2, 4})
      add_trick(factor, sharpening_with(on_smaller_image(factor, blur(factor))));
  } else if (is_bilateral) {
    add(Role::exact_peer, "bilateralFilter", bilateral(1));
    add_trick(2, on_smaller_image(2, bilateral(2)));
  } else if (pipeline.name == "median") {
    add(Role::exact_peer, "medianBlur, 8-bit", median(1));
    add_trick(2, on_smaller_image(2, median(2)));
  }
  return contenders;
}

// Here because it borrows OpenCV's threads.
Contender copy_contender() {
  return {Role::copy, "copy of the image", "", false, [](const Frame& in, Frame& out) {
            return Run{[&in, &out] {
              for_bands(in.height(), [&](int, cv::Range rows) {
                std::memcpy(out.pixels().row(rows.start), in.pixels().row(rows.start),
                            sizeof(float) * in.pixels().shape.row_stride * rows.size());
              });
            }};
          }};
}

std::string opencv_version() { return cv::getVersionString(); }

}  // namespace perforate::peers
