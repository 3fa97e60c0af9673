// A stage on its way through the passes.
#pragma once

#include "transforms/analysis/plans.hpp"
#include "transforms/analysis/storage.hpp"

namespace perforate::transforms {

struct Lowering {
  const Pipeline& pipeline;
  const Plans& plans;
  const EmitOptions& options;
  const Storage* storage = nullptr;  // null while that is being worked out
  Arithmetic arithmetic = Arithmetic::exact;
  // In a search, a stage has several versions. Each but the last sets this variable if it has run.
  std::string_view done = {};
};

// What the passes find out about a stage on the way.
struct Findings {
  Traffic traffic;
  std::vector<Slowness> slow_parts;
  std::set<int> can_prefilter;  // kernel loops
  std::set<int> can_rescale;
  std::set<int> can_refit;
  std::set<int> can_fit_rank;
  bool has_ragged_taps = false;  // which cost more in a kernel loop that may skip them
  std::set<Arithmetic> arithmetics;
  std::vector<std::string> explanations;  // "file:line: ...", for --explain
  std::vector<std::string> rewrites;      // likewise
};

// The stage's own members are its body; the rest becomes the code around it.
struct Work : Stage {
  Work(const Lowering& lowering, int index, Stage stage);

  const Plan& plan() const { return in.plans[loop]; }

  Node name(int index) const { return variable(*this, index); }
  Node image(int index) const { return outer(images[index].text); }

  // A fixed variable, and its declaration at the end of `statements`.
  Node define(const std::string& name, Node value, std::vector<Node>& statements);
  // The set-up's variable with this value. `stem` may be any code; its first word counts.
  Node set_up_once(const std::string& stem, const std::string& role, Node value);
  // The same statement is made only once. `pattern`'s first `$` is the runtime's Stage.
  void tell(std::string_view pattern, std::vector<Node> arguments = {});

  // A clamp by hand is left to a window, if its bound turns out to be the image's last index.
  void expect_last_index(const Node& bound, int image, int axis);

  // Runtime code that gives a vector, where `$` first stands for the strip.
  Node from_strip(std::string_view pattern, std::vector<Node> arguments, const Type& type) const;

  // The one variable of this name and type, for the set-up's small functions.
  int parameter(const std::string& name, const Type& type);

  void offer(Arithmetic level) { found.arithmetics.insert(level); }
  // For --explain. Without a location, it is the stage's.
  void explain(const Location& where, const std::string& text);
  void note_slow(Slowness::Kind kind, const Location& where, std::string text, std::string remedy);

  void note_gather(const Node& read, bool keeps_to_row);

  // The plan by which the image is reconstructed as it is read, if it is.
  const Plan* on_demand_plan(int image) const;

  const Lowering in;
  const int loop;
  // Variables: the runtime's Stage, the strip, its lane count and kind, and the lanes that have a
  // pixel. Until masks are made, the last stands for whichever lanes are running.
  const int runner;
  const int strip;
  const int lanes;
  const int kind;
  const int mask;

  const std::vector<int> guides;  // see guide_candidates

  std::vector<Node> set_up;
  std::vector<Node> epilogue;  // runs if the stage has not fallen back
  std::vector<std::pair<Node, Node>> given_spans;
  std::map<int, Node> targets;  // keys, by image
  std::map<std::string, int> parameters;
  std::optional<Node> interior;
  int width = 1;       // native vectors in a strip
  bool loses = false;  // with nothing skipped, the loop as written is faster
  bool waits = false;
  Findings found;
};

// A name for something that belongs to the image or variable that `code` spells.
std::string stem_of(const std::string& code);

// What .guide names, or else the images that may have the stage's extents, as it reads them.
std::vector<int> guide_candidates(const Stage& stage);

// For what only `auto` can declare.
inline const Type kAuto{Type::Class::other, "auto"};
inline const Type kTable{Type::Class::other, "table"};
inline const Type kRowFunction{Type::Class::other, "function of vectors"};
inline const Type kAutoReference{Type::Class::other, "auto&"};

}  // namespace perforate::transforms
