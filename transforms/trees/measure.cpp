#include "transforms/trees/measure.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <random>

#include "perforate/detail/average.hpp"

namespace perforate::trees {
namespace {

using Unsigned = detail::Vector<std::uint16_t, Batch::kLanes>;
using Signed = detail::Vector<std::int16_t, Batch::kLanes>;

constexpr int kParts = Batch::kCases / Batch::kLanes;
constexpr int kBatchBits = std::countr_zero(unsigned{Batch::kCases});
constexpr int kSampleBatches = 512;

template <class Function>
Batch batch_of(Function value_of_case) {
  Batch batch{};
  for (int i = 0; i < Batch::kCases; ++i)
    batch.parts[i / Batch::kLanes][i % Batch::kLanes] = value_of_case(i);
  return batch;
}

const Batch& random_batch(int index, int input) {
  static const std::vector<Batch> batches = [] {
    std::mt19937 random;
    std::vector<Batch> result(std::size_t{kSampleBatches} * kMaxInputs);
    for (Batch& batch : result) batch = batch_of([&](int) { return random() & 0xffff; });
    return result;
  }();
  return batches[input * kSampleBatches + index];
}

// Wraps around, which is harmless: only its small difference from a scaled output is used.
Batch weighted_sum(const Kernel& kernel, const std::vector<Batch>& nodes) {
  Batch sum{};
  for (std::size_t input = 0; input < kernel.size(); ++input)
    for (int part = 0; part < kParts; ++part)
      sum.parts[part] += nodes[input].parts[part] * static_cast<std::uint16_t>(kernel[input]);
  return sum;
}

bool any(Signed mask) {
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(mask);
  return (halves[0] | halves[1]) != 0;
}

// Adds up a graph's errors, a batch at a time.
class Tally {
 public:
  explicit Tally(const Graph& graph)
      : graph_(graph),
        kernel_(kernel_of(graph)),
        shift_(least_depth(kernel_)),
        nodes_(graph.nodes()) {}

  Batch& input(int index) { return nodes_[index]; }

  void add_batch() {
    evaluate(graph_, nodes_);
    const Batch exact = weighted_sum(kernel_, nodes_);
    Signed sum{};
    for (int part = 0; part < kParts; ++part) {
      const auto error = Signed((nodes_.back().parts[part] << shift_) - exact.parts[part]);
      const Signed size = error > -error ? error : -error;
      peak_ = peak_ > size ? peak_ : size;
      sum += error;
    }
    for (int lane = 0; lane < Batch::kLanes; ++lane) sum_ += sum[lane];
    cases_ += Batch::kCases;
  }

  bool exceeds(double peak) const {
    return any(peak_ > static_cast<std::int16_t>(peak * (1 << shift_)));
  }

  // By Hoeffding's inequality, an unbiased graph fails this about once in 10^5 samples at worst.
  bool clearly_biased(double peak) const {
    return std::abs(bias()) > 5 * peak / std::sqrt(static_cast<double>(cases_));
  }

  Quality quality() const {
    int peak = 0;
    for (int lane = 0; lane < Batch::kLanes; ++lane) peak = std::max<int>(peak, peak_[lane]);
    return {bias(), std::ldexp(peak, -shift_)};
  }

  Work work() const { return cases_ / Batch::kCases * (graph_.nodes() + graph_.inputs + 4); }

 private:
  double bias() const { return static_cast<double>(sum_) / static_cast<double>(cases_ << shift_); }

  const Graph& graph_;
  Kernel kernel_;
  int shift_;
  std::vector<Batch> nodes_;
  Signed peak_{};
  std::int64_t sum_ = 0;
  std::int64_t cases_ = 0;
};

// How many low bits of each input decide the error. Adding one number to all inputs changes no
// error, so the deepest input stays at zero.
std::vector<int> deciding_bits(const Graph& graph, int period_bits) {
  std::vector<int> bits = depths(graph);
  bits.resize(graph.inputs);
  for (int& count : bits) count = std::min(count, period_bits);
  *std::ranges::max_element(bits) = 0;
  return bits;
}

// Each input is a bit field of the case's number. Stops at an error above `peak`.
void add_all_cases(Tally& tally, const std::vector<int>& bits, double peak) {
  static const Batch counting = batch_of([](int i) { return i; });
  const int end = 1 << std::max(sum_of(bits), kBatchBits);
  for (int first = 0; first < end && !tally.exceeds(peak); first += Batch::kCases) {
    int offset = 0;
    for (int input = 0; input < std::ssize(bits); offset += bits[input++]) {
      const auto high = static_cast<std::uint16_t>(first >> offset);
      const auto mask = static_cast<std::uint16_t>((1 << bits[input]) - 1);
      for (int part = 0; part < kParts; ++part)
        tally.input(input).parts[part] =
            ((counting.parts[part] >> std::min(offset, kBatchBits)) | high) & mask;
    }
    tally.add_batch();
  }
}

bool passes_sample(const Graph& graph, double peak, Work& work) {
  Tally tally(graph);
  bool passes = true;
  for (int index = 0; index < kSampleBatches && passes; ++index) {
    for (int input = 0; input < graph.inputs; ++input)
      tally.input(input) = random_batch(index, input);
    tally.add_batch();
    passes = !tally.exceeds(peak) && !tally.clearly_biased(tally.quality().peak);
  }
  work += tally.work();
  return passes;
}

// Tries both directions at each op, up first, sharing the values of the ops before it.
class RoundingSearch {
 public:
  RoundingSearch(const Graph& shape, const Probe& probe, double peak, Work limit)
      : graph_(shape), probe_(probe), peak_(peak), limit_(limit), nodes_(probe.inputs()) {
    nodes_.resize(shape.nodes());
    choose(0);
  }

