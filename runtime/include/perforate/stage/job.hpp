// A stage with its images and its body.
#ifndef PERFORATE_STAGE_JOB_HPP
#define PERFORATE_STAGE_JOB_HPP

#include "perforate/rows/footprint.hpp"
#include "perforate/rows/view_rows.hpp"
#include "perforate/stage/merged_taps.hpp"
#include "perforate/stage/pixel_ops.hpp"
#include "perforate/stage/tile.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct Body {
  virtual ~Body() = default;
  virtual void operator()(const Tile& tile) const = 0;
};

// An image named by .guide or .importance, or taken for the guide.
struct Hint {
  const RawPixels* image = nullptr;
  PixelOps ops;
};

struct Job;

// The value of a lazy image, for the stages that have yet to read it; see waiting.hpp.
struct Snapshot {
  Snapshot() = default;
  Snapshot(const Snapshot&) = delete;
  Snapshot& operator=(const Snapshot&) = delete;
  inline ~Snapshot();

  bool is_waiting() const { return job != nullptr && !pixels.stored(); }

  RawPixels pixels;
  const RawPixels* value = &pixels;  // or a steady image, of which it is a copy
  Job* job = nullptr;                // that would compute it
  int owners = 0;
  int names = 0;    // images that have this value now
  int readers = 0;  // windows and filters
  int uses = 0;     // while they are being counted
  bool is_read_later = false;
};

struct Output {
  RawPixels* image;
  PixelOps ops;
  bool overwritten;              // the body sets every channel before it reads it
  bool has_old_pixels = false;   // not overwritten, and not known to be zero
  List<bool> written = {};       // by channel, when old pixels must survive
  Snapshot* snapshot = nullptr;  // of a stage that waits
};

// An image that is read through merged taps.
struct MergedImage {
  const RawPixels* image;
  bool (*is_tame)(const std::byte* pixels, int count);
  Coordinates spacing;  // 1 on the axes whose taps stay apart
};

enum class Tiles { tall, one_row, scattered };

struct Job {
  Shape domain;
  Coordinates corner{};  // of the domain in the images
  Plan plan{};
  List<Footprint> windows;
  List<const RawPixels*> inputs;  // every image read, in a window or not
  List<Bytes> tables;             // what else the body reads, where that may be a view's memory
  List<Output> outputs;
  List<Shared<Snapshot>> held;                        // of its inputs
  Owned<RowSource> (*store_samples)(Job&) = nullptr;  // for a grid that waits
  int copied = -1;  // the window whose pixels are all that the body stores
  List<MergedImage> merged;
  Hint guide;
  Hint importance;
  int channel_limit = INT_MAX;
  Owned<Body> regular_body;
  Owned<Body> scattered_body;
  Executor executor;
  List<Owned<detail::Deferred>> kept;  // what must live as long as the job
  int owners = 0;
  bool uses_hints = false;
  bool in_order = false;
  bool may_fail = false;
  bool failed = false;
  bool any_unmerged = false;
  bool allows_idle_lanes = true;  // between the active ones of a strip

  Range range(int axis) const {
    return {corner[axis], corner[axis] + detail::max(domain.extent[axis], 1)};
  }
  Tiles tiles() const { return in_order ? Tiles::one_row : Tiles::tall; }
  bool has_failed() const { return __atomic_load_n(&failed, __ATOMIC_RELAXED); }

  template <class T, class... Arguments>
  T& keep(Arguments&&... arguments) {
    struct Kept final : detail::Deferred {
      explicit Kept(Arguments&&... from) : object(std::forward<Arguments>(from)...) {}
      T object;
    };
    auto* made = new Kept(std::forward<Arguments>(arguments)...);
    kept.add(made);
    return made->object;
  }

  bool reads(const RawPixels* image) const {
    for (const RawPixels* input : inputs) {
      const RowSource* source = input->stored() ? nullptr : source_of(*input);
      if (share_pixels(*input, *image) || (source != nullptr && source->reads(image))) return true;
    }
    for (const Bytes& table : tables)
      if (holds_any(*image, table)) return true;
    return false;
  }

  // That window, if its rows can be had as the output's.
  const Footprint* copied_window() const {
    if (copied < 0 || channel_limit != INT_MAX || !outputs[0].overwritten) return nullptr;
    return windows[copied].image->shape.channels == outputs[0].image->shape.channels
               ? &windows[copied]
               : nullptr;
  }

  int channels_to_reconstruct(const Output& output) const {
    return detail::min(output.image->shape.channels, channel_limit);
  }

  // Readies the images for a run, and forgets the hints unless it uses them.
  void prepare() {
    for (Hint* hint : {&guide, &importance}) {
      if (!uses_hints) hint->image = nullptr;
      if (hint->image != nullptr) materialise(*hint->image, executor);
    }
    for (Output& output : outputs) {
      RawPixels& image = *output.image;
      // A fused stage must not find its input half overwritten.
      for (const RawPixels* input : inputs)
        if (!input->stored() && source_of(*input)->reads(&image)) materialise(*input, executor);
      if (&image == guide.image) output.overwritten = false;
      output.has_old_pixels = !output.overwritten && (image.stored() || image.deferred != nullptr);
      if (view_of(image) != nullptr) continue;
      if (output.has_old_pixels) materialise(image, executor);
      image.defer(nullptr);
    }
    for (Footprint& window : windows)
      for (const MergedImage& read : merged)
        if (window.image == read.image) window.is_tame = read.is_tame;
    if (in_order) executor = {};
  }
};

Snapshot::~Snapshot() {
  for (std::size_t index = 0; job != nullptr && index < job->outputs.size(); ++index)
    if (job->outputs[index].snapshot == this) job->outputs[index].snapshot = nullptr;
}

inline Coordinates every_pixel() {
  Coordinates spacing{};
  for (int& step : spacing.values) step = 1;
  return spacing;
}

// Whether the outputs may stay without storage until they are read.
inline bool may_defer(const Job& job) {
  for (const Output& output : job.outputs)
    if (!output.image->lazy() || output.has_old_pixels) return false;
  return job.channel_limit == INT_MAX && !job.may_fail && !job.in_order;
}

inline void defer(RawPixels& image, Owned<RowSource> source) {
  image.storage = {};
  image.defer(source.release());
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
