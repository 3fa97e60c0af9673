// Places in memory outside a stage: chains of elements and members.
#pragma once

#include "frontend/form/build.hpp"

namespace perforate::frontend::plain {

// Names of elements. One that has been cast to is indexed in bytes; at() checks its index.
inline const std::string kCast = "cast";
inline const std::string kChecked = "checked";

inline constexpr int kMostChannels = 4;

// `bytes` into an array, or into what a pointer or a container leads to.
struct Place {
  form::Node root;
  form::Node bytes;
  long long size = 0;     // in bytes, if the root is an array
  bool is_sized = false;  // the root has size()
  bool is_cast = false;
  bool is_checked = false;
};

// Nothing unless the node is an element, or a part of one.
std::optional<Place> place_of(const form::Node& node);

// Whether the node reads or names a number in such a place.
bool is_access(const form::Node& node);

// For people: the variable that the place is reached from.
std::string name_of(const form::Node& place);

}  // namespace perforate::frontend::plain
