#include "frontend/plain/counting.hpp"

#include <algorithm>

#include "frontend/plain/flow.hpp"
#include "frontend/plain/narrowing.hpp"
#include "frontend/plain/tidying.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

constexpr int kMaxRepeatedSize = 16;

// The variables that addresses and the ends of loops come from. Others, such as a count of taps,
// must go on counting what is really done.
std::set<int> steering_variables(const Stage& stage) {
  std::set<int> found;
  const auto add = [&](const auto& self, const Node& value) -> void {
    if (value.op == Op::variable) found.insert(value.ref);
    if (value.op == Op::item) found.insert(value.ref);
    for (const Node& child : value.children) self(self, child);
  };
  for (std::size_t known = ~std::size_t{0}; std::exchange(known, found.size()) != found.size();) {
    stage.body.walk([&](const Node& node) {
      const int set = node.op == Op::declare ? node.ref : variable_changed(node);
      if (node.op == Op::element || node.op == Op::pixel ||
          (set >= 0 && found.contains(set) && stage.variables[set].type.is_integer()))
        for (const Node& child : node.children) add(add, child);
      if (node.op != Op::loop) return;
      add(add, node[0]);
      for (const Node& statement : node[1].children)
        if (node[0].value && statement.op == Op::branch && leaves(statement, node.label))
          add(add, statement[0]);
    });
  }
  return found;
}

// What the variable was last set to, if that still holds at the end of `before`.
std::optional<Node> last_value(const std::vector<Node>& before, int variable) {
  for (auto at = before.rbegin(); at != before.rend(); ++at) {
    const bool sets =
        at->op == Op::declare ? at->ref == variable : variable_changed(*at) == variable;
    if (!sets && !changed_variables(*at).contains(variable)) continue;
    if (!sets || at->children.empty()) return std::nullopt;
    const Node& value = at->children.back();
    const auto spoils = [&](const Node& since) { return disturbs(since, value); };
    if (size_of(value) > kMaxRepeatedSize || std::any_of(before.rbegin(), at + 1, spoils))
      return std::nullopt;
    return value;
  }
  return std::nullopt;
}

// A short counter that goes up by one to below a limit does not wrap round, or its loop never ends.
void widen_counters(Stage& stage) {
  std::set<int> counters;
  stage.body.walk([&](const Node& loop) {
    if (loop.op != Op::loop || (loop[0].op != Op::less && loop[0].op != Op::less_equal) ||
        loop[0][0].op != Op::convert || loop[0][0][0].op != Op::variable ||
        loop[1].children.empty())
      return;
    const Node& counter = loop[0][0][0];
    const Node& step = loop[1].children.back();
    if (counter.type.is_integer() && counter.type.bits < 32 &&
        !stage.variables[counter.ref].outer &&
        step.same_code(
            assign(counter, convert(convert(counter, kInt) + integer(1), counter.type))) &&
        !disturbs(block({loop[1].children.begin(), loop[1].children.end() - 1}), loop[0]) &&
        !stage.body.find([&](const Node& node) {
          return node.op == Op::binding && node[0].is_variable(counter.ref);
        }))
      counters.insert(counter.ref);
  });
  for (const int counter : counters) stage.variables[counter].type = kInt;
  const auto is_counter = [&](const Node& node) {
    return node.op == Op::convert && node[0].op == Op::variable && counters.contains(node[0].ref);
  };
  stage.body.rewrite([&](Node& node) {
    if (node.op == Op::variable && counters.contains(node.ref))
      node = convert(variable(stage, node.ref), node.type);
    else if (node.op == Op::convert && is_counter(node[0]) && node[0].type.bits < 32)
      node = convert(node[0][0], node.type);
    else if (node.op == Op::assign && is_counter(node[0]))
      node.children = {node[0][0], convert(node[1], kInt)};
    else if (node.op == Op::declare && counters.contains(node.ref) && !node.children.empty())
      node[0] = convert(node[0], kInt);
    if (node.op != Op::loop || node[0].children.empty() || node[1].children.empty()) return;
    Node& step = node[1].children.back();
    if (const int counter = variable_changed(step);
        counters.contains(counter) && mentions(node[0][0], counter))
      if (step[1].op == Op::convert && step[1][0].op == Op::convert &&
          step[1][0][0].same_code(step[0] + integer(1)))
        step[1] = step[0] + integer(1);
  });
}

