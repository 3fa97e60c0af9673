// Stages that wait for their readers, wherever those are: in a caller, or several of them. Their
// rows are then computed as they are asked for, and their images never exist.
//
// A waiting stage has copies of its variables. Its inputs either cannot change (Steady), or are
// lazy images, whose present value it keeps as a Snapshot whatever becomes of them.
#ifndef PERFORATE_STAGE_WAITING_HPP
#define PERFORATE_STAGE_WAITING_HPP

#include "perforate/stage/samples.hpp"
#include "perforate/stage/steady.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// What a lazy image holds in place of a value that it shares.
class HeldRows final : public RowSource {
 public:
  HeldRows(const Shared<Snapshot>& snapshot, Arrange arrange)
      : snapshot_(snapshot), arrange_(arrange) {
    ++snapshot_->names;
  }
  ~HeldRows() override { --snapshot_->names; }

  Owned<RowReader> open(const RowLayout& layout) const override {
    const RawPixels& value = *snapshot_->value;
    if (value.stored()) return new StoredReader(value, arrange_, layout);
    return source_of(value)->open(layout);
  }
  Snapshot* held() const override { return &*snapshot_; }
  inline void store_in(RawPixels& image) const override;

 private:
  Shared<Snapshot> snapshot_;
  Arrange arrange_;
};

inline Snapshot* snapshot_of(const RawPixels& image) {
  return image.stored() || image.deferred == nullptr ? nullptr : source_of(image)->held();
}

// The value of a lazy image does not change by this, hence the cast.
[[gnu::noinline]] inline Snapshot& take_snapshot(const RawPixels& image, Arrange arrange) {
  if (Snapshot* known = snapshot_of(image)) return *known;
  if (image.deferred == nullptr) materialise(image);
  auto& lazy = const_cast<RawPixels&>(image);
  const Shared<Snapshot> snapshot(new Snapshot);
  snapshot->pixels = RawPixels(image.shape, image.pixel_bytes, image.origin);
  snapshot->pixels.swap(lazy);
  lazy.later_reads = snapshot->pixels.later_reads;
  lazy.defer(new HeldRows(snapshot, arrange));
  return *snapshot;
}

// The recent rows of a job, for all its readers on one thread. It holds as many as they lag behind
// each other.
class SharedRows {
 public:
  int owners = 0;

  static SharedRows* of(Job& job) {
    for (SharedRows* rows = first(); rows != nullptr; rows = rows->next_)
      if (&rows->job_ == &job) return rows;
    return new SharedRows(job);
  }

  SharedRows(const SharedRows&) = delete;
  SharedRows& operator=(const SharedRows&) = delete;
  ~SharedRows() {
    SharedRows** link = &first();
    while (*link != this) link = &(*link)->next_;
    *link = next_;
  }

  [[gnu::noinline]] void read(int output, int y, const RowLayout& layout, std::byte* out,
                              int pitch) {
    const int tile = y / worker_.tile_rows();
    if (slot_of_[tile] < 0) compute(tile);
    const RawPixels& image = *job_.outputs[output].image;
    const RowBuffer& rows = slots_[slot_of_[tile]].outputs[output];
    arrange_row(job_.outputs[output].ops.arrange, image.pixel_bytes,
                rows.row(y % worker_.tile_rows()), rows.pitch(), image.shape.width(), layout, out,
                pitch);
  }

 private:
  static constexpr int kNever = -1;
  static constexpr int kDropped = -2;

  struct Slot {
    int tile;
    List<RowBuffer> outputs;
  };

  static SharedRows*& first() {
    static thread_local SharedRows* open = nullptr;
    return open;
  }

  explicit SharedRows(Job& job)
      : job_(job),
        worker_(job, every_pixel(), Tiles::tall),
        slot_of_(job.domain.height()),
        destinations_(job.outputs.size()),
        next_(std::exchange(first(), this)) {
    for (int& slot : slot_of_) slot = kNever;
  }

  void compute(int tile) {
    Slot* slot = slots_.begin();
    for (Slot& other : slots_)
      if (other.tile < slot->tile) slot = &other;
    if (slots_.size() < 2 || slot_of_[tile] == kDropped) {
      slot = &slots_.add();
      for (const Output& output : job_.outputs)
        slot->outputs.add(RowLayout::of(output.image->shape), output.image->pixel_bytes,
                          worker_.tile_rows());
    } else {
      slot_of_[slot->tile] = kDropped;
    }
    slot->tile = tile;
    slot_of_[tile] = static_cast<int>(slot - slots_.begin());
    for (std::size_t index = 0; index < destinations_.size(); ++index) {
      const RowBuffer& rows = slot->outputs[index];
      destinations_[index] = {rows.row(), rows.pitch() * job_.outputs[index].image->shape.channels,
                              rows.pitch()};
    }
    Coordinates at{};
    at[1] = tile * worker_.tile_rows();
    worker_.compute(at, worker_.rows_from(at), destinations_.data());
  }

  Job& job_;
  Worker worker_;
  List<int> slot_of_;  // by tile
  List<Slot> slots_;
  List<Destination> destinations_;
  SharedRows* next_;
};

// One output of an exact stage that waits.
class WaitingRows final : public RowSource {
 public:
  WaitingRows(const Shared<Job>& job, int output)
      : job_(job), alone_(job, every_pixel()), output_(output) {}

