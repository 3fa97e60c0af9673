#include "tests/differential/expressions.hpp"

#include <stdexcept>

namespace perforate::differential {
namespace {

std::string replaced(std::string_view pattern, const std::string& text) {
  std::string code;
  for (const char letter : pattern) code += letter == '@' ? text : std::string(1, letter);
  return code;
}

}  // namespace

std::string as_real(const ImageSpec& image, const std::string& pixel) {
  if (image.pixel == "float") return pixel;
  if (image.is_real()) return "float(" + pixel + ")";
  return "(" + pixel + (image.pixel == "std::uint8_t" ? " / 255.0F)" : " / 32768.0F)");
}

std::string Expressions::fill(std::string_view pattern) {
  ++depth_;
  std::string code;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] != '$') {
      code += pattern[at];
      continue;
    }
    switch (pattern[++at]) {
      case 'R': code += real(); break;
      case 'I': code += integer(); break;
      case 'B': code += condition(); break;
      case 'O': code += offset(); break;
      case 'K': code += std::to_string(random_.between(1, 4)); break;
      case 'X': code += index(0); break;
      case 'Y': code += index(1); break;
      case 'x': code += scope_.coordinates[0]; break;
      case 'y': code += scope_.coordinates[1]; break;
      case 'P': code += read_as_real(source()); break;
      default: throw std::logic_error("unknown hole in " + std::string(pattern));
    }
  }
  --depth_;
  return code;
}

std::string Expressions::one_of(std::initializer_list<std::string_view> patterns) {
  return fill(random_.pick(patterns));
}

const ImageSpec& Expressions::source() {
  const std::vector<ImageSpec>& sources = scope_.sources;
  return random_.percent(60) ? sources.back() : sources[random_.below(sources.size())];
}

std::string Expressions::real() {
  if (wants_leaf()) {
    if (random_.percent(35) && !scope_.reals.empty()) return random_.pick(scope_.reals);
    if (random_.percent(6) && !scope_.targets.empty()) {
      const ImageSpec target = random_.pick(scope_.targets);
      return as_real(target, own_pixel(target, channel_of(target)));
    }
    if (depth_ < 5 && random_.percent(70)) return read_as_real(source());
    return one_of({"gain", "0.375F", "kWeights[$y % 4]", "(float($x % 7) / 8)", "(gain / $K)"});
  }
  if (scope_.is_smooth && random_.percent(20))
    return one_of({"std::exp(-std::abs($R))", "std::sin($R)", "std::log(1 + std::abs($R))",
                   "float(std::pow(0.5 + std::abs(squash($R)), 1.5))", "std::tanh($R)"});
  if (!scope_.is_smooth && random_.percent(10))
    return one_of({"(std::floor($R * 4) / 4)", "std::sqrt(std::abs($R))", "std::round($R)"});
  return one_of({"(($R + $R) / 2)", "($R - $R)", "(squash($R) * $R)", "($R / (1 + std::abs($R)))",
                 "std::min($R, $R)", "std::max({$R, $R, 0.25F})", "std::clamp($R, 0.125F, 0.75F)",
                 "($B ? $R : $R)", "(float($I % 16) / 16)", "float($R * 0.7 + 0.1)", "(-$R)",
                 "kWeights[$I & 3]"});
}

std::string Expressions::integer() {
  if (wants_leaf()) {
    if (random_.percent(30) && !scope_.integers.empty()) return random_.pick(scope_.integers);
    if (scope_.is_smooth || depth_ > 4 || random_.percent(30))
      return one_of({"$x", "$x", "$y", "$O"});
    const ImageSpec& image = source();
    return image.is_real() ? "int(squash(" + read_as_real(image) + ") * 200)"
                           : "int(" + read(image) + ")";
  }
  return one_of({"(($I + $I) / 2)", "(($I - $I) % 4099)", "($I % 97 * ($I % 89))", "($I * 3 / 4)",
                 "($I >> $K)", "(($I & 255) << $K)", "(($I ^ $I) & 1023)", "std::abs($I)",
                 "($I / (1 + std::abs($I) % 5))", "std::min($I, $I)", "($B ? $I : $I)",
                 "($x % 3 != 0 ? $I / ($x % 3) : $K)", "(reach != 0 ? $I / reach : $K)",
                 "int(std::uint8_t($I))", "int(unsigned($I) * 2654435761U >> 24)"});
}

std::string Expressions::condition() {
  if (!wants_leaf()) return one_of({"($B && $B)", "($B || $B)", "!$B"});
  if (!scope_.is_smooth && random_.percent(45))
    return one_of({"($P > 0.4F)", "($R < $R)", "($P <= 0.1F)"});
  return one_of({"($I % 3 == 0)", "(($x + $y) % 2 != 0)", "($y % 3 == 1)", "($x < $K)", "($O > 0)",
                 "($x + $O >= width / 2)", "(reach > 1)", "(($I & 4) != 0)"});
}

