// What a window shows of an image: the rows around a tile. window.hpp keeps it up to date.
#ifndef PERFORATE_ROWS_WINDOW_ROWS_HPP
#define PERFORATE_ROWS_WINDOW_ROWS_HPP

#include <cstddef>

#include "perforate/detail/shape.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// For the tile's row r, the pixels at the offsets (i, j, k) in channel c start at
//   rows[first_row + r * rows_per_tile_row + j + k * table_stride[2]]
//     + (c * pitch + columns[first_column + i]) pixels.
// A regular tile finds its n-th sample n pixels on, a scattered one xs[n] pixels on.
struct WindowRows {
  const std::byte* const* rows;  // by the offsets on the other axes
  const int* columns;            // by x offset: where its phase starts in a row
  int first_row;  // the index in `rows` of offset 0, which may itself be out of reach
  int first_column;
  detail::Coordinates table_stride{};
  int rows_per_tile_row;
  int pitch;
  int channels;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
