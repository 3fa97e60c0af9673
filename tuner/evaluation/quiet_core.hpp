// Cores differ from minute to minute: one may share its circuits with a busy neighbour, even of
// another virtual machine, and that slows some code by half and other code not at all.
#pragma once

namespace perforate::tuner {

// Both leave the thread free to move again, as the threads that it starts must be.
class QuietCore {
 public:
  // Tries a few of the cores that the thread may use, others each time, and keeps the quickest.
  void choose();
  void go_there() const;

 private:
  int chosen_ = -1;
  int last_tried_ = -1;
};

}  // namespace perforate::tuner
