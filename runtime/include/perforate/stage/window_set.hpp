// The windows of one worker, and where merged taps hold.
#ifndef PERFORATE_STAGE_WINDOW_SET_HPP
#define PERFORATE_STAGE_WINDOW_SET_HPP

#include "perforate/rows/window.hpp"
#include "perforate/stage/job.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct WindowSet {
  List<WindowCache> caches;
  List<WindowRows> views;

  // A body that takes merged taps as they were given needs the pixels between samples too.
  void open(const Job& job, bool unmerged, Range columns, const Coordinates& spacing, int tile_rows,
            int edge_lane) {
    caches.reserve(job.windows.size());
    for (Footprint footprint : job.windows) {
      if (unmerged && footprint.is_tame != nullptr)
        for (Reach& reach : footprint.reach)
          reach.offset = Span::between(reach.offset, reach.offset);
      views.add(caches.add(footprint, columns, job.range(1), spacing, tile_rows, edge_lane).view());
    }
  }

  // False once a row is unfit for merged taps.
  bool move_to(const Coordinates& origin, const std::byte* next_written = nullptr) {
    bool tame = true;
    for (WindowCache& cache : caches) {
      cache.announce(next_written);
      cache.move_to(origin);
      tame = tame && cache.is_tame();
    }
    return tame;
  }
};

// Taps are merged for samples that are evenly spaced, in the image that is read and in the stage.
// This is the first coordinate on `axis`, counted in the domain, where an edge spoils that.
inline int first_unmerged(const Job& job, int axis, const GridAxis& own) {
  int first = INT_MAX;
  for (const MergedImage& merged : job.merged)
    for (const Footprint& window : job.windows) {
      const Shape& shape = merged.image->shape;
      if (window.image != merged.image || axis >= shape.axes) continue;
      const GridAxis source{shape.extent[axis], merged.spacing[axis]};
      const Reach& reach = window.reach[axis];
      if (reach.scale * own.rest() % source.step != 0) first = detail::min(first, own.extent - 1);
      if (source.rest() == 0) continue;
      const int room = source.last_multiple() - reach.offset.high - window.shift[axis] -
                       reach.scale * job.corner[axis];
      if (room < 0) return 0;
      if (reach.scale > 0) first = detail::min(first, room / reach.scale + 1);
    }
  return first;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
