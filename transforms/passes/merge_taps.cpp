// Turns a weighted sum over a multilinear image into a loop over a table of taps on its samples.
// Interpolated taps that share a sample then share one load: 100 taps at spacing 2 become 51.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "transforms/analysis/congruence.hpp"
#include "transforms/analysis/indices.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

class Merger {
 public:
  explicit Merger(Work& work)
      : work_(work), plans_(work.in.plans), spans_(work, plans_), indices_(work, spans_) {
    // The innermost sum around an addition is the one to merge.
    std::vector<Node*> sums;
    work.body.rewrite([&](Node& node) {
      if (node.op == Op::sum && node.children.size() == 3 && !node[0].contains(Op::sum))
        sums.push_back(&node);
    });
    for (Node* sum : sums) {
      const Node* addition = additions_in((*sum)[0])[0];
      std::optional<std::vector<AxisIndex>> axes;
      visit_statements(work, [&](const Node& statement, const Scene& scene) {
        if (&statement == addition) axes = movement(*sum, *addition, scene);
      });
      if (axes) merge(*sum, *axes);
    }
  }

 private:
  // Whether the value needs the loop's counters or its statements.
  static bool needs_loop(const Node& sum, const Node& value) {
    const std::vector<const Node*> nest = nest_of(sum[0][0]);
    return sum[0].find([&](const Node& node) {
      const bool is_axis = std::ranges::count(nest, &node) > 0;
      return (is_axis || node.op == Op::declare) && mentions(value, node.ref);
    });
  }

  // The read's axes, with a negative scale where the loop does not move it; nothing if the sum is
  // better left alone.
  std::optional<std::vector<AxisIndex>> movement(const Node& sum, const Node& addition,
                                                 const Scene& scene) {
    const Node& read = sum[2];
    const std::vector<const Node*> nest = nest_of(sum[0][0]);
    std::set<int> counters;
    for (const Node* loop : nest) counters.insert(loop->ref);
    const Node* inner = scene.counters().back().loop;
    const bool is_in_colours = inner != nest.back();
    if (read.type != kFloat || addition[0].type != kFloat || work_.images[read.ref].is_target ||
        needs_loop(sum, read.children.back()) || needs_loop(sum, addition[0]) ||
        (is_in_colours &&
         (!inner->is_colour_loop || scene.counters().end()[-2].loop != nest.back())))
      return std::nullopt;
    std::vector<AxisIndex> axes;
    for (int axis = 0; axis + 1 < static_cast<int>(read.children.size()); ++axis) {
      std::optional<AxisIndex> index = indices_.follow(read[axis], axis, scene, false);
      if (!index || index->map || (axis == 0 && index->scale == 0)) return std::nullopt;
      if (!needs_loop(sum, read[axis]))
        index->scale = -1;
      else if (index->divisor != 1 || !spans_.is_fixed(index->offset.node(), counters))
        return std::nullopt;
      axes.push_back(std::move(*index));
    }
    return is_wanted(sum, axes, scene) ? std::optional(axes) : std::nullopt;
  }

  bool is_wanted(const Node& sum, const std::vector<AxisIndex>& axes, const Scene& scene) {
    const int image = sum[2].ref;
    const auto moves = [](const AxisIndex& index) { return index.scale >= 0; };
    if (!work_.in.options.proofs || !work_.in.storage || std::ranges::none_of(axes, moves))
      return false;
    if (plans_.searchable()) {
      const int writer = work_.in.storage->writer(work_.images[image], work_.loop);
      return writer >= 0 && !work_.in.storage->stored_because(writer);
    }
    const Plan* source = work_.on_demand_plan(image);
    const int kernel = sum[0][0].kernel;
    if (!source || source->reconstruct != Reconstruct::multilinear ||
        (kernel >= 0 && plans_[kernel].prefilter))
      return false;
    CongruenceProver prover(work_, plans_.schedule(), work_.loop);
    for (int axis = 0; axis < static_cast<int>(axes.size()); ++axis) {
      const int step = source->step(axis);
      if (step > 1 && moves(axes[axis]) && axes[axis].scale * work_.plan().step(axis) % step == 0 &&
          prover.remainder(axes[axis].unclamped, step, scene) != 0)
        return true;
    }
    return false;
  }

  void merge(Node& sum, const std::vector<AxisIndex>& axes) {
    Node& loop = sum[0][0];
    Node read = sum[2];
    std::vector<long long> scales;
    scales.reserve(axes.size());
    for (const AxisIndex& index : axes) scales.push_back(index.scale);
    const Node table =
        work_.define("merged",
                     runtime(fmt::format("$.merged_taps($, {{{{{}}}}})", fmt::join(scales, ", ")),
                             {work_.name(work_.runner), source_for(work_, read.ref, loop.kernel)},
                             kAutoReference),
                     work_.set_up);
    work_.variables[table.ref].is_fixed = false;
    const Node tap = work_.name(work_.add_variable("tap", kAutoReference));

    const std::optional<Node> gain = gain_of(work_, sum);
    std::vector<Node> entry{table,
                            gain ? convert(sum[1], kFloat) * *gain : convert(sum[1], kFloat)};
    for (int axis = 0; axis < static_cast<int>(axes.size()); ++axis) {
      const AxisIndex& index = axes[axis];
      entry.push_back(index.scale < 0 ? integer(0) : index.offset.node());
      if (index.scale < 0) continue;
      for (const Node& bound : index.upper_bounds) work_.expect_last_index(bound, read.ref, axis);
      const Node offset = runtime(fmt::format("$.offset[{}]", axis), {tap}, kInt);
      work_.given_spans.emplace_back(offset,
                                     runtime(fmt::format("@::Span($).snapped($.spacing({}))", axis),
                                             {index.span, table}, {Type::Class::other, "Span"}));
      read[axis] = index.scale == 0
                       ? offset
                       : integer(index.scale) * work_.name(work_.coordinates[axis]) + offset;
    }
    read.is_clamped = true;
    read.kernel = loop.kernel;
    read.merged_scales = scales;

    Node fill = loop;
    Node& turn = (nest_of(fill).size() == 2 ? fill[kBody][0] : fill)[kBody];
    Node addition = *additions_in(turn)[0];
    term_of(addition) = runtime("$.weight", {tap}, kFloat) * read;
    const Node* colours = turn.find([](const Node& node) { return node.is_colour_loop; });
    Node body = block({addition});
    if (colours && colours->contains(Op::assign)) {
      Node each_colour = *colours;
      each_colour[kBody] = std::move(body);
      body = block({std::move(each_colour)});
    }
    turn = block({runtime("$.add($, {{" + holes(axes.size()) + "}})", entry)});
    work_.set_up.push_back(branch(runtime("$.can_run()", {work_.name(work_.runner)}, kBool),
                                  block({std::move(fill)})));
    const std::string comment = sum.comment;
    sum = make(Op::taps, {}, {tap, table, boolean(true), std::move(body)});
    sum.comment = comment;
  }

  Work& work_;
  const Plans& plans_;
  Spans spans_;
  Indices indices_;
};

}  // namespace

void merge_taps(Work& work) {
  if (work.body.contains(Op::sum)) const Merger merger(work);
}

}  // namespace perforate::transforms
