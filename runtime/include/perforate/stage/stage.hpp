// A stage, as a variant spells it: name the images, then run the body or fall back to the
// loop as written.
#pragma once

#include <utility>

#include "perforate/stage/backup.hpp"
#include "perforate/stage/merged_taps.hpp"
#include "perforate/stage/point_reader.hpp"
#include "perforate/stage/prefilter.hpp"
#include "perforate/stage/results.hpp"
#include "perforate/stage/taps.hpp"
#include "perforate/stage/within.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Declares an image that only stages touch.
inline constexpr detail::Lazy lazy;

template <Features Needed = 0>
class Stage {
 public:
  template <class T, int N>
  explicit Stage(const Image<T, N>& domain, const Plan& plan = {}) : job_(new Job) {
    job_->domain = extents_ = domain.pixels().shape;
    job_->plan = plan;
    runnable_ = job_->domain.width() > 0 && job_->domain.rows > 0;
  }

  // Narrows the stage to a rectangle, clipped to the image. Call it before all else.
  void within(Range xs, Range ys) {
    Coordinates size = job_->domain.extent;
    for (int axis = 0; axis < 2; ++axis) {
      const Range kept = detail::overlap(job_->range(axis), axis == 0 ? xs : ys);
      job_->corner[axis] = kept.first;
      size[axis] = kept.size();
      expect(kept.size() > 0);
    }
    if (!runnable_) return;
    job_->domain = Shape(extents_.axes, size, 1, 1);
    if (!job_->domain.same_extents(extents_)) run_within_ = Rectangle::run;
  }

  // The body stores its own pixel of `image`, and sets channels below `covered` before any read.
  template <class T, int N>
  TargetKey<T> writes(Image<T, N>& image, int covered) {
    RawPixels& pixels = image.pixels();
    for (const Output& output : job_->outputs) expect(output.image != &pixels);
    expect(pixels.shape.same_extents(extents_) && !pixels.shape.empty());
    job_->outputs.add(
        Output{&pixels, PixelOps::for_writing<T, Needed>(), covered >= pixels.shape.channels});
    return {static_cast<int>(job_->outputs.size()) - 1};
  }

  // The body reads `image` within one Span, Reach or mapped(...) for each axis.
  template <class T, int N, class... Reaches>
  WindowKey<T, N - 1> window(const Image<T, N>& image, const Reaches&... reaches) {
    add_input(image);
    expect(!image.pixels().shape.empty());
    Footprint& footprint =
        job_->windows.add(Footprint{&image.pixels(), arrange<T>, {Reach{reaches}...}});
    expect(footprint.is_modest());
    int axis = 0;
    (tabulate<T>(footprint, axis++, reaches), ...);
    return {static_cast<int>(job_->windows.size()) - 1};
  }

  // The body reads `image` anywhere, as written.
  template <class T, int N>
  void reads(const Image<T, N>& image) {
    add_input(image);
    expect(!image.pixels().shape.empty());
    materialise(image.pixels(), job_->executor);
  }

  // The body reads the on-demand `image` anywhere.
  template <Reconstruct Method, int... Spacing, class T, int N>
  PointReader<T, Method, Spacing...> samples(const Image<T, N>& image) {
    add_input(image);
    const PointReader<T, Method, Spacing...> reader(image.pixels());
    expect(reader.valid());
    return reader;
  }

