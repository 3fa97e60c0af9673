// Splits a body into what all pixels of a strip share and what each has of its own. Compilers do
// not vectorise an outer loop, so the shared loops must end up outside the loop over lanes.
#pragma once

#include <map>
#include <set>

#include "transforms/passes/containers.hpp"

namespace perforate::transforms {

enum class Role {
  shared,     // runs once for the strip
  structure,  // shared control around statements of any role
  masked,     // a branch that lanes disagree on, with shared loops inside
  per_lane,   // runs, as a whole, for each lane
};

class Uniformity {
 public:
  explicit Uniformity(const StageBody& stage);

  bool varies(const Node& node) const;
  bool varies(int variable) const { return varying_.contains(variable); }
  Role role(const Node& statement) const;

  // Whether the statement must share one lane loop with those before it.
  bool is_glued(const Node& statement) const { return glued_.contains(&statement); }
  // Whether the body cannot be split at all.
  bool is_whole() const { return whole_.contains(&stage_.body); }

  // A counter such as the `n++` of `values[n++] = ...`, which can step once for the strip.
  const Node* shared_step(const Node& statement) const;

  const Containers& containers() const { return containers_; }
  // Whether `container` is one, and holds lanes.
  bool holds_lanes(int container) const { return container >= 0 && varies(container); }

  // How many masks stand around the variable's declaration.
  int depth_of(int variable) const { return depths_.contains(variable) ? depths_.at(variable) : 0; }

  // Why some of the body runs one pixel at a time.
  const std::optional<Reason>& scalar_reason() const { return scalar_reason_; }

 private:
  struct Context {
    int depth;
    const Node* loop;
    int loop_depth;
  };

  void visit(const Node& statement, const Context& context);
  void visit_block(const Node& block, const Context& context);
  void visit_shared(const Node& code, const Context& context);
  void visit_per_lane(const Node& statement, const Context& context);
  void keep_whole(const Node& loop, const Node& jump);
  bool can_expand(const Node& declaration) const;
  bool has_shared_loop(const Node& code) const;
  void make_varying(int variable);
  void note_scalar(const Location& where, const std::string& why);

  const StageBody& stage_;
  Containers containers_;
  std::set<int> varying_;
  std::set<const Node*> whole_;
  std::set<const Node*> glued_;
  std::map<int, int> depths_;
  std::optional<Reason> scalar_reason_;
  bool changed_ = true;
};

}  // namespace perforate::transforms