std::string Expressions::offset() {
  if (depth_ < 5 && random_.percent(20))
    return one_of({"(2 * $O)", "(-$O)", "($O / 2)", "($O % 3)", "($O + $O)", "std::min($O, 1)",
                   "kSteps[$O & 3]", "std::abs($O)", "($O > 0 ? $K : -2)", "($O * reach)"});
  if (random_.percent(70) && !scope_.offsets.empty()) return random_.pick(scope_.offsets);
  if (random_.percent(4)) return one_of({"65", "(-70)", "($y % 2)"});
  return one_of({"$K", "(-$K)", "reach"});
}

std::string Expressions::index(int axis) {
  const Names& named = axis == 0 ? scope_.columns : scope_.rows;
  if (axis < 2 && !named.empty() && random_.percent(40)) return random_.pick(named);
  if (axis >= std::ssize(scope_.coordinates)) return offset();
  std::string_view pattern = random_.pick({"@", "@", "@ + $O", "@ + $O", "@ - $O"});
  if (scope_.invites_proofs && depth_ < 4 && random_.percent(15))
    pattern =
        random_.pick({"$I % 5 * 12 + $K", "@ / 4 * 12", "@ + 12 * $O", "(@ - 7) / 6 * 12 - 1"});
  else if (random_.percent(22))
    pattern = random_.pick({"2 * @", "2 * @ + $O", "@ * 3 - $O", "@ / 2", "@ / 3 + $O", "4 * @ + 2",
                            "(@ + $O) / 2", "((@ - $K) >> 1) + $O", "(@ << 1) - 1",
                            "(3 * @ + 1) / 2", "(@ - $K) / 2 + 1"});
  else if (depth_ < 4 && random_.percent(12))
    pattern = random_.pick({"@ + $I % 4", "$I % 50", "$O - @", "$O", "(@ & ~1) + $K", "@ / 4 * 4",
                            "std::abs(@ - 3)", "@ + ($B ? 2 : -2)", "$x + $y", "(@ - 5) % 6",
                            "(@ - 3) / 2 * 2", "std::max(@ - 2, 1)", "(@ | 1)"});
  return fill(replaced(pattern, scope_.coordinates[axis]));
}

std::string Expressions::channel_of(const ImageSpec& image) {
  const std::string count = std::to_string(image.channels);
  if (!scope_.colour.empty() && random_.percent(85))
    return scope_.colour + (image.channels >= scope_.domain.channels ? "" : " % " + count);
  if (random_.percent(5)) return one_of({"$x % ", "$y % "}) + count;
  return std::to_string(random_.below(image.channels));
}

std::string Expressions::own_pixel(const ImageSpec& image, const std::string& channel) const {
  std::string code = image.name + "(";
  for (const std::string& coordinate : scope_.coordinates) code += coordinate + ", ";
  return code + channel + ")";
}

// With the edge handled by hand.
std::string Expressions::guarded_read(const ImageSpec& image) {
  std::string code = image.name + "(";
  for (int axis = 0; axis < image.axes; ++axis) {
    const std::string at = index(axis);
    const std::string extent = image.name + ".extent(" + std::to_string(axis) + ")";
    const std::string forms[] = {"std::clamp(" + at + ", 0, " + extent + " - 1)",
                                 "std::max(0, std::min(" + at + ", " + extent + " - 1))",
                                 "inside(" + at + ", " + extent + ")",
                                 "wrapped(" + at + ", " + extent + ")"};
    code += forms[random_.pick({0, 0, 1, 1, 2, 2, 3})] + ", ";
  }
  return code + channel_of(image) + ")";
}

std::string Expressions::read(const ImageSpec& image) {
  if (image.extents == scope_.domain.extents && random_.percent(20))
    return own_pixel(image, channel_of(image));
  if (image.extents == scope_.domain.extents && scope_.margin > 0 && random_.percent(60)) {
    std::string code = image.name + "(";
    for (const std::string& coordinate : scope_.coordinates)
      code += coordinate + " + " + std::to_string(random_.between(-scope_.margin, scope_.margin)) +
              ", ";
    return code + channel_of(image) + ")";
  }
  if (random_.percent(15)) return guarded_read(image);
  std::string indices;
  for (int axis = 0; axis < image.axes; ++axis) indices += index(axis) + ", ";
  indices += channel_of(image) + ")";
  const ImageSpec& other = source();
  const bool is_alike =
      other.pixel == image.pixel && other.axes == image.axes && other.channels >= image.channels;
  if (is_alike && !scope_.invites_proofs && random_.percent(3))
    return fill("($x % 2 == 0 ? ") + image.name + " : " + other.name + ").clamped(" + indices;
  if (image.axes == 2 && random_.percent(12))
    return (!scope_.invites_proofs && random_.percent(20) ? "brightest(" : "pixel_at(") +
           image.name + ", " + indices;
  return random_.percent(8) ? "TAP(" + image.name + ", " + indices
                            : image.name + ".clamped(" + indices;
}

std::string Expressions::read_as_real(const ImageSpec& image) {
  return as_real(image, read(image));
}

}  // namespace perforate::differential
