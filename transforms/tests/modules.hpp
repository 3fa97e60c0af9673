// Loads the pipelines and variants that the build has compiled, and makes pictures for them.
#pragma once

#include <dlfcn.h>
#include <gtest/gtest.h>
#include <sanitizer/lsan_interface.h>

#include <cmath>
#include <random>

#include "frontend/tests/notes.hpp"
#include "perforate/perforate.hpp"
#include "transforms/compiler.hpp"

namespace perforate::testing {

using Picture = Image<float>;

struct Size {
  int width;
  int height;
};

// Around the 64 lanes of a strip, and past a tile.
inline constexpr Size kSizes[] = {{1, 1}, {3, 5}, {63, 2}, {64, 9}, {65, 17}, {257, 193}};

template <class Value>
Picture drawn(Size size, int channels, const Value& value) {
  Picture picture(size.width, size.height, channels);
  for (int y = 0; y < size.height; ++y)
    for (int c = 0; c < channels; ++c)
      for (int x = 0; x < size.width; ++x) picture(x, y, c) = static_cast<float>(value(x, y, c));
  return picture;
}

// Never zero, so that a skipped pixel shows.
inline Picture noise(Size size, int channels = 3, unsigned seed = 1) {
  std::mt19937 random(seed);
  return drawn(size, channels,
               [&](int, int, int) { return double(random() % 65000 + 500) / 65536; });
}

// The tolerance is relative for values above 1, and does not apply to two whole numbers.
inline ::testing::AssertionResult same(const Picture& actual, const Picture& expected,
                                       float tolerance = 1e-4F) {
  for (int axis = 0; axis < 3; ++axis)
    if (actual.extent(axis) != expected.extent(axis))
      return ::testing::AssertionFailure() << "extent " << axis << " differs";
  for (int y = 0; y < actual.height(); ++y) {
    for (int c = 0; c < actual.channels(); ++c) {
      for (int x = 0; x < actual.width(); ++x) {
        const float a = actual(x, y, c);
        const float b = expected(x, y, c);
        if (a == b) continue;
        const bool are_whole = a == std::floor(a) && b == std::floor(b);
        if (are_whole || !(std::abs(a - b) <= tolerance * std::max(1.0F, std::abs(b))))
          return ::testing::AssertionFailure()
                 << "(" << x << ", " << y << ", " << c << ") of " << actual.width() << "x"
                 << actual.height() << " is " << a << ", not " << b;
      }
    }
  }
  return ::testing::AssertionSuccess();
}

class Module {
 public:
  explicit Module(const std::string& name)
      : library_(dlopen((PERFORATE_MODULES "/" + name + ".so").c_str(), RTLD_NOW)) {
    if (library_ == nullptr) throw std::runtime_error(dlerror());
    entry_ = reinterpret_cast<Entry>(dlsym(library_, "run"));
    const Picture in = noise({1, 1});
    for (Picture out = in; const char* filter = entry_(in, out, int(filters_.size())); out = in)
      filters_.emplace_back(filter);
  }

  const std::vector<std::string>& filters() const { return filters_; }

  void run(const std::string& filter, const Picture& in, Picture& out) const {
    if (!entry_(in, out, int(std::ranges::find(filters_, filter) - filters_.begin())))
      throw std::runtime_error("no filter is named " + filter);
  }

  // `out` arrives with an earlier result in it.
  Picture run(const std::string& filter, const Picture& in) const {
    Picture out = noise({in.width(), in.height()}, in.channels(), 2);
    run(filter, in, out);
    return out;
  }

  // For a searchable variant.
  void follow(const transforms::Schedule& schedule) const {
    std::ranges::copy(schedule, static_cast<transforms::Plan*>(dlsym(library_, "perforate_plans")));
  }

 private:
  using Entry = const char* (*)(const Picture&, Picture&, int);

  void* library_;
  Entry entry_;
  std::vector<std::string> filters_;
};

inline transforms::Compiler compiler_for(const std::string& name) {
  const __lsan::ScopedDisabler clang_leaks_some_of_its_diagnostics;
  return transforms::Compiler(options_for("transforms/tests/pipelines/" + name + ".cpp"));
}

}  // namespace perforate::testing
