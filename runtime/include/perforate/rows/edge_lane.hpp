// A grid's last column is out of step with the others, and a strip of its own would cost as much as
// a full one. So it takes a spare lane past the row's samples, and each window copies the pixels
// that it reads to where that lane will look for them.
#ifndef PERFORATE_ROWS_EDGE_LANE_HPP
#define PERFORATE_ROWS_EDGE_LANE_HPP

#include "perforate/rows/footprint.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// How many lanes must stay idle before the edge lane, so that its taps overlap no sample's.
inline int idle_lanes(const Footprint& footprint, Range xs, int spacing) {
  return (footprint.distinct_offsets(0, xs).length() - 1) / (footprint.reach[0].scale * spacing);
}

// Single pixels to copy in each channel of a row.
class PixelMoves {
 public:
  // They are made in this order.
  void add(int from, int to) { moves_.add(Move{from, to}); }

  void copy(const std::byte* from, int from_pitch, std::byte* to, int to_pitch, int channels,
            int pixel_bytes) const {
    if (moves_.empty()) return;
    switch (pixel_bytes) {
      case 1: return copy<1>(from, from_pitch, to, to_pitch, channels);
      case 2: return copy<2>(from, from_pitch, to, to_pitch, channels);
      case 4: return copy<4>(from, from_pitch, to, to_pitch, channels);
      default: return copy<8>(from, from_pitch, to, to_pitch, channels);
    }
  }

 private:
  struct Move {
    int from;
    int to;
  };

  template <std::ptrdiff_t Bytes>
  void copy(const std::byte* from, int from_pitch, std::byte* to, int to_pitch,
            int channels) const {
    for (int c = 0; c < channels; ++c, from += from_pitch * Bytes, to += to_pitch * Bytes)
      for (const Move move : moves_)
        std::memcpy(to + move.to * Bytes, from + move.from * Bytes, Bytes);
  }

  List<Move> moves_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
