// Networks that select a rank in the windows of neighbouring rows, after Adams, "Fast Median
// Filters Using Separable Sorting Networks" (2021). The rows that all the windows hold are merged
// once, and the values that can no longer be the wanted one are dropped; then the same for each
// half of them.
#ifndef PERFORATE_FILTERS_NETWORK_HPP
#define PERFORATE_FILTERS_NETWORK_HPP

#include "perforate/detail/simd.hpp"
#include "perforate/vectors/sorting.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

struct Selection {
  int width;    // values in each row, which come sorted
  int height;   // rows in a window
  int outputs;  // windows, each one row further down: a power of two, at most the height and 8
  int rank;

  constexpr int inputs() const { return width * (height + outputs - 1); }
  constexpr bool operator==(const Selection&) const = default;
};

// Values are numbered: the inputs, then the smaller and the larger of each exchange.
class SelectionNetwork {
 public:
  using Exchange = simd::Exchange;

  constexpr explicit SelectionNetwork(const Selection& shape) : shape_(shape) {
    select(0, shape.outputs, Run(0), 0, {0, 0});
    drop_unused();
  }
  SelectionNetwork(const SelectionNetwork&) = delete;
  SelectionNetwork& operator=(const SelectionNetwork&) = delete;
  constexpr ~SelectionNetwork() { delete[] exchanges; }

  Exchange* exchanges = nullptr;
  int size = 0;
  int results[8] = {};

  // For simd::add_merge, which speaks of places in `merging_`.
  constexpr void add(Exchange places) {
    if (size == capacity_) grow();
    exchanges[size] = {merging_[places.low], merging_[places.high]};
    merging_[places.low] = shape_.inputs() + 2 * size;
    merging_[places.high] = shape_.inputs() + 2 * size++ + 1;
  }

 private:
  // Values in rising order.
  struct Run {
    int* values;
    int size;

    constexpr explicit Run(int count) : values(new int[count + 1]()), size(count) {}
    constexpr Run(Run&& other) noexcept : values(other.values), size(other.size) {
      other.values = nullptr;
    }
    constexpr ~Run() { delete[] values; }
  };

  struct Rows {
    int first;
    int last;
  };

  constexpr void grow() {
    capacity_ = 2 * capacity_ + 256;
    auto* larger = new Exchange[capacity_]();
    for (int at = 0; at < size; ++at) larger[at] = exchanges[at];
    delete[] exchanges;
    exchanges = larger;
  }

  constexpr Run merged(const Run& a, const Run& b) {
    Run both(a.size + b.size);
    for (int at = 0; at < both.size; ++at)
      both.values[at] = at < a.size ? a.values[at] : b.values[at - a.size];
    merging_ = both.values;
    simd::add_merge({0, a.size, 1}, {a.size, b.size, 1}, *this);
    return both;
  }

  constexpr Run merged(Rows rows) {
    const int count = rows.last - rows.first;
    if (count > 1) {
      const Run upper = merged({rows.first, rows.first + count / 2});
      return merged(upper, merged({rows.first + count / 2, rows.last}));
    }
    Run row(count * shape_.width);
    for (int at = 0; at < row.size; ++at) row.values[at] = rows.first * shape_.width + at;
    return row;
  }

  // `known` is what is left of the rows `seen`, after `below` smaller values were dropped.
  constexpr void select(int first, int last, const Run& known, int below, Rows seen) {
    const Rows shared{last - 1, first + shape_.height};
    const Rows added = seen.first == seen.last     ? shared
                       : shared.first < seen.first ? Rows{shared.first, seen.first}
                                                   : Rows{seen.last, shared.last};
    const Run all = merged(known, merged(added));
    const int unseen = shape_.width * (shape_.height - (shared.last - shared.first));
    const int from = maximum(shape_.rank - unseen - below, 0);
    Run kept(minimum(shape_.rank - below + 1, all.size) - from);
    for (int at = 0; at < kept.size; ++at) kept.values[at] = all.values[from + at];
    if (last - first == 1) {
      results[first] = kept.values[0];
      return;
    }
    select(first, (first + last) / 2, kept, below + from, shared);
    select((first + last) / 2, last, kept, below + from, shared);
  }

  constexpr void drop_unused() {
    const int inputs = shape_.inputs();
    const Run used(inputs + 2 * size);
    for (int output = 0; output < shape_.outputs; ++output) used.values[results[output]] = 1;
    const auto is_used = [&](int at) {
      return used.values[inputs + 2 * at] + used.values[inputs + 2 * at + 1] > 0;
    };
    for (int at = size - 1; at >= 0; --at)
      if (is_used(at)) used.values[exchanges[at].low] = used.values[exchanges[at].high] = 1;
    const Run number(used.size);
    for (int value = 0; value < inputs; ++value) number.values[value] = value;
    int kept = 0;
    for (int at = 0; at < size; ++at) {
      if (!is_used(at)) continue;
      exchanges[kept] = {number.values[exchanges[at].low], number.values[exchanges[at].high]};
      number.values[inputs + 2 * at] = inputs + 2 * kept;
      number.values[inputs + 2 * at + 1] = inputs + 2 * kept++ + 1;
    }
    size = kept;
    for (int& result : results) result = number.values[result];
  }

