#include "frontend/dependence.hpp"

#include <algorithm>
#include <set>

namespace perforate::frontend {
namespace {

bool is_coordinate(const StageBody& stage, const Node& index, int axis) {
  const Node& node = index.ungrouped();
  if (node.kind == Kind::convert && node.type.bits >= 32 && !node.type.is_real())
    return is_coordinate(stage, node[0], axis);
  if (node.kind != Kind::variable) return false;
  const Variable& variable = stage.variables[node.ref];
  return variable.axis == axis ||
         (variable.definition && is_coordinate(stage, *variable.definition, axis));
}

bool is_own_pixel(const StageBody& stage, const Node& access) {
  if (access.children.size() != stage.coordinates.size() + 1) return false;
  for (std::size_t axis = 0; axis < stage.coordinates.size(); ++axis)
    if (!is_coordinate(stage, access[axis], static_cast<int>(axis))) return false;
  return true;
}

// `grid(a, b) = grid(a, b) + v` accumulates just as `+=` does.
std::set<const Node*> reads_within_accumulations(const Node& body) {
  std::set<const Node*> reads;
  body.walk([&](const Node& node) {
    if (node.kind != Kind::assign || node[0].ungrouped().kind != Kind::access) return;
    node[1].walk([&](const Node& read) {
      if (read.kind == Kind::access && read.same_code(node[0])) reads.insert(&read);
    });
  });
  return reads;
}

}  // namespace

Dependence analyse_dependence(StageBody& stage, const Location& loop) {
  Dependence result;
  const auto refuse = [&](const Location& where, const std::string& why) {
    if (!result.obstacle) result.obstacle = Reason{where, why};
  };
  const auto quoted = [&](const Node& node) { return "'" + stage.images[node.ref].text + "'"; };

  std::set<int> scattered;
  stage.body.walk([&](const Node& node) {
    if (node.kind == Kind::image && mutates(node.use))
      refuse(node.location, "hands " + quoted(node) + " to code that may change any of its pixels");
    if (node.kind != Kind::access || !mutates(node.use)) return;
    stage.images[node.ref].is_target = true;
    if (!is_own_pixel(stage, node)) scattered.insert(node.ref);
  });

  const std::set<const Node*> accumulated = reads_within_accumulations(stage.body);
  stage.body.walk([&](const Node& node) {
    if ((node.kind != Kind::access && node.kind != Kind::image) ||
        !stage.images[node.ref].is_target)
      return;
    if (node.kind == Kind::image) {
      if (node.use == Use::read)
        refuse(node.location,
               "hands its own image " + quoted(node) + " to code that may read other pixels of it");
    } else if (scattered.contains(node.ref)) {
      if (!mutates(node.use) && !accumulated.contains(&node))
        refuse(node.location, "reads " + quoted(node) + ", which it also writes at other pixels");
    } else if (!is_own_pixel(stage, node)) {
      refuse(node.location, "reads its own image " + quoted(node) + " at another pixel");
    }
  });

  stage.body.walk([&](const Node& lambda) {
    const auto is_own = [&](const Node& node) {
      return node.kind == Kind::access && stage.images[node.ref].is_target;
    };
    const Node* own = lambda.kind == Kind::lambda ? lambda.find(is_own) : nullptr;
    if (own && scattered.empty())
      refuse(own->location, "uses its own image " + quoted(*own) + " inside a lambda");
  });

  if (std::ranges::none_of(stage.images, &StageImage::is_target))
    refuse(loop, "writes no pixel of an image");
  if (!scattered.empty()) result.kind = LoopKind::scatter;
  for (const StageImage& image : stage.images)
    if (scattered.empty() && image.is_target && !image.fits_lanes)
      refuse(loop, "writes '" + image.text + "', whose pixels do not take 1, 2, 4 or 8 bytes");
  return result;
}

}  // namespace perforate::frontend
