#include "transforms/passes/filters.hpp"

#include <fmt/format.h>

#include "transforms/analysis/conditions.hpp"
#include "transforms/analysis/ranges.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

// A loop that the image's edges cut short may have been given any radius.
constexpr int kMaxReach = 2000;

}  // namespace

Type narrowest(const Interval& range, const Type& otherwise) {
  for (const Type& type : {kByte, kShort, kUnsignedShort})
    if (otherwise.is_integer() && type.bits <= otherwise.bits && range.within(interval_of(type)))
      return type;
  return otherwise;
}

Node function_of_position(Work& work, int position, Node value) {
  value.rewrite([&](Node& node) {
    if (node.op == Op::settled)
      node = runtime("@::iterated($, $, [&](int $) { return $; }, [&](int $) { return $; })",
                     {work.name(work.runner), node[0], work.name(node.ref), node[1],
                      work.name(node.ref), node[2]},
                     kInt);
  });
  value.rewrite([](Node& node) { node.varies = false; });
  return runtime("[&](int $) { return $; }", {work.name(position), value}, kAuto);
}

void rewrite_nests(Node& body, const NestRewriter& rewrite) {
  // Analyses know statements by their addresses, so none moves until all have been seen.
  std::map<const Node*, std::vector<Node>> replacements;
  const auto visit = [&](const auto& self, Node& parent) -> void {
    for (std::size_t at = 0; at < parent.children.size(); ++at) {
      Node& child = parent[at];
      std::optional<std::vector<Node>> statements;
      if (parent.op == Op::block && (child.op == Op::count || child.op == Op::sum))
        statements = rewrite(parent, at);
      if (statements)
        replacements[&child] = std::move(*statements);
      else if (child.op == Op::sum)
        self(self, child[0][0]);
      else if (!child.type.is_number())
        self(self, child);
    }
  };
  visit(visit, body);
  body.rewrite([&](Node& parent) {
    std::vector<Node> statements;
    const auto is_replaced = [&](const Node& child) { return replacements.contains(&child); };
    if (std::ranges::none_of(parent.children, is_replaced)) return;
    for (Node& child : parent.children) {
      auto found = replacements.extract(&child);
      if (!found) {
        statements.push_back(std::move(child));
        continue;
      }
      child.walk([&](const Node& part) { found.mapped()[0].comment += part.comment; });
      std::ranges::move(found.mapped(), std::back_inserter(statements));
    }
    parent.children = std::move(statements);
  });
}

std::set<int> FilterMaker::marked_loops(const TapWindow& window) {
  std::set<int> marked;
  for (const Node& level : window.levels)
    if (level.op == Op::count && level.kernel >= 0) marked.insert(level.kernel);
  return marked;
}

bool FilterMaker::may_skip(const TapWindow& window) const {
  return std::ranges::any_of(marked_loops(window),
                             [&](int loop) { return work_.in.plans.skips(loop); });
}

Node FilterMaker::pixels_of(const Node& read, int kernel, std::optional<long long> channels) {
  std::vector<Node> arguments{work_.name(work_.runner), source_for(work_, read.ref, kernel)};
  if (channels) arguments.push_back(integer(*channels));
  return runtime("@::pixels_of(" + holes(arguments.size()) + ")", arguments, kAuto);
}

FilterMaker::Source FilterMaker::source(const TapWindow& window, const Type& type_of_ones) {
  if (!window.value)
    return {runtime("@::ones<" + type_of_ones.spelling + ">($)", {work_.name(work_.runner)}, kAuto),
            type_of_ones, integer(0)};
  const std::set<int> marked = marked_loops(window);
  const int kernel = marked.empty() ? -1 : *marked.rbegin();
  Node value = unconverted(*window.value);
  if (value.op == Op::pixel) {
    // One filter serves all the channels that the stage names.
    std::optional<long long> channels = 0;
    work_.body.walk([&](const Node& node) {
      if (node.op != Op::pixel || node.ref != value.ref || !channels) return;
      const std::optional<long long> channel = node.children.back().value;
      channels = channel ? std::optional(std::max(*channels, *channel + 1)) : std::nullopt;
    });
    return {pixels_of(value, kernel, channels), value.type, value.children.back()};
  }

  const Type type = narrowest(range_of(work_, value), value.type);
  // The function may outlive the variables that the stage names.
  const auto hoist = [&](const auto& self, Node& node) -> void {
    if (!node.contains(Op::pixel) && node.op != Op::constant)
      node = work_.set_up_once("shared", "value", node);
    else if (node.op != Op::pixel)
      for (Node& child : node.children) self(self, child);
  };
  hoist(hoist, value);
  std::vector<Node> reads;
  std::vector<Node> parameters;
  std::vector<Node> operands;
  std::string declarations;
  value.rewrite([&](Node& node) {
    if (node.op != Op::pixel) {
      node.varies = std::ranges::any_of(node.children, &Node::varies);
      return;
    }
    const auto is_same = [&](const Node& read) {
      return read.ref == node.ref && read.children.back().same_code(node.children.back());
    };
    const auto known =
        static_cast<std::size_t>(std::ranges::find_if(reads, is_same) - reads.begin());
    if (known == reads.size()) {
      reads.push_back(node);
      parameters.push_back(work_.name(work_.parameter(
          std::string(1, static_cast<char>('a' + known % 26)) + std::string(known / 26, '_'),
          node.type)));
      declarations += fmt::format("{}const auto& $", known == 0 ? "" : ", ");
      const Node pixels = pixels_of(node, kernel, std::nullopt);
      operands.push_back(node.children.back().value
                             ? runtime("@::Channel($, $)", {pixels, node.children.back()}, kAuto)
                             : pixels);
    }
    node = parameters[known];
    node.varies = true;
  });
  parameters.push_back(convert(std::move(value), type));
  operands.insert(operands.begin(),
                  {work_.name(work_.runner),
                   runtime("[=](" + declarations + ") { return $; }", parameters, kRowFunction)});
  return {runtime("@::combined<" + type.spelling + ">(" + holes(operands.size()) + ")", operands,
                  kAuto),
          type, window.channel};
}

