// A body that only copies a filter's pixels to its own need not run: the filter writes its rows in
// their place, and a later filter sees through the stage. A factor goes into the filter's weights.
#include "transforms/analysis/costs.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr int kMaxUnrolled = 4;

class CopyFinder {
 public:
  explicit CopyFinder(Work& work) : work_(work) {
    if (!run(work.body) || !read_) return;
    if (factor_) fold_factor();
    work.tell("$.copies($)", {(*read_)[1]});
    work.explain(
        {}, "the stage only copies its filter's result, so the filter writes the pixels itself");
  }

 private:
  bool run(const Node& statement) {
    switch (statement.op) {
      case Op::block:
        return std::ranges::all_of(statement.children, [&](const Node& part) { return run(part); });
      case Op::declare:
        if (!statement.children.empty()) values_[{statement.ref, 0}] = known(statement[0]);
        return true;
      case Op::count: return run_count(statement);
      case Op::assign: {
        if (statement[0].op == Op::pixel)
          return store(known(statement[0].children.back()), known(statement[1]));
        const std::optional<long long> index =
            statement[0].op == Op::item ? known(statement[0][0]).value : 0;
        if (index) values_[{statement[0].ref, *index}] = known(statement[1]);
        return index.has_value();
      }
      default: return false;
    }
  }

  // A loop over all channels runs once, for any channel; nothing may come into it or out of it.
  bool run_count(const Node& loop) {
    if (loop[kProceed].value != 1 || loop[kFirst].value != 0 || loop[kStep].value != 1)
      return false;
    const std::optional<long long> turns = turns_of(loop);
    if (!turns) {
      const auto is_own = [&](int variable) {
        return loop.find([&](const Node& part) {
          return part.op == Op::declare && part.ref == variable;
        }) != nullptr;
      };
      return std::ranges::all_of(changed_variables(loop), is_own) && run(loop[kBody]);
    }
    for (long long turn = 0; turn < *turns; ++turn) {
      values_[{loop.ref, 0}] = integer(turn, loop[kFirst].type);
      if (*turns > kMaxUnrolled || !run(loop[kBody])) return false;
    }
    return true;
  }

  Node known(const Node& value) const {
    Node result = value;
    for (Node& child : result.children) child = known(child);
    const std::optional<long long> index = value.op == Op::item ? result[0].value : 0;
    const bool is_named = (value.op == Op::variable || value.op == Op::item) && index;
    if (const auto found = is_named ? values_.find({value.ref, *index}) : values_.end();
        found != values_.end())
      return found->second;
    if (result.op == Op::convert) return convert(result[0], result.type);
    if (result.op == Op::rounded) return result[0];
    const bool adds_to_zero = result.op == Op::add && result[0].same_code(zero(result.type));
    return adds_to_zero ? result[1] : result;
  }

  // Whether the set-up can work it out.
  bool is_shared(const Node& value) const {
    return !value.find([&](const Node& part) {
      const auto declares = [&](const Node& statement) {
        return statement.op == Op::declare && statement.ref == part.ref;
      };
      return may_trap(part) || part.op == Op::pixel || part.op == Op::opaque ||
             part.op == Op::runtime ||
             (variable_named(part) >= 0 && std::ranges::none_of(work_.set_up, declares));
    });
  }

  // Strips the factors from a value. Widening it and narrowing it again changes nothing.
  const Node* unscaled(const Node& value, std::optional<Node>& factor) const {
    if (value.op == Op::convert &&
        (holds(value.type, value[0].type) || value[0].op == Op::convert)) {
      const bool returns =
          holds(value.type, value[0].type) || holds(value[0].type, value[0][0].type);
      return returns ? unscaled(value[0], factor) : &value;
    }
    if (!value.type.is_real() || (value.op != Op::multiply && value.op != Op::divide))
      return &value;
    const int side = is_shared(value[1]) ? 1 : 0;
    if (!is_shared(value[side]) || (side == 0 && value.op == Op::divide)) return &value;
    factor = binary(value.op, factor.value_or(real(1, kDouble)), convert(value[side], kDouble));
    return unscaled(value[1 - side], factor);
  }

  bool store(const Node& channel, const Node& value) {
    std::optional<Node> factor;
    const Node& read = *unscaled(value, factor);
    const bool is_filter = read.op == Op::runtime && read.ref >= 0 && read.children.size() == 3 &&
                           read.type == value.type;
    if (!is_filter || !read[2].same_code(channel) || (factor && !read.may_reorder)) return false;
    if (read_ && (read_->ref != read.ref ||
                  (factor ? !factor_ || !factor_->same_code(*factor) : factor_.has_value())))
      return false;
    read_ = read;
    factor_ = factor;
    return true;
  }

  void fold_factor() {
    std::vector<Node>& set_up = work_.set_up;
    const auto filter = std::ranges::find_if(set_up, [&](const Node& statement) {
      return statement.op == Op::declare && statement.ref == read_->ref;
    });
    Node& windows = (*filter)[0][1];
    windows[2] = runtime("@::times($, $)", {windows[2], *factor_}, kAuto);
    std::rotate(filter, filter + 1, set_up.end());
    work_.body.rewrite([&](Node& node) {
      if (node.op != Op::assign || node[0].op != Op::pixel) return;
      node[1] = *read_;
      node[1][2] = node[0].children.back();
    });
    remove_dead_code(work_);
  }

  Work& work_;
  std::map<std::pair<int, long long>, Node> values_;  // by variable and index
  std::optional<Node> read_;
  std::optional<Node> factor_;
};

}  // namespace

void find_copies(Work& work) {
  if (work.targets.size() == 1 && work.epilogue.empty()) const CopyFinder finder(work);
}

}  // namespace perforate::transforms
