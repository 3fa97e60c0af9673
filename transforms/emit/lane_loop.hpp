// One loop over the lanes of a strip, with what it needs before and after: shared values, taps
// and the stage's own pixels. Also prints shared code, which needs none of that.
#pragma once

#include "transforms/emit/strip_context.hpp"

namespace perforate::transforms {

// Code that runs once for the strip.
std::string print_shared(const StripContext& context, const Node& node);

struct Mask {
  std::string name;  // empty when every lane runs
  int depth = 0;
};

class LaneLoop {
 public:
  // `expanded` are the locals that are arrays of lanes; this loop adds those of its own that
  // later code needs.
  LaneLoop(StripContext& context, std::set<int>& expanded, Mask mask)
      : context_(context), expanded_(expanded), mask_(std::move(mask)) {}

  // Shared declarations among the statements are moved ahead of the loop.
  std::string emit(const std::vector<const Node*>& statements);

  // Sets `taken`, and `skipped` if named, in the lanes that are running.
  std::string emit_test(const Node& condition, const std::string& taken,
                        const std::string& skipped);

 private:
  struct OwnChannel {
    int image;
    const Node* channel;
    std::string name;
    bool needs_old_value;
    bool written;
  };

  void prepare(const std::vector<const Node*>& code);
  std::string statement(const Node& node);
  std::string declaration(const Node& node);
  std::string container_declaration(const Node& node);
  std::string print(const Node& node, bool conditional);
  std::string print_children(const Node& node, bool conditional);
  std::string variable(const Node& node);
  std::string own_pixel(const Node& access, bool conditional);
  std::string window_read(const Node& access, const BoundRead& bound, bool conditional);
  std::string hoist(const std::string& stem, const std::string& code);
  bool can_hoist(const Node& node, bool conditional) const;
  bool is_needed_later(int variable, const std::vector<const Node*>& statements) const;
  std::string finish(const std::string& body);

  StripContext& context_;
  std::set<int>& expanded_;
  Mask mask_;
  std::string before_;
  std::map<std::string, std::string> hoisted_;  // names by code
  std::vector<OwnChannel> own_;
  std::set<int> unbuffered_;  // own images whose channels cannot be told apart
  const Node* step_ = nullptr;
  bool has_jump_ = false;
  bool uses_x_ = false;
  bool is_risky_ = false;  // lanes without a real pixel must not run it
  bool leaks_ = false;     // it changes what lanes outside the mask can see
};

}  // namespace perforate::transforms