  Owned<RowReader> open(const RowLayout& layout) const override {
    if (job_->outputs.size() == 1 && job_->outputs[0].snapshot->readers <= 1)
      return alone_.open(layout);
    return new Reader(*job_, output_, layout);
  }
  bool reads(const RawPixels* image) const override { return alone_.reads(image); }
  bool computes() const override { return true; }
  const SumRows* as_sum() const override { return alone_.as_sum(); }

 private:
  class Reader final : public RowReader {
   public:
    Reader(Job& job, int output, RowLayout layout)
        : rows_(SharedRows::of(job)), output_(output), layout_(std::move(layout)) {}

    void read(const Coordinates& at, std::byte* out, int pitch) override {
      rows_->read(output_, at[1], layout_, out, pitch);
    }

   private:
    Shared<SharedRows> rows_;
    int output_;
    RowLayout layout_;
  };

  Shared<Job> job_;
  ComputedRows alone_;
  int output_;
};

class Waiting {
 public:
  // Each stage of a chain holds some rows, and all of them should stay in the cache.
  static bool has_room(const Job& job) { return depth_of(job) < kLongestChain; }

  // Hands the job's outputs, which are rows on request, over to snapshots.
  [[gnu::noinline]] static void begin(const Shared<Job>& job) {
    for (Output& output : job->outputs) {
      RawPixels& image = *output.image;
      if (job->plan.sample == Sample::none)
        defer(image, new WaitingRows(job, static_cast<int>(&output - job->outputs.begin())));
      if (image.stored() || !source_of(image)->computes()) continue;
      output.snapshot = &take_snapshot(image, output.ops.arrange);
      output.snapshot->job = &*job;
      output.image = &job->keep<RawPixels>(image.shape, image.pixel_bytes, detail::Origin::pool);
    }
  }

  // Before a job runs: stores the results of those that it waits on, wherever they would otherwise
  // be computed again later.
  [[gnu::noinline]] static void settle(const Job& job) {
    for (;;) {
      List<Snapshot*> reached;
      count_uses(job, reached);
      Job* wanted = nullptr;
      for (const Snapshot* snapshot : reached)
        if (wanted == nullptr && is_wanted_again(*snapshot->job)) wanted = snapshot->job;
      for (Snapshot* snapshot : reached) snapshot->uses = 0;
      if (wanted == nullptr) return;
      store(*wanted);
    }
  }

  [[gnu::noinline]] static void store(Job& job) {
    const Shared<Job> alive(&job);
    settle(job);
    List<RawPixels*> images;
    for (Output& output : job.outputs) {
      Snapshot* const snapshot = std::exchange(output.snapshot, nullptr);
      if (snapshot != nullptr) snapshot->job = nullptr;
      images.add(snapshot != nullptr ? &snapshot->pixels : output.image);
    }
    if (job.store_samples != nullptr) return defer(*images[0], job.store_samples(job));
    for (RawPixels* image : images) {
      image->defer(nullptr);
      image->allocate();
    }
    compute_rows(job, every_pixel(), images, 0, job.domain.rows);
  }

 private:
  static constexpr int kLongestChain = 6;

  static int depth_of(const Job& job) {
    int depth = 0;
    for (const Shared<Snapshot>& input : job.held)
      if (input->is_waiting()) depth = detail::max(depth, 1 + depth_of(*input->job));
    return depth;
  }

  static void count_uses(const Job& job, List<Snapshot*>& reached) {
    for (const Shared<Snapshot>& input : job.held) {
      if (!input->is_waiting()) continue;
      bool is_new = true;
      for (const Output& sibling : input->job->outputs)
        is_new = is_new && (sibling.snapshot == nullptr || sibling.snapshot->uses == 0);
      if (input->uses++ == 0) reached.add(&*input);
      if (is_new) count_uses(*input->job, reached);
    }
  }

  // Readers cannot share the rows of a grid, but they can its samples.
  static bool is_wanted_again(const Job& job) {
    for (const Output& output : job.outputs)
      if (const Snapshot* snapshot = output.snapshot)
        if ((snapshot->names > 0 && snapshot->is_read_later) || snapshot->names > 1 ||
            snapshot->owners - snapshot->names > snapshot->uses ||
            (job.store_samples != nullptr && snapshot->readers > 1))
          return true;
    return false;
  }
};

void HeldRows::store_in(RawPixels& image) const {
  const bool waits = snapshot_->is_waiting();
  const Executor executor = waits ? snapshot_->job->executor : Executor();
  if (waits) Waiting::settle(*snapshot_->job);
  store_rows(*this, image, image.shape.channels, executor);
}

// A lazy copy: it is made only if a stage comes to change a part of it.
template <class T, int N>
Image<T, N> copy_of(const Image<T, N>& original, detail::Lazy uses = {}) {
  const RawPixels& pixels = original.pixels();
#ifdef PERFORATE_LEVEL
  constexpr bool kMayShare = false;  // the stages run another copy of the engine
#else
  constexpr bool kMayShare = true;
#endif
  Image<T, N> copy(uses);
  if (!kMayShare || pixels.shape.empty() || (!pixels.lazy() && !Steady::holds(pixels))) {
    assign(copy, original);
    return copy;
  }
  const Shared<Snapshot> snapshot(pixels.lazy() ? &take_snapshot(pixels, arrange<T>)
                                                : new Snapshot);
  if (!pixels.lazy()) snapshot->value = &pixels;
  copy.pixels().shape = pixels.shape;
  copy.pixels().defer(new HeldRows(snapshot, arrange<T>));
  return copy;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