class Counter {
 public:
  Counter(Stage& stage, const std::set<int>& steering, const Node& loop)
      : stage_(stage),
        loop_(loop),
        turn_(loop.children.back().children),
        algebra_(stage),
        flow_(algebra_) {
    std::set<int> changed = changed_variables(loop);
    loop.walk([&](const Node& node) {
      if (node.op == Op::declare) changed.erase(node.ref);
    });
    for (const int variable : changed) {
      const Variable& described = stage.variables[variable];
      if (steering.contains(variable) && !described.is_array() && described.type.is_integer() &&
          described.type.bits >= 32)
        inductions_[variable] = {};
    }
  }

  // Appends the count, and what goes with it. False if the loop must stay as it is.
  bool append_to(std::vector<Node>& out) {
    if (inductions_.empty() || (loop_.op == Op::loop && !find_test()) || !find_steps() ||
        (loop_.op == Op::loop && !find_turns()))
      return false;
    for (auto& [variable, induction] : inductions_) {
      std::optional<Node> start = last_value(out, variable);
      if (!start || disturbs(loop_, *start)) start = define(variable, name(variable), out);
      induction.start = *start;
    }
    for (const Node& value : demands_) out.push_back(demand_int(at_start(value)));
    Node count = loop_.op == Op::count ? loop_ : counted();
    count[kBody].children = turn_;
    const bool is_cut_short = is_left(count);
    const Node turn = name(count.ref) - count[kFirst];
    Node turns = binary(Op::maximum, count[kLimit] - count[kFirst], integer(0));
    if (!turns.value) turns.name = kTurns;
    for (const auto& [variable, induction] : inductions_) {
      const auto after = [&](const Node& times) {
        const Type& type = induction.start.type;
        return induction.start + convert(induction.step, type) * convert(times, type);
      };
      const Node place = name(variable);
      out.push_back(assign(place, after(turns)));
      rename(count, variable, variable == own_ ? convert(name(count.ref), place.type) : after(turn),
             is_cut_short);
    }
    out.push_back(std::move(count));
    std::ranges::copy(last_test_, std::back_inserter(out));
    return true;
  }

 private:
  struct Induction {
    Node start;
    Node step;
    Polynomial at_head;
    Polynomial change;
  };

  Node name(int variable) const { return form::variable(stage_, variable); }

  Node define(int like, Node value, std::vector<Node>& out) {
    const int made = stage_.add_variable(std::string(stage_.variables[like].name), value.type);
    stage_.variables[made].is_fixed = true;
    stage_.variables[made].location = stage_.variables[like].location;
    out.push_back(declare(made, std::move(value)));
    return name(made);
  }

  Node at_start(Node value) const {
    for (const auto& [variable, induction] : inductions_)
      substitute(value, variable, induction.start);
    return value;
  }

  Node stop_unless(const Node& condition) const {
    Node stop = make(Op::leave);
    stop.label = loop_.label;
    return branch(negation(condition), block({std::move(stop)}));
  }

  // At the head, or else after the statements of `while (n--)`, or at the end of a do-while.
  bool find_test() {
    test_ = loop_[0];
    while (test_.op == Op::logical_and) {
      turn_.insert(turn_.begin(), stop_unless(test_[1]));
      test_ = Node(test_[0]);
    }
    if (!test_.value) return true;
    const auto test = std::ranges::find_if(
        turn_, [&](const Node& statement) { return leaves(statement, loop_.label); });
    if (test == turn_.end() || test->op != Op::branch || !(*test)[2].children.empty() ||
        (*test)[1].children.size() != 1 || (*test)[1][0].op != Op::leave)
      return false;
    test_ = negation((*test)[0]);
    test_at_ = test - turn_.begin();
    turn_.erase(test);
    if (test_at_ < std::ssize(turn_)) last_test_.assign(turn_.begin(), turn_.begin() + test_at_);
    const auto only_sets = [](const Node& statement) {
      return statement.op == Op::declare ||
             (statement.op == Op::assign && statement[0].op == Op::variable);
    };
    return !is_left(make(Op::loop, {}, {block(turn_)})) &&
           std::ranges::all_of(last_test_, only_sets);
  }

