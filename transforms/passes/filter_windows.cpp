// Replaces loops that sum a window, or take its least or greatest pixel, by reads from the
// runtime's filters. Those look at the weights once for each call, and choose how to fold, separate
// and share the taps. A few taps of known weights are written out instead.
#include <fmt/format.h>

#include <cmath>

#include "perforate/filters/terms.hpp"
#include "transforms/analysis/conditions.hpp"
#include "transforms/analysis/constants.hpp"
#include "transforms/analysis/ranges.hpp"
#include "transforms/analysis/reductions.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

// So many cost less in the body than a filter's passes through the cache do.
constexpr int kFewTaps = 9;
constexpr int kPlentyOfTaps = 1 << 15;
constexpr int kMaxFractionBits = 16;

// What is known of one reduction while compiling.
struct Taps {
  std::optional<std::vector<Bindings>> turns;
  std::vector<double> weights;  // by turn, if they are all known
  std::optional<engine::Kernel> kernel;
};

class Filterer {
 public:
  explicit Filterer(Work& work)
      : work_(work), plans_(work.in.plans), windows_(work, plans_), maker_(work, windows_) {
    rewrite_nests(work.body,
                  [&](const Node& parent, std::size_t at) { return rewrite(parent[at]); });
  }

  bool has_rewritten() const { return has_rewritten_; }

 private:
  // How a sum is computed. In whole numbers, its weights are multiplied by 2^fraction_bits.
  struct Lanes {
    bool are_whole = true;
    int fraction_bits = 0;
    bool is_exact = true;
  };

  Taps taps_of(const WindowReduction& reduction) const {
    const TapWindow& window = reduction.window;
    Taps taps{turns_through(work_, window.around(make(Op::check))), {}, {}};
    if (!taps.turns) return taps;
    engine::Kernel kernel;
    for (const Bindings& turn : *taps.turns) {
      const std::optional<double> weight = evaluate(work_, reduction.weight, turn);
      const std::optional<double> dx = evaluate(work_, window.axes[0].offset, turn);
      const std::optional<double> dy = evaluate(work_, window.axes[1].offset, turn);
      if (!weight || !dx || !dy) return {taps.turns, {}, {}};
      taps.weights.push_back(*weight);
      kernel.add(*weight, static_cast<int>(*dx), static_cast<int>(*dy));
    }
    if (kernel.count() == 0 || !kernel.is_modest()) return {taps.turns, {}, {}};
    taps.kernel = std::move(kernel);
    return taps;
  }

  Interval values_of(const WindowReduction& reduction) const {
    const std::optional<Node>& value = reduction.window.value;
    return value ? range_of(work_, unconverted(*value)) : Interval{1, 1};
  }

  static double mantissa_of(const Type& type) { return type.bits == 32 ? 0x1p24 : 0x1p31; }

  // Small integers add up to the same real number in any order.
  Lanes lanes_for(const WindowReduction& reduction, const Taps& taps) const {
    if (!reduction.total.type.is_real() || reduction.op != Op::add) return {};
    const Interval values = values_of(reduction);
    const bool may_reorder = reduction.may_reorder || work_.in.arithmetic != Arithmetic::exact;
    const bool stays_exact =
        reduction.starts_at_zero && reduction.is_alone && !reduction.is_divided;
    if (values.within({-(1 << 16), 1 << 16}) && (may_reorder || stays_exact)) {
      const double largest = static_cast<double>(std::max(-values.low, values.high));
      if (!taps.kernel && reduction.has_whole_weights &&
          largest * kPlentyOfTaps < mantissa_of(reduction.narrowest_real))
        return {};
      for (int bits = 0; taps.kernel && bits <= kMaxFractionBits; ++bits) {
        const auto is_whole = [&](double weight) {
          return std::ldexp(weight, bits) == std::floor(std::ldexp(weight, bits));
        };
        if (std::ranges::all_of(taps.weights, is_whole) &&
            std::ldexp(taps.kernel->norm(), bits) * largest < mantissa_of(reduction.narrowest_real))
          return {true, bits};
      }
    }
    return {false, 0, may_reorder};
  }

  static bool is_binomial(const Taps& taps) {
    if (!taps.kernel || taps.kernel->total() <= 0 || taps.kernel->count() < 2) return false;
    const auto terms = engine::terms_of(*taps.kernel, false);
    return terms.size() == 1 && engine::is_binomial(terms[0].column) &&
           engine::is_binomial(terms[0].row);
  }

