// Replaces a dear function of a byte, of a small difference or of a loop's counters by a table.
// The code as written fills it, once for each call, so the values are exact.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/ranges.hpp"
#include "transforms/analysis/spans.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr long long kMaxEntries = 1024;
constexpr long long kMaxColours = 4;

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
    const bool is_computed = (node.op >= Op::convert && node.op <= Op::maths) ||
                             (node.op == Op::element && node.is_sized);
    // A product may yet fuse with a sum.
    const bool may_fuse = rounded(node).op != node.op;
    if (is_computed && !may_fuse && !node.type.is_bool()) {
      const Node value = with_whole_differences(scene.expand(node));
      const std::optional<Node> entry =
          node.varies ? by_key(value, scene) : by_counters(value, scene);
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

  std::optional<Node> by_key(Node value, const Scene& scene) {
    value.rewrite([&](Node& node) { node.varies = differs(work_, node); });
    // A table of bytes by bytes takes a few permutes, not a gather.
    const auto is_slow = [](const Node& node) {
      return node.varies && (node.type.is_real() || (node.op == Op::divide && !node[1].value) ||
                             node.op == Op::element);
    };
    const bool is_dear_enough = value.find(is_dear) && cost_of(value).vector >= 3 * kCostOfGather;
    const bool fits_byte = range_of(work_, value).within(interval_of(kByte));
    if (!is_dear_enough && !(fits_byte && value.find(is_slow))) return std::nullopt;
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
      const Interval range = range_of(work_, *key);
      const bool is_byte = unconverted(*key).type == kByte || range.within(interval_of(kByte));
      if (key->contains(Op::settled) || (!is_dear_enough && !(is_byte && function.find(is_slow))))
        continue;
      if (fits_byte) function = convert(std::move(function), kByte);
      if (std::optional<Node> entry =
              entry_of(function, convert(*key, is_byte ? kByte : kInt),
                       is_byte ? interval_of(kByte) : range, range, scene)) {
        entry->cost = is_byte && fits_byte ? kCostOfNearGather : kCostOfGather;
        return convert(*entry, value.type);
      }
    }
    return std::nullopt;
  }

  // The function may also depend on the colour. Its table spans `room`, and is filled for `keys`.
  std::optional<Node> entry_of(const Node& function, const Node& key, const Interval& room,
                               const Interval& keys, const Scene& scene) {
    const auto is_colour = [&](const Counter& counter) {
      return mentions(function, counter.variable) && counter.loop->op == Op::count && counter.low &&
             counter.low->value == 0 && counter.high && spans_.is_invariant(*counter.high) &&
             (counter.loop->is_colour_loop ||
              counter.high->value.value_or(kMaxColours) < kMaxColours);
    };
    const auto colour = std::ranges::find_if(scene.counters(), is_colour);
    const bool is_by_colour = colour != scene.counters().end();
    work_.variables[key_].range = keys;
    std::vector<Node> needs;
    if (!spans_.is_fixed(function, {key_, is_by_colour ? colour->variable : key_}) ||
        !is_safe(function, is_by_colour && scene.is_certain() ? colour->variable : -1, needs))
      return std::nullopt;
    for (const Node& need : needs) work_.tell("$.expect($)", {need});

    const Node domain =
        runtime("$, ::perforate::range($, $)",
                {work_.name(work_.runner), integer(keys.low), integer(keys.high + 1)}, kAuto);
    const Node low = integer(room.low);
    const Node high = integer(room.high);
    const Node made =
        is_by_colour
            ? runtime("@::tables_by_key<$, $>($, $, [&](int $, " +
                          work_.variables[colour->variable].type.spelling + " $) { return $; })",
                      {low, high, domain, Linear(*colour->high + integer(1)).node(),
                       work_.name(key_), work_.name(colour->variable), filler(function)},
                      kTable)
            : runtime("@::table_by_key<$, $>($, [&](int $) { return $; })",
                      {low, high, domain, work_.name(key_), filler(function)}, kTable);
    Node table = work_.set_up_once("by", "key", made);
    if (is_by_colour) table = runtime("$[$]", {table, work_.name(colour->variable)}, kAuto);
    work_.explain(function.location,
                  "a function of a small integer is a table, which is filled on each call");
    Node entry = runtime("$.at($, $)", {table, key, work_.name(work_.mask)}, function.type);
    entry.varies = true;
    return entry;
  }

  // Whether it may be evaluated for every key, given `needs`. An entry by colour alone is read
  // anyway.
  bool is_safe(const Node& value, int colour, std::vector<Node>& needs) const {
    if (spans_.is_harmless(value)) return true;
    if (value.op == Op::element && spans_.is_invariant(value[0])) {
      const Interval index = range_of(work_, value[1]);
      const bool is_bounded = index.low >= 0 && index.high < INT_MAX;
      if (is_bounded && value.is_sized)
        needs.push_back(runtime("$.size() > $", {value[0], integer(index.high)}, kBool));
      else if (!(is_bounded && index.high < value.length) && !value[1].is_variable(colour))
        return false;
      return is_safe(value[1], colour, needs);
    }
    if (may_fault(value) || value.op == Op::settled) return false;
    for (std::size_t child = 0; child < value.children.size(); ++child)
      if (!is_safe(value[child], is_conditional_child(value, child) ? -1 : colour, needs))
        return false;
    return true;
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
  const auto has_bytes = [](const StageImage& image) { return image.pixel == kByte; };
  if (!work.body.find(is_dear) && std::ranges::none_of(work.images, has_bytes)) return;
  const Tabulator tabulator(work);
  find_varying(work);
}

}  // namespace perforate::transforms
