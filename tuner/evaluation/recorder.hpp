// Listens to a searchable module for one call, and hands what it heard from worker to tuner.
#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <thread>
#include <vector>

#include "perforate/stage/observer.hpp"

namespace perforate::tuner {

// Which pixels of a stage were computed: of its first x-y slice, and of its largest run if it has
// several. Empty for a kernel loop, and for a stage that did not run.
struct SampleMap {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> computed;  // 1 or 0, row by row
};

struct LoopRecord {
  double seconds = 0;
  SampleMap samples;
};

// Occupies the module's `slot` while it lives. There can be only one at a time.
class Recorder {
 public:
  Recorder(const engine::Observer*& slot, std::size_t loops, bool with_samples);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  std::vector<LoopRecord> take_records() { return std::move(records_); }

 private:
  int switch_to(int loop);
  void begins(int loop, int width, int height);
  void computes(int loop, const int* xs, int count, int y);

  const engine::Observer*& slot_;
  engine::Observer observer_ = {};
  std::vector<LoopRecord> records_;

  // Only the caller's time counts: it takes its part of each stage, and waits for the others.
  std::thread::id caller_ = std::this_thread::get_id();
  int running_ = -1;
  double since_ = 0;

  std::mutex marking_;
  std::vector<bool> in_largest_run_;
};

void write_records(const std::filesystem::path& file, const std::vector<LoopRecord>& records);
std::vector<LoopRecord> read_records(const std::filesystem::path& file);

}  // namespace perforate::tuner
