#include "frontend/dependence.hpp"

#include <algorithm>
#include <set>

#include "frontend/form/queries.hpp"
#include "frontend/sharing.hpp"

namespace perforate::frontend {
namespace {

using form::Node;
using form::Op;
using form::Use;

struct Access {
  const Node* node;
  Use use;
};

// `grid(a, b) = grid(a, b) + v` only accumulates, so its read is not listed.
void list_accesses(const Node& code, const Node* stored, std::vector<Access>& accesses) {
  const bool stores = code.op == Op::assign && code[0].op == Op::pixel;
  if (stores) {
    accesses.push_back({&code[0], Use::write});
    for (const Node& index : code[0].children) list_accesses(index, nullptr, accesses);
    return list_accesses(code[1], &code[0], accesses);
  }
  const bool is_access = code.op == Op::pixel || code.op == Op::lane_pixel || code.op == Op::handed;
  if (is_access && !(stored && stored->same_code(code))) accesses.push_back({&code, code.use});
  for (const Node& child : code.children) {
    list_accesses(child, stored, accesses);
    if (child.op == Op::lane_pixel && child.use == Use::write) stored = &child;
  }
}

}  // namespace

Dependence analyse_dependence(form::Stage& stage, const Location& loop) {
  Dependence result;
  const auto refuse = [&](const Location& where, const std::string& why) {
    if (!result.obstacle) result.obstacle = Reason{where, why};
  };
  const auto quoted = [&](const Node& node) { return "'" + stage.images[node.ref].text + "'"; };
  result.obstacle = find_sharing(stage);

  std::vector<Access> accesses;
  list_accesses(stage.body, nullptr, accesses);
  std::set<int> scattered;
  for (const auto [node, use] : accesses) {
    if (!mutates(use)) continue;
    if (node->op == Op::handed) {
      refuse(node->location,
             "hands " + quoted(*node) + " to code that may change any of its pixels");
      continue;
    }
    stage.images[node->ref].is_target = true;
    if (!is_own_pixel(stage, *node)) scattered.insert(node->ref);
  }

  for (const auto [node, use] : accesses) {
    if (stage.images[node->ref].is_target && node->is_in_lambda && scattered.empty())
      refuse(node->location, "uses its own image " + quoted(*node) + " inside a lambda");
    if (!stage.images[node->ref].is_target || use != Use::read) continue;
    if (node->op == Op::handed)
      refuse(node->location,
             "hands its own image " + quoted(*node) + " to code that may read other pixels of it");
    else if (scattered.contains(node->ref))
      refuse(node->location, "reads " + quoted(*node) + ", which it also writes at other pixels");
    else if (!is_own_pixel(stage, *node))
      refuse(node->location, "reads its own image " + quoted(*node) + " at another pixel");
  }

  if (std::ranges::none_of(stage.images, &form::StageImage::is_target) && !stage.leaves_variables())
    refuse(loop, "writes no pixel of an image");
  if (!scattered.empty()) result.kind = LoopKind::scatter;
  for (const form::StageImage& image : stage.images)
    if (scattered.empty() && image.is_target && !image.fits_lanes)
      refuse(loop, "writes '" + image.text + "', whose pixels do not take 1, 2, 4 or 8 bytes");
  // A scatter stage runs as written, where nothing would notice a variable that is carried.
  for (const form::Variable& variable : stage.variables)
    if (!scattered.empty() && variable.sharing == form::Variable::Sharing::unproven)
      refuse(variable.location, "may carry '" + variable.name + "' from one pixel to the next");
  if (!scattered.empty() && stage.leaves_variables())
    refuse(loop, "writes other pixels than its own, and leaves a result in a variable");
  return result;
}

}  // namespace perforate::frontend