  bool sums_bytes(const WindowReduction& reduction) const {
    return reduction.op == Op::add && reduction.window.value &&
           values_of(reduction).within({0, 255});
  }

  void offer_choices(const WindowReduction& reduction, const Taps& taps, bool is_large) {
    const Lanes lanes = lanes_for(reduction, taps);
    if (sums_bytes(reduction) && is_binomial(taps)) work_.offer(Arithmetic::bytes);
    if (!is_large || lanes.are_whole || !reduction.window.value) return;
    if (!lanes.is_exact) work_.offer(Arithmetic::single);
    if (sums_bytes(reduction)) work_.offer(Arithmetic::fixed);
    if (const int loop = sole_marked_loop(reduction); loop >= 0) {
      if (!reduction.window.sums.empty()) work_.found.can_refit.insert(loop);
      if (work_.in.pipeline.loops[loop].axes == 2) work_.found.can_fit_rank.insert(loop);
    }
  }

  static int sole_marked_loop(const WindowReduction& reduction) {
    const std::set<int> marked = FilterMaker::marked_loops(reduction.window);
    return marked.size() == 1 ? *marked.begin() : -1;
  }

  std::optional<std::vector<Node>> rewrite(const Node& nest) {
    const std::optional<std::vector<WindowReduction>> found = reductions_in(windows_, nest);
    if (!found) return std::nullopt;
    std::vector<Taps> taps;
    bool is_large = false;
    bool can_write_out = true;
    bool is_exact = true;
    for (const WindowReduction& reduction : *found) {
      const Taps& own = taps.emplace_back(taps_of(reduction));
      const auto count =
          own.kernel ? std::ranges::count_if(own.weights, [](double weight) { return weight != 0; })
          : own.turns ? std::ssize(*own.turns)
                      : kFewTaps + 1;
      const bool is_averaged =
          work_.in.arithmetic == Arithmetic::bytes && sums_bytes(reduction) && is_binomial(own);
      is_large = is_large || (reduction.window.value && (count > kFewTaps || is_averaged));
      can_write_out = can_write_out && own.kernel && reduction.op == Op::add &&
                      !reduction.window.has_gaps() && !maker_.may_skip(reduction.window);
      is_exact = is_exact && lanes_for(reduction, own).is_exact;
    }
    for (std::size_t index = 0; index < taps.size(); ++index)
      offer_choices((*found)[index], taps[index], is_large);
    if (!is_exact || (!is_large && !can_write_out)) return std::nullopt;

    has_rewritten_ = true;
    std::vector<Node> statements;
    for (std::size_t index = 0; index < taps.size(); ++index) {
      const WindowReduction& reduction = (*found)[index];
      const Type& type = reduction.total.type;
      Node result = !is_large                 ? written_out(reduction, taps[index], nest)
                    : reduction.op == Op::add ? summed(reduction, taps[index], nest)
                                              : extreme(reduction, nest);
      const Type& common =
          type.is_integer() && type.bits < 32 && reduction.op == Op::add ? kInt : type;
      const bool is_first =
          starts_neutral(reduction) && reduction.is_alone && reduction.window.channel_loops.empty();
      result = convert(std::move(result), common);
      if (!is_first)
        result = combined(reduction, convert(reduction.total, common), std::move(result));
      Node statement = assign(reduction.total, convert(std::move(result), type));
      for (auto loop = reduction.window.channel_loops.rbegin();
           loop != reduction.window.channel_loops.rend(); ++loop) {
        Node outer = *loop;
        outer[kBody] = block({std::move(statement)});
        statement = std::move(outer);
      }
      statements.push_back(std::move(statement));
    }
    return statements;
  }

  bool starts_neutral(const WindowReduction& reduction) const {
    if (reduction.op == Op::add) return reduction.starts_at_zero;
    const Interval values = interval_of(unconverted(*reduction.window.value).type);
    return reduction.start && values.is_known() &&
           (reduction.op == Op::minimum ? reduction.start >= values.high
                                        : reduction.start <= values.low);
  }

  static Node combined(const WindowReduction& reduction, Node total, Node window) {
    if (reduction.keeps_nan) std::swap(total, window);
    if (!reduction.call) return binary(reduction.op, std::move(total), std::move(window));
    Node call = *reduction.call;
    call.children = {std::move(total), std::move(window)};
    return call;
  }

