// note 1: about the file
#include <algorithm>
#include <perforate/perforate.hpp>

namespace pf = perforate;

#define SQUARED(value) ((value) * (value))

void commented(const pf::Image<float>& photo, pf::Image<float>& result, int reach = 2) {
  // note 2: before the stage
  for (auto [column, row] : pf::each(result, "commented")) {  // note 3: on its first line
    /* note 4: on a value
       that all pixels share */
    const float share = 1.0F / float(2 * reach + 1);
    float energy = 0;  // note 5: after a declaration
    // note 6: on the taps
    for (int step : pf::each(pf::radius(reach), "taps"))
      energy += SQUARED(photo.clamped(column + step, row, 0));  // note 7: after a macro
    int source = column + 1;
    source = std::min(source, photo.width() - 1);  // note 8: on a value that gets a new name
    // note 9: on a branch around a loop
    if (energy > 0.5F) {
      for (int pass = 0; pass < reach; ++pass) energy *= /* note 10: within */ share;
    } else {
      energy = 0;
      // note 11: before a brace
    }
    result(column, row, 0) = energy + photo(source, row, 0);
    if (energy > 1) continue;  // note 12: on a jump
    // note 13: on the last statement, with "quotes" and a lone '
    result(column, row, 0) += 1;
  }
}
