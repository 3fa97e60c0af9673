#include "tuner/evaluation/recorder.hpp"

#include <fstream>
#include <utility>

#include "frontend/error.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

Recorder* listening = nullptr;

struct Header {
  double seconds;
  int width;
  int height;
};

}  // namespace

Recorder::Recorder(const engine::Observer*& slot, std::size_t loops, bool with_samples)
    : slot_(slot), records_(loops), in_largest_run_(loops) {
  observer_.switch_to = [](int loop) { return listening->switch_to(loop); };
  if (with_samples) {
    observer_.begins = [](int loop, int width, int height) {
      listening->begins(loop, width, height);
    };
    observer_.computes = [](int loop, const int* xs, int count, int y) {
      listening->computes(loop, xs, count, y);
    };
  }
  listening = this;
  slot_ = &observer_;
}

Recorder::~Recorder() {
  slot_ = nullptr;
  listening = nullptr;
}

int Recorder::switch_to(int loop) {
  if (std::this_thread::get_id() != caller_) return -1;
  const double moment = now();
  if (running_ >= 0) records_.at(running_).seconds += moment - since_;
  since_ = moment;
  return std::exchange(running_, loop);
}

void Recorder::begins(int loop, int width, int height) {
  const std::lock_guard lock(marking_);
  SampleMap& map = records_.at(loop).samples;
  const std::size_t pixels = static_cast<std::size_t>(width) * height;
  in_largest_run_[loop] = pixels > map.computed.size();
  if (in_largest_run_[loop]) map = {width, height, std::vector<std::uint8_t>(pixels)};
}

void Recorder::computes(int loop, const int* xs, int count, int y) {
  const std::lock_guard lock(marking_);
  SampleMap& map = records_.at(loop).samples;
  if (!in_largest_run_[loop] || y < 0 || y >= map.height) return;
  std::uint8_t* row = map.computed.data() + static_cast<std::size_t>(y) * map.width;
  for (int k = 0; k < count; ++k)
    if (xs[k] >= 0 && xs[k] < map.width) row[xs[k]] = 1;
}

void write_records(const std::filesystem::path& file, const std::vector<LoopRecord>& records) {
  std::ofstream stream(file, std::ios::binary);
  for (const auto& [seconds, map] : records) {
    const Header header = {seconds, map.width, map.height};
    stream.write(reinterpret_cast<const char*>(&header), sizeof header);
    stream.write(reinterpret_cast<const char*>(map.computed.data()), std::ssize(map.computed));
  }
  stream.close();
  if (!stream) throw UserError("cannot write " + file.string());
}

std::vector<LoopRecord> read_records(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  std::vector<LoopRecord> records;
  for (Header header{}; stream.read(reinterpret_cast<char*>(&header), sizeof header);) {
    std::vector<std::uint8_t> computed(static_cast<std::size_t>(header.width) * header.height);
    if (!stream.read(reinterpret_cast<char*>(computed.data()), std::ssize(computed)))
      throw UserError("cannot read " + file.string());
    records.push_back({header.seconds, {header.width, header.height, std::move(computed)}});
  }
  return records;
}

}  // namespace perforate::tuner