  // What a kernel loop with this plan reads in place of `image`.
  template <class T>
  const Image<T>& prefiltered(const Image<T>& image, const Plan& kernel) {
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): images outlive their stage.
    if (!kernel.prefilter || image.pixels().shape.empty()) return image;
    reads(image);
    Image<T>& copy = job_->keep<Image<T>>(lazy);
    prefilter(image, copy);
    return copy;
  }

  // For a weighted sum over `image`, whose index on each axis is scale * coordinate + offset. A
  // negative scale keeps that axis's taps apart.
  template <class T, int N>
  MergedTaps<N - 1>& merged_taps(const Image<T, N>& image, const Coordinates& scales) {
    const RowSource* source = source_of(image.pixels());
    Coordinates spacing = every_pixel();
    for (int axis = 0; source != nullptr && axis < N - 1; ++axis) {
      const int step = source->linear_spacing(axis);
      if (scales[axis] >= 0 && scales[axis] * job_->plan.step(axis) % step == 0 &&
          scales[axis] * job_->corner[axis] % step == 0)
        spacing[axis] = step;
    }
    if constexpr (std::is_floating_point_v<T>)
      if (spacing != every_pixel())
        job_->merged.add(MergedImage{&image.pixels(), is_tame<T, false>});
    return job_->keep<MergedTaps<N - 1>>(spacing, &job_->any_unmerged);
  }

  // The first of these calls with an image of the stage's extents names the guide.
  template <class T, int N>
  void guide(const Image<T, N>& image) {
    offer(image, job_->guide);
  }

  template <class T, int N>
  void importance(const Image<T, N>& image) {
    offer(image, job_->importance);
  }

  // Something that the body takes for granted.
  void expect(bool condition) { runnable_ = runnable_ && condition; }

  bool is_runnable() const { return runnable_; }

  void use(const Executor& executor) { job_->executor = executor; }

  // Leaves the work to the one stage that reads the result. All that the body refers to must last,
  // unchanged, until then.
  void fuse() { fused_ = true; }

  // Runs an exact stage at once and on the calling thread, in tiles of one row from the top down.
  // It needs no output.
  void in_order() { job_->in_order = true; }

  // Lets the body call Tile::fail. The old pixels are then put back wherever the body could read or
  // keep them, or everywhere with `keeps_pixels`.
  void may_fail(bool keeps_pixels) {
    job_->may_fail = true;
    keeps_pixels_ = keeps_pixels_ || keeps_pixels;
  }

  // False if the images overlap or differ in extent, or the stage is empty. They are then ready
  // for the loop as written.
  bool can_run() {
    for (const Output& output : job_->outputs)
      for (const RawPixels* input : job_->inputs) expect(input != output.image);
    if (runnable_) return true;
    store_images();
    return false;
  }

  // A plan needs only the bodies that it runs; the other may be nullptr. False after a failure:
  // the images are then ready for the loop as written.
  template <class Regular, class Scattered = std::nullptr_t>
  bool run(Regular regular, Scattered scattered = nullptr) {
    job_->regular_body = erased(std::move(regular));
    job_->scattered_body = erased(std::move(scattered));
    Job& job = *job_;
    if (job.plan.channels > 0 && job.guide.image != nullptr) job.channel_limit = job.plan.channels;
    job.uses_hints = job.channel_limit != INT_MAX || uses_hints<Needed>(job.plan);
    Backup backup;
    if (job.may_fail) backup.take(job, keeps_pixels_);
    if (run_within_ != nullptr) {
      run_within_(job_, run_whole);
    } else {
      job.prepare();
      run_whole(job_, fused_);
    }
    if (!job.has_failed()) return true;
    backup.restore();
    store_images();
    return false;
  }

 private:
  template <class Function>
  static Owned<Body> erased(Function function) {
    if constexpr (std::is_null_pointer_v<Function>) {
      return nullptr;
    } else {
      struct Erased final : Body {
        explicit Erased(Function&& body) : function(std::move(body)) {}
        void operator()(const Tile& tile) const override { function(tile); }
        Function function;
      };
      return new Erased(std::move(function));
    }
  }

  template <class T, int N>
  void add_input(const Image<T, N>& image) {
    if (image.pixels().deferred == nullptr) materialise(image.pixels());
    job_->inputs.add(&image.pixels());
  }

  template <class T, int N>
  void offer(const Image<T, N>& image, Hint& hint) {
    const RawPixels& pixels = image.pixels();
    if (std::is_arithmetic_v<T> && hint.image == nullptr && pixels.shape.same_extents(extents_) &&
        !pixels.shape.empty())
      hint = {&pixels, PixelOps::for_reading<T, Needed>()};
  }

  template <class T, class Offsets>
  void tabulate(Footprint&, int, const Offsets&) {}

  template <class T, class Index>
  void tabulate(Footprint& footprint, int axis, const Mapped<Index>& reach) {
    constexpr long long kMaxPosition = 1 << 26;
    const Range own = job_->range(axis);
    expect(reach.divisor == 1 && reach.scale >= 0 && 1LL * reach.scale * own.last < kMaxPosition);
    if (!runnable_) return;
    const Range positions{reach.scale * own.first + reach.offset.low,
                          reach.scale * (own.last - 1) + reach.offset.high + 1};
    const IndexMap& map =
        job_->keep<IndexMap>(positions, footprint.image->shape.extent[axis], reach.index);
    if (int shift = 0; map.is_clamp(shift)) {
      footprint.shift[axis] = shift;
      return;
    }
    materialise(*footprint.image, job_->executor);
    footprint.maps[axis] = &map;
    footprint.open_mapped = MappedReader<detail::BitsOf<T>>::open;
  }

  void store_images() {
    for (const RawPixels* input : job_->inputs) materialise(*input);
    for (const Output& output : job_->outputs) {
      materialise(*output.image);
      output.image->defer(nullptr);
    }
  }

  static void run_whole(const Shared<Job>& job, bool fused) {
    with_method<Needed | feature(Sample::none)>(
        job->plan.sample, [&]<class Method>(Method) { Method::template run<Needed>(job, fused); });
    if constexpr ((Needed & kChannelsFeature) != 0)
      if (job->channel_limit != INT_MAX) copy_skipped_channels(*job);
  }

  Shared<Job> job_;
  Shape extents_;  // of the images, whatever the rectangle
  void (*run_within_)(const Shared<Job>&, Rectangle::Run) = nullptr;
  bool runnable_;
  bool keeps_pixels_ = false;
  bool fused_ = false;
};

}  // namespace perforate::engine::inline PERFORATE_ISA
