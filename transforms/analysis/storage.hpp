// Looks across stages: who writes each image and how others read it, and so which images can stay
// as samples (on demand) or never exist at all (fused).
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// How one stage uses images, in one instantiation.
struct Traffic {
  struct Read {
    int image;
    Location location;
    int window = -1;         // which of the stage's it goes through
    bool is_opaque = false;  // code that we do not understand makes it
  };

  std::vector<Read> reads;
  std::set<int> kept;  // targets of which it may keep or read every old pixel
  bool may_fail = false;
};

class Storage {
 public:
  // `traffic` is by loop and instantiation.
  Storage(const Pipeline& pipeline, const std::vector<std::vector<Traffic>>& traffic);

  // Why the stage's images are stored whatever its plan.
  const std::optional<Reason>& stored_because(int loop) const {
    return stages_[loop].stored_because;
  }
  // The same, for this plan.
  std::optional<Reason> stored_because(int loop, const Plan& plan) const;

  bool is_read_only_by_windows(int loop) const { return stages_[loop].only_windows; }
  bool may_fuse(int loop) const { return stages_[loop].may_fuse; }

  bool may_wait(int loop) const {
    const Facts& facts = stages_[loop];
    return !facts.stored_because && facts.only_windows && pipeline_.loops[loop].axes == 2;
  }

  // The stage whose pixels `reader` finds in this image: the last writer before it, or -1.
  int writer(const StageImage& image, int reader) const;
  // Whether the image is certain to be just as that writer left it.
  bool has_one_writer(const StageImage& image) const;

 private:
  struct Facts {
    std::optional<Reason> stored_because;
    bool only_windows = true;
    bool may_fuse = false;
    int windows = 0;  // through which its images are read
  };

  void note_writes(int loop, const Stage& stage, const Traffic& traffic);
  void note_reads(int loop, const Stage& stage, const Traffic& traffic);

  const Pipeline& pipeline_;
  std::vector<Facts> stages_;
  std::vector<std::vector<int>> writers_;  // by image object
};

}  // namespace perforate::transforms
