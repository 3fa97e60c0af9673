// A Gaussian blur from CV_8UC3 to CV_8UC3 in two passes: sigma 4, 17 taps, edges repeated.
#include <algorithm>
#include <cmath>
#include <opencv2/core.hpp>

void gaussian(const cv::Mat& src, cv::Mat& dst) {
  constexpr int radius = 8;
  const float sigma = 4;
  float weights[2 * radius + 1];
  float total = 0;
  for (int i = -radius; i <= radius; ++i)
    total += weights[i + radius] = std::exp(-float(i * i) / (2 * sigma * sigma));
  for (float& weight : weights) weight /= total;

  dst.create(src.size(), CV_8UC3);
  cv::Mat rows(src.size(), CV_32FC3);
  for (int y = 0; y < src.rows; ++y) {
    const uchar* from = src.ptr<uchar>(y);
    float* to = rows.ptr<float>(y);
    for (int x = 0; x < src.cols; ++x) {
      for (int c = 0; c < 3; ++c) {
        float sum = 0;
        for (int i = -radius; i <= radius; ++i)
          sum += weights[i + radius] * from[3 * std::clamp(x + i, 0, src.cols - 1) + c];
        to[3 * x + c] = sum;
      }
    }
  }
  for (int y = 0; y < src.rows; ++y) {
    uchar* to = dst.ptr<uchar>(y);
    for (int x = 0; x < src.cols; ++x) {
      for (int c = 0; c < 3; ++c) {
        float sum = 0;
        for (int j = -radius; j <= radius; ++j)
          sum +=
              weights[j + radius] * rows.ptr<float>(std::clamp(y + j, 0, src.rows - 1))[3 * x + c];
        to[3 * x + c] = cv::saturate_cast<uchar>(sum);
      }
    }
  }
}