  std::optional<Tree> best;
  Work work = 0;

 private:
  void choose(int index) {
    if (work > limit_) return;
    if (index == graph_.size()) {
      if (probe_.within(nodes_.back(), best ? best->peak : peak_))
        keep_better(best, verify(graph_, best ? best->peak : peak_, work));
      return;
    }
    Op& op = graph_.ops[index];
    for (Round round : {Round::up, Round::down}) {
      op.round = round;
      const auto earlier = graph_.ops.begin() + index;
      if (std::find(graph_.ops.begin(), earlier, op) != earlier) continue;  // a smaller graph
      nodes_[graph_.inputs + index] = average(nodes_[op.a], nodes_[op.b], round);
      work += 2;
      choose(index + 1);
    }
  }

  Graph graph_;
  const Probe& probe_;
  double peak_;
  Work limit_;
  std::vector<Batch> nodes_;
};

}  // namespace

void keep_better(std::optional<Tree>& best, const std::optional<Tree>& candidate) {
  if (candidate && (!best || candidate->rank() < best->rank())) best = candidate;
}

Batch average(const Batch& a, const Batch& b, Round round) {
  Batch result;
  for (int i = 0; i < kParts; ++i)
    result.parts[i] = round == Round::up ? average_up(a.parts[i], b.parts[i])
                                         : average_down(a.parts[i], b.parts[i]);
  return result;
}

void evaluate(const Graph& graph, std::vector<Batch>& nodes) {
  nodes.resize(graph.nodes());
  int node = graph.inputs;
  for (const Op& op : graph.ops) nodes[node++] = average(nodes[op.a], nodes[op.b], op.round);
}

Probe::Probe(const Kernel& kernel) : shift_(least_depth(kernel)) {
  for (int input = 0; input < std::ssize(kernel); ++input)
    inputs_.push_back(random_batch(0, input));
  exact_ = weighted_sum(kernel, inputs_);
}

bool Probe::within(const Batch& output, double peak) const {
  const auto limit = static_cast<std::int16_t>(peak * (1 << shift_));
  Signed outside{};
  for (int part = 0; part < kParts; ++part) {
    const auto error = Signed((output.parts[part] << shift_) - exact_.parts[part]);
    outside |= (error > limit) | (-error > limit);
  }
  return !any(outside);
}

std::optional<Quality> measure(const Graph& graph, int period_bits) {
  const std::vector<int> bits = deciding_bits(graph, period_bits);
  if (sum_of(bits) > kMaxCaseBits) return std::nullopt;
  Tally tally(graph);
  add_all_cases(tally, bits, depth(graph));  // an op errs by 1/2 at most, so this never stops
  return tally.quality();
}

std::optional<Tree> verify(const Graph& graph, double peak, Work& work) {
  constexpr Work kSetUp = 50;
  constexpr int kSampleWorthwhileBits = 12;
  work += kSetUp;
  const std::vector<int> bits = deciding_bits(graph, depth(graph));
  if (sum_of(bits) > kMaxCaseBits) return std::nullopt;
  if (sum_of(bits) >= kSampleWorthwhileBits && !passes_sample(graph, peak, work))
    return std::nullopt;
  Tally tally(graph);
  add_all_cases(tally, bits, peak);
  work += tally.work();
  const Quality quality = tally.quality();
  if (quality.bias != 0 || quality.peak > peak) return std::nullopt;
  return Tree{graph, quality.peak};
}

std::optional<Tree> best_rounding(const Graph& shape, const Probe& probe, double peak, Work limit,
                                  Work& work) {
  const RoundingSearch search(shape, probe, peak, limit);
  work += search.work;
  return search.best;
}

}  // namespace perforate::trees
