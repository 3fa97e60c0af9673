#include "transforms/trees/shapes.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace perforate::trees {
namespace {

// How many leaves of a subtree each input has, scaled to the leaves of the whole tree.
using Share = std::array<std::uint16_t, kMaxInputs>;

// Builds trees depth first and simplifies on the way: a subtree of one input is that input, and a
// subtree may be one that is already built.
class ShapeBuilder {
 public:
  ShapeBuilder(int inputs, int tree_depth, int ops, Work& budget,
               const std::function<void(const Graph&)>& visit)
      : depth_(tree_depth), ops_(ops), budget_(budget), visit_(visit), graph_{inputs, {}} {}

  void run(const Kernel& kernel) {
    Share whole{};
    for (int i = 0; i < graph_.inputs; ++i) whole[i] = kernel[i] << (depth_ - least_depth(kernel));
    const Task root{Task::build, whole, depth_, inputs_of(whole), nullptr};
    proceed(&root, {});
  }

 private:
  // What is left to do, as a list on the call stack.
  struct Task {
    enum Kind { build, join } kind;
    Share share;
    int height;
    unsigned inputs;
    const Task* next;
  };

  struct Subtree {
    int node;
    int height;
    const Subtree* below;
  };

  struct State {
    const Subtree* finished = nullptr;  // those that await their join
    int ops_begun = 0;
    int reuses = 0;
    unsigned inputs_read = 0;
  };

  struct Built {
    Share share;
    int height;
  };

  unsigned inputs_of(const Share& share) const {
    unsigned set = 0;
    for (int i = 0; i < graph_.inputs; ++i) set |= unsigned{share[i] != 0} << i;
    return set;
  }

  // A graph reads some node again once for each op that it has beyond inputs - 1.
  bool needs_too_many_ops(const Task* task, State state) const {
    for (; task != nullptr; task = task->next) {
      if (task->kind != Task::build) continue;
      state.reuses += (task->inputs & state.inputs_read) != 0;
      state.inputs_read |= task->inputs;
    }
    return state.reuses > ops_ - (graph_.inputs - 1);
  }

  void proceed(const Task* task, const State& state) {
    constexpr Work kStep = 4;
    budget_ -= kStep;
    if (budget_ < 0) return;
    if (task == nullptr) {
      if (graph_.size() == ops_ && state.finished->height == depth_) visit_(graph_);
    } else if (task->kind == Task::join) {
      join(*task, state);
    } else if (!needs_too_many_ops(task, state)) {
      build(*task, state);
    }
  }

  void join(const Task& task, State state) {
    const Subtree& right = *state.finished;
    const Subtree& left = *right.below;
    if (left.node == right.node) return;
    const Subtree joined{graph_.nodes(), std::max(left.height, right.height) + 1, left.below};
    graph_.ops.push_back({std::min(left.node, right.node), std::max(left.node, right.node)});
    built_.push_back({task.share, joined.height});
    state.finished = &joined;
    proceed(task.next, state);
    built_.pop_back();
    graph_.ops.pop_back();
  }

  void build(const Task& task, State state) {
    if (std::has_single_bit(task.inputs)) {
      read(std::countr_zero(task.inputs), 0, task, state);
      return;
    }
    int tallest = 0;
    for (int op = 0; op < graph_.size(); ++op) {
      tallest = std::max(tallest, built_[op].height);
      if (built_[op].height <= task.height && built_[op].share == task.share)
        read(graph_.inputs + op, built_[op].height, task, state);
    }
    const int ops_left = ops_ - state.ops_begun++;
    if (ops_left == 0 || least_height(task.share) > tallest + ops_left) return;
    Share left{};
    deal(task, state, left, 0, 1 << depth_);
  }

  int least_height(const Share& share) const {
    unsigned bits = 0;
    for (unsigned leaves : share) bits |= leaves;
    return depth_ - std::countr_zero(bits);
  }

  void read(int node, int height, const Task& task, State state) {
    const Subtree subtree{node, height, state.finished};
    state.finished = &subtree;
    state.reuses += (task.inputs & state.inputs_read) != 0;
    state.inputs_read |= task.inputs;
    proceed(task.next, state);
  }

  // Gives the left half `missing` more of the inputs from `input` on; the right half gets the rest.
  void deal(const Task& task, const State& state, Share& left, int input, int missing) {
    if (--budget_ < 0) return;
    if (input == graph_.inputs) {
      Share right{};
      for (int i = 0; i < graph_.inputs; ++i) right[i] = 2 * task.share[i] - left[i];
      if (right < left) return;  // averaging commutes
      const Task last{Task::join, task.share, task.height, task.inputs, task.next};
      const Task second{Task::build, right, task.height - 1, inputs_of(right), &last};
      const Task first{Task::build, left, task.height - 1, inputs_of(left), &second};
      proceed(&first, state);
      return;
    }
    int later = 0;
    for (int i = input + 1; i < graph_.inputs; ++i) later += 2 * task.share[i];
    const int leaf = 1 << (depth_ - task.height + 1);
    const int most = std::min(missing, 2 * task.share[input]);
    for (int part = std::max(0, missing - later); part <= most; part += leaf) {
      left[input] = part;
      deal(task, state, left, input + 1, missing - part);
    }
  }

  int depth_;
  int ops_;
  Work& budget_;
  const std::function<void(const Graph&)>& visit_;
  Graph graph_;
  std::vector<Built> built_;  // one per op
};

}  // namespace

void for_each_shape(const Kernel& kernel, int tree_depth, int ops, Work& budget,
                    const std::function<void(const Graph&)>& visit) {
  if (ops < tree_depth) return;
  ShapeBuilder(static_cast<int>(kernel.size()), tree_depth, ops, budget, visit).run(kernel);
}

}  // namespace perforate::trees
