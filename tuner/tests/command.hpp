// Running the program as a user does, in a folder with an awkward name and two training images.
#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <sstream>

#include "tuner/images/save.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/process.hpp"
#include "tuner/tests/helpers.hpp"

namespace perforate::tuner {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;
using Words = std::vector<std::string>;

inline constexpr const char* kPreamble = R"(#include <perforate/perforate.hpp>
#include <cstdio>
#include <cstdlib>
namespace pf = perforate;
)";

// Heavy enough per pixel that skipping pays however busy the machine is.
inline constexpr const char* kSmoothing = R"(
void smooth(const pf::Image<float>& in, pf::Image<float>& out, int radius = 9) {
  std::puts("a pipeline may print");
  for (auto [x, y] : pf::each(out, "box"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j = -radius; j <= radius; ++j)
        for (int i = -radius; i <= radius; ++i) sum += in.clamped(x + i, y + j, c);
      out(x, y, c) = sum / float((2 * radius + 1) * (2 * radius + 1));
    }
}
)";

struct Ending {
  int status;
  std::string printed;
};

inline void PrintTo(const Ending& ending, std::ostream* stream) {
  *stream << "status " << ending.status << " after:\n" << ending.printed;
}

template <class... Parts>
auto ends(int status, const Parts&... parts) {
  return AllOf(testing::Field(&Ending::status, status),
               testing::Field(&Ending::printed, HasSubstr(parts))...);
}

inline Words split(const std::string& text, char separator) {
  std::istringstream stream(text);
  Words parts;
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

inline Ending execute(const Words& command) {
  Process process(command);
  const int status = *process.wait(kNever);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, process.output()};
}

inline Ending perforate(Words words) {
  words.insert(words.begin(), PERFORATE_PROGRAM);
  return execute(words);
}

// For what another process is about to do.
template <class Condition>
bool eventually(const Condition& condition) {
  for (const double deadline = now() + 240; now() < deadline; usleep(20'000))
    if (condition()) return true;
  return false;
}

// A zombie has ended too: not every container has an init that collects them.
inline bool has_ended(pid_t process) {
  return eventually([&] {
    std::ifstream status("/proc/" + std::to_string(process) + "/stat");
    std::string line;
    return !std::getline(status, line) || line.find(") Z ") != line.npos;
  });
}

class Command : public testing::Test {
 protected:
  Command() {
    const fs::path folder = scratch.path() / "it's a \"folder\", $HOME é";
    fs::create_directories(folder / "train");
    fs::current_path(folder);
    save_picture("train/a.png", sample_picture(200, 150, 1).view());
    save_picture("train/b.png", sample_picture(61, 47, 2).view());
  }
  ~Command() override { fs::current_path(previous_folder); }

  static std::string pipeline(const std::string& code) {
    replace_file("pipeline.cpp", kPreamble + code);
    return fs::absolute("pipeline.cpp");
  }

  // The statement stands on line 6, and the value on line 9.
  static std::string copying(const std::string& statement,
                             const std::string& value = "in(x, y, c)") {
    return pipeline("void copy(const pf::Image<float>& in, pf::Image<float>& out) {\n" + statement +
                    "\nfor (auto [x, y] : pf::each(out, \"copy\"))\n"
                    "for (int c : pf::channels(out))\n"
                    "out(x, y, c) = " +
                    value + ";\n}\n");
  }

  fs::path previous_folder = fs::current_path();
  ScratchFolder scratch;
};

}  // namespace perforate::tuner
