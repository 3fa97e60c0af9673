// Linked with a batch: runs one pipeline's variants at several sizes, and compares their pixels.
//   checker SEED PLANS [smooth] [in-place] [kept-samples] [same-picture] [stored] [unproved]
//           [searchable]
// Prints what it has tested, one "count description" a line.
#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <perforate/perforate.hpp>
#include <perforate/plan.hpp>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "tests/differential/random.hpp"

using Picture = perforate::Image<float>;
using Entry = void (*)(const Picture&, Picture&);
using Form = Entry(int seed);

// A quick run's batch lacks the later ones.
// clang-format off
namespace written { Form entry; }
namespace exact { [[gnu::weak]] Form entry; }
namespace scheduled { [[gnu::weak]] Form entry; }
namespace stored { [[gnu::weak]] Form entry; }
namespace unproved { [[gnu::weak]] Form entry; }
namespace threaded { [[gnu::weak]] Form entry; }
namespace searchable { [[gnu::weak]] Form entry; }
// clang-format on
extern "C" [[gnu::weak]] perforate::engine::Plan perforate_plans[];

namespace {

using perforate::differential::Random;
using perforate::engine::Plan;

struct Result {
  Picture picture;
  std::string error;  // what was thrown; the picture then does not count
};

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

// Where they first differ, or nothing. NaN differs even from itself.
std::string difference(const Result& first, const Result& second, float tolerance) {
  if (first.error != second.error)
    return "the error \"" + first.error + "\" against \"" + second.error + '"';
  if (!first.error.empty()) return "";
  const Picture& a = first.picture;
  const Picture& b = second.picture;
  for (int axis = 0; axis < 3; ++axis)
    if (a.extent(axis) != b.extent(axis)) return "the extents differ";
  for (int y = 0; y < a.height(); ++y)
    for (int c = 0; c < a.channels(); ++c)
      for (int x = 0; x < a.width(); ++x) {
        if (a(x, y, c) == b(x, y, c) || std::abs(a(x, y, c) - b(x, y, c)) <= tolerance) continue;
        std::ostringstream where;
        where << std::setprecision(9) << "at (" << x << ", " << y << ", " << c << "), "
              << a(x, y, c) << " against " << b(x, y, c);
        return where.str();
      }
  return "";
}

// `result`, with the pixels of `source` wherever `samples` is not zero.
Result with_samples_of(const Result& source, const Picture& samples, Result result) {
  for (int y = 0; y < samples.height(); ++y)
    for (int x = 0; x < samples.width(); ++x) {
      bool is_sample = false;
      for (int c = 0; c < samples.channels(); ++c) is_sample = is_sample || samples(x, y, c) != 0;
      for (int c = 0; is_sample && c < samples.channels(); ++c)
        result.picture(x, y, c) = source.picture(x, y, c);
    }
  return result;
}

class Checker {
 public:
  Checker(int seed, std::vector<Plan> plans, std::set<std::string> traits)
      : seed_(seed), plans_(std::move(plans)), traits_(std::move(traits)), random_(seed) {}

  bool check() {
    check_size(1, 1);
    check_size(3, 5);
    const int around_a_strip = random_.pick({63, 64, 65, 127, 128, 129});
    check_size(around_a_strip, random_.between(1, 6));
    const int narrow = random_.between(2, 24);
    check_size(narrow, random_.between(9, 26));
    // Wide and tall enough for whole strips that no border touches.
    check_size(random_.between(140, 200), 9);
    // Under the sanitizers it takes as long as all else for ten pipelines.
    if (seed_ % 20 == 19) check_size(257, 193);
    if (traits_.contains("in-place")) check_in_place();
    std::cout << has_thrown_ << " pipelines that throw at some size\n";
    if (scheduled::entry)
      std::cout << is_changed_ << " pipelines whose schedule changes the picture\n";
    return passed_;
  }

 private:
  Result result_of(Form* form, bool in_place = false) const {
    Result result{in_place ? in_ : earlier_result_, ""};
    try {
      form(seed_)(in_place ? result.picture : in_, result.picture);
    } catch (const std::runtime_error& error) {
      result.error = error.what();
    }
    return result;
  }

  // Which of several errors comes first is open once pixels are skipped, or shared among threads.
  Result perforated_by(Form* form) const {
    Result result = result_of(form);
    if (!result.error.empty()) result.error = "any";
    return result;
  }

  // Without reconstruction, the pixels that a stage skips are zero.
  Result searched(bool reconstructs) const {
    for (std::size_t index = 0; index < plans_.size(); ++index) {
      perforate_plans[index] = plans_[index];
      if (!reconstructs) perforate_plans[index].reconstruct = perforate::engine::Reconstruct::none;
    }
    return perforated_by(searchable::entry);
  }

  void expect(const char* promise, const Result& a, const Result& b, float tolerance) {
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
    const Result reference = result_of(written::entry);
    has_thrown_ = has_thrown_ || !reference.error.empty();
    expect("as written gives no NaN", reference, reference, 0);
    // ASan guards the ends of fresh buffers; those from the pool hold stale pixels. Both are tried.
    perforate::release_buffers();
    if (scheduled::entry) check_schedule(reference, rounding);
    if (exact::entry)
      expect("exact equals as written", result_of(exact::entry), reference, rounding);
  }

  void check_schedule(const Result& reference, float rounding) {
    const Result perforated = perforated_by(scheduled::entry);
    is_changed_ |= reference.error.empty() && !difference(perforated, reference, rounding).empty();
    if (traits_.contains("stored"))
      expect("on demand equals stored", perforated, perforated_by(stored::entry), rounding);
    if (traits_.contains("unproved"))
      expect("proofs on equal proofs off", perforated, perforated_by(unproved::entry), rounding);
    expect("one thread equals two", perforated, perforated_by(threaded::entry), 0);
    if (traits_.contains("searchable"))
      expect("emitted equals searchable", perforated, searched(true), rounding);
    if (traits_.contains("same-picture"))
      expect("the schedule leaves this picture alone", perforated, reference, rounding);
    if (traits_.contains("kept-samples"))
      expect("samples keep their bits, and no NaN appears", perforated,
             with_samples_of(reference, searched(false).picture, perforated), 0);
  }

  void check_in_place() {
    in_ = picture_of(66, 3, random_);
    const Result reference = result_of(written::entry, true);
    if (exact::entry)
      expect("exact equals as written, in place", result_of(exact::entry, true), reference, 0);
  }

  int seed_;
  std::vector<Plan> plans_;
  std::set<std::string> traits_;
  Random random_;
  Picture in_;
  Picture earlier_result_;
  bool is_changed_ = false;
  bool has_thrown_ = false;
  bool passed_ = true;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  std::vector<Plan> plans;
  std::ifstream file(argv[2], std::ios::binary);
  for (Plan plan; file.read(reinterpret_cast<char*>(&plan), sizeof plan);) plans.push_back(plan);
  return Checker(std::stoi(argv[1]), plans, {argv + 3, argv + argc}).check() ? 0 : 1;
}
