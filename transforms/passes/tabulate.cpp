// Replaces a dear function of a byte, of a small difference or of a loop's counters by a table.
// The code as written fills it, once for each call, so the values are exact.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/ranges.hpp"
#include "transforms/analysis/spans.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr long long kMaxEntries = 1024;

bool is_dear(const Node& node) {
  return node.op == Op::maths && (!node.is_exact_maths || node.name == "fmod");
}

class Tabulator {
 public:
  explicit Tabulator(Work& work)
      : work_(work), spans_(work, work.in.plans), key_(work.add_variable("key", kInt)) {
    visit_statements(work, [&](Node& statement, const Scene& scene) {
      for_operands(statement, [&](const Node& operand) { visit(operand, scene); });
    });
    work.body.rewrite([&](Node& node) {
      if (const auto found = replacements_.find(&node); found != replacements_.end())
        node = found->second;
    });
  }

 private:
  void visit(const Node& node, const Scene& scene) {
    const bool is_computed = node.op >= Op::convert && node.op <= Op::maths;
    // A product may yet fuse with a sum.
    const bool may_fuse = rounded(node).op != node.op;
    if (is_computed && !may_fuse && !node.type.is_bool()) {
      const Node value = with_whole_differences(scene.expand(node));
      const std::optional<Node> entry = node.varies ? by_key(value) : by_counters(value, scene);
      if (entry) {
        replacements_[&node] = *entry;
        return;
      }
    }
    for (const Node& child : node.children) visit(child, scene);
  }

  bool is_small(const Node& value) const {
    const Interval range = range_of(work_, value);
    return value.type.is_integer() && range.within({-kMaxEntries * 64, kMaxEntries * 64}) &&
           range.high - range.low < kMaxEntries;
  }

  // Floats that hold small integers add and subtract as those do.
  Node with_whole_differences(Node value) const {
    value.rewrite([&](Node& node) {
      const auto is_whole = [&](const Node& part) {
        return part.op == Op::convert && is_small(part[0]);
      };
      const bool is_exact =
          node.op == Op::add || node.op == Op::subtract || node.op == Op::absolute;
      if (!node.type.is_real() || !is_exact || !std::ranges::all_of(node.children, is_whole))
        return;
      const Node first = convert(node[0][0], kInt);
      node = convert(node.op == Op::absolute ? unary(Op::absolute, first)
                                             : binary(node.op, first, convert(node[1][0], kInt)),
                     Type(node.type));
    });
    return value;
  }

  // The table is filled for values that may never come up.
  Node filler(Node value) const {
    value.rewrite([](Node& node) {
      if (node.op == Op::convert && may_trap(node))
        node = runtime("@::to<" + node.type.spelling + ">($)", node.children, node.type);
      node.varies = false;
    });
    return value;
  }

  std::optional<Node> by_key(Node value) {
    value.rewrite([&](Node& node) { node.varies = differs(work_, node); });
    if (cost_of(value).vector < 3 * kCostOfGather) return std::nullopt;
    for (const Node* key = &value; key;) {
      const auto next = std::ranges::find_if(key->children, &Node::varies);
      key = next == key->children.end() || key->op == Op::runtime ? nullptr : &*next;
      if (!key || !is_small(*key) || key->find(is_dear)) continue;
      Node function = value;
      const auto abstract = [&](const auto& self, Node& node) -> void {
        if (node.same_code(*key))
          node = convert(work_.name(key_), key->type);
        else
          for (Node& child : node.children) self(self, child);
      };
      abstract(abstract, function);
      if (!spans_.is_fixed(function, {key_}) || !spans_.is_harmless(function) ||
          key->contains(Op::settled))
        continue;
      const Interval range = range_of(work_, *key);
      const Node table = work_.set_up_once(
          "by", "key",
          runtime("@::table_of<$, $>([&](int $) { return $; })",
                  {integer(range.low), integer(range.high), work_.name(key_), filler(function)},
                  kTable));
      Node entry =
          runtime("$.at($, $)", {table, convert(*key, kInt), work_.name(work_.mask)}, value.type);
      entry.varies = true;
      entry.cost = kCostOfGather;
      return entry;
    }
    return std::nullopt;
  }

  std::optional<Node> by_counters(const Node& value, const Scene& scene) {
    if (!value.find(is_dear) || !spans_.is_harmless(value)) return std::nullopt;
    std::set<int> known;
    std::vector<Node> counters;
    std::vector<Node> parts{work_.name(work_.runner)};
    for (const Counter& counter : scene.counters()) {
      if (!mentions(value, counter.variable)) continue;
      counters.push_back(work_.name(counter.variable));
      const std::optional<Node> span =
          counters.back().type == kInt ? spans_.span(Linear(counters.back()), scene) : std::nullopt;
      if (!span) return std::nullopt;
      known.insert(counter.variable);
      parts.push_back(*span);
    }
    if (counters.size() > 2 || !spans_.is_fixed(value, known)) return std::nullopt;
    if (counters.empty()) return work_.set_up_once("shared", "value", filler(value));
    const bool has_two = counters.size() == 2;
    parts.insert(parts.end(), counters.begin(), counters.end());
    parts.push_back(filler(value));
    const Node table =
        work_.set_up_once("by", "tap",
                          runtime(has_two ? "@::table_of($, $, $, [&](int $, int $) { return $; })"
                                          : "@::table_of($, $, [&](int $) { return $; })",
                                  parts, kTable));
    counters.insert(counters.begin(), table);
    return runtime(has_two ? "$($, $)" : "$($)", counters, value.type);
  }

  Work& work_;
  Spans spans_;
  int key_;
  std::map<const Node*, Node> replacements_;
};

}  // namespace

void tabulate(Work& work) {
  if (!work.body.find(is_dear)) return;
  const Tabulator tabulator(work);
  find_varying(work);
}

}  // namespace perforate::transforms