  // In the values that hold at the head of a turn, none of which the loop may change.
  std::optional<Node> steady(const Polynomial& value) const {
    std::optional<Node> spelled = algebra_.spell(value, head_);
    if (!spelled) return spelled;
    Node rest = *spelled;
    for (const auto& [variable, induction] : inductions_)
      if (is_for_start_) substitute(rest, variable, zero(stage_.variables[variable].type));
    const auto changes = [&](const Node& part) {
      if (part.op == Op::pixel || part.op == Op::lane_pixel) return writes_pixels(loop_, part.ref);
      return variable_named(part) >= 0 && disturbs(loop_, make(Op::variable, {}, {}, part.ref));
    };
    // Memory that the loop stores to is not taken for invariant.
    for (const auto& term : value.terms)
      for (const int atom : term.first)
        if (algebra_.atoms[atom].is_fleeting) return std::nullopt;
    return rest.find(changes) ? std::nullopt : spelled;
  }

  bool find_steps() {
    std::set<int> own{loop_.op == Op::count ? loop_.ref : -1};
    loop_.walk([&](const Node& node) {
      if (node.op == Op::declare || node.op == Op::count) own.insert(node.ref);
    });
    loop_.walk([&](const Node& node) {
      if (node.op == Op::variable && !own.contains(node.ref)) flow_.stamped(node);
    });
    head_ = flow_.scope();
    for (auto& [variable, induction] : inductions_)
      induction.at_head = flow_.polynomial(name(variable));
    const auto note_test = [&] {
      if (test_.op == Op::convert) test_ = binary(Op::not_equal, test_[0], zero(test_[0].type));
      if (is_comparison(test_.op) && test_[0].type.is_integer())
        sides_ = {flow_.polynomial(test_[0]), flow_.polynomial(test_[1])};
    };
    for (std::ptrdiff_t at = 0; at <= std::ssize(turn_); ++at) {
      if (loop_.op == Op::loop && at == std::max<std::ptrdiff_t>(test_at_, 0)) note_test();
      if (at < std::ssize(turn_)) flow_.run(turn_[at], {});
    }
    if (!flow_.is_reached()) return false;
    for (auto at = inductions_.begin(); at != inductions_.end();) {
      Induction& induction = at->second;
      induction.change = flow_.polynomial(name(at->first)) - induction.at_head;
      const std::optional<Node> step = steady(induction.change);
      const bool is_long = stage_.variables[at->first].type.bits > 32;
      if (!step || (is_long && algebra_.depends(induction.change) != 0)) {
        at = inductions_.erase(at);
        continue;
      }
      if (is_long) algebra_.expect_small(induction.change);
      induction.step = *step;
      ++at;
    }
    return !inductions_.empty();
  }

  bool find_turns() {
    if (sides_.empty() || test_.op == Op::equal) return false;
    Polynomial room = sides_[1] - sides_[0];  // the loop goes on while this is positive
    Polynomial fall;
    Polynomial others = room;
    for (const auto& [variable, induction] : inductions_) {
      const Polynomial factor = room.factor_of(induction.at_head.atom());
      if (!factor.value()) return false;
      fall = fall - factor * induction.change;
      others = others - factor * induction.at_head;
      if (induction.change == 1 && !factor.is_zero()) own_ = variable;
    }
    if (test_.op == Op::greater || test_.op == Op::greater_equal ||
        (test_.op == Op::not_equal && fall.leading().second < 0)) {
      room = -room;
      fall = -fall;
    }
    if (test_.op == Op::less_equal || test_.op == Op::greater_equal) room = room + 1;
    if (!steady(others) || fall.is_zero() || !algebra_.assumes(fall - 1)) return false;
    if (fall != 1) own_ = -1;
    is_for_start_ = true;
    const Polynomial first = own_ >= 0 ? inductions_.at(own_).at_head : 0;
    const std::optional<Node> end = steady(first + room + fall - 1);
    if (!end) return false;
    end_ = fall == 1 ? *end : binary(Op::divide, *end, *algebra_.spell(fall));
    const bool tests_last = test_at_ >= 0 && last_test_.empty() && test_at_ == std::ssize(turn_);
    if (tests_last) end_ = binary(Op::maximum, end_, *algebra_.spell(first, head_)) + integer(1);
    if (!is_wide(test_[0].type)) return true;
    for (std::size_t side = 0; side < 2; ++side) {
      const std::optional<Node> whole = test_at_ < 0 ? test_[side] : steady_as(side);
      if (!whole) return false;
      if (whole->value < 0 || !whole->value || whole->value > INT_MAX) demands_.push_back(*whole);
    }
    return true;
  }

