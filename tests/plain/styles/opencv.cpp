// OpenCV's matrices, and our own views.
#include <opencv2/core.hpp>
#include <perforate/perforate.hpp>

#include "cases.hpp"

namespace {

namespace pf = perforate;

template <void (&Filter)(const cv::Mat&, cv::Mat&), int Type>
void on_matrices(const uchar* src, uchar* dst, int w, int h, int stride) {
  cv::Mat result(h, w, Type, dst, stride);
  Filter(cv::Mat(h, w, Type, const_cast<uchar*>(src), stride), result);
}

void by_at(const cv::Mat& in, cv::Mat& out) {
  const cv::Mat kernel = (cv::Mat_<float>(3, 3) << 0, -1, 0, -1, 5, -1, 0, -1, 0.25);
  for (int r = 1; r < in.rows - 1; r++)
    for (int c = 1; c < in.cols - 1; c++) {
      cv::Vec3f sum(0, 0, 0);
      for (int j = -1; j <= 1; j++)
        for (int i = -1; i <= 1; i++)
          sum += cv::Vec3f(in.at<cv::Vec3b>(r + j, c + i)) * kernel.at<float>(j + 1, i + 1);
      out.at<cv::Vec3b>(r, c) = sum;
    }
}

void by_rows(const cv::Mat& in, cv::Mat& out) {
  const int channels = in.channels();
  for (int j = 1; j < in.rows - 1; ++j) {
    const uchar* previous = in.ptr<uchar>(j - 1);
    const uchar* current = in.ptr<uchar>(j);
    const uchar* next = in.ptr(j + 1);
    uchar* output = out.ptr<uchar>(j) + channels;
    for (int i = channels; i < channels * (in.cols - 1); ++i)
      *output++ = cv::saturate_cast<uchar>(5 * current[i] - current[i - channels] -
                                           current[i + channels] - previous[i] - next[i]);
  }
}

void by_data(const cv::Mat& in, cv::Mat& out) {
  cv::Mat_<float> grey(in.size());
  for (int y = 0; y < in.rows; ++y)
    for (int x = 0; x < in.cols; ++x) {
      const cv::Vec3b pixel = in.at<cv::Vec3b>(cv::Point(x, y));
      grey(y, x) = 0.25F * pixel[0] + 0.5F * pixel[1] + 0.25F * pixel.val[2];
    }
  for (int y = 0; y < out.rows; ++y)
    for (int x = 0; x < out.cols; ++x) {
      const int u = cv::borderInterpolate(x - 2, out.cols, cv::BORDER_REFLECT_101);
      out.data[y * out.step + x * out.channels() + 1] = cv::saturate_cast<uchar>(grey[y][u] * 1.5);
    }
  for (int y = 0; y < out.rows; ++y)
    for (int x = 0; x < out.cols; ++x) out.ptr<cv::Vec3b>(y)[x][2] = uchar(cvRound(grey(y, x)) / 2);
}

void by_vectors(const cv::Mat& in, cv::Mat& out) {
  cv::Mat sums = cv::Mat::zeros(in.size(), CV_32FC3);
  for (int y = 0; y < in.size().height; ++y)
    for (int x = 0; x < in.size().width; ++x) {
      cv::Vec3f sum;
      for (int i = -1; i <= 2; ++i)
        sum = sum + cv::Vec3f(in.at<cv::Vec3b>(y, std::clamp(x + i, 0, in.cols - 1))) * 0.25F;
      sums.at<cv::Vec3f>(y, x) = sum;
    }
  const cv::Vec3b paper = {1, 2, 3};
  for (std::size_t i = 0; i < out.total(); ++i) {
    const cv::Vec3f& sum = sums.ptr<cv::Vec3f>()[i];
    const cv::Vec3b turned = {uchar(sum[2]), uchar(sum[0]), paper[1]};
    reinterpret_cast<cv::Vec3b*>(out.data)[i] = turned;
  }
}

int brighter(pf::View<const uchar> view, int x, int y) {
  return std::max(view.clamped(x + 1, y, 0), view.clamped(x, y - 2, 1));
}

void views(const uchar* src, uchar* dst, int w, int h, int stride) {
  const pf::View<const uchar> in{src + (h - 1) * stride, w, h, 4, -stride};
  const pf::View<uchar> out{dst, w, h, 4, stride};
  pf::Image<uchar> edges(w, h, 1);
  for (auto [x, y] : pf::each(edges, "edges")) edges(x, y, 0) = uchar(brighter(in, x, y));
  for (auto [x, y] : pf::each(out, "colours"))
    for (int c = 0; c < 3; ++c)
      out(x, y, c) = uchar(edges.clamped(x, y + 1, 0) + in.clamped(y, x, c) + src[c]);
  for (int y = 1; y < out.height(); ++y)
    for (int x = 0; x < out.width(); ++x) out(x, y, 3) ^= in(x, y - 1, 3);
}

void at(const uchar* src, uchar* dst, int w, int h, int stride) {
  on_matrices<by_at, CV_8UC3>(src, dst, w, h, stride);
}
void rows(const uchar* src, uchar* dst, int w, int h, int stride) {
  on_matrices<by_rows, CV_8UC4>(src, dst, w, h, stride);
}
void data(const uchar* src, uchar* dst, int w, int h, int stride) {
  on_matrices<by_data, CV_8UC3>(src, dst, w, h, stride);
}

void vectors(const uchar* src, uchar* dst, int w, int h, int stride) {
  on_matrices<by_vectors, CV_8UC3>(src, dst, w, h, stride);
}

}  // namespace

const Case CASES[] = {
    CASE(at), CASE(rows, 4), CASE(data), CASE(vectors, 3, kNoGaps), CASE(views, 4), {}};
