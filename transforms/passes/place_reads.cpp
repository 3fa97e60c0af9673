// Decides how each pixel is read. One that follows the stage's coordinates at a bounded offset,
// through whatever border, goes through a window and is one contiguous load. So is one that keeps
// to a row at any offset. All others are gathers.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "transforms/analysis/congruence.hpp"
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/indices.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

// Reads of one image that move alike.
struct Window {
  struct Axis {
    AxisIndex index;
    std::vector<Node> spans;
    std::set<long long> constants;  // offsets that need no Span of their own
  };

  Node source;
  std::vector<Axis> axes;
  int key;

  bool serves(const Node& image, const std::vector<AxisIndex>& indices) const {
    return source.same_code(image) &&
           std::ranges::equal(axes, indices, [](const Axis& a, const AxisIndex& b) {
             return a.index.scale == b.scale && a.index.divisor == b.divisor &&
                    (a.index.map ? b.map && a.index.map->same_code(*b.map) : !b.map);
           });
  }
};

class Placer {
 public:
  explicit Placer(Work& work)
      : work_(work), plans_(work.in.plans), spans_(work, plans_), indices_(work, spans_) {
    for (const auto& [value, span] : work.given_spans) spans_.set_span(value, span);
    // Later statements are understood through the pixels that earlier ones read, so nothing is
    // replaced until all are placed.
    visit_statements(work, [&](Node& statement, const Scene& scene) {
      const Node* stored = statement.op == Op::assign ? &statement[0] : nullptr;
      for_operands(statement,
                   [&](Node& operand) { visit(operand, scene, scene.is_certain(), stored); });
    });
    for (const Window& window : windows_) declare_window(window);
    work.body.rewrite([&](Node& node) {
      if (const auto found = placed_.find(&node); found != placed_.end())
        node = found->second(node);
    });
    note_unread_images();
  }

 private:
  using Replacer = std::function<Node(const Node& read)>;

  void visit(const Node& node, const Scene& scene, bool is_certain, const Node* stored) {
    for (std::size_t index = 0; index < node.children.size(); ++index)
      visit(node[index], scene, is_certain && !is_conditional_child(node, index), stored);
    const bool is_opaque =
        node.op == Op::lane_pixel || (node.op == Op::handed && node.use != Use::inspect);
    if ((node.op != Op::pixel && !is_opaque) || work_.images[node.ref].is_target) return;
    if (is_opaque) {
      work_.found.traffic.reads.push_back({node.ref, node.location, -1, true});
      return work_.tell("$.hands_over($)", {work_.image(node.ref)});
    }
    placed_[&node] = place(node, scene, is_certain);
  }

  Replacer place(const Node& written, const Scene& scene, bool is_certain) {
    Node read = written;
    for (Node& index : read.children) index = scene.expand(index);
    for (const Counter& counter : scene.counters())
      if (counter.loop->kernel >= 0 && mentions(read, counter.variable))
        read.kernel = counter.loop->kernel;
    const Node source = source_for(work_, read.ref, read.kernel);
    const StageImage& image = work_.images[read.ref];

    std::vector<AxisIndex> axes;
    const int count = std::min(image.axes, static_cast<int>(work_.coordinates.size()));
    for (int axis = 0; axis < image.axes && !differs(work_, written.children.back()); ++axis) {
      // An axis that the stage lacks is followed as if it were the last, which it must not need.
      std::optional<AxisIndex> index =
          indices_.follow(read[axis], std::min(axis, count - 1), scene, is_certain);
      if (!index || (axis == 0 && index->scale == 0) || (axis >= count && index->scale != 0) ||
          reads_pixels(index->offset.node()))
        break;
      axes.push_back(std::move(*index));
    }
    if (std::ssize(axes) < image.axes) axes.clear();

    std::vector<int> phases;
    const Plan* plan = work_.on_demand_plan(read.ref);
    if (plan && source.op == Op::outer &&
        (!axes.empty() || work_.in.storage->has_one_writer(image))) {
      phases = prove_phases(read, axes, *plan, scene);
      explain(read, phases, *plan);
    }
    work_.found.traffic.reads.push_back({read.ref, written.location});
    if (!axes.empty()) return through_window(read, source, axes, phases, scene);
    return phases.empty() ? from_storage(read, written, source) : from_samples(read, phases, *plan);
  }

  // An offset is evaluated where it is used, and a read within it would not have been placed.
  static bool reads_pixels(const Node& offset) {
    return offset.contains(Op::pixel) || offset.contains(Op::settled);
  }

