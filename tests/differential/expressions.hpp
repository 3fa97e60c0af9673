// Random expressions, from patterns with these holes:
//   $R a real      $I an integer   $B a condition   $O a small offset   $K a literal from 1 to 4
//   $X a column    $Y a row        $x, $y the coordinates themselves    $P a pixel of any source
#pragma once

#include <string_view>

#include "tests/differential/random.hpp"
#include "tests/differential/scope.hpp"

namespace perforate::differential {

class Expressions {
 public:
  Expressions(Random& random, const Scope& scope) : random_(random), scope_(scope) {}

  std::string fill(std::string_view pattern);

  // Of the image's own type.
  std::string read(const ImageSpec& image);
  std::string read_as_real(const ImageSpec& image);
  std::string own_pixel(const ImageSpec& image, const std::string& channel) const;
  std::string channel_of(const ImageSpec& image);
  const ImageSpec& source();

 private:
  std::string real();
  std::string integer();
  std::string condition();
  std::string offset();
  std::string index(int axis);
  std::string guarded_read(const ImageSpec& image);
  std::string one_of(std::initializer_list<std::string_view> patterns);
  bool wants_leaf() { return depth_ > 3 || random_.percent(25 * depth_); }

  Random& random_;
  const Scope& scope_;
  int depth_ = 0;
};

// A pixel's value, scaled to about 0..1.
std::string as_real(const ImageSpec& image, const std::string& pixel);

}  // namespace perforate::differential