  // Taps of one weight are added first, and those of weight zero are not read.
  Node written_out(const WindowReduction& reduction, const Taps& taps, const Node& nest) {
    const Lanes lanes = lanes_for(reduction, taps);
    const Type& total = reduction.total.type;
    const Type& type = !lanes.are_whole || (total.is_integer() && total.bits >= 32) ? total : kInt;
    std::map<double, std::optional<Node>> by_weight;
    for (const int sign : {1, -1}) {
      for (std::size_t turn = 0; turn < taps.weights.size(); ++turn) {
        const double weight = std::ldexp(taps.weights[turn], lanes.fraction_bits) * sign;
        if (weight <= 0) continue;
        Node value = reduction.window.value ? unconverted(*reduction.window.value) : integer(1);
        for (const auto& [counter, at] : (*taps.turns)[turn])
          substitute(value, counter, integer(std::llround(at), work_.variables[counter].type));
        value = rounded(convert(Scene().expand(value), type));
        std::optional<Node>& sum = by_weight[weight];
        sum = sum        ? binary(sign > 0 ? Op::add : Op::subtract, *sum, value)
              : sign > 0 ? value
                         : unary(Op::negate, value);
      }
    }
    std::optional<Node> all;
    for (const auto& [weight, sum] : by_weight) {
      const Node term =
          weight == 1
              ? *sum
              : (type.is_real() ? real(weight, type) : integer(std::llround(weight), type)) * *sum;
      all = all ? *all + term : term;
    }
    if (reduction.window.value)
      maker_.explain(nest, "sum written out, with taps of one weight folded and zeros dropped");
    return unscaled(all.value_or(zero(type)), lanes, total);
  }

  static Node unscaled(Node sum, const Lanes& lanes, const Type& type) {
    if (lanes.fraction_bits == 0) return sum;
    return rounded(convert(std::move(sum), type) * real(std::ldexp(1, -lanes.fraction_bits), type));
  }

  Node extreme(const WindowReduction& reduction, const Node& nest) {
    const TapWindow& window = reduction.window;
    FilterMaker::Source source = maker_.source(window);
    const Node runner = work_.name(work_.runner);
    if (reduction.keeps_nan && source.type.is_real())
      source.pixels = runtime("@::without_nan($, $)", {runner, source.pixels}, kAuto);
    const bool is_least = reduction.op == Op::minimum;
    Node windows = maker_.around(window, source.pixels, maker_.kernel(window, integer(1)));
    // Where no tap is inside, the filter would give the last value of its own type.
    if (window.has_gaps() && source.type != reduction.total.type)
      windows = runtime("@::never_empty($, $)", {runner, windows}, kAuto);
    maker_.explain(nest, std::string(is_least ? "minimum" : "maximum") +
                             " by a filter: down the columns, then along the row");
    const Node filter = runtime(
        is_least ? "@::extremes<@::Fold::lowest>($, $)" : "@::extremes<@::Fold::highest>($, $)",
        {runner, windows}, kAuto);
    return maker_.read(window, is_least ? "minima" : "maxima", filter, source.channel, source.type);
  }

  Node summed(const WindowReduction& reduction, const Taps& taps, const Node& nest) {
    const TapWindow& window = reduction.window;
    const Lanes lanes = lanes_for(reduction, taps);
    const Type& total = reduction.total.type;
    const Node runner = work_.name(work_.runner);
    std::optional<Node> gain;
    for (const Node* sum : window.sums)
      if (const std::optional<Node> own = gain_of(work_, *sum)) gain = gain ? *gain * *own : *own;

    Node weight = reduction.weight;
    if (lanes.fraction_bits > 0)
      weight = convert(weight, kDouble) * real(std::ldexp(1, lanes.fraction_bits), kDouble);
    Node kernel = maker_.kernel(window, weight);
    const Interval values = values_of(reduction);
    if (lanes.are_whole && total.is_real() && !taps.kernel)
      work_.tell(fmt::format("$.expect($.norm() * {} < {})", std::max(-values.low, values.high),
                             mantissa_of(reduction.narrowest_real)),
                 {kernel});
    if (!lanes.are_whole && gain) kernel = runtime("@::times($, $)", {kernel, *gain}, kAuto);
    const int marked = sole_marked_loop(reduction);
    if (!lanes.are_whole && marked >= 0 && !window.sums.empty() && plans_.skips(marked) &&
        (plans_.searchable() || plans_[marked].refit))
      kernel = runtime("@::refitted($, $, " + plans_.code(marked) + ")",
                       {kernel, maker_.kernel(window, weight, true)}, kAuto);

    Node result;
    if (!window.value && !window.has_gaps()) {
      const Type& type =
          lanes.are_whole ? (total.bits == 64 && total.is_integer() ? total : kInt) : total;
      if (taps.kernel && !maker_.may_skip(window) && lanes.are_whole)
        result = integer(std::llround(std::ldexp(taps.kernel->total(), lanes.fraction_bits)), type);
      else
        result = work_.set_up_once(
            "total", "weight",
            convert(runtime(lanes.are_whole ? "static_cast<long long>($.total())" : "$.total()",
                            {kernel}, lanes.are_whole ? kLongLong : kDouble),
                    type));
    } else {
      result = filtered(reduction, taps, lanes, kernel);
      if (window.value) maker_.explain(nest, description(reduction, taps, lanes));
    }
    result = unscaled(std::move(result), lanes, total);
    return lanes.are_whole && gain ? convert(std::move(result), total) * convert(*gain, total)
                                   : result;
  }