  Selection shape_;
  int capacity_ = 0;
  int* merging_ = nullptr;
};

template <Selection Shape>
struct CompiledNetwork {
  static constexpr int kMostExchanges = 1000;

  simd::Exchange exchanges[kMostExchanges] = {};
  int size;
  int results[8] = {};

  constexpr CompiledNetwork() {
    const SelectionNetwork network(Shape);
    size = network.size;
    for (int at = 0; at < size; ++at) exchanges[at] = network.exchanges[at];
    for (int at = 0; at < Shape.outputs; ++at) results[at] = network.results[at];
  }
};

template <Selection Shape>
inline constexpr CompiledNetwork<Shape> kCompiledNetwork;

// As straight-line code, from which the compiler drops the halves of exchanges that nobody needs.
template <class T, Selection Shape, int... Input, int... Step, int... Output>
PERFORATE_INLINE void run_compiled(const Vec<T, simd::kPerRegister<T>>* inputs, std::byte* out,
                                   std::ptrdiff_t out_stride, std::integer_sequence<int, Input...>,
                                   std::integer_sequence<int, Step...>,
                                   std::integer_sequence<int, Output...>) {
  using V = simd::Native<T, simd::kPerRegister<T>>;
  constexpr const auto& kNetwork = kCompiledNetwork<Shape>;
  constexpr int kInputs = Shape.inputs();
  V values[kInputs + 2 * kNetwork.size];
  [[maybe_unused]] const bool loaded[] = {(values[Input] = inputs[Input].native, true)...};
  [[maybe_unused]] const bool exchanged[] = {
      true,
      (simd::exchange(values[std::integral_constant<int, kNetwork.exchanges[Step].low>::value],
                      values[std::integral_constant<int, kNetwork.exchanges[Step].high>::value],
                      values[kInputs + 2 * Step], values[kInputs + 2 * Step + 1]),
       true)...};
  (detail::store(out + Output * out_stride,
                 values[std::integral_constant<int, kNetwork.results[Output]>::value]),
   ...);
}

template <class T, Selection Shape>
PERFORATE_INLINE void select_compiled(const Vec<T, simd::kPerRegister<T>>* inputs, std::byte* out,
                                      std::ptrdiff_t out_stride) {
  run_compiled<T, Shape>(inputs, out, out_stride, simd::Indices<Shape.inputs()>(),
                         simd::Indices<kCompiledNetwork<Shape>.size>(),
                         simd::Indices<Shape.outputs>());
}

// A network of any shape, as a list of exchanges on as few slots as will do.
class InterpretedNetwork {
 public:
  [[gnu::noinline]] explicit InterpretedNetwork(const Selection& shape) : shape_(shape) {
    const SelectionNetwork network(shape);
    const int inputs = shape.inputs();
    detail::List<int> last_use(inputs + 2 * network.size);
    for (int at = 0; at < network.size; ++at)
      last_use[network.exchanges[at].low] = last_use[network.exchanges[at].high] = at;
    for (int output = 0; output < shape.outputs; ++output)
      last_use[network.results[output]] = network.size;
    detail::List<int> slot_of(last_use.size());
    detail::List<int> free(last_use.size());
    int free_count = 0;
    // The inputs lie below slot 0, and stay as they are: later windows need them too.
    const auto place = [&](int value) { return value < inputs ? ~value : slot_of[value]; };
    const auto release = [&](int value, int at) {
      if (value >= inputs && last_use[value] <= at) free[free_count++] = slot_of[value];
    };
    for (int at = 0; at < network.size; ++at) {
      const auto [a, b] = network.exchanges[at];
      release(a, at);
      release(b, at);
      const int low = inputs + 2 * at;
      for (const int value : {low, low + 1})
        slot_of[value] = free_count > 0 ? free[--free_count] : slots_++;
      steps_.add(Step{place(a), place(b), slot_of[low], slot_of[low + 1]});
      for (const int value : {low, low + 1}) release(value, at);
    }
    for (int output = 0; output < shape.outputs; ++output)
      results_[output] = place(network.results[output]);
    for (Step& step : steps_)
      for (int* operand : {&step.a, &step.b}) *operand = offset_of(*operand);
    for (int& result : results_) result = offset_of(result);
  }

  // The room that run() needs, in vectors: the slots, then the inputs.
  int slots() const { return slots_; }
  const Selection& shape() const { return shape_; }

  template <class T, int N>
  [[gnu::noinline]] void run(Vec<T, N>* values, std::byte* out, std::ptrdiff_t out_stride) const {
    for (const auto [a, b, low, high] : steps_) {
      const Vec<T, N> first = values[a];
      const Vec<T, N> second = values[b];
      values[low] = minimum(first, second);
      values[high] = maximum(second, first);
    }
    for (int output = 0; output < shape_.outputs; ++output)
      store(reinterpret_cast<T*>(out + output * out_stride), values[results_[output]]);
  }

 private:
  struct Step {
    int a;
    int b;
    int low;
    int high;
  };

  int offset_of(int place) const { return place < 0 ? slots_ + ~place : place; }

  Selection shape_;
  detail::List<Step> steps_;
  int slots_ = 0;
  int results_[8] = {};
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
