// Finds the local arrays and vectors that can hold a whole strip in each element. Their sizes and
// iterators then stay as written, and sorting one sorts every lane.
#pragma once

#include <map>
#include <set>

#include "transforms/model.hpp"

namespace perforate::transforms {

class Containers {
 public:
  explicit Containers(const StageBody& stage);

  // Each of these gives the container, or -1.
  int owner_of(int variable) const;  // itself, or the one that an iterator points into
  int element_of(const Node& node) const;
  int sorted_by(const Node& node) const;
  int pushed_by(const Node& node) const;
  int resized_by(const Node& node) const;  // pushing aside

  // Gives up on a container, which is then a variable like any other.
  bool demote(int container);

  // The values in the braces of an array's declaration.
  static std::vector<const Node*> initial_values(const Node& declaration);

 private:
  int position_in(const Node& given) const;
  void check(const Node& node);
  void check_position(const Node& given);

  const StageBody& stage_;
  std::map<int, int> owners_;
};

}  // namespace perforate::transforms