  Node filtered(const WindowReduction& reduction, const Taps& taps, const Lanes& lanes,
                const Node& kernel) {
    const TapWindow& window = reduction.window;
    const Type& total = reduction.total.type;
    Interval range;
    if (const Interval values = values_of(reduction);
        lanes.are_whole && taps.kernel && values.within(interval_of(kInt))) {
      double ends[2] = {};
      for (const double weight : taps.weights) {
        const auto [low, high] = std::minmax({0.0, weight * static_cast<double>(values.low),
                                              weight * static_cast<double>(values.high)});
        ends[0] += std::ldexp(low, lanes.fraction_bits);
        ends[1] += std::ldexp(high, lanes.fraction_bits);
      }
      if (ends[1] - ends[0] < 0x1p31) range = {std::llround(ends[0]), std::llround(ends[1])};
    }
    Type type = !lanes.are_whole ? (work_.in.arithmetic == Arithmetic::exact ? total : kFloat)
                : total.is_integer() && total.bits == 64 && !range.is_known() ? kLongLong
                : total.is_integer() && total.bits <= 16 && !range.is_known()
                    ? kUnsignedShort
                    : narrowest(range, kInt);
    if (type == kByte) type = kShort;
    const FilterMaker::Source source = maker_.source(window);
    std::vector<Node> arguments{work_.name(work_.runner),
                                maker_.around(window, source.pixels, kernel)};
    const int marked = sole_marked_loop(reduction);
    if (!lanes.are_whole && marked >= 0 && (plans_.searchable() || plans_[marked].rank > 0))
      arguments.push_back(plans_.searchable() ? runtime(plans_.code(marked) + ".rank", {}, kInt)
                                              : integer(plans_[marked].rank));
    const bool is_narrowed = work_.in.arithmetic >= Arithmetic::fixed && sums_bytes(reduction);
    const Node filter =
        runtime(fmt::format("@::sums<{}{}>({})", type.spelling,
                            is_narrowed ? ", " + plans_.code(work_.in.arithmetic) : "",
                            holes(arguments.size())),
                arguments, kAuto);
    Node result = maker_.read(window, "sums", filter, source.channel, type);
    result.range = range;
    result.may_reorder = type.is_real();
    return result;
  }

  std::string description(const WindowReduction& reduction, const Taps& taps,
                          const Lanes& lanes) const {
    std::string text = "sum by a filter";
    if (taps.kernel) {
      const auto terms = engine::terms_of(*taps.kernel, false);
      text += fmt::format(": {}x{} taps", taps.kernel->xs().size(), taps.kernel->ys().size());
      text += terms.size() != 1 ? fmt::format(" in {} separable terms", terms.size())
              : engine::flat_run(terms[0].row).size() > 0 &&
                      engine::flat_run(terms[0].column).size() > 0
                  ? " of equal weight"
                  : ", separable";
    } else {
      text += windows_.spans().is_fixed(reduction.weight)
                  ? ": taps of equal weight"
                  : ": folded and separated as its weights allow, on each call";
    }
    if (work_.in.arithmetic == Arithmetic::bytes && sums_bytes(reduction) && is_binomial(taps))
      return text + ", by averaging trees";
    if (work_.in.arithmetic >= Arithmetic::fixed && sums_bytes(reduction) && !lanes.are_whole)
      return text + ", in 16-bit fixed point";
    return text + (lanes.are_whole ? ", on integer lanes" : "");
  }

  Work& work_;
  const Plans& plans_;
  Windows windows_;
  FilterMaker maker_;
  bool has_rewritten_ = false;
};

}  // namespace

void filter_windows(Work& work) {
  if (!work.body.contains(Op::count)) return;
  if (Filterer(work).has_rewritten()) sink_declarations(work);
  find_varying(work);
}

}  // namespace perforate::transforms
