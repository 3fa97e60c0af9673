// Code with signatures of its own: harnesses, C files, OpenCV's matrices, and checking a schedule.
#include "frontend/opencv.hpp"
#include "tuner/images/load.hpp"
#include "tuner/tests/command.hpp"

namespace perforate::tuner {
namespace {

// No filter can take this window, so skipping pixels is sure to pay.
constexpr const char* kFilters = R"(#include <cmath>
static void box(const pf::Image<float>& in, pf::Image<float>& out, int radius) {
  for (auto [x, y] : pf::each(out, "box")) {
    float sum = 0;
    for (int j = -radius; j <= radius; ++j)
      for (int i = -radius; i <= radius; ++i) sum += std::sqrt(in.clamped(x + i, y + j, 0));
    out(x, y, 0) = sum / float((2 * radius + 1) * (2 * radius + 1));
  }
}
void soften(int radius, const float* from, float* to, int width, int height) {
  pf::Image<float> in(width, height, 1), out(width, height, 1);
  for (int i = 0; i < width * height; ++i) in(i % width, i / width, 0) = from[i];
  box(in, out, radius);
  for (int i = 0; i < width * height; ++i) to[i] = out(i % width, i / width, 0);
}
void never_called(pf::Image<float>& out) {
  for (auto [x, y] : pf::each(out, "unmeasured")) out(x, y, 0) = 1;
}
)";

std::string harness_with(const std::string& radii) {
  replace_file("harness.cpp", std::string(kPreamble) + R"(#include <unistd.h>
void soften(int radius, const float* from, float* to, int width, int height);
void harness(pf::View<const float> in, pf::View<float> out) {
  if (in.width() == 200) usleep(20'000);
  const int radius = pf::vary()" + radii +
                                  R"();
  pf::timed([&] { soften(radius, in.data(), out.data(), in.width(), in.height()); });
})");
  return "harness.cpp";
}

TEST_F(Command, AHarnessIsTunedForItsWorstValueAndCheckedAgain) {
  const Words common = {
      pipeline(kFilters), "--harness", harness_with("{7, 3}"), "--channels", "1", "--on", "worst"};
  const auto command = [&](Words before, const Words& after) {
    before.insert(before.end(), common.begin(), common.end());
    before.insert(before.end(), after.begin(), after.end());
    before.insert(before.end(), {"--", "-O1"});
    return perforate(before);
  };
  ASSERT_THAT(command({}, {"--train", "train", "--out", "out", "--space", "grid", "--population",
                           "2", "--generations", "1", "--max-error", "50", "--budget", "400"}),
              ends(0, "\"unmeasured\" stays exact", "worst of 2 settings", "on every image"));
  EXPECT_THAT(read_file("out/evaluations.csv"), testing::Not(HasSubstr("unmeasured")));
  EXPECT_THAT(read_file("out/report.html"),
              AllOf(HasSubstr("data:image/png"), HasSubstr("HARNESS")));
  const Words best = split(split(read_file("out/pareto.csv"), '\n').back(), ',');
  ASSERT_NE(best[0], "exact");
  EXPECT_LT(std::stod(best[3]), 10) << "the sleep is outside pf::timed";
  EXPECT_GT(std::stod(best.back()), std::stod(best[5])) << "the percentile is above the mean";

  const auto check = [&](double limit) {
    return command({"check"}, {"--schedule", "out/best.toml", "--images", "train", "--max-error",
                               std::to_string(limit)});
  };
  const double worst = std::stod(best[5]);
  EXPECT_THAT(check(0.99 * worst),
              ends(1, "worst " + best[5], ".png, with pf::vary at 3", "beyond --max-error"));
  harness_with("{7}");
  EXPECT_THAT(check(0.99 * worst), ends(0, "Passed"));
}

TEST_F(Command, AMatrixHoldsBgrAndNeedsNoFlags) {
  if (frontend::installed_opencv().linking.empty()) GTEST_SKIP() << "OpenCV is not installed";
  const std::string source = pipeline(R"(#include <opencv2/core.hpp>
cv::Mat blue_as_red(const cv::Mat& in) {
  pf::Image<int> gain(1, 1, 1);
  for (auto [x, y] : pf::each(gain, "gain")) gain(x, y, 0) = 257;
  cv::Mat out(in.rows, in.cols, CV_16UC3, cv::Scalar::all(0));
  for (int y = 0; y < in.rows; ++y)
    for (int x = 0; x < in.cols; ++x)
      out.at<cv::Vec3w>(y, x)[2] = gain(0, 0, 0) * in.at<cv::Vec3b>(y, x)[0];
  return out;
})");
  ASSERT_THAT(perforate({"run", source, "train/b.png", "out.png", "--", "-O0"}), ends(0, ""));
  Picture out = load_picture("out.png");
  EXPECT_EQ(out.row(9, 0)[20], sample_picture(61, 47, 2).row(9, 2)[20]);
  EXPECT_EQ(out.row(9, 2)[20], 0);
}

TEST_F(Command, AnAccessOutsideBarePixelsIsNamed) {
  const std::string source = pipeline(R"(
void shift(pf::View<const unsigned char> in, pf::View<unsigned char> out) {
  pf::Image<int> rows(1, 1, 1);
  for (auto [x, y] : pf::each(rows, "rows")) rows(x, y, 0) = -1;
  out.data()[0] = in.data()[rows(0, 0, 0) * in.stride()];
})");
  EXPECT_THAT(perforate({"run", source, "train/b.png", "out.png", "--", "-O0"}),
              ends(1, "an access outside the pixels"));
}

}  // namespace
}  // namespace perforate::tuner