  // Each sampled axis's remainder, where it is proved; -1 elsewhere.
  std::vector<int> prove_phases(const Node& read, const std::vector<AxisIndex>& axes,
                                const Plan& source, const Scene& scene) {
    std::vector<int> phases;
    for (int axis = 0; axis < work_.images[read.ref].axes; ++axis) {
      // Past the edge, a cubic image is not what its repeated samples would give.
      const bool holds =
          !axes.empty() || source.reconstruct != Reconstruct::cubic || !read.is_clamped;
      if (source.step(axis) == 1) {
        phases.push_back(0);
      } else if (!holds || !work_.in.options.proofs || (!axes.empty() && axes[axis].map)) {
        phases.push_back(-1);
      } else {
        if (!prover_) prover_.emplace(work_, plans_.schedule(), work_.loop);
        const Node& index = axes.empty() ? read[axis] : axes[axis].unclamped;
        phases.push_back(prover_->remainder(index, source.step(axis), scene).value_or(-1));
      }
    }
    return phases;
  }

  void explain(const Node& read, const std::vector<int>& phases, const Plan& source) {
    const std::vector<long long>& merged = read.merged_scales;
    bool all_known = true;
    bool all_zero = merged.empty();
    for (int axis = 0; axis < std::ssize(phases); ++axis) {
      const bool is_merged = !merged.empty() && merged[axis] >= 0 &&
                             merged[axis] * work_.plan().step(axis) % source.step(axis) == 0;
      all_known = all_known && (is_merged || phases[axis] >= 0);
      all_zero = all_zero && phases[axis] == 0;
    }
    work_.found.explanations.push_back(fmt::format("{}: {}{}", read.location.str(),
                                                   all_zero    ? "direct"
                                                   : all_known ? "constant weights"
                                                               : "interpolated",
                                                   merged.empty() ? "" : ", taps merged"));
  }

  Replacer through_window(const Node& read, const Node& source, const std::vector<AxisIndex>& axes,
                          const std::vector<int>& phases, const Scene& scene) {
    auto window = std::ranges::find_if(
        windows_, [&](const Window& known) { return known.serves(source, axes); });
    if (window == windows_.end()) {
      window = windows_.insert(
          window,
          {source, {}, work_.add_variable(stem_of(work_.images[read.ref].text) + "_taps", kAuto)});
      for (const AxisIndex& index : axes) window->axes.push_back({index, {}, {}});
    }
    work_.found.traffic.reads.back().window = window->key;
    std::vector<Node> arguments{work_.name(window->key)};
    for (int axis = 0; axis < std::ssize(axes); ++axis) {
      const AxisIndex& index = axes[axis];
      Window::Axis& reach = window->axes[axis];
      for (const Node& bound : index.upper_bounds) work_.expect_last_index(bound, read.ref, axis);
      Node span = index.span;
      const int step = phases.empty() ? 1 : work_.on_demand_plan(read.ref)->step(axis);
      if (step > 1 && phases[axis] >= 0 && index.divisor == 1 &&
          index.scale * work_.plan().step(axis) % step == 0 && work_.within.empty() &&
          (index.offset.terms.empty() ||
           prover_->remainder_anywhere(index.offset.node(), step, scene) == phases[axis]))
        span = runtime(fmt::format("@::Span($).with_remainder({}, {})", phases[axis], step), {span},
                       kAuto);
      if (index.offset.terms.empty())
        reach.constants.insert(index.offset.constant);
      else if (std::ranges::none_of(reach.spans,
                                    [&](const Node& known) { return known.same_code(span); }))
        reach.spans.push_back(span);
      arguments.push_back(index.offset.node());
    }
    return [this, arguments](const Node& written) {
      std::vector<Node> all = arguments;
      all.push_back(written.children.back());
      Node value = work_.from_strip("$.read(" + holes(all.size()) + ")", all, written.type);
      value.ref = all[0].ref;
      return value;
    };
  }

  Node reach_of(const Window::Axis& axis) const {
    std::vector<Node> spans = axis.spans;
    if (const std::set<long long>& offsets = axis.constants; !offsets.empty()) {
      long long step = 0;
      for (const long long offset : offsets) step = std::gcd(step, offset - *offsets.begin());
      spans.push_back(step == 0 ? integer(*offsets.begin())
                                : runtime(fmt::format("@::Span({}, {}, {})", *offsets.begin(),
                                                      *offsets.rbegin(), step),
                                          {}, kAuto));
    }
    Node all = spans[0];
    for (std::size_t index = 1; index < spans.size(); ++index)
      all = runtime("@::Span::either($, $)", {all, spans[index]}, kAuto);
    const AxisIndex& index = axis.index;
    if (index.scale != 1 || index.divisor != 1)
      all = runtime(fmt::format("@::Reach{{$, {}, {}}}", index.scale, index.divisor), {all}, kAuto);
    if (!index.map) return all;
    return runtime("@::mapped($, $)",
                   {all, function_of_position(work_, indices_.position, *index.map)}, kAuto);
  }

