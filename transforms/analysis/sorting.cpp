#include "transforms/analysis/sorting.hpp"

#include <bitset>

namespace perforate::transforms {
namespace {

constexpr int kMaxItems = 121;
constexpr int kPlaces = 128;  // the items, and then variables that hold one
constexpr int kMaxSteps = 1 << 20;
constexpr int kEmpty = -1;

struct NoProof {};

// What is known on one way through the code.
struct State {
  std::map<int, long long> integers;          // by variable
  std::vector<int> first_copy;                // by place: the first place with the same item
  std::vector<std::bitset<kPlaces>> at_most;  // by place: the places that are no less

  void learn(int low, int high) {
    const std::bitset<kPlaces> above = at_most[high];
    for (auto& row : at_most)
      if (row[low]) row |= above;
  }

  // No item may be lost.
  void clear(int place) {
    if (first_copy[place] == kEmpty) return;
    const int item = std::exchange(first_copy[place], kEmpty);
    const auto other = std::ranges::find(first_copy, item);
    if (other == first_copy.end()) throw NoProof();
    std::ranges::replace(first_copy, item, static_cast<int>(other - first_copy.begin()));
    for (auto& row : at_most) row[place] = false;
    at_most[place].reset();
  }

  void copy(int from, int to) {
    if (from == to) return;
    clear(to);
    const int item = first_copy[to] = first_copy[from];
    std::ranges::replace(first_copy, item, std::min(item, to));
    for (auto& row : at_most) row[to] = row[from];
    at_most[to] = at_most[from];
  }
};

using States = std::vector<State>;

void merge(States& states) {
  const auto key = [](const State& state) { return std::tie(state.integers, state.first_copy); };
  std::ranges::sort(states, {}, key);
  States merged;
  for (State& state : states) {
    if (merged.empty() || key(merged.back()) != key(state))
      merged.push_back(std::move(state));
    else
      for (std::size_t place = 0; place < state.at_most.size(); ++place)
        merged.back().at_most[place] &= state.at_most[place];
  }
  states = std::move(merged);
}

class Prover {
 public:
  Prover(const Stage& stage, int array, const std::optional<Node>& size)
      : array_(array), type_(stage.variables[array].type), size_(size) {}

  // How many of so many items come out sorted.
  int sorted(std::span<const Node> statements, int items) {
    items_ = items;
    touched_ = 0;
    State start{{}, std::vector<int>(items + kPlaces - kMaxItems, kEmpty), {}};
    start.at_most.resize(start.first_copy.size());
    for (int place = 0; place < items; ++place) {
      start.first_copy[place] = place;
      start.at_most[place][place] = true;
    }
    States states{start};
    for (const Node& statement : statements) run(statement, states);
    if (!leaving_.empty()) throw NoProof();
    const int count = size_ ? items : touched_;
    for (const State& state : states)
      for (int place = 0; place < count; ++place)
        if (state.first_copy[place] != place || (place > 0 && !state.at_most[place - 1][place]))
          throw NoProof();
    return count;
  }

 private:
  long long number(const Node& node, const State& state) const {
    if (node.value) return *node.value;
    if (size_ && node.same_code(*size_)) return items_;
    const auto known = state.integers.find(node.ref);
    if (node.op == Op::variable && known != state.integers.end()) return known->second;
    const auto of = [&](int child) { return number(node[child], state); };
    long long result = 0;
    switch (node.type.is_real() ? Op::opaque : node.op) {
      case Op::convert: result = node.type.is_bool() ? of(0) != 0 : of(0); break;
      case Op::add: result = of(0) + of(1); break;
      case Op::subtract: result = of(0) - of(1); break;
      case Op::less: return of(0) < of(1);
      case Op::less_equal: return of(0) <= of(1);
      case Op::greater: return of(0) > of(1);
      case Op::greater_equal: return of(0) >= of(1);
      case Op::equal: return of(0) == of(1);
      case Op::not_equal: return of(0) != of(1);
      case Op::divide:
        if (of(1) <= 0) throw NoProof();
        return of(0) / of(1);
      default: throw NoProof();
    }
    if (std::abs(result) > kMaxSteps || (result < 0 && !node.type.is_signed) ||
        (node.type.bits < 32 && result > interval_of(node.type).high))
      throw NoProof();
    return result;
  }

  bool is_item(const Node& node, const State& state) const {
    if (node.op == Op::convert || node.op == Op::minimum || node.op == Op::maximum)
      return is_item(node[0], state);
    const auto holder = holders_.find(node.ref);
    return node.op == Op::item || (node.op == Op::variable && holder != holders_.end() &&
                                   state.first_copy[items_ + holder->second] != kEmpty);
  }

  int place_of(const Node& node, const State& state) {
    if (!holds(node.type, type_)) throw NoProof();
    if (node.op == Op::convert) return place_of(node[0], state);
    if (node.op == Op::variable) {
      const int number = holders_.emplace(node.ref, holders_.size()).first->second;
      if (number >= kPlaces - kMaxItems) throw NoProof();
      return items_ + number;
    }
    const long long index = node.op == Op::item && node.ref == array_ ? number(node[0], state) : -1;
    if (index < 0 || index >= items_) throw NoProof();
    touched_ = std::max(touched_, static_cast<int>(index) + 1);
    return static_cast<int>(index);
  }

  int source_of(const Node& node, const State& state) {
    const int place = place_of(node, state);
    if (state.first_copy[place] == kEmpty) throw NoProof();
    return place;
  }

  // The ways on which a <= b, and the others.
  static void compare(int a, int b, State state, States& yes, States& no) {
    if (!state.at_most[a][b]) no.emplace_back(state).learn(b, a);
    yes.emplace_back(std::move(state)).learn(a, b);
  }

