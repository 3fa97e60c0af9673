// What the searchable variant tells whoever watches it.
#pragma once

namespace perforate::engine {

// Plain functions, since another compiler may have built the variant. Any thread may call them.
// Loops are numbered as in the table of plans.
struct Observer {
  // Time counts for `loop` from here on; -1 is none. Returns the one that it counted for until now.
  int (*switch_to)(int loop);

  // Both null when only time matters. They speak of the first x-y slice.
  void (*begins)(int loop, int width, int height);
  void (*computes)(int loop, const int* xs, int count, int y);
};

}  // namespace perforate::engine
