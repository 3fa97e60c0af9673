// Where a stage gathers several channels of one pixel, it fetches them together, as one cell.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/analysis/spans.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/filters.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

constexpr long long kUnknownTaps = 4;

Node coordinates_of(const Node& read) {
  return block({read.children.begin(), read.children.end() - 1});
}

bool is_scattered(const Work& work, const Node& node) {
  if (node.op != Op::pixel || work.images[node.ref].is_target || work.on_demand_plan(node.ref))
    return false;
  const Type& pixel = work.images[node.ref].pixel;
  const auto varies = [&](const Node& index) { return differs(work, index); };
  return (pixel == kFloat || pixel == kByte) && !varies(node.children.back()) &&
         std::any_of(node.children.begin() + 1, node.children.end(), varies) &&
         !coordinates_of(node).contains(Op::pixel);
}

bool needs_turn(const Node& loop, const Node& value) {
  const auto declares = [&](const Node& part) {
    return (part.op == Op::declare || part.op == Op::count) && mentions(value, part.ref);
  };
  return loop.find(declares) || disturbs(loop, value);
}

// A helper that samples one channel works out the same place for each.
void hoist_from_channel_loops(Work& work) {
  rewrite_statements(work.body, [&](Node loop, std::vector<Node>& out) {
    const auto is_chosen = [&](const Node& node) {
      return is_scattered(work, node) && mentions(node.children.back(), loop.ref);
    };
    for (std::size_t at = 0;
         loop.op == Op::count && loop.find(is_chosen) && at < loop[kBody].children.size(); ++at) {
      const Node& statement = loop[kBody][at];
      const auto may_fail = [](const Node& part) {
        return may_fault(part) || part.op == Op::pixel || part.op == Op::opaque ||
               part.op == Op::runtime;
      };
      if (statement.op != Op::declare || !work.variables[statement.ref].is_fixed ||
          needs_turn(loop, statement[0]) || statement.find(may_fail))
        continue;
      out.push_back(statement);
      loop[kBody].children.erase(loop[kBody].children.begin() + static_cast<std::ptrdiff_t>(at--));
    }
    out.push_back(std::move(loop));
  });
}

class Gatherer {
 public:
  explicit Gatherer(Work& work) : work_(work) {
    work.body.walk([&](const Node& node) {
      for (const Node& statement : node.children)
        if (node.op == Op::block) blocks_[&statement] = &node;
    });
    visit_statements(work, [&](Node& statement, const Scene& scene) {
      if (statement.op == Op::loop) return;
      for_operands(statement, [&](Node& operand) {
        operand.rewrite([&](Node& node) {
          if (is_scattered(work, node)) add(node, statement, scene);
        });
      });
    });
    std::erase_if(groups_, [](const Group& group) {
      return !group.has_any_channel && group.channels.size() < 2;
    });
    std::map<const Node*, std::vector<Node>> declarations;
    for (const Group& group : groups_) fetch(group, declarations[group.anchor]);
    work.body.rewrite([&](Node& parent) {
      if (std::ranges::none_of(parent.children,
                               [&](const Node& child) { return declarations.contains(&child); }))
        return;
      std::vector<Node> statements;
      for (Node& child : parent.children) {
        if (auto found = declarations.extract(&child))
          std::ranges::move(found.mapped(), std::back_inserter(statements));
        statements.push_back(std::move(child));
      }
      parent.children = std::move(statements);
    });
  }

 private:
  // The reads of one pixel.
  struct Group {
    const Node* anchor;  // the statement before which it is fetched
    int image;
    Node place;  // expanded
    std::vector<Node*> reads;
    std::set<long long> channels;
    bool has_any_channel = false;
    long long turns = 1;
    int kernel = -1;
    bool keeps_to_row = false;  // and its column follows from the coordinates
  };

