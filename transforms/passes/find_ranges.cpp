// Works out the values that each integer variable can take, anywhere in the body. A sum is bounded
// by its terms and the number of its turns.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/ranges.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// A range that still grows after this many rounds is given up.
constexpr int kPatience = 12;
constexpr double kMost = 1e12;

class RangeFinder {
 public:
  explicit RangeFinder(Work& work) : work_(work) {
    for (Variable& variable : work.variables)
      for (const Node& entry : variable.type.is_integer() ? variable.table : std::vector<Node>())
        variable.range =
            joined(variable.range == Interval{} ? range_of(work, entry) : variable.range,
                   range_of(work, entry));
    for (const int coordinate : work.coordinates)
      work.variables[coordinate].range = {0, INT_MAX - 1};
    for (bool changed = true; std::exchange(changed, false); ++round_) {
      facts_.clear();
      visit(work.body, 1);
      for (const auto& [ref, fact] : facts_) changed = widen(ref, fact) || changed;
    }
  }

 private:
  struct Fact {
    std::optional<Interval> set;  // all that it is set to
    double least_added = 0;
    double most_added = 0;
    double turns_at_declaration = 1;
  };

  bool widen(int ref, const Fact& fact) {
    Variable& variable = work_.variables[ref];
    const Interval all = interval_of(variable.type);
    Interval range = fact.set.value_or(Interval{0, 0});
    if (range.is_known() && fact.least_added > -kMost && fact.most_added < kMost)
      range = {range.low + static_cast<long long>(fact.least_added),
               range.high + static_cast<long long>(fact.most_added)};
    else
      range = all;
    if (!seen_.insert(ref).second) range = joined(range, variable.range);
    if (!range.within(all) || (round_ > kPatience && range != variable.range)) range = all;
    return std::exchange(variable.range, range) != range;
  }

  void set(int ref, const Interval& range) {
    if (ref < 0 || !work_.variables[ref].type.is_integer()) return;
    std::optional<Interval>& known = facts_[ref].set;
    known = known ? joined(*known, range) : range;
    // What follows can build on it in this round.
    if (!seen_.contains(ref)) widen(ref, facts_[ref]);
  }

  // `turns`: how often the statement can run for one pixel.
  void visit(const Node& node, double turns) {
    const int changed = variable_changed(node);
    if (node.op == Op::declare && work_.variables[node.ref].type.is_integer()) {
      facts_[node.ref].turns_at_declaration = turns;
      set(node.ref, node.children.empty() ? Interval{0, 0} : range_of(work_, node[0]));
    } else if (node.op == Op::assign && changed >= 0 && node[0].type.is_integer()) {
      const Node& value = node[1];
      if ((value.op != Op::add && value.op != Op::subtract) || !value[0].same_code(node[0]))
        return set(changed, range_of(work_, value));
      Interval term = range_of(work_, value[1]);
      if (!term.is_known()) return set(changed, {});
      if (value.op == Op::subtract) term = {-term.high, -term.low};
      Fact& fact = facts_[changed];
      const double times = turns >= kMost ? kMost : turns / fact.turns_at_declaration;
      fact.least_added += times * static_cast<double>(std::min(term.low, 0LL));
      fact.most_added += times * static_cast<double>(std::max(term.high, 0LL));
    } else if (node.op == Op::binding && changed >= 0) {
      set(changed, {});
    } else if (node.op == Op::count) {
      const Interval first = range_of(work_, node[kFirst]);
      Interval limit = range_of(work_, node[kLimit]);
      const bool rises = node.test == Op::less || node.test == Op::less_equal;
      if (limit.is_known() && node.test == Op::less) --limit.high;
      const Interval values = rises ? Interval{first.low, std::max(first.low, limit.high)}
                                    : Interval{std::min(limit.low, first.high), first.high};
      set(node.ref, values);
      const double most = values.is_known() && node[kStep].value
                              ? static_cast<double>(values.high - values.low + 1)
                              : kMost;
      visit(node[kBody],
            turns * std::max(1.0, turns_of(node) ? static_cast<double>(*turns_of(node)) : most));
    } else {
      for (const Node& child : node.children) visit(child, is_loop(node) ? kMost : turns);
    }
  }

  Work& work_;
  std::map<int, Fact> facts_;
  std::set<int> seen_;
  int round_ = 0;
};

}  // namespace

void find_ranges(Work& work) { const RangeFinder finder(work); }

}  // namespace perforate::transforms
