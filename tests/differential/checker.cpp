// Linked with a batch: runs one pipeline's variants at several sizes, and compares their pixels.
//   checker SEED PLANS [smooth] [in-place] [stored] [unproved]
// Prints what it has tested, one "count description" a line.
#include <algorithm>
#include <cmath>
#include <fstream>
#include <iostream>
#include <perforate/perforate.hpp>
#include <perforate/plan.hpp>
#include <set>
#include <string>

#include "tests/differential/random.hpp"

using Picture = perforate::Image<float>;
using Entry = void(const Picture&, Picture&, int);

// clang-format off
namespace written { Entry run; }
namespace exact { Entry run; }
namespace scheduled { Entry run; }
namespace stored { Entry run; }
namespace unproved { Entry run; }
namespace threaded { Entry run; }
namespace searchable { Entry run; }
// clang-format on
extern "C" perforate::engine::Plan perforate_plans[];

namespace {

using perforate::differential::Random;

int lowered_runs = 0;
int fallbacks = 0;

// Flat, smooth and noisy parts, so that adaptive samplers have something to choose.
Picture picture_of(int width, int height, Random& random) {
  Picture picture(width, height, 3);
  for (int y = 0; y < height; ++y)
    for (int c = 0; c < 3; ++c)
      for (int x = 0; x < width; ++x) {
        const int part = (x / 11 + y / 7) % 4;
        const int level = part == 2   ? 60 * c
                          : part == 3 ? (3 * x + 5 * y) % 256
                                      : random.below(256);
        picture(x, y, c) = static_cast<float>(level) / 255;
      }
  return picture;
}

// Where they first differ, or nothing.
std::string difference(const Picture& a, const Picture& b, float tolerance) {
  for (int axis = 0; axis < 3; ++axis)
    if (a.extent(axis) != b.extent(axis)) return "the extents differ";
  for (int y = 0; y < a.height(); ++y)
    for (int c = 0; c < a.channels(); ++c)
      for (int x = 0; x < a.width(); ++x)
        if (!(std::abs(a(x, y, c) - b(x, y, c)) <= tolerance))
          return "at (" + std::to_string(x) + ", " + std::to_string(y) + ", " + std::to_string(c) +
                 "), " + std::to_string(a(x, y, c)) + " against " + std::to_string(b(x, y, c));
  return "";
}

class Checker {
 public:
  Checker(int seed, std::set<std::string> traits)
      : seed_(seed), traits_(std::move(traits)), random_(seed) {}

  bool check() {
    check_size(1, 1);
    check_size(3, 5);
    const int around_a_strip = random_.pick({63, 64, 65, 127, 128, 129});
    check_size(around_a_strip, random_.between(1, 6));
    const int narrow = random_.between(2, 24);
    check_size(narrow, random_.between(9, 26));
    // It takes as long as all else for ten pipelines.
    if (seed_ % 20 == 0) check_size(257, 193);
    std::cout << lowered_runs << " runs of a lowered stage\n"
              << fallbacks << " runs that fell back to the loop as written\n"
              << is_changed_ << " pipelines whose schedule changes the picture\n";
    if (traits_.contains("in-place")) check_in_place();
    return passed_;
  }

 private:
  Picture result_of(Entry* entry) const {
    Picture out = earlier_result_;
    entry(in_, out, seed_);
    return out;
  }

  void expect(const char* promise, const Picture& a, const Picture& b, float tolerance) {
    const std::string where = difference(a, b, tolerance);
    if (where.empty()) return;
    std::cerr << "seed " << seed_ << ", " << in_.width() << "x" << in_.height() << ": not so that "
              << promise << ": " << where << "\n";
    passed_ = false;
  }

  void check_size(int width, int height) {
    in_ = picture_of(width, height, random_);
    earlier_result_ = picture_of(width, height, random_);
    const float rounding = traits_.contains("smooth") ? 1e-4F : 0;
    // ASan guards the ends of fresh buffers; those from the pool hold stale pixels. Both are tried.
    perforate::release_buffers();
    const Picture perforated = result_of(scheduled::run);
    const Picture reference = result_of(written::run);
    is_changed_ |= !difference(perforated, reference, rounding).empty();
    expect("exact equals as written", result_of(exact::run), reference, rounding);
    if (traits_.contains("stored"))
      expect("on demand equals stored", perforated, result_of(stored::run), rounding);
    if (traits_.contains("unproved"))
      expect("proofs on equal proofs off", perforated, result_of(unproved::run), rounding);
    expect("one thread equals two", perforated, result_of(threaded::run), 0);
    expect("emitted equals searchable", perforated, result_of(searchable::run), rounding);
  }

  void check_in_place() {
    in_ = picture_of(66, 3, random_);
    Picture actual = in_;
    Picture expected = in_;
    exact::run(actual, actual, seed_);
    written::run(expected, expected, seed_);
    expect("exact equals as written, in place", actual, expected, 0);
  }

  int seed_;
  std::set<std::string> traits_;
  Random random_;
  Picture in_;
  Picture earlier_result_;
  bool is_changed_ = false;
  bool passed_ = true;
};

}  // namespace

bool note_stage(bool is_lowered) {
  ++(is_lowered ? lowered_runs : fallbacks);
  return is_lowered;
}

int main(int argc, char** argv) {
  std::ifstream plans(argc > 2 ? argv[2] : "", std::ios::binary);
  if (!plans) return 2;
  std::copy(std::istreambuf_iterator<char>(plans), {}, reinterpret_cast<char*>(perforate_plans));
  return Checker(std::stoi(argv[1]), {argv + 3, argv + argc}).check() ? 0 : 1;
}
