#include "transforms/passes/merge_taps.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "transforms/passes/new_nodes.hpp"

namespace perforate::transforms {
namespace {

// The read as its loop moves it, if the loop's other statements can be done without.
std::optional<Read> movement(const StageBody& stage, const Indices& indices,
                             const WeightedSum& sum) {
  if (sum.read == nullptr || sum.read->type.spelling != "float" ||
      stage.images[sum.read->ref].is_target)
    return std::nullopt;
  const std::vector<Read> reads = find_reads(stage, indices);
  const auto found = std::ranges::find_if(reads, [&](const Read& read) {
    return read.access->same_code(*sum.read) &&
           sum.loop->find([&](const Node& node) { return &node == read.access; });
  });
  if (found == reads.end() || !found->fits_window()) return std::nullopt;
  const auto needs_body = [&](const Node& code) {
    return indices.depends_on(code, sum.counters) || code.find([&](const Node& part) {
      return part.kind == Kind::variable && sum.loop->find([&](const Node& node) {
        return node.kind == Kind::declaration && node.declares[0] == part.ref;
      });
    });
  };
  Read read = *found;
  for (std::size_t axis = 0; axis < read.axes.size(); ++axis) {
    AxisIndex& index = read.axes[axis];
    if (!needs_body((*read.access)[axis]))
      index.scale = -1;
    else if (index.divisor != 1 || std::ranges::any_of(index.offset.terms, [&](const auto& term) {
               return !indices.is_fixed(*term.second, sum.counters);
             }))
      return std::nullopt;
  }
  const bool moves =
      std::ranges::any_of(read.axes, [](const AxisIndex& at) { return at.scale >= 0; });
  if (!moves || needs_body(read.access->children.back()) || needs_body((*sum.additions[0])[0]))
    return std::nullopt;
  return read;
}

class Rewriter {
 public:
  Rewriter(StageBody& stage, const Indices& indices, const Plans& plans,
           std::set<std::string>& taken)
      : stage_(stage), indices_(indices), plans_(plans), taken_(taken) {}

  std::pair<MergedSum, Node> rewrite(const WeightedSum& sum, const Read& read) {
    MergedSum merged{frontend::claim_name("merged", taken_),
                     static_cast<int>(stage_.variables.size()),
                     {},
                     {},
                     {},
                     {}};
    Variable& tap = stage_.variables.emplace_back();
    tap.name = frontend::claim_name("tap", taken_);
    tap.is_local = true;

    Node access = *read.access;
    access.op = "clamped";
    std::vector<std::string> offsets;
    for (std::size_t axis = 0; axis < read.axes.size(); ++axis) {
      const AxisIndex& index = read.axes[axis];
      merged.scales.push_back(index.scale);
      offsets.push_back(index.scale < 0 ? "0" : index.offset.str([&](const Node& term) {
        return indices_.hoisted(term);
      }));
      if (index.scale >= 0) access.children[axis] = moved_index(read, axis, merged);
    }
    std::string weight = sum.weight;
    if (const int kernel = sum.kernel();
        kernel >= 0 && plans_.skips(kernel) && (plans_.searchable() || plans_[kernel].rescale)) {
      const std::string gain = frontend::claim_name("gain", taken_);
      merged.fill = sum.gain(gain, stage_, indices_, plans_, taken_);
      weight += " * " + gain;
    }
    merged.fill +=
        fmt::format("{} {}.add({}, {{{{{}}}}});\n", sum.header(stage_, indices_, &plans_),
                    merged.name, weight, fmt::join(offsets, ", "));

    Node addition = *sum.additions[0];
    const Node tap_weight =
        typed(make_node(Kind::other, {"", ".weight"}, {name_of_variable(stage_, merged.tap)}),
              access.type);
    addition.children[1] =
        typed(make_node(Kind::binary, {"", " * ", ""}, {tap_weight, access}), access.type, "*");
    Node body = make_block({make_node(Kind::expression, {"", ";"}, {addition})});
    for (const Node* colours : sum.inner_loops) {
      Node inner = *colours;
      inner.children.back() = body;
      body = make_block({inner});
    }
    Node loop = make_node(
        Kind::loop, {"for (const auto& " + stage_.variables[merged.tap].name + " : ", ") ", ""},
        {make_node(Kind::other, {merged.name}), body});
    loop.op = "range";
    loop.ref = sum.kernel();
    loop.declares = {merged.tap};
    loop.location = sum.loop->location;
    loop.comment = sum.loop->comment;
    return {merged, loop};
  }

 private:
  // scale * coordinate + tap.offset[axis]
  Node moved_index(const Read& read, std::size_t axis, MergedSum& merged) const {
    const AxisIndex& index = read.axes[axis];
    const frontend::Type& integer = stage_.variables[stage_.coordinates[0]].type;
    for (const Node* bound : index.upper_bounds)
      merged.expectations.push_back(fmt::format("({}) == {}.extent({}) - 1",
                                                indices_.hoisted(*bound),
                                                stage_.images[read.image].text, axis));
    Node offset = typed(make_node(Kind::other, {"", fmt::format(".offset[{}]", axis)},
                                  {name_of_variable(stage_, merged.tap)}),
                        integer);
    merged.spans.emplace_back(
        offset, fmt::format("({}).snapped({}.spacing({}))", read.spans[axis], merged.name, axis));
    if (index.scale == 0) return offset;
    const Node coordinate = name_of_variable(stage_, stage_.coordinates[axis]);
    return make_binary(make_binary(make_integer(index.scale), "*", coordinate), "+", offset);
  }

  StageBody& stage_;
  const Indices& indices_;
  const Plans& plans_;
  std::set<std::string>& taken_;
};

void replace(Node& node, const std::map<const Node*, Node>& replacements) {
  if (const auto found = replacements.find(&node); found != replacements.end())
    node = found->second;
  else
    for (Node& child : node.children) replace(child, replacements);
}

}  // namespace

void MergedSum::teach(Indices& indices) const {
  for (const auto& [offset, span] : spans) indices.set_span(offset, span);
}

std::vector<MergedSum> merge_taps(StageBody& stage, const Plans& plans,
                                  std::set<std::string>& taken,
                                  const std::function<bool(const Read&)>& wanted) {
  const Indices indices(stage, plans);
  // Definitions are pointed at while variables are added.
  stage.variables.reserve(stage.variables.size() + find_weighted_sums(stage, indices).size());
  std::vector<MergedSum> merged;
  std::map<const Node*, Node> replacements;
  for (const WeightedSum& sum : find_weighted_sums(stage, indices)) {
    const std::optional<Read> read = movement(stage, indices, sum);
    if (!read || !wanted(*read)) continue;
    auto [table, loop] = Rewriter(stage, indices, plans, taken).rewrite(sum, *read);
    merged.push_back(std::move(table));
    replacements.emplace(sum.loop, std::move(loop));
  }
  replace(stage.body, replacements);
  return merged;
}

}  // namespace perforate::transforms
