// Replaces an array that is filled from a window, sorted and read at one or two places, by reads
// from the runtime's filters for those ranks.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "transforms/analysis/constants.hpp"
#include "transforms/analysis/reductions.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr std::size_t kMaxRanks = 3;
constexpr int kLargestCompiledSide = 9;

// One array of a nest.
struct Collection {
  TapWindow window;
  int counter = -1;          // that counts its items; or else
  std::optional<Node> slot;  // where each goes
  std::optional<Node> size;  // of what is sorted, unless that is the counter
  Node* sort = nullptr;
  std::vector<std::pair<Node, std::vector<Node*>>> reads;  // by rank
};

class Selector {
 public:
  explicit Selector(Work& work)
      : work_(work), windows_(work, work.in.plans), maker_(work, windows_) {
    rewrite_nests(work.body, [&](Node& parent, std::size_t at) { return rewrite(parent, at); });
  }

 private:
  std::optional<std::vector<Node>> rewrite(Node& parent, std::size_t at) {
    const Node& nest = parent[at];
    const std::optional<std::vector<Update>> updates = windows_.updates_in(nest);
    if (!updates) return std::nullopt;
    std::vector<Collection> collections;
    std::vector<const Update*> others;
    for (const Update& update : *updates) {
      const Node& place = (*update.statement)[0];
      std::optional<Collection> collection =
          place.op == Op::item ? collection_of(update, *updates) : std::nullopt;
      if (collection && find_uses(parent, at, place.ref, *collection))
        collections.push_back(std::move(*collection));
      else if (place.op == Op::variable && reduction_of(windows_, *updates, update))
        others.push_back(&update);
      else
        return std::nullopt;
    }
    if (collections.empty()) return std::nullopt;

    std::vector<Node> statements;
    for (Collection& collection : collections) select(collection, nest, statements);
    // What else the nest does, such as counting, is left for later passes.
    Node rest = nest;
    rest.rewrite([&](Node& node) {
      node.comment.clear();
      std::erase_if(node.children, [&](const Node& part) {
        return node.op == Op::block &&
               (part.op == Op::reserve || (part.op == Op::assign && part[0].op == Op::item)) &&
               std::ranges::any_of(*updates, [&](const Update& update) {
                 return variable_changed(*update.statement) == variable_changed(part);
               });
      });
    });
    if (!others.empty()) statements.push_back(std::move(rest));
    return statements;
  }

  std::optional<Collection> collection_of(const Update& store,
                                          const std::vector<Update>& updates) const {
    const Node& statement = *store.statement;
    const Scene& scene = windows_.scene_at(statement);
    const auto stores = [&](const Update& other) {
      return variable_changed(*other.statement) == statement[0].ref;
    };
    const Node value = scene.expand(statement[1]);
    if (std::ranges::count_if(updates, stores) != 1 || !value.contains(Op::pixel))
      return std::nullopt;
    Collection collection;
    collection.counter = counter_of(store, updates);
    if (collection.counter < 0) collection.slot = scene.expand(statement[0][0]);
    std::optional<TapWindow> window =
        windows_.window_of(store, value, integer(0), {}, {collection.slot.value_or(integer(0))});
    if (!window || !window->channel_loops.empty() || (collection.slot && window->has_gaps()))
      return std::nullopt;
    collection.window = std::move(*window);
    return collection;
  }

  // The variable that starts at zero, and whose value before its step is the item's index.
  int counter_of(const Update& store, const std::vector<Update>& updates) const {
    const Node& nest = *store.path[0].node;
    const Node* read_at = store.statement;
    Node index = (*store.statement)[0][0];
    while (index.op == Op::convert && index[0].type.is_integer()) index = Node(index[0]);
    if (index.op != Op::variable) return -1;
    const Node* copy = nest.find(
        [&](const Node& part) { return part.op == Op::declare && part.ref == index.ref; });
    if (copy && work_.variables[index.ref].is_fixed && (*copy)[0].op == Op::variable) {
      read_at = copy;
      index = (*copy)[0];
    }
    const auto steps = [&](const Update& other) {
      return variable_changed(*other.statement) == index.ref;
    };
    const auto step = std::ranges::find_if(updates, steps);
    if (std::ranges::count_if(updates, steps) != 1 || step->path != store.path ||
        index.type.bits < 32 || !(*step->statement)[1].same_code(index + integer(1, index.type)) ||
        !windows_.is_zero_at(nest, index))
      return -1;
    const Node* turn = nest.find([&](const Node& part) {
      return std::ranges::any_of(part.children,
                                 [&](const Node& child) { return &child == step->statement; });
    });
    const auto is_read = [&](const Node& child) { return &child == read_at; };
    return std::any_of(turn->children.data(), step->statement, is_read) ? index.ref : -1;
  }

