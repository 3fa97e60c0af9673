// A stage, as a variant spells it: name the images, then run the body or fall back to the
// loop as written.
#ifndef PERFORATE_STAGE_STAGE_HPP
#define PERFORATE_STAGE_STAGE_HPP

#include <utility>

#include "perforate/stage/backup.hpp"
#include "perforate/stage/merged_taps.hpp"
#include "perforate/stage/point_reader.hpp"
#include "perforate/stage/prefilter.hpp"
#include "perforate/stage/region.hpp"
#include "perforate/stage/results.hpp"
#include "perforate/stage/taps.hpp"
#include "perforate/stage/waiting.hpp"
#include "perforate/stage/within.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Declares an image that only stages touch.
inline constexpr detail::Lazy lazy;
constexpr detail::Lazy lazy_with_rereads(unsigned later_reads) { return {later_reads}; }

template <Features Needed = 0>
class Stage {
 public:
  // As far as is known when it is compiled.
  static constexpr bool kIsOnGrid =
      Needed != kEveryFeature && (Needed & feature(Sample::grid)) != 0;

  // Wherever an image is asked for, a View or a Region will do.
  template <class Pixels>
  explicit Stage(const Pixels& domain, const Plan& plan = {}) : job_(new Job) {
    job_->domain = extents_ = shape_of(domain);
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
    note_use(image.pixels());
    return target<T>(image.pixels(), covered);
  }

  // The body leaves the channels from `used` on alone.
  template <Borrowed Pixels, class T = typename Pixels::value_type>
  TargetKey<T> writes(const Pixels& view, int covered, int used = INT_MAX) {
    Region<T> region = region_of(view);
    region.memory.channels = detail::min(region.channels(), used);
    expect(region.pixels().is_one_to_one() && (region.is_sized || !region.memory.touched.empty()));
    RawPixels& pixels = borrow(region, true);
    if (view_of(pixels) != nullptr) run_within_ = Rectangle::run;
    return target<T>(pixels, covered);
  }

  // The body reads the pixels, in a way that it has yet to say. They last as long as the job.
  template <class Pixels>
  const RawPixels& input(const Pixels& image) {
    const RawPixels& pixels = pixels_of(image);
    if (pixels.deferred == nullptr) materialise(pixels);
    expect(!pixels.shape.empty());
    job_->inputs.add(&pixels);
    for (const Shared<Snapshot>& snapshot : job_->held)
      snapshot->readers += snapshot->value == &pixels;
    return pixels;
  }

  // Code that we do not understand reads the image itself.
  template <class Pixels>
  void hands_over(const Pixels& image) {
    reads(image);
    if constexpr (!Borrowed<Pixels>) materialise(image.pixels());
  }

  // A window without taps, on rows that the job keeps.
  template <class T>
  WindowKey<T, 2> window_on(const RawPixels& rows, int x_scale, int y_scale) {
    job_->windows.add(Footprint{&rows, arrange<T>, {Reach{0, x_scale}, Reach{0, y_scale}}});
    return {static_cast<int>(job_->windows.size()) - 1};
  }

  // The body stores this window's pixels in all channels that it sets, and does nothing else.
  template <class T>
  void copies(WindowKey<T, 2> key) {
    job_->copied = key.index;
  }

  // The stage has no pixels of its own, and runs in order at the points that the plan keeps.
  void scatters(const Plan& plan) {
    expect(plan.sample == Sample::none || plan.sample == Sample::grid);
    job_->plan = plan;
    run_within_ = [](const Shared<Job>& job, Rectangle::Run) {
      const Grid grid = Grid::of(job->plan);
      compute_rows(*job, grid, {}, 0, sample_shape(job->domain, grid, 1).rows);
    };
  }

  // Call it before any image is read.
  void adds_to(const RawPixels& image) {
    for (const RawPixels* other : changed_) expect(other != &image);
    materialise(image);
    changed_.add(&image);
  }

  Range range(int axis) const { return job_->range(axis); }

  // Roughly.
  double samples_computed() const {
    const Plan& plan = job_->plan;
    return 1.0 * job_->domain.width() * job_->domain.rows * plan.fraction / plan.step(0) /
           plan.step(1);
  }

  // Something that lasts as long as the job.
  template <class T, class... Arguments>
  T& keep(Arguments&&... arguments) {
    return job_->keep<T>(std::forward<Arguments>(arguments)...);
  }

  // The body reads these bytes as they are, so no view that it writes may hold them.
  void consults(const Bytes& table) { job_->tables.add(table); }

  // The body reads `image` within one Span, Reach or mapped(...) for each axis.
  template <class Pixels, class... Reaches, class T = typename Pixels::value_type>
  WindowKey<T, Pixels::dimensions - 1> window(const Pixels& image, const Reaches&... reaches) {
    Footprint& footprint =
        job_->windows.add(Footprint{&input(image), arrange<T>, {Reach{reaches}...}});
    expect(footprint.is_modest());
    int axis = 0;
    (tabulate<T>(footprint, axis++, reaches), ...);
    return {static_cast<int>(job_->windows.size()) - 1};
  }

