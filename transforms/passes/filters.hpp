// The set-up of the runtime's filters, which take the place of loops over windows.
#pragma once

#include "transforms/analysis/windows.hpp"
#include "transforms/passes/work.hpp"

namespace perforate::transforms {

inline const Type kByte{Type::Class::integer, "unsigned char", 8, false};
inline const Type kShort{Type::Class::integer, "short", 16, true};
inline const Type kUnsignedShort{Type::Class::integer, "unsigned short", 16, false};

inline const Type kLongLong{Type::Class::integer, "long long", 64, true};

// The narrowest of these three that holds the range; else `otherwise`.
Type narrowest(const Interval& range, const Type& otherwise);

// A function of the position, as the set-up spells it.
Node function_of_position(Work& work, int position, Node value);

// Replaces each outermost nest of loops for which `rewrite` gives statements. It is shown the
// nest's block and its place there, and may change the statements that follow.
using NestRewriter = std::function<std::optional<std::vector<Node>>(Node& parent, std::size_t at)>;
void rewrite_nests(Node& body, const NestRewriter& rewrite);

class FilterMaker {
 public:
  FilterMaker(Work& work, const Windows& windows) : work_(work), windows_(windows) {}

  struct Source {
    Node pixels;
    Type type;
    Node channel;  // at which the filter is to be read
  };

  // The window's value at every pixel; or ones, if it has none.
  Source source(const TapWindow& window, const Type& type_of_ones = kByte);

  // The variable of a Kernel with this weight at each tap, or at each that the schedule keeps.
  Node kernel(const TapWindow& window, const Node& weight, bool all_taps = false);

  // The runtime's Windows.
  Node around(const TapWindow& window, const Node& pixels, const Node& kernel);

  // Declares the filter, unless that is done, and reads it.
  Node read(const TapWindow& window, const std::string& name, Node filter, const Node& channel,
            const Type& type);

  // The kernel loops among the levels.
  static std::set<int> marked_loops(const TapWindow& window);
  bool may_skip(const TapWindow& window) const;

  void explain(const Node& nest, const std::string& text);

 private:
  Node pixels_of(const Node& read, int kernel, std::optional<long long> channels);

  Work& work_;
  const Windows& windows_;
  std::vector<std::pair<Node, Node>> kernels_[2];  // loops and variable; of kept taps, and of all
};

}  // namespace perforate::transforms
