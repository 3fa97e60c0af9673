#include "frontend/plain/places.hpp"

namespace perforate::frontend::plain {

using namespace form;

std::optional<Place> place_of(const Node& node) {
  if (node.op == Op::member) {
    std::optional<Place> whole = node.may_trap ? std::nullopt : place_of(node[0]);
    if (whole) whole->bytes = whole->bytes + integer(node.ref);
    return whole;
  }
  if (node.op != Op::element) return std::nullopt;
  std::optional<Place> place = node.length > 0 ? place_of(node[0]) : std::nullopt;
  if (!place)
    place = {node[0], integer(0), 1LL * node.length * node.ref, node.is_sized, node.name == kCast};
  place->bytes = place->bytes + node[1] * integer(node.ref);
  place->is_checked = place->is_checked || node.name == kChecked;
  return place;
}

bool is_access(const Node& node) {
  if (!node.type.is_number()) return false;
  const Node* step = &node;
  while (step->op == Op::member && !step->may_trap) step = &(*step)[0];
  return step->op == Op::element;
}

std::string name_of(const Node& place) {
  const Node* outer = place.find([](const Node& part) { return part.op == Op::outer; });
  if (outer == nullptr) return "memory";
  return outer->name.starts_with("::") ? outer->name.substr(2) : outer->name;
}

}  // namespace perforate::frontend::plain