  // The body reads `image` anywhere, as written.
  template <class Pixels>
  const RawPixels& reads(const Pixels& image) {
    const RawPixels& pixels = input(image);
    if (view_of(pixels) == nullptr) materialise(pixels, job_->executor);
    return pixels;
  }

  // The body reads the on-demand `image` anywhere.
  template <Reconstruct Method, int... Spacing, class Pixels>
  PointReader<typename Pixels::value_type, Method, Spacing...> samples(const Pixels& image) {
    const PointReader<typename Pixels::value_type, Method, Spacing...> reader(input(image));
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

  template <Borrowed Pixels, class T = typename Pixels::value_type>
  const Held<T>& prefiltered(const Pixels& view, const Plan& kernel) {
    const RawPixels& pixels = input(view);
    if (!kernel.prefilter || pixels.shape.empty()) return job_->keep<Held<T>>(Held<T>{&pixels});
    const Shape& shape = pixels.shape;
    Image<T> planes(lazy, shape.width(), shape.height(), shape.channels);
    planes.pixels().allocate();
    if (pixels.stored())
      std::memcpy(planes.pixels().bytes(0), pixels.bytes(0), shape.size() * sizeof(T));
    else
      store_rows(*source_of(pixels), planes.pixels(), shape.channels, job_->executor);
    Image<T>& copy = job_->keep<Image<T>>(lazy);
    prefilter(planes, copy);
    return job_->keep<Held<T>>(Held<T>{&copy.pixels()});
  }

  // For a weighted sum over `image`, whose index on each axis is scale * coordinate + offset. A
  // negative scale keeps that axis's taps apart.
  template <class Pixels, class T = typename Pixels::value_type, int N = Pixels::dimensions>
  MergedTaps<N - 1>& merged_taps(const Pixels& image, const Coordinates& scales) {
    const RawPixels& pixels = pixels_of(image);
    const RowSource* source = source_of(pixels);
    Coordinates spacing = every_pixel();
    for (int axis = 0; source != nullptr && axis < N - 1; ++axis) {
      const int step = source->linear_spacing(axis);
      if (scales[axis] >= 0 && scales[axis] * job_->plan.step(axis) % step == 0 &&
          scales[axis] * job_->corner[axis] % step == 0)
        spacing[axis] = step;
    }
    if constexpr (std::is_floating_point_v<T>)
      if (spacing != every_pixel())
        job_->merged.add(MergedImage{&pixels, is_tame<T, false>, spacing});
    return job_->keep<MergedTaps<N - 1>>(spacing, &job_->any_unmerged);
  }

  // The first of these calls with an image of the stage's extents names the guide.
  template <class Pixels>
  void guide(const Pixels& image) {
    offer(image, job_->guide);
  }

  template <class Pixels>
  void importance(const Pixels& image) {
    offer(image, job_->importance);
  }

  // Something that the body takes for granted.
  void expect(bool condition) { runnable_ = runnable_ && condition; }

  bool is_runnable() const { return runnable_; }

  void use(const Executor& executor) { job_->executor = executor; }

  // Leaves the work to the one stage that reads the result. All that the body refers to must last,
  // unchanged, until then.
  void fuse() { fused_ = true; }

  // As fuse(), for any readers anywhere, if the inputs allow; see waiting.hpp. Call it before any
  // image is read.
  void wait() { waits_ = true; }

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
    for (const Output& output : job_->outputs) {
      for (const RawPixels* read : job_->inputs) expect(!share_pixels(*read, *output.image));
      for (const Bytes& table : job_->tables) expect(!holds_any(*output.image, table));
    }
    for (const RawPixels* read : named_inputs_)
      for (const RawPixels* image : changed_) expect(read != image);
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
      Waiting::settle(job);
      run_within_(job_, run_whole);
    } else {
      run_or_wait();
    }
    if (!job.has_failed()) return true;
    backup.restore();
    store_images();
    return false;
  }

 protected:
  RawPixels& output(int index) const { return *job_->outputs[index].image; }

  // For bodies that count their lanes and have no masks.
  void forbid_idle_lanes() { job_->allows_idle_lanes = false; }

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

  template <class T>
  TargetKey<T> target(RawPixels& pixels, int covered) {
    for (const Output& output : job_->outputs) expect(!share_pixels(*output.image, pixels));
    expect(pixels.shape.same_extents(extents_) && !pixels.shape.empty());
    job_->outputs.add(
        Output{&pixels, PixelOps::for_writing<T, Needed>(), covered >= pixels.shape.channels});
    return {static_cast<int>(job_->outputs.size()) - 1};
  }

  template <class Pixels>
  const RawPixels& pixels_of(const Pixels& image) {
    if constexpr (Borrowed<Pixels>) {
      waits_ = false;
      return borrow(region_of(image), false);
    } else if constexpr (constexpr std::size_t kBytes = sizeof(typename Pixels::value_type);
                         kBytes == sizeof(detail::BitsOf<typename Pixels::value_type>)) {
      return value_of(image.pixels(), arrange<typename Pixels::value_type>);
    } else {
      waits_ = false;
      return image.pixels();
    }
  }

  void note_use(RawPixels& output) {
    changed_.add(&output);
    output.later_reads >>= 1;
  }

  // A stage that may wait takes snapshots, and any stage reads those that there are.
  [[gnu::noinline]] const RawPixels& value_of(const RawPixels& image, Arrange arrange) {
    bool is_new = true;
    for (const RawPixels* known : named_inputs_) is_new = is_new && known != &image;
    if (is_new) named_inputs_.add(&image);
    Snapshot* snapshot = snapshot_of(image);
    // A stage that was fused within its block must run before that ends.
    const bool is_fused =
        !image.stored() && image.deferred != nullptr && source_of(image)->computes();
    if (image.shape.empty() || (image.lazy() ? is_fused : !Steady::holds(image))) waits_ = false;
    if (waits_ && image.lazy()) snapshot = &take_snapshot(image, arrange);
    if (is_new && image.lazy()) {
      if (snapshot != nullptr) snapshot->is_read_later = (image.later_reads & 1) != 0;
      const_cast<RawPixels&>(image).later_reads >>= 1;
    }
    // NOLINTNEXTLINE(bugprone-return-const-ref-from-parameter): images outlive their stages.
    if (snapshot == nullptr) return image;
    if (is_new) job_->held.add(snapshot);
    // Each slice of a deeper stage would compute the rows again.
    if (extents_.axes > 2 && snapshot->is_waiting()) Waiting::store(*snapshot->job);
    return *snapshot->value;
  }

  void run_or_wait() {
    Job& job = *job_;
    job.prepare();
    const bool is_exact = job.plan.sample == Sample::none;
    const bool waits =
        waits_ && may_defer(job) && (is_exact || job.plan.on_demand) && Waiting::has_room(job);
    if (!waits && !(fused_ && may_defer(job))) Waiting::settle(job);
    if (!waits || !is_exact) run_whole(job_, fused_ || waits);
    if (waits) Waiting::begin(job_);
  }

  // Each view that is read has one image, and each that is written another.
  template <class T>
  [[gnu::noinline]] RawPixels& borrow(const Region<T>& region, bool is_written) {
    expect(region.is_sound);
    Strided memory = region.pixels();
    if (StandIn* buffer = region.stand_in) {
      stand_ins_.add(buffer);
      if (RawPixels* image = image_for<detail::BitsOf<T>>(*buffer, memory, is_written))
        return *image;
      rebase(memory, make(*buffer));
    }
    for (RawPixels* known : views_)
      if (const Strided& other = view_of(*known)->memory;
          !is_written && other.is_laid_out_as(memory) && other.bytes == memory.bytes &&
          other.channels == memory.channels)
        return *known;
    RawPixels& image = job_->keep<RawPixels>(region.shape(), int{sizeof(T)}, detail::Origin::pool);
    image.defer(new ViewRowsOf<detail::BitsOf<T>>(memory));
    if (!is_written) views_.add(&image);
    return image;
  }

  // The part of a region that lies under the stage.
  template <class Pixels>
  const RawPixels& hint_of(const Pixels& image) {
    if constexpr (Borrowed<Pixels>) {
      auto region = region_of(image);
      const Coordinates at = region.stage_corner;
      if (at[2] == 0 || region.pixels().rows != nullptr || at[0] < 0 || at[1] < 0 ||
          at[0] + extents_.width() > region.width() || at[1] + extents_.height() > region.height())
        return pixels_of(image);
      region.memory.origin = region.memory.address(at[0], at[1]);
      region.memory.width = extents_.width();
      region.memory.height = extents_.height();
      return borrow(region, false);
    } else {
      // The stage's own image guides it with its old pixels.
      for (const RawPixels* own : changed_)
        if (own == &image.pixels()) return *own;
      const Snapshot* snapshot = snapshot_of(image.pixels());
      return snapshot != nullptr ? pixels_of(image) : image.pixels();
    }
  }

  template <class Pixels, class T = typename Pixels::value_type>
  void offer(const Pixels& image, Hint& hint) {
    if (Borrowed<Pixels> && job_->plan.channels == 0 && !uses_hints<Needed>(job_->plan)) return;
    const RawPixels& pixels = hint_of(image);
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
    if (view_of(*footprint.image) == nullptr) materialise(*footprint.image, job_->executor);
    footprint.maps[axis] = &map;
    footprint.open_mapped = MappedReader<detail::BitsOf<T>>::open;
  }

  void store_images() {
    for (const RawPixels* read : job_->inputs)
      if (view_of(*read) == nullptr) materialise(*read);
    for (const RawPixels* read : named_inputs_) materialise(*read);
    for (const Output& output : job_->outputs) {
      if (view_of(*output.image) != nullptr) continue;
      materialise(*output.image);
      output.image->defer(nullptr);
    }
    for (StandIn* buffer : stand_ins_) make(*buffer);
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
  List<const RawPixels*> named_inputs_;  // the images themselves, and not their snapshots
  List<const RawPixels*> changed_;
  List<RawPixels*> views_;
  List<StandIn*> stand_ins_;
  bool runnable_;
  bool keeps_pixels_ = false;
  bool fused_ = false;
  bool waits_ = false;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