  void add(Node& read, const Node& statement, const Scene& scene) {
    const Node written = coordinates_of(read);
    const Node channel = scene.expand(read.children.back());
    Group group{&statement, read.ref, scene.expand(written), {}, {}};
    group.keeps_to_row = written.children.size() > 1 && !differs(work_, written[1]) &&
                         !group.place[0].contains(Op::pixel) &&
                         !group.place[0].find([](const Node& part) {
                           return part.op == Op::runtime || part.op == Op::opaque;
                         });
    for (const Counter& counter : scene.counters()) {
      const Node& loop = *counter.loop;
      if (loop.kernel >= 0 && mentions(group.place, counter.variable)) group.kernel = loop.kernel;
      if (group.anchor != &statement) continue;
      if (mentions(channel, counter.variable) && !needs_turn(loop, written) &&
          blocks_.contains(&loop))
        group.anchor = &loop;
      else
        group.turns *= loop.op == Op::count ? turns_of(loop).value_or(kUnknownTaps) : kUnknownTaps;
    }
    if (!blocks_.contains(group.anchor) || (!channel.value && group.anchor == &statement) ||
        channel.value >= kCellSize)
      return;
    const auto serves = [&](const Group& earlier) {
      return earlier.image == read.ref && blocks_.at(earlier.anchor) == blocks_.at(group.anchor) &&
             earlier.anchor <= group.anchor && earlier.place.same_code(group.place) &&
             !group.place.contains(Op::item) &&
             std::none_of(earlier.anchor, group.anchor,
                          [&](const Node& between) { return disturbs(between, group.place); });
    };
    auto known = std::ranges::find_if(groups_, serves);
    if (known == groups_.end()) known = groups_.insert(known, group);
    known->reads.push_back(&read);
    if (channel.value) known->channels.insert(*channel.value);
    known->has_any_channel = known->has_any_channel || !channel.value;
  }

  void fetch(const Group& group, std::vector<Node>& declarations) {
    const Node first = *group.reads[0];
    long long taps = 0;
    std::optional<long long> used = 0;
    bool is_sliced = work_.images[first.ref].axes == 3 && first.type == kFloat;
    for (const Group& other : groups_) {
      if (other.image != first.ref) continue;
      is_sliced = is_sliced && other.keeps_to_row;
      taps += other.turns;
      used = used && !other.has_any_channel
                 ? std::optional(std::max(*used, *other.channels.rbegin() + 1))
                 : std::nullopt;
    }
    std::vector<Node> arguments{work_.name(work_.runner),
                                source_for(work_, first.ref, group.kernel),
                                integer(std::min(taps, 1000LL))};
    if (used) arguments.push_back(integer(*used));
    const std::string& image = work_.images[first.ref].text;
    std::vector<Node> parts = coordinates_of(first).children;
    const std::string pattern = "$.template at<$>(" + holes(parts.size()) + ")";
    parts.insert(parts.begin(),
                 {work_.set_up_once(image, "cells",
                                    runtime((is_sliced ? "@::stacks(" : "@::cells(") +
                                                holes(arguments.size()) + ")",
                                            arguments, kAuto)),
                  work_.name(work_.lanes)});
    Node fetched = runtime(pattern, parts, kAuto);
    fetched.varies = true;
    fetched.cost = kCostOfGather;
    const Node cell = work_.define(stem_of(image) + "_cell", std::move(fetched), declarations);

    work_.found.traffic.reads.push_back({first.ref, first.location});
    work_.explain(first.location, "the channels of a gathered pixel are fetched as one cell");
    work_.note_gather(first, false);
    for (Node* read : group.reads) {
      const Type type = read->type;
      Node value = runtime("$[$]", {cell, read->children.back()}, type == kByte ? kInt : type);
      value.varies = true;
      if (type == kByte) value.range = interval_of(type);
      *read = convert(std::move(value), type);
    }
  }

  Work& work_;
  std::map<const Node*, const Node*> blocks_;  // by statement
  std::vector<Group> groups_;
};

}  // namespace

void gather_cells(Work& work) {
  if (!work.body.find([&](const Node& node) { return is_scattered(work, node); })) return;
  hoist_from_channel_loops(work);
  const Gatherer gatherer(work);
  find_varying(work);
}

}  // namespace perforate::transforms