  // A side of a test that comes later than the head, as the head would spell it.
  std::optional<Node> steady_as(std::size_t side) const {
    for (const auto& [variable, induction] : inductions_)
      if (sides_[side] == induction.at_head || sides_[side] == induction.at_head + induction.change)
        return is_wide(name(variable).type) ? std::optional(name(variable)) : std::nullopt;
    const auto is_inner = [&](const Node& part) {
      return part.op == Op::variable &&
             (!head_.contains(part.ref) || inductions_.contains(part.ref));
    };
    return test_[side].find(is_inner) ? std::nullopt : std::optional(test_[side]);
  }

  Node counted() {
    const int counter =
        stage_.add_variable(own_ >= 0 ? std::string(stage_.variables[own_].name) : "turn", kInt);
    stage_.variables[counter].is_fixed = true;
    Node result = count(counter, own_ >= 0 ? as_index(inductions_.at(own_).start) : integer(0),
                        at_start(end_), block());
    result.label = loop_.label;
    result.location = loop_.location;
    result.comment = loop_.comment;
    return result;
  }

  // Each turn gets a variable of its own. A jump out hands its value to the old one.
  void rename(Node& count, int old, const Node& value, bool is_cut_short) {
    std::vector<Node> turn;
    const Node own = define(old, value, turn);
    Node& body = count[kBody];
    substitute(body, old, own);
    for (auto at = body.children.end(); at != body.children.begin();) {
      --at;
      if (!mentions(*at, own.ref) && !at->contains(Op::leave)) continue;
      if (variable_changed(*at) != own.ref || at->op != Op::assign) break;
      at = body.children.erase(at);
    }
    std::set<int> inner;
    body.walk([&](const Node& node) {
      if (node.op == Op::scope || is_loop(node)) inner.insert(node.label);
    });
    body.rewrite([&](Node& node) {
      if (is_cut_short && node.op == Op::leave && !inner.contains(node.label))
        node = block({assign(name(old), own), node});
    });
    stage_.variables[own.ref].is_fixed = !changed_variables(body).contains(own.ref);
    if (stage_.variables[own.ref].is_fixed && old == own_)
      substitute(body, own.ref, value);
    else
      body.children.insert(body.children.begin(), turn[0]);
  }

  Stage& stage_;
  const Node& loop_;
  std::vector<Node> turn_;
  Algebra algebra_;
  Flow flow_;
  Scope head_;
  std::map<int, Induction> inductions_;
  Node test_;
  std::ptrdiff_t test_at_ = -1;
  std::vector<Node> last_test_;  // what runs once more, ahead of the test that fails
  std::vector<Polynomial> sides_;
  int own_ = -1;  // the variable whose values the counter takes
  bool is_for_start_ = false;
  Node end_;
  std::vector<Node> demands_;
};

}  // namespace

void count_loops(Stage& stage) {
  tidy(stage);
  widen_counters(stage);
  std::set<int> steering = steering_variables(stage);
  stage.body.rewrite([&](Node& block) {
    if (block.op != Op::block || std::ranges::none_of(block.children, is_loop)) return;
    std::vector<Node> out;
    for (const Node& statement : block.children)
      if (!is_loop(statement) || statement.kernel >= 0 ||
          !Counter(stage, steering, statement).append_to(out))
        out.push_back(statement);
    block.children = std::move(out);
  });
  tidy(stage);
}

}  // namespace perforate::frontend::plain
