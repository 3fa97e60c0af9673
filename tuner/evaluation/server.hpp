// Inside the worker: answers the tuner's requests.
#pragma once

#include <map>
#include <vector>

#include "tuner/evaluation/call.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/evaluation/quiet_core.hpp"
#include "tuner/evaluation/shared_picture.hpp"

namespace perforate::tuner {

class Server {
 public:
  explicit Server(std::filesystem::path scratch) : scratch_(std::move(scratch)) {}

  // Throws Failure when the module fails.
  Findings answer(const Request& request, const std::vector<char>& plans);

 private:
  struct Loaded {
    void* library;
    perforate_tuning::Module module;
  };

  Findings measure(const Request& request, Call& call, int combination);
  void use_output(const Request& request, const PictureView& output, int combination,
                  Findings& findings);
  const Loaded& load(int id);
  PictureView input_for(const Request& request, int channels);
  PictureView map(const std::filesystem::path& file, int index = 0);

  std::filesystem::path scratch_;
  std::map<int, Loaded> modules_;
  std::map<std::filesystem::path, SharedPicture> pictures_;
  Picture converted_;  // the last input that had other channels than the entry takes
  int converted_from_ = -1;
  QuietCore core_;
};

}  // namespace perforate::tuner
