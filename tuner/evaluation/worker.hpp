// The tuner's side of the worker process, which is started again whenever it dies.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "perforate/plan.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/evaluation/recorder.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {

using PictureId = int;

// Inputs are loaded with any alpha, and the worker gives the entry the channels that it takes.
inline constexpr bool kWithAlpha = true;

struct Outcome : Findings {
  std::string failure;  // worded to follow "the pipeline"; empty when all went well
  bool timed_out = false;

  bool ok() const { return failure.empty(); }
};

class Worker {
 public:
  Worker(std::filesystem::path program, std::filesystem::path scratch,
         Process::Output output = Process::Output::captured);

  const std::filesystem::path& scratch() const { return scratch_; }
  void restart() { process_.reset(); }

  PictureId add(const PictureView& input);
  void forget(PictureId picture);

  // `plans` is the schedule for a searchable module.
  Outcome run(Request request, double deadline, std::span<const engine::Plan> plans = {});

  // By what factor other programs have lately held the worker up.
  double slowdown() const {
    return (spent_seconds_ + 1e-9) / (spent_seconds_ - lost_seconds_ + 1e-9);
  }

  // What Use::keep_as_output kept.
  Picture output(PictureId picture) const;
  // What the last request with a Watch saw, by loop.
  std::vector<LoopRecord> observation() const;

 private:
  std::filesystem::path program_;
  std::filesystem::path scratch_;
  Process::Output output_;
  std::optional<Process> process_;
  PictureId next_picture_ = 0;
  double spent_seconds_ = 0;
  double lost_seconds_ = 0;
};

}  // namespace perforate::tuner
