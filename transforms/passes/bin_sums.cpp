// Vectorises a stage that adds to other pixels than its own, as a splat or a histogram does. Places
// and terms are computed for a strip; then each lane adds all its channels as one short vector.
#include <functional>

#include "transforms/analysis/varying.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// What the statement adds to a pixel, if the order of such additions is free.
std::optional<Node> term_of_addition(const Node& statement) {
  if (statement.op != Op::assign || statement[0].op != Op::pixel) return std::nullopt;
  const Node& sum = statement[1];
  if ((sum.op != Op::add && sum.op != Op::subtract) || sum.type.bits != 32 ||
      (sum.type.is_real() && !sum.may_reorder))
    return std::nullopt;
  for (const int side : {0, 1})
    if (sum[side].same_code(statement[0]) && (side == 0 || sum.op == Op::add))
      return rounded(sum.op == Op::add ? sum[1 - side] : unary(Op::negate, sum[1]));
  return std::nullopt;
}

bool has_same_place(const Node& a, const Node& b) {
  return a.ref == b.ref && std::equal(a.children.begin(), a.children.end() - 1, b.children.begin(),
                                      std::mem_fn(&Node::same_code));
}

void bin(Work& work, Node& parent) {
  std::vector<Node> out;
  for (auto at = parent.children.begin(); at != parent.children.end();) {
    if (!term_of_addition(*at)) {
      out.push_back(std::move(*at++));
      continue;
    }
    const Node pixel = (*at)[0];
    const std::string comment = at->comment;
    std::map<long long, Node> terms;
    auto end = at;
    for (;
         end != parent.children.end() && term_of_addition(*end) && has_same_place((*end)[0], pixel);
         ++end) {
      const long long channel = (*end)[0].children.back().value.value_or(kCellSize);
      if (channel >= kCellSize || !terms.emplace(channel, *term_of_addition(*end)).second) break;
    }
    const Node bins = work.targets.at(pixel.ref);
    std::vector<Node> where{bins, work.name(work.mask)};
    where.insert(where.end(), pixel.children.begin(), pixel.children.end() - 1);
    std::vector<Node> arguments{bins,
                                runtime("$.place(" + holes(where.size() - 1) + ")", where, kInt)};
    arguments[1].varies = true;
    if (terms.size() < 2) {
      arguments.insert(arguments.end(), {pixel.children.back(), *term_of_addition(*at)});
      end = at + 1;
    } else {
      for (int channel = 0; channel < kCellSize; ++channel)
        arguments.push_back(terms.contains(channel) ? terms.at(channel) : zero(pixel.type));
    }
    out.push_back(runtime("$.add(" + holes(arguments.size() - 1) + ")", arguments));
    out.back().comment = comment;
    at = end;
  }
  parent.children = std::move(out);
}

}  // namespace

bool only_adds(const Stage& stage) {
  if (stage.coordinates.size() != 2 || stage.precondition || !stage.regions.empty() ||
      !stage.within.empty())
    return false;
  bool is_plain = !stage.body.contains(Op::fail) && !stage.body.contains(Op::opaque) &&
                  !stage.body.contains(Op::check);
  const auto is_target = [&](const Node& node) {
    return (node.op == Op::pixel || node.op == Op::handed) && stage.images[node.ref].is_target;
  };
  const auto visit = [&](const auto& self, const Node& node) -> void {
    const std::optional<Node> term = term_of_addition(node);
    if (term)
      is_plain = is_plain && !term->find(is_target) && !block(node[0].children).find(is_target) &&
                 !stage.images[node[0].ref].is_view;
    is_plain = is_plain && !is_target(node);
    if (term) return;
    for (const Node& child : node.children) self(self, child);
  };
  visit(visit, stage.body);
  return is_plain;
}

void bin_sums(Work& work) {
  if (work.in.pipeline.loops[work.loop].kind != LoopKind::scatter) return;
  for (int image = 0; image < std::ssize(work.images); ++image) {
    if (!work.images[image].is_target) continue;
    const Node bins = work.set_up_once(
        work.images[image].text, "bins",
        runtime("@::bins($, $)", {work.name(work.runner), work.image(image)}, kAutoReference));
    work.variables[bins.ref].is_fixed = false;
    work.targets[image] = bins;
    work.epilogue.push_back(runtime("$.commit()", {bins}));
  }
  work.body.rewrite([&](Node& node) {
    if (node.op == Op::block) bin(work, node);
  });
  work.explain({}, "sums are scattered a strip at a time, with a pixel's channels as one cell");
  find_varying(work);
}

}  // namespace perforate::transforms
