// How long a piece of work would have taken with the processor to itself.
#pragma once

namespace perforate::tuner {

// The thread's processor time, which stands still while other programs run. That would also leave
// out what the thread waits for, such as threads of its own, so once it has slept the wall clock
// counts. It must be read on the thread that made it.
class Stopwatch {
 public:
  Stopwatch();

  double seconds() const;

 private:
  long sleeps_;
  double processor_;
  double wall_;
};

}  // namespace perforate::tuner
