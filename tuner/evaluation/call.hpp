// Inside the worker: a module's entry, with its input and a reused output.
#pragma once

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>

#include "tuner/evaluation/combinations.hpp"
#include "tuner/evaluation/module.hpp"
#include "tuner/evaluation/pixel_memory.hpp"
#include "tuner/evaluation/stopwatch.hpp"
#include "tuner/images/picture.hpp"

namespace perforate::tuner {

// Worded to follow "the pipeline" or "the variant".
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct CallTime {
  double timed = 0;  // what pf::timed encloses; without that, the whole
  double whole = 0;
};

// There can be only one at a time.
class Call {
 public:
  Call(const perforate_tuning::Module& module, const PictureView& input,
       const Combination& combination, Fence fence = Fence::none);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  CallTime run();
  void reset() { module_.reset(images_.get()); }
  PictureView output();

  // The lengths of the lists that pf::vary was given, and its values in words.
  std::vector<int> varied_counts() const;
  std::string varied_values() const;

  bool has_bare_pixels() const { return memory_.is_used(); }

  // Makes a crash at a fence say so.
  static void explain_crashes();

 private:
  struct Varied {
    std::string file;
    unsigned line;
    unsigned column;
    int count;
    std::optional<double> value;
  };

  void start_timing();
  void stop_timing();
  int choose(const char* file, unsigned line, unsigned column, int count);
  void name_choice(double value);

  perforate_tuning::Module module_;
  Combination combination_;
  PixelMemory memory_;
  std::unique_ptr<void, void (*)(void*)> images_;

  std::thread::id caller_ = std::this_thread::get_id();
  int open_scopes_ = 0;
  std::optional<Stopwatch> scope_;
  std::optional<double> timed_seconds_;

  std::mutex varying_;
  std::vector<Varied> varied_;
};

}  // namespace perforate::tuner
