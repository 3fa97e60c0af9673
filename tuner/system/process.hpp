// Child processes: started without a shell, watched against a deadline, never left behind.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

namespace perforate::tuner {

// Every wait throws Interrupted when the user asks to stop.
class Process {
 public:
  // The child's end of a two-way channel, which nothing that it prints can disturb.
  static constexpr int kChannel = 3;

  enum class Output { captured, shown };
  enum class Received { all, closed, timed_out };

  // Searches PATH for the program; throws UserError if it cannot start.
  // `settings`, such as "TMPDIR=/x", go before those of our own environment.
  explicit Process(const std::vector<std::string>& command, Output output = Output::captured,
                   const std::vector<std::string>& settings = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  // Kills the child and whatever it started.
  ~Process();

  // A child that has gone shows in the next receive().
  void send(const void* data, std::size_t bytes) const;
  Received receive(void* data, std::size_t bytes, double deadline);

  // The status as from waitpid(), or nothing if the child still runs at the deadline.
  std::optional<int> wait(double deadline);

  // The end of what the child has printed on either stream.
  const std::string& output() const { return output_; }

 private:
  bool watch(int descriptor, double deadline);
  bool collect_output();
  void stop();

  pid_t id_ = -1;
  int channel_ = -1;
  int printed_ = -1;
  std::optional<int> status_;
  std::string output_;
};

// Such as "exited with status 3" or "crashed (Segmentation fault)".
std::string describe_exit(int status);

}  // namespace perforate::tuner
