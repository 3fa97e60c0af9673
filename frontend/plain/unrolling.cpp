#include "frontend/plain/unrolling.hpp"

#include <algorithm>

#include "frontend/plain/flow.hpp"
#include "frontend/plain/places.hpp"
#include "frontend/plain/tidying.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

constexpr int kMostRows = 7;
constexpr int kMaxSize = 6000;

std::optional<long long> turns_of(const Node& node) {
  if (node.op != Op::count || !node[kFirst].value || !node[kLimit].value || node.kernel >= 0 ||
      node.is_colour_loop || is_left(node))
    return std::nullopt;
  return std::max(*node[kLimit].value - *node[kFirst].value, 0LL);
}

// Each turn gets variables and labels of its own.
Node written_out(Stage& stage, const Node& loop) {
  Node all = block();
  all.comment = loop.comment;
  for (long long turn = *loop[kFirst].value; turn < *loop[kLimit].value; ++turn) {
    Node body = loop[kBody];
    std::map<int, int> variables;
    std::map<int, int> labels;
    body.walk([&](const Node& node) {
      if ((node.op == Op::declare || node.op == Op::count) && !variables.contains(node.ref)) {
        variables[node.ref] = static_cast<int>(stage.variables.size());
        stage.variables.push_back(Variable(stage.variables[node.ref]));
      }
      if ((node.op == Op::scope || is_loop(node)) && node.label >= 0)
        labels[node.label] = stage.labels++;
    });
    body.rewrite([&](Node& node) {
      const bool names =
          node.op == Op::declare || node.op == Op::count || variable_named(node) >= 0;
      const bool jumps = node.op == Op::scope || node.op == Op::leave || is_loop(node);
      if (node.is_variable(loop.ref)) node = integer(turn);
      if (names && variables.contains(node.ref)) node.ref = variables.at(node.ref);
      if (jumps && labels.contains(node.label)) node.label = labels.at(node.label);
      if (node.op == Op::convert) node = convert(node[0], node.type);
      if (node.op >= Op::add && node.op <= Op::not_equal && node[0].value && node[1].value)
        node = binary(node.op, node[0], node[1]);
      if (turn > *loop[kFirst].value) node.comment.clear();
    });
    all.children.push_back(std::move(body));
  }
  return all;
}

bool stores(const Node& code) {
  return code.find([](const Node& node) {
    return node.op == Op::assign && (is_access(node[0]) || node[0].op == Op::pixel);
  });
}

// The loops that must be written out for each index of the array to be a constant.
std::optional<std::set<int>> loops_indexing(const Stage& stage, int array) {
  const Variable& described = stage.variables[array];
  if (described.length <= 0 || described.length > kMostRows || described.outer) return std::nullopt;
  const bool holds_addresses = described.type == kInt && stage.body.find([&](const Node& node) {
    return node.op == Op::element && mentions(node[1], array);
  }) && stage.body.find([&](const Node& node) {
    return node.op == Op::assign && variable_changed(node) == array && !node[1].value;
  });
  std::set<int> counters;
  bool is_possible = holds_addresses || described.length <= kMostChannels;
  stage.body.walk([&](const Node& node) {
    if (variable_named(node) != array) return;
    is_possible = is_possible &&
                  (node.op == Op::item || (node.op == Op::fill && node[0].value && node[1].value));
    if (node.op != Op::item || node[0].value) return;
    node[0].walk([&](const Node& part) {
      if (part.op == Op::variable) counters.insert(part.ref);
      is_possible =
          is_possible && (part.value || part.op == Op::variable || part.op == Op::convert ||
                          (part.op >= Op::add && part.op <= Op::multiply));
    });
  });
  for (const int counter : counters) {
    const Node* loop = stage.body.find(
        [&](const Node& node) { return node.op == Op::count && node.ref == counter; });
    is_possible = is_possible && loop && turns_of(*loop) && turns_of(*loop) <= described.length &&
                  (holds_addresses || (!stores(*loop) && !(*loop)[kBody].find(is_loop)));
  }
  return is_possible ? std::optional(counters) : std::nullopt;
}

void split_array(Stage& stage, int array) {
  const Variable described = stage.variables[array];
  const auto is_stray = [&](const Node& node) {
    return node.op == Op::item && node.ref == array &&
           !(node[0].value >= 0 && node[0].value < described.length);
  };
  if (stage.body.find(is_stray)) return;
  const auto first = static_cast<int>(stage.variables.size());
  for (int index = 0; index < described.length; ++index)
    stage.add_variable(described.name + "_" + std::to_string(index), described.type);
  stage.body.rewrite([&](Node& node) {
    if (node.ref != array || (node.op != Op::declare && variable_named(node) < 0)) return;
    if (node.op == Op::item)
      return void(node = variable(stage, first + static_cast<int>(*node[0].value)));
    Node all = block();
    all.comment = node.comment;
    for (int index = 0; index < described.length; ++index) {
      if (node.op == Op::declare)
        all.children.push_back(declare(first + index));
      else if (index >= node[0].value && index < node[1].value)
        all.children.push_back(assign(variable(stage, first + index), node[2]));
    }
    node = std::move(all);
  });
  tidy(stage);
}

// A class's operators pass `sum + term` through several copies on its way back to `sum`.
void shorten_updates(Node& block) {
  for (std::size_t at = 0; at < block.children.size(); ++at) {
    Node& update = block[at];
    if (update.op != Op::assign || update[0].op != Op::variable) continue;
    Node value = update[1];
    for (std::size_t earlier = at; value.op == Op::variable && earlier-- > 0;) {
      const Node& set = block[earlier];
      const bool declares = set.op == Op::declare && set.ref == value.ref;
      if (!declares && !changed_variables(set).contains(value.ref)) continue;
      if (set.children.empty() || (!declares && set.op != Op::assign)) break;
      const auto spoils = [&](const Node& since) { return disturbs(since, set.children.back()); };
      if (std::any_of(&set, &std::as_const(update), spoils)) break;
      value = set.children.back();
    }
    if (value.op == Op::add && value[0].is_variable(update[0].ref)) update[1] = std::move(value);
  }
}

}  // namespace

bool unroll_short_loops(Stage& stage, bool all) {
  bool has_unrolled = false;
  const auto unroll = [&](const auto& is_wanted) {
    stage.body.rewrite([&](Node& node) {
      if (!turns_of(node) || !is_wanted(node) || size_of(node) * *turns_of(node) > kMaxSize) return;
      node = written_out(stage, node);
      has_unrolled = true;
    });
    tidy(stage);
  };
  if (all) unroll([](const Node& loop) { return turns_of(loop) <= kMostChannels; });
  const bool has_more = has_unrolled;
  for (int array = 0; array < std::ssize(stage.variables); ++array) {
    const std::optional<std::set<int>> counters = loops_indexing(stage, array);
    if (!counters || !mentions(stage.body, array)) continue;
    if (!counters->empty()) unroll([&](const Node& loop) { return counters->contains(loop.ref); });
    split_array(stage, array);
  }
  stage.body.rewrite([](Node& node) {
    if (node.op == Op::block) shorten_updates(node);
  });
  tidy(stage);
  return has_more;
}

}  // namespace perforate::frontend::plain
