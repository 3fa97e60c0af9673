// perforate-gaussian IMAGES MODULES...: opencv/gaussian.cpp against cv::GaussianBlur, on one
// thread.
#include <fmt/core.h>
#include <malloc.h>

#include <fstream>
#include <opencv2/imgproc.hpp>

#include "benchmarks/filters/driver/matrix_form.hpp"
#include "benchmarks/filters/driver/measure.hpp"
#include "benchmarks/peers/pictures.hpp"

namespace perforate::filters {
namespace {

void library_blur(const cv::Mat& in, cv::Mat& out) {
  cv::GaussianBlur(in, out, {17, 17}, 4, 4, cv::BORDER_REPLICATE);
}

Frame large_picture(const std::filesystem::path& images) {
  const peers::Frame picture = peers::mosaic(peers::load_frames(images), 4000, 3000);
  const std::vector<unsigned char> bytes = tuner::to_bytes(peers::view_of(picture));
  return {{picture.width(), picture.height(), 3}, {bytes.begin(), bytes.end()}, true};
}

double resident_bytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == field) status >> kilobytes;
  return kilobytes * 1024;
}

// How far one run raises the memory in use, with none that earlier ones have freed to draw on.
double extra_bytes(Form& form, const Frame& picture) {
  form.load(picture, {});
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;  // forgets the peak
  const double before = resident_bytes("VmRSS:");
  form.run();
  return resident_bytes("VmHWM:") - before;
}

// Times are taken on the first three pictures, and errors on all.
void print_rows(const std::filesystem::path& modules, const std::vector<Frame>& pictures) {
  const char* const names[] = {"`cv::GaussianBlur`", "exact", "tuned"};
  Forms forms;
  forms.push_back(std::make_unique<MatrixForm<library_blur>>());
  forms.push_back(open_form(modules / "gaussian-auto.so"));
  forms.push_back(open_form(modules / "gaussian-tuned.so"));
  const std::size_t timed = std::min<std::size_t>(pictures.size(), 3);
  std::vector<double> seconds(forms.size()), errors(forms.size()), memory(forms.size());
  for (std::size_t number = 0; number < pictures.size(); ++number) {
    const Frame exact = compute(*forms[1], pictures[number]);
    for (const std::size_t form : {0, 2})
      errors[form] += error_of(compute(*forms[form], pictures[number]), exact);
    for (std::size_t form = 0; number == 0 && form < forms.size(); ++form)
      memory[form] = extra_bytes(*forms[form], pictures[number]);
    const std::vector<double> least = number < timed ? least_seconds(forms) : std::vector<double>();
    for (std::size_t form = 0; form < least.size(); ++form) seconds[form] += least[form];
  }
  const Extents& extents = pictures[0].extents;
  for (std::size_t form = 0; form < forms.size(); ++form)
    fmt::print("| {}x{} | {} | {:.2f} | {:.2f}x | {:.2f} | {:.2f} |\n", extents.width,
               extents.height, names[form], 1000 * seconds[form] / timed,
               seconds[0] / seconds[form], errors[form] / pictures.size(),
               memory[form] / extents.size());
}

// Fused multiply-adds and reordered sums may round a value the other way.
void check_exact(const std::filesystem::path& modules, const Frame& picture) {
  const Frame plain = compute(*open_form(modules / "gaussian-plain.so"), picture);
  const Frame exact = compute(*open_form(modules / "gaussian-auto.so"), picture);
  for (std::size_t index = 0; index < plain.values.size(); ++index)
    if (std::abs(plain.values[index] - exact.values[index]) > 1)
      throw std::runtime_error("the exact variant differs from the plain version");
}

}  // namespace
}  // namespace perforate::filters

int main(int argc, char** argv) try {
  using namespace perforate::filters;
  if (argc < 3) throw std::runtime_error("usage: perforate-gaussian IMAGES MODULES...");
  cv::setNumThreads(1);
  const std::vector<Frame> photographs = load_photographs(argv[1]);
  const std::vector<Frame> large{large_picture(argv[1])};
  for (int at = 2; at < argc; ++at) {
    const std::filesystem::path modules = argv[at];
    check_exact(modules, photographs[0]);
    fmt::print(
        "### A Gaussian on cv::Mat, {}\n\n"
        "| size | form | ms | over OpenCV | error | extra memory, in images |\n"
        "| --- | --- | ---: | ---: | ---: | ---: |\n",
        modules.filename().string());
    print_rows(modules, photographs);
    print_rows(modules, large);
    fmt::print("\n");
  }
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "error: {}\n", error.what());
  return 1;
}