  void test(const Node& condition, State state, States& yes, States& no) {
    const Op op = condition.op;
    if (op == Op::logical_not) return test(condition[0], std::move(state), no, yes);
    if (op == Op::logical_and || op == Op::logical_or) {
      States open;
      test(condition[0], std::move(state), op == Op::logical_and ? open : yes,
           op == Op::logical_and ? no : open);
      for (State& rest : open) test(condition[1], std::move(rest), yes, no);
      return;
    }
    if (!is_comparison(op) || op == Op::equal || op == Op::not_equal ||
        !is_item(condition[0], state)) {
      States& way = number(condition, state) != 0 ? yes : no;
      return way.push_back(std::move(state));
    }
    const bool is_turned = op == Op::less || op == Op::greater_equal;
    const bool is_strict = op == Op::less || op == Op::greater;
    const int a = source_of(condition[is_turned], state);
    const int b = source_of(condition[!is_turned], state);
    compare(a, b, std::move(state), is_strict ? no : yes, is_strict ? yes : no);
  }

  void forget(int variable, State& state) const {
    state.integers.erase(variable);
    if (const auto holder = holders_.find(variable); holder != holders_.end())
      state.clear(items_ + holder->second);
  }

  void set(const Node& place, const Node& value, State state, States& after) {
    if (!is_item(value, state)) {
      if (place.op != Op::variable) throw NoProof();
      const long long result = number(value, state);
      forget(place.ref, state);
      state.integers[place.ref] = result;
      return after.push_back(std::move(state));
    }
    if (!holds(value.type, type_)) throw NoProof();
    if (value.op == Op::convert) return set(place, value[0], std::move(state), after);
    if (value.op == Op::minimum || value.op == Op::maximum) {
      const int a = source_of(value[0], state);
      const int b = source_of(value[1], state);
      // Of two items whose order is known, the minimum and the maximum must not both take one.
      const bool is_turned = state.at_most[b][a];
      States ways[2];
      compare(is_turned ? b : a, is_turned ? a : b, std::move(state), ways[is_turned],
              ways[!is_turned]);
      for (const int least : {0, 1})
        for (State& way : ways[least])
          set(place, value[value.op == Op::minimum ? least : 1 - least], std::move(way), after);
      return;
    }
    state.copy(source_of(value, state), place_of(place, state));
    if (place.op == Op::variable) state.integers.erase(place.ref);
    after.push_back(std::move(state));
  }

  void run(const Node& code, States& states) {
    steps_ += static_cast<int>(states.size());
    if (steps_ > kMaxSteps) throw NoProof();
    States after;
    const auto split = [&] {
      States holding;
      for (State& state : states) test(code[0], std::move(state), holding, after);
      states = std::move(holding);
    };
    switch (code.op) {
      case Op::block:
        for (const Node& statement : code.children) run(statement, states);
        for (const Node& statement : code.children)
          for (State& state : states)
            if (statement.op == Op::declare) forget(statement.ref, state);
        break;
      case Op::declare:
        if (code.children.empty()) return;
        for (State& state : std::exchange(states, {}))
          set(make(Op::variable, code[0].type, {}, code.ref), code[0], std::move(state), after);
        break;
      case Op::assign:
        for (State& state : std::exchange(states, {}))
          set(code[0], code[1], std::move(state), after);
        break;
      case Op::branch:
        split();
        run(code[1], states);
        run(code[2], after);
        break;
      case Op::loop:
        for (split(); !states.empty(); split()) run(code[1], states);
        break;
      case Op::count: {
        if (code[kProceed].value != 1) throw NoProof();
        const Node counter = make(Op::variable, code[kFirst].type, {}, code.ref);
        Node loop = make(Op::loop, {},
                         {binary(code.test, counter, code[kLimit]),
                          block({code[kBody], assign(counter, counter + code[kStep])})});
        loop.label = code.label;
        return run(block({declare(code.ref, code[kFirst]), std::move(loop)}), states);
      }
      case Op::scope: run(code[0], states); break;
      case Op::leave:
        std::ranges::move(std::exchange(states, {}), std::back_inserter(leaving_[code.label]));
        return;
      default: throw NoProof();
    }
    if (auto left = leaving_.extract(code.op == Op::loop || code.op == Op::scope ? code.label : -1))
      std::ranges::move(left.mapped(), std::back_inserter(after));
    std::ranges::move(after, std::back_inserter(states));
    if (states.size() > 1) merge(states);
  }

  int array_;
  Type type_;
  const std::optional<Node>& size_;
  int items_ = 0;
  int touched_ = 0;
  int steps_ = 0;
  std::map<int, int> holders_;     // by variable: its place after the items
  std::map<int, States> leaving_;  // by label
};

}  // namespace

std::optional<Node> sorted_size(const Stage& stage, std::span<const Node> statements, int array,
                                const std::optional<Node>& size) {
  const int length = stage.variables[array].length;
  if (length < 2 || length > kMaxItems) return std::nullopt;
  Prover prover(stage, array, size);
  try {
    if (!size) {
      const int count = prover.sorted(statements, length);
      return count > 1 ? std::optional(integer(count)) : std::nullopt;
    }
    // A larger size would reach past the array, unless a constant singles it out.
    const auto is_large = [&](const Node& part) {
      return part.value && (*part.value > 2 || *part.value < -2);
    };
    if (length < 5 ||
        std::ranges::any_of(statements, [&](const Node& part) { return part.find(is_large); }))
      return std::nullopt;
    for (int items = size->type.is_signed ? 0 : 1; items <= length; ++items)
      prover.sorted(statements, items);
    return convert(*size, kInt);
  } catch (const NoProof&) {
    return std::nullopt;
  }
}

}  // namespace perforate::transforms
