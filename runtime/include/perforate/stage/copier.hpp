// Stands in for a body that only copies a filter's pixels: the filter writes them where they go.
#ifndef PERFORATE_STAGE_COPIER_HPP
#define PERFORATE_STAGE_COPIER_HPP

#include "perforate/stage/job.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

class Copier {
 public:
  Copier() = default;

  // For rows of `lanes` samples. Those past the last pixel repeat it.
  Copier(const Job& job, const Coordinates& spacing, int samples, int lanes)
      : window_(job.copied_window()) {
    if (window_ == nullptr) return;
    const int stride = window_->reach[0].scale * spacing[0];
    if (job.corner[0] != 0 && stride != 1) return;
    RowLayout layout;
    layout.first = job.corner[0];
    layout.stride = stride;
    layout.count = layout.length = lanes;
    layout.last = layout.first + (samples - 1) * stride;
    layout.channels = window_->image->shape.channels;
    layout.every_row = window_->reach[1].scale * spacing[1] == 1;
    reader_ = source_of(*window_->image)->open(layout);
  }

  explicit operator bool() const { return static_cast<bool>(reader_); }

  void copy(int y, std::byte* out, int pitch) {
    at_[1] = window_->reach[1].scale * y;
    reader_->read(at_, out, pitch);
  }

 private:
  const Footprint* window_ = nullptr;
  Owned<RowReader> reader_;
  Coordinates at_{};
};

// The filter that is a whole stage, if there is one.
inline const RowSource* filter_behind(const Job& job) {
  const Footprint* window = job.copied_window();
  return window != nullptr && window->image->shape.same_extents(job.domain) &&
                 job.corner == Coordinates{}
             ? source_of(*window->image)
             : nullptr;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