  // After the nest, the block must sort the array once and then only read it; nothing else may use
  // it.
  bool find_uses(Node& parent, std::size_t at, int array, Collection& collection) const {
    std::set<int> known;
    if (collection.counter >= 0) known.insert(collection.counter);
    const auto is_steady = [&](const Node& value) {
      return windows_.spans().is_fixed(value, known) && windows_.spans().is_harmless(value);
    };
    bool is_plain = !work_.variables[array].outlives_stage();
    int uses = 0;
    std::optional<Node> only_rank;
    const auto is_in_parent = [&](const Node& node) {
      return std::ranges::any_of(parent.children,
                                 [&](const Node& child) { return &child == &node; });
    };
    const auto visit = [&](const auto& self, Node& node, const Scene* scene) -> void {
      if (const Scene* own = windows_.scene_if_statement(node)) scene = own;
      const int changed = variable_changed(node);
      if (known.contains(changed) || (changed == array && node.op != Op::sort)) is_plain = false;
      if (variable_named(node) != array) {
        for (Node& child : node.children) self(self, child, scene);
        return;
      }
      ++uses;
      if (node.op == Op::sort && !collection.sort && is_in_parent(node)) {
        collection.sort = &node;
        const Node end = Linear(scene->expand(node[1])).node();
        if (!end.is_variable(collection.counter) &&
            !(end.op == Op::convert && end[0].is_variable(collection.counter)))
          collection.size = end;
        if (node.children.size() == 3) only_rank = Linear(scene->expand(node[2])).node();
        is_plain = is_plain && scene->expand(node[0]).value == 0 &&
                   (!collection.size ||
                    (windows_.spans().is_invariant(end) && !collection.window.has_gaps()));
        return;
      }
      if (node.op != Op::item || !collection.sort) {
        is_plain = false;
        return;
      }
      const Node rank = Linear(scene->expand(node[0])).node();
      is_plain = is_plain && is_steady(rank) && (!only_rank || only_rank->same_code(rank));
      auto same = std::ranges::find_if(
          collection.reads, [&](const auto& read) { return read.first.same_code(rank); });
      if (same == collection.reads.end()) same = collection.reads.insert(same, {rank, {}});
      same->second.push_back(&node);
    };
    for (std::size_t later = at + 1; later < parent.children.size(); ++later)
      visit(visit, parent[later], nullptr);
    return is_plain && !collection.reads.empty() && collection.reads.size() <= kMaxRanks &&
           uses == other_uses(parent[at], array);
  }

  // Outside the nest. Making room and clearing do not count: every item that is read is set anew.
  int other_uses(const Node& nest, int array) const {
    int uses = 0;
    const auto visit = [&](const auto& self, const Node& node) -> void {
      if (&node == &nest) return;
      const bool is_cleared =
          node.op == Op::assign && variable_changed(node) == array && node[1].op == Op::constant;
      if (is_cleared) return;
      uses += variable_named(node) == array && node.op != Op::reserve;
      for (const Node& child : node.children) self(self, child);
    };
    visit(visit, work_.body);
    return uses;
  }

  // The sides of the squares whose medians get straight-line code.
  std::vector<int> compiled_sides(const TapWindow& window) const {
    const auto turns = turns_through(work_, window.around(make(Op::check)));
    std::vector<int> sides;
    for (int side = 3; side <= kLargestCompiledSide; side += 2) {
      const int taps = side * side;
      if (!turns || taps == std::ssize(*turns) ||
          (taps < std::ssize(*turns) && maker_.may_skip(window)))
        sides.push_back(side);
    }
    return sides;
  }

  void select(const Collection& collection, const Node& nest, std::vector<Node>& statements) {
    const TapWindow& window = collection.window;
    const Node runner = work_.name(work_.runner);
    const Node kernel = maker_.kernel(window, integer(1));
    if (collection.size) {
      TapWindow slots = window;
      if (collection.slot) slots.axes[0].offset = *collection.slot;
      if (collection.slot) slots.axes[1].offset = integer(0);
      const Node all = collection.slot || maker_.may_skip(window)
                           ? maker_.kernel(slots, integer(1), true)
                           : kernel;
      work_.tell(collection.slot ? "$.expect($.fills($))" : "$.expect($.count() == $)",
                 {all, *collection.size});
    }

    FilterMaker::Source source = maker_.source(window);
    const Arithmetic level = work_.in.arithmetic;
    const Type stored = source.type;
    std::optional<Node> keys;
    if (source.type.is_real()) {
      work_.offer(Arithmetic::fixed);
      work_.offer(Arithmetic::bytes);
    }
    if (source.type.is_real() && level >= Arithmetic::fixed) {
      source.type = level == Arithmetic::fixed ? kShort : kByte;
      keys = work_.set_up_once("pixel", "keys",
                               runtime("@::keys_of<" + source.type.spelling + ">($, $)",
                                       {runner, source.pixels}, kAuto));
      source.pixels = runtime("$.pixels", {*keys}, kAuto);
    }
    maker_.explain(nest, "rank by a filter: a network that shares sorted rows among neighbours" +
                             (keys ? fmt::format(", on {}-bit keys", source.type.bits) : ""));

    const Node count = work_.name(work_.parameter("count", kInt));
    for (auto [rank, reads] : collection.reads) {
      if (collection.counter >= 0)
        substitute(rank, collection.counter,
                   convert(count, work_.variables[collection.counter].type));
      // Skipped taps leave the rank at the same share of those that are kept.
      if (collection.size && !mentions(rank, count.ref) && maker_.may_skip(window))
        rank = binary(Op::divide, rank * (count - integer(1)),
                      binary(Op::maximum, *collection.size - integer(1), integer(1)));
      const Node windows = maker_.around(window, source.pixels, kernel);
      const Node filter = runtime(fmt::format("@::ranks<{}>($, $, [&](int $) {{ return $; }})",
                                              fmt::join(compiled_sides(window), ", ")),
                                  {runner, windows, count, rank}, kAuto);
      Node value = maker_.read(window, "ranks", filter, source.channel, source.type);
      if (keys) {
        value = runtime("$.value_of($)", {*keys, value}, stored);
        value.varies = true;
      }
      const Node selected =
          work_.define("selected", convert(std::move(value), reads[0]->type), statements);
      for (Node* read : reads) *read = selected;
    }
    const std::string comment = collection.sort->comment;
    *collection.sort = block();
    collection.sort->comment = comment;
  }

  Work& work_;
  Windows windows_;
  FilterMaker maker_;
};

}  // namespace

void select_ranks(Work& work) {
  if (!work.body.contains(Op::sort)) return;
  {
    const Selector selector(work);
  }
  remove_dead_code(work);
  find_varying(work);
}

}  // namespace perforate::transforms
