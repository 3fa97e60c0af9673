// Exact variants of everyday filters against OpenCV's calls, under several toolchains.
#include "benchmarks/peers/everyday.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cmath>
#include <memory>

#include "benchmarks/peers/measure.hpp"
#include "benchmarks/peers/pictures.hpp"
#include "perforate/each.hpp"

namespace perforate::peers {
namespace {

// OpenCV rounds its weights and positions to a few bits, so it comes only so close, in Lab.
constexpr double kSameFilter = 0.5;

template <class From, class To>
void convert(const Image<From>& from, Image<To>& to) {
  constexpr double kGain = full_scale<To>() / full_scale<From>();
  to.resize(from.width(), from.height(), from.channels());
  for (const auto [x, y] : each(to, ""))
    for (const int c : channels(to)) {
      const double value = from(x, y, c) * kGain;
      to(x, y, c) = static_cast<To>(std::is_integral_v<To> ? std::round(value) : value);
    }
}

template <class T>
Run prepare(void* function, int radius, const Frame& in, Frame& out) {
  const auto images = std::make_shared<std::pair<Image<T>, Image<T>>>();
  convert(in, images->first);
  images->second = images->first;
  const auto run = reinterpret_cast<void (*)(const Image<T>&, Image<T>&, int)>(function);
  return {[=] { run(images->first, images->second, radius); },
          [images, &out] { convert(images->second, out); }};
}

Contender load(const Everyday& filter, const std::string& toolchain, const std::string& form) {
  const std::string file =
      fmt::format(PERFORATE_MODULES "/{}-{}-{}.so", filter.file, form, toolchain);
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(dlerror());
  void* const function = dlsym(library, "run_filter");
  const auto of_type = filter.has_bytes() ? prepare<std::uint8_t> : prepare<float>;
  return {Role::exact, form + " " + toolchain, "", true,
          [=, radius = filter.radius](const Frame& in, Frame& out) {
            return of_type(function, radius, in, out);
          }};
}

void check_against_source(const Everyday& filter, const std::string& toolchain,
                          const Contenders& contenders, const Frame& in) {
  for (const auto& [name, error] :
       mean_errors(load(filter, toolchain, "written"), contenders, {&in, 1}))
    if (!(error < kSameFilter))
      throw std::runtime_error(
          fmt::format("{} is not the {}: the error is {}", name, filter.name, error));
}

}  // namespace

void compare_everyday(const Frame& in, const std::vector<std::string>& toolchains,
                      const std::vector<std::string>& files, bool check) {
  cv::setNumThreads(1);
  fmt::print("\n### Everyday filters\n\n| filter | OpenCV's call | its ms |");
  for (const std::string& toolchain : toolchains) fmt::print(" {} |", toolchain);
  fmt::print("\n| --- | --- | ---: |");
  for (std::size_t column = 0; column < toolchains.size(); ++column) fmt::print(" ---: |");

  std::vector<std::vector<double>> speeds(toolchains.size());
  for (const Everyday& filter : everyday_filters()) {
    if (!files.empty() && std::ranges::count(files, filter.file) == 0) continue;
    Contenders contenders = in_both_layouts(Role::exact_peer, filter.call, false,
                                            filter.has_bytes() ? CV_8U : CV_32F, filter.filter);
    for (const std::string& toolchain : toolchains)
      contenders.push_back(load(filter, toolchain, "exact"));
    if (check) check_against_source(filter, toolchains[0], contenders, in);
    const std::vector<double> seconds = median_seconds(contenders, in);
    const double peer = std::min(seconds[0], seconds[1]);
    fmt::print("\n| {} | `{}` | {:.2f}{} |", filter.name, filter.call, 1000 * peer,
               seconds[1] < seconds[0] ? "p" : "");
    for (std::size_t column = 0; column < toolchains.size(); ++column)
      fmt::print(" {:.2f}x |", speeds[column].emplace_back(peer / seconds[2 + column]));
  }
  fmt::print("\n| **geometric mean** | | |");
  for (const std::vector<double>& column : speeds) {
    double logarithms = 0;
    for (const double speed : column) logarithms += std::log(speed);
    fmt::print(" {:.2f}x |", std::exp(logarithms / static_cast<double>(column.size())));
  }
  fmt::print("\n");
}

}  // namespace perforate::peers
