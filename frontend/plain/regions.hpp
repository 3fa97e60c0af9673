// The rectangle of an image that the loops touch. Nobody says how large a buffer is, and stages
// read whole rows ahead of their conditions, so it must be just what the loops as written reach.
#pragma once

#include "frontend/plain/addresses.hpp"
#include "frontend/plain/domain.hpp"

namespace perforate::frontend::plain {

struct Box {
  Polynomial low[3];
  Polynomial high[3];
  Node happens;
};

// An access as one to a pixel.
struct Member {
  const Access* access;
  Split split;
  Box box;
  // The invariants that move its column and row a long way, and so set it apart from others.
  Polynomial shift[2];
  bool needs_size = false;  // only the size of its container vouches for the box
};

class Measurer {
 public:
  Measurer(Algebra& algebra, const Domain& domain, const Polynomial& x, const Polynomial& y);

  // Nothing if its box is unknown, or may hold pixels that do not exist.
  std::optional<Member> measure(const Access& access, const Split& split);

  // The fewest boxes that have the same hull and the same first and last byte.
  std::vector<Box> merged(std::vector<Box> boxes);

  // Where the image's own column, row or channel 0 lies.
  Polynomial origin(const std::vector<Member>& members, int axis);

  // Marks the outer numbers that are likely to be extents, for the passes that look for edges.
  void mark_extents(const std::vector<Box>& boxes);

  Polynomial coordinates[2];
  Polynomial corner[2];
  Polynomial size[2];

 private:
  bool is_in_frame(const Member& member, int axis, bool is_upper);
  bool is_cut_in_a_row(const Access& access) const;
  bool is_plain(const Polynomial& value) const;

  Algebra& algebra_;
};

}  // namespace perforate::frontend::plain
