#include "transforms/analysis/scene.hpp"

namespace perforate::transforms {

// Each use of a name repeats its whole value, which could grow without bounds.
constexpr int kMaxValueSize = 600;

class SceneWalker {
 public:
  SceneWalker(Stage& stage, const StatementVisitor& visit) : stage_(stage), visit_(visit) {}

  void walk(Node& node, Scene& scene) {
    if (node.op == Op::loop) {
      const Scene before = scene;
      forget_changes(node, scene);
      visit_(node, scene);
      return run_loop(node, before, scene);
    }
    visit_(node, scene);
    switch (node.op) {
      case Op::block:
        for (Node& statement : node.children) walk(statement, scene);
        for (const Node& statement : node.children)
          if (statement.op == Op::declare) forget(statement.ref, scene);
        return;
      case Op::declare:
        if (!node.children.empty()) set(node.ref, scene.expand(node[0]), scene);
        return;
      case Op::assign:
        if (node[0].op == Op::variable) set(node[0].ref, scene.expand(node[1]), scene);
        return;
      case Op::branch: return run_branch(node, scene);
      case Op::count:
      case Op::taps: return run_count(node, scene);
      case Op::sum: return walk(node[0], scene);
      default: return forget_changes(node, scene);
    }
  }

 private:
  static void forget(int variable, Scene& scene) {
    std::erase_if(scene.values_, [&](const auto& known) {
      return known.first == variable || mentions(known.second, variable);
    });
  }

  static void forget_changes(const Node& code, Scene& scene) {
    for (const int variable : changed_variables(code)) forget(variable, scene);
  }

  // Whether only an assignment to a variable could change it. Runtime code with a `ref` reads that
  // window.
  bool is_steady(const Node& value) const {
    return !value.find([&](const Node& part) {
      const bool is_pixel = part.op == Op::pixel || part.op == Op::lane_pixel;
      return (part.op == Op::item && stage_.variables[part.ref].table.empty()) ||
             (is_pixel && stage_.images[part.ref].is_target) ||
             (part.op == Op::runtime && part.ref < 0);
    });
  }

  void set(int variable, const Node& value, Scene& scene) const {
    forget(variable, scene);
    if (is_steady(value) && !mentions(value, variable) && size_of(value) <= kMaxValueSize)
      scene.values_[variable] = rounded(value);
  }

  void run_branch(Node& node, Scene& scene) {
    const Node condition = scene.expand(node[0]);
    Scene arms[] = {scene, scene};
    for (const int arm : {0, 1}) {
      arms[arm].is_certain_ = false;
      walk(node[arm + 1], arms[arm]);
    }
    const std::set<int> changed = changed_variables(node);
    forget_changes(node, scene);
    for (const int variable : changed) {
      const auto yes = arms[0].values_.find(variable);
      const auto no = arms[1].values_.find(variable);
      const bool has_yes = yes != arms[0].values_.end();
      const bool has_no = no != arms[1].values_.end();
      if (has_yes && always_leaves(node[2]))
        set(variable, yes->second, scene);
      else if (has_no && always_leaves(node[1]))
        set(variable, no->second, scene);
      else if (has_yes && has_no && !disturbs(node, condition))
        set(variable, select(condition, yes->second, no->second), scene);
    }
    if (node.contains(Op::fail)) scene.is_certain_ = false;
  }

  // `while (u < 0) u += w;` gives u a value that can be worked out elsewhere too.
  void run_loop(Node& node, const Scene& before, Scene& scene) {
    Scene inside = scene;
    inside.is_certain_ = false;
    const Node condition = scene.expand(node[0]);
    walk(node[1], inside);
    std::set<int> changed = changed_variables(node);
    node.walk([&](const Node& part) {
      if (part.op == Op::declare || part.op == Op::count) changed.erase(part.ref);
    });
    if (changed.size() != 1 || stage_.variables[*changed.begin()].type != kInt) return;
    const int moved = *changed.begin();
    const auto first = before.values_.find(moved);
    if (first == before.values_.end() || node.contains(Op::fail)) return;

    // Inside, the variable is a stranger that holds its value at the start of the turn.
    const int start = stage_.add_variable(std::string(stage_.variables[moved].name), kInt);
    Scene turn = scene;
    turn.values_[moved] = variable(stage_, start);
    Node body = node[1];
    SceneWalker(stage_, [](Node&, const Scene&) {}).walk(body, turn);
    const auto next = turn.values_.find(moved);
    if (next == turn.values_.end()) return;
    Node test = condition;
    substitute(test, moved, variable(stage_, start));
    set(moved, make(Op::settled, kInt, {first->second, test, next->second}, start), scene);
  }

  void run_count(Node& node, Scene& scene) {
    Counter counter{node.op == Op::count ? node.ref : node[0].ref, {}, {}, &node};
    if (node.op == Op::count) {
      const bool rises = node.test == Op::less || node.test == Op::less_equal;
      const bool is_short = node.test == Op::less || node.test == Op::greater;
      const auto lasting = [&](Node value) -> std::optional<Node> {
        if (disturbs(node, value)) return std::nullopt;
        return convert(std::move(value), kInt);
      };
      counter.low = lasting(scene.expand(node[kFirst]));
      counter.high = lasting(scene.expand(node[kLimit]));
      if (counter.high && is_short)
        counter.high = rises ? *counter.high - integer(1) : *counter.high + integer(1);
      if (!rises) std::swap(counter.low, counter.high);
      counter.axis = static_cast<int>(nest_of(node).size()) - 1;
    }
    forget_changes(node, scene);
    Scene inside = scene;
    inside.counters_.push_back(counter);
    inside.is_certain_ = scene.is_certain_ && node.children.end()[-2].value == 1;
    walk(node.children.back(), inside);
    if (node.contains(Op::fail)) scene.is_certain_ = false;
  }

  Stage& stage_;
  StatementVisitor visit_;
};

Node Scene::expand(const Node& value) const {
  if (value.op == Op::variable) {
    const auto known = values_.find(value.ref);
    return known == values_.end() ? value : known->second;
  }
  if (value.op == Op::opaque && value.contains(Op::binding)) return value;
  Node result = value;
  for (Node& child : result.children) child = expand(child);
  if (result.value) return result;
  // Built anew, it is simplified anew.
  if (result.op == Op::select) return select(result[0], result[1], result[2]);
  if (result.op == Op::convert) return convert(result[0], result.type);
  if (result.op >= Op::add && result.op <= Op::logical_or)
    return binary(result.op, result[0], result[1]);
  return result;
}

const Counter* Scene::counter(int variable) const {
  const auto found = std::ranges::find(counters_, variable, &Counter::variable);
  return found == counters_.end() ? nullptr : &*found;
}

void visit_statements(Stage& stage, const StatementVisitor& visit) {
  Scene scene;
  SceneWalker(stage, visit).walk(stage.body, scene);
}

void for_operands(Node& statement, const std::function<void(Node&)>& visit) {
  if (statement.op == Op::block || statement.op == Op::sum) return;
  for (Node& child : statement.children)
    if (child.op != Op::block) visit(child);
}

std::vector<const Node*> nest_of(const Node& count) {
  std::vector<const Node*> nest{&count};
  const Node& body = count[kBody];
  if (count.kernel >= 0 && body.children.size() == 1 && body[0].op == Op::count &&
      body[0].kernel == count.kernel)
    nest.push_back(&body[0]);
  return nest;
}

}  // namespace perforate::transforms