  void declare_window(const Window& window) {
    std::vector<Node> arguments{work_.name(work_.runner), window.source};
    for (const Window::Axis& axis : window.axes) arguments.push_back(reach_of(axis));
    work_.variables[window.key].is_fixed = true;
    work_.set_up.push_back(declare(
        window.key, runtime("$.window(" + holes(arguments.size() - 1) + ")", arguments, kAuto)));
  }

  Replacer from_storage(const Node& read, const Node& written, const Node& source) {
    const Node stored =
        work_.set_up_once(work_.images[read.ref].text, "stored",
                          runtime("@::stored($, $)", {work_.name(work_.runner), source}, kAuto));
    const auto varies = [&](const Node& index) { return differs(work_, index); };
    const bool keeps_to_row =
        std::none_of(written.children.begin() + 1, written.children.end(), varies);
    std::vector<Node> upper_bounds;
    Linear offset(indices_.peel(read[0], upper_bounds));
    if (keeps_to_row && offset.take(work_.coordinates[0]) == 1 && !varies(offset.node()) &&
        !reads_pixels(offset.node())) {
      for (const Node& bound : upper_bounds) work_.expect_last_index(bound, read.ref, 0);
      return [this, stored, shift = offset.node()](const Node& original) {
        std::vector<Node> arguments = original.children;
        arguments[0] = shift;
        arguments.insert(arguments.begin(), stored);
        return work_.from_strip("$.read_row(" + holes(arguments.size()) + ")", arguments,
                                original.type);
      };
    }
    const bool is_gather = !keeps_to_row || varies(written[0]);
    if (is_gather) work_.note_gather(written, keeps_to_row);
    return [stored, is_gather, keeps_to_row](const Node& original) {
      std::vector<Node> arguments = original.children;
      arguments.insert(arguments.begin(), stored);
      const bool is_promoted = is_gather && original.type.is_integer() && original.type.bits < 32;
      Node value = runtime(
          (original.is_clamped ? "$.clamped(" : "$.at(") + holes(original.children.size()) + ")",
          arguments, is_promoted ? kInt : original.type);
      value.varies = is_gather;
      if (is_gather) value.cost = keeps_to_row ? kCostOfNearGather : kCostOfGather;
      if (is_promoted) value.range = interval_of(original.type);
      return convert(std::move(value), original.type);
    };
  }

  Replacer from_samples(const Node& read, const std::vector<int>& phases, const Plan& source) {
    const Node reader = work_.set_up_once(
        work_.images[read.ref].text, "samples",
        runtime(fmt::format("$.template samples<{}, {}>($)", plans_.code(source.reconstruct),
                            fmt::join(source.spacing, source.spacing + phases.size(), ", ")),
                {work_.name(work_.runner), work_.image(read.ref)}, kAuto));
    const std::string pattern =
        fmt::format("{}($.template read<{}>({}))", plans_.qualified("word_of"),
                    fmt::join(phases, ", "), holes(read.children.size()));
    return [reader, pattern](const Node& original) {
      std::vector<Node> arguments = original.children;
      arguments.insert(arguments.begin(), reader);
      Node value = make(Op::opaque, original.type, {code(Op::text, pattern, arguments)});
      // The reader clamps all but the channel.
      value.may_trap = original.children.back().value != 0;
      return value;
    };
  }

  // The loop as written may read what the body no longer does.
  void note_unread_images() {
    for (const int image : work_.images_in_order) {
      const auto reads = [&](const Traffic::Read& read) { return read.image == image; };
      if (!work_.images[image].is_target &&
          std::ranges::none_of(work_.found.traffic.reads, reads)) {
        work_.found.traffic.reads.push_back(
            {image, work_.in.pipeline.loops[work_.loop].location, -1, true});
        work_.tell("$.reads($)", {work_.image(image)});
      }
    }
  }

  Work& work_;
  const Plans& plans_;
  Spans spans_;
  Indices indices_;
  std::optional<CongruenceProver> prover_;
  std::vector<Window> windows_;
  std::map<const Node*, Replacer> placed_;
};

}  // namespace

void place_reads(Work& work) {
  const Placer placer(work);
  find_varying(work);
}

}  // namespace perforate::transforms
