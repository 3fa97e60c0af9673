// Clears up after a run that was killed outright, which cannot do so itself.
#pragma once

#include <sys/types.h>

#include <filesystem>

namespace perforate::tuner {

// A forked process that waits for this one to end, then kills the process groups and removes the
// folders that are still entrusted to it. Make it before any thread starts or any lock is taken.
class Janitor {
 public:
  Janitor();
  Janitor(const Janitor&) = delete;
  Janitor& operator=(const Janitor&) = delete;
  ~Janitor();

  // These do nothing while there is no Janitor.
  static void entrust(pid_t group);
  static void release(pid_t group);
  static void entrust(const std::filesystem::path& folder);
  static void release(const std::filesystem::path& folder);

 private:
  pid_t id_ = -1;
};

}  // namespace perforate::tuner
