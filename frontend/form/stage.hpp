// A stage in the vector form: its body, and the variables and images that the body numbers.
#pragma once

#include <map>

#include "frontend/form/node.hpp"

namespace perforate::form {

struct Variable {
  // How a variable that is declared above the stage gets from pixel to pixel.
  enum class Sharing {
    local,      // it is the body's own
    temporary,  // each pixel sets it before it reads it
    unproven,   // so it seems, but that must be checked as the stage runs
    reduction,  // pixels only add to it, or lower or raise it
  };

  static constexpr int kGrowing = -1;
  static constexpr int kAnyItem = -2;  // as the `ref` of a variable node

  std::string name;
  Type type;
  int length = 0;         // of an array, all its dimensions flattened
  bool is_fixed = false;  // nothing assigns to it
  bool varies = false;
  Interval range;
  std::vector<Node> table;  // the items of a constant array, which then needs no declaration

  Sharing sharing = Sharing::local;
  std::optional<Node> outer;       // what it stands for; for an array, at the index kAnyItem
  std::optional<Node> outer_size;  // of a growing array
  bool is_read_later = false;
  Location location;

  bool is_array() const { return length != 0; }
  bool outlives_stage() const {
    return sharing == Sharing::reduction || (sharing != Sharing::local && is_read_later);
  }
  Node outer_item(const Node& index) const;
};

// An image as a stage names it.
struct StageImage {
  std::string text;
  int axes = 0;
  Type pixel;
  bool is_packed = false;
  bool fits_lanes = false;   // its pixels take 1, 2, 4 or 8 bytes
  std::vector<int> objects;  // which it may be
  bool is_certain = false;   // it is objects[0]
  bool is_target = false;
  bool is_view = false;       // its pixels are somebody else's
  bool is_recovered = false;  // from plain loops: a view of just what they touch
};

// In one instantiation of its function.
struct Stage {
  Node body;
  std::vector<Variable> variables;
  std::vector<StageImage> images;
  std::vector<int> images_in_order;  // as their pixels are first used in the source
  std::vector<int> coordinates;      // the variables, by axis
  int domain = -1;
  int guide = -1;
  int importance = -1;
  std::string within;             // the arguments of .within, as written
  std::string instance;           // a constant condition that tells this instantiation from others
  bool needs_own_thread = false;  // it uses something thread_local
  bool has_hidden_reads = false;  // it may read images that it does not name
  std::map<std::string, std::vector<double>> constant_tables;  // outer ones by name, flattened
  int labels = 0;

  // Around the body of a stage that works on views. None of it names a variable of the body.
  std::optional<Node> precondition;  // unless it holds, the set-up must not even start
  std::vector<Node> regions;         // statements that declare the recovered images
  std::vector<Node> expectations;
  std::vector<Node> tables;      // the runtime's Bytes of all else that the body reads
  std::vector<Node> afterwards;  // statements that leave outer variables as the loops would

  int add_variable(std::string name, Type type) {
    Variable& added = variables.emplace_back();
    added.name = std::move(name);
    added.type = std::move(type);
    return static_cast<int>(variables.size()) - 1;
  }

  // Whether its pixels leave something in outer variables, and so must all run, in order.
  bool leaves_variables() const;
};

}  // namespace perforate::form
