// Messages between the ranks of a job. The one form that uses MPI is a plug-in, so that the program
// starts on machines without it.
#pragma once

#include <optional>
#include <string>

namespace perforate::tuner {

struct Letter {
  int from = 0;
  int tag = 0;
  std::string bytes;
};

class Messenger {
 public:
  // Waits for the other ranks to end theirs, unless abandon() was called.
  virtual ~Messenger() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;

  // Neither waits. Letters from one rank to another keep their order.
  virtual void send(int to, int tag, std::string bytes) = 0;
  virtual std::optional<Letter> poll() = 0;

  // Every rank calls it, and gets what rank 0 gave.
  virtual void broadcast(std::string& bytes) = 0;

  // A rank has stopped answering, and the launcher will have to end it.
  virtual void abandon() = 0;
};

// The plug-in's one export.
using JoinJob = Messenger*();
inline constexpr const char* kJoinJobSymbol = "perforate_join_job";

}  // namespace perforate::tuner