Node FilterMaker::kernel(const TapWindow& window, const Node& weight, bool all_taps) {
  const Node taps = outer("");
  Node loops =
      window.around(runtime("$.add($, $, $)", {taps, convert(weight, kDouble),
                                               window.axes[0].offset, window.axes[1].offset}));
  if (all_taps) loops.rewrite([](Node& node) { node.kernel = -1; });
  for (const auto& [known, name] : kernels_[all_taps])
    if (known.same_code(loops)) return name;

  for (const Node& reach : window.reaches)
    if (!reach.value || std::abs(*reach.value) > kMaxReach)
      work_.tell(
          "$.expect($)",
          {binary(Op::less_equal, unary(Op::absolute, reach.op == Op::negate ? reach[0] : reach),
                  integer(kMaxReach))});
  const Node name = work_.name(work_.add_variable(all_taps ? "all_taps" : "taps", kAuto));
  kernels_[all_taps].emplace_back(loops, name);
  loops.rewrite([&](Node& node) {
    if (node.op == Op::outer && node.name.empty()) node = name;
  });
  work_.set_up.push_back(runtime("@::Kernel $", {name}));
  work_.set_up.push_back(branch(runtime("$.is_runnable()", {work_.name(work_.runner)}, kBool),
                                block({std::move(loops)})));
  return name;
}

Node FilterMaker::around(const TapWindow& window, const Node& pixels, const Node& kernel) {
  std::vector<Node> arguments{work_.name(work_.runner), pixels, kernel};
  bool are_plain = true;
  for (const int number : {0, 1}) {
    const TapWindow::Axis& axis = window.axes[number];
    std::vector<Node> parts{integer(axis.scale)};
    const auto function = [&](const Node& value) {
      return function_of_position(work_, windows_.position(), value);
    };
    if (axis.map || !axis.inside.empty())
      parts.push_back(axis.map ? function(*axis.map) : runtime("@::same_position", {}, kAuto));
    if (!axis.inside.empty()) parts.push_back(function(all_of(axis.inside)));
    are_plain = are_plain && parts.size() == 1 && axis.scale == 1;
    const Node along = runtime("@::axis(" + holes(parts.size()) + ")", parts, kAuto);
    arguments.push_back(parts.size() == 1
                            ? along
                            : work_.set_up_once("tap", number == 0 ? "columns" : "rows", along));
    for (const Node& bound : axis.upper_bounds)
      window.value->walk([&](const Node& node) {
        if (node.op == Op::pixel) work_.expect_last_index(bound, node.ref, number);
      });
  }
  if (are_plain) arguments.resize(3);
  return runtime("@::around(" + holes(arguments.size()) + ")", arguments, kAuto);
}

Node FilterMaker::read(const TapWindow& window, const std::string& name, Node filter,
                       const Node& channel, const Type& type) {
  const Node* first =
      window.value ? window.value->find([](const Node& node) { return node.op == Op::pixel; })
                   : nullptr;
  const Node key =
      work_.set_up_once(first ? work_.images[first->ref].text : "weight", name, std::move(filter));
  if (first)
    window.value->walk([&](const Node& node) {
      if (node.op == Op::pixel)
        work_.found.traffic.reads.push_back({node.ref, node.location, key.ref});
    });
  Node value = work_.from_strip("$.read($, 0, 0, $)", {key, channel}, type);
  value.ref = key.ref;
  return value;
}

void FilterMaker::explain(const Node& nest, const std::string& text) {
  const Node* located = nest.find([](const Node& node) { return node.location.line > 0; });
  work_.explain(located ? located->location : Location(), text);
}

}  // namespace perforate::transforms
