#include "tests/differential/statements.hpp"

#include <algorithm>

#include "tests/differential/expressions.hpp"
#include "tests/differential/habits.hpp"

namespace perforate::differential {
namespace {

constexpr int kMaxNesting = 2;

void replace_all(std::string& text, const std::string& word, const std::string& by) {
  for (std::size_t at = 0; (at = text.find(word, at)) != text.npos; at += by.size())
    text.replace(at, word.size(), by);
}

// In its patterns, # is a number that makes the statement's names its own, unless it starts a line.
class Writer {
 public:
  Writer(Random& random, Scope scope, std::string stage)
      : random_(random), scope_(std::move(scope)), stage_(std::move(stage)) {}

  std::string computation() {
    std::string code = "float total = " + expressions().read_as_real(scope_.sources.back()) + ";\n";
    const bool sums = random_.percent(scope_.is_smooth ? 85 : 35);
    if (sums) code += weighted_sum();
    if (scope_.surroundings != nullptr) code += habit();
    return code + statements(random_.between(0, sums ? 1 : 2));
  }

  std::string body() {
    const ImageSpec target = scope_.targets[0];
    std::string code;
    if (random_.percent(8)) code += fill("if ($B) continue;\n");
    if (random_.percent(25)) {
      code += computation();
      const int channels = target.channels - (target.channels > 1 && random_.percent(25));
      for (int channel = 0; channel < channels; ++channel) {
        code += fill("total = total / 2 + $R;\n");
        code += stores(std::to_string(channel));
      }
      return code;
    }
    if (random_.percent(25)) code += declaration();
    code += random_.percent(80) ? "for (int c : pf::channels(" + target.name + ")) {\n"
                                : "for (int c = 0; c < " + target.name + ".channels(); ++c) {\n";
    scope_.colour = "c";
    code += computation();
    return code + stores("c") + "}\n";
  }

 private:
  Expressions expressions() { return {random_, scope_}; }

  std::string numbered(std::string_view pattern) const {
    std::string code;
    const std::string number = stage_.substr(stage_.find('_') + 1) + "_" + std::to_string(number_);
    for (const char letter : pattern)
      code += letter == '#' && !code.ends_with('\n') ? number : std::string(1, letter);
    return code;
  }

  std::string fill(std::string_view pattern) { return expressions().fill(numbered(pattern)); }
  std::string one_of(std::initializer_list<std::string_view> patterns) {
    return fill(random_.pick(patterns));
  }

  std::string stores(const std::string& channel) {
    std::string code;
    for (const ImageSpec& target : scope_.targets) {
      const std::string pixel = expressions().own_pixel(target, channel);
      const std::string value = total_as_pixel(target);
      if (random_.percent(7)) code += fill("if ($B) ");
      code += pixel + " = " +
              (random_.percent(10) ? "(" + pixel + " + " + value + ") / 2" : value) + ";\n";
    }
    return code;
  }

  // Whatever they declare ends up in `total`, so that no wrong value goes unseen.
  std::string statements(int count) {
    const Scope outer = scope_;
    std::string code;
    while (count-- > 0) code += statement();
    for (const std::string& name : scope_.reals)
      if (std::ranges::count(outer.reals, name) == 0) code += "total += " + name + " / 4 - 0.1F;\n";
    for (const std::string& name : scope_.integers)
      if (std::ranges::count(outer.integers, name) == 0)
        code += "total += float(" + name + " % 13) / 32;\n";
    scope_ = outer;
    return code;
  }

  std::string block() {
    ++nesting_;
    std::string code = "{\n" + statements(random_.between(0, 2));
    code += assignment();
    --nesting_;
    return code + "}\n";
  }

  std::string statement() {
    if (scope_.surroundings != nullptr && random_.percent(30)) return habit();
    const int kind = random_.below(100);
    if (kind < 28) return declaration();
    if (kind < 38) return assignment();
    if (kind < 52) return idiom();
    if (kind < 56 && scope_.loops > 0) return fill("if ($B) continue;\n");
    if (kind < 59 && scope_.may_break) return fill("if ($B) break;\n");
    if (nesting_ >= kMaxNesting) return assignment();
    if (kind < 77 || scope_.loops >= 2) return branch();
    return loop();
  }

  std::string declaration() {
    ++number_;
    const int kind = random_.below(6);
    const std::string patterns[] = {"const float v# = $R;\n", "float v# = $R;\n",
                                    "const int v# = $I;\n",   "int v# = $I;\n",
                                    "const int v# = $X;\n",   "const auto v# = $Y;\n"};
    std::string code = fill(patterns[kind]);
    const std::string name = numbered("v#");
    if (kind == 0) scope_.reals.push_back(name);
    if (kind == 1) scope_.reals.push_back("squash(" + name + ")");
    if (kind == 1) scope_.real_variables.push_back(name);
    if (kind == 2) scope_.integers.push_back(name);
    if (kind == 3) scope_.integers.push_back("(" + name + " % 1009)");
    if (kind == 3) scope_.integer_variables.push_back(name);
    if (kind == 4) scope_.columns.push_back(name);
    if (kind == 5) scope_.rows.push_back(name);
    return code;
  }

  // No sum here is a plain weighted one, whose taps a variant might merge.
  std::string assignment() {
    if (!scope_.integer_variables.empty() && random_.percent(40)) {
      const std::string name = random_.pick(scope_.integer_variables);
      return name + one_of({" = $I;\n", " += $I % 100;\n", "++;\n", " /= 2;\n", " -= $O;\n"});
    }
    const bool is_other = !scope_.real_variables.empty() && random_.percent(50);
    const std::string name = is_other ? random_.pick(scope_.real_variables) : "total";
    return name +
           one_of({" += $R / 4 - 0.05F;\n", " -= $P / 8;\n", " *= 0.9F + squash($R) / 8;\n"});
  }

  std::string branch() {
    if (random_.percent(12)) {
      std::string code = fill("switch ($I & 3) {\ncase 0: ");
      code += block() + "break;\ncase 1: ";
      code += assignment() + "[[fallthrough]];\ndefault: ";
      return code + assignment() + "}\n";
    }
    std::string code = fill("if ($B) ");
    code += block();
    return random_.percent(45) ? code + "else " + block() : code;
  }

  // Opens the scope of its counters.
  std::string counting_header() {
    ++number_;
    const std::string name = '"' + stage_ + "_taps#\"";
    const bool is_square = scope_.loops == 0 && random_.percent(20);
    std::string code =
        is_square ? fill("for (auto [i#, j#] : pf::each(pf::radius(1), pf::range(-$K, 1), " + name +
                         ")) ")
        : random_.percent(65)
            ? "for (int " + fill("i# : pf::each(" +
                                 one_of({"pf::radius(2)", "pf::radius(reach)", "pf::range(-$K, $K)",
                                         "pf::range($K, 4 + reach)"}) +
                                 ", " + name + ")) ")
            : one_of({"for (int i# = -2; i# <= $K; i# += 2) ", "for (int i# = $K; i# > -1; --i#) ",
                      "for (int i# = -reach; i# <= reach; ++i#) ", "for (int i# : {-1, $K}) ",
                      "for (const int i# : kSteps) ", "for (int i# = 0; i# < $O % 4; ++i#) "});
    scope_.offsets = {numbered("i#"), numbered(is_square ? "j#" : "i#")};
    scope_.loops += is_square ? 2 : 1;
    return code;
  }

  std::string loop() {
    const Scope outer = scope_;
    std::string code;
    std::string closing;
    if (scope_.surroundings != nullptr && random_.percent(30)) {
      // It counts in its condition, which a `continue` cannot skip.
      ++number_;
      const bool tests_last = random_.percent(40);
      code = fill("int n# = $I & 3;\n");
      code += fill(tests_last ? "do " : "while (n#++ < 3) ");
      if (tests_last) closing = fill("while (++n# < 3);\n");
      scope_.offsets.push_back(numbered("n#"));
      ++scope_.loops;
    } else if (random_.percent(75)) {
      code = counting_header();
      if (!outer.offsets.empty()) scope_.offsets.push_back(outer.offsets[0]);
    } else {
      ++number_;
      const bool is_down = random_.percent(30);
      code =
          is_down
              ? one_of({"for (int u# = $y - 1; u# <= $y + 1; ++u#) ",
                        "for (int u# = std::max(0, $y - reach); u# < $y + 1; u#++) "})
              : one_of(
                    {"for (int u# = 2 * $x - 1; u# < 2 * $x + $K; ++u#) ",
                     "for (int u# = std::max($x - 1, 0); u# <= std::min($x + 1, width - 1); ++u#) ",
                     "for (int u# = $I % 3; u# < 2; ++u#) "});
      (is_down ? scope_.rows : scope_.columns).push_back(numbered("u#"));
      ++scope_.loops;
    }
    scope_.may_break = true;
    code += block();
    scope_ = outer;
    return code + closing;
  }

  std::string habit() {
    while (true) {
      const Habits kind = kinds_of_habit()[random_.below(kinds_of_habit().size())];
      const Habit& habit = kind[random_.below(kind.size())];
      const ImageSpec image = expressions().source();
      const bool is_alike = image.extents == scope_.domain.extents;
      const int offered = (scope_.is_smooth ? Habit::smoothness : Habit::may_jump) |
                          (is_alike ? Habit::same_extents : Habit::nothing);
      if (image.axes == 2 && (habit.needs & ~offered) == 0) return written_out(habit, image);
    }
  }

  std::string written_out(const Habit& habit, const ImageSpec& image) {
    ++number_;
    // An extent may go by another name than the image's own, which is harder to see through.
    const bool by_locals = image.extents == "width, height" && random_.percent(50);
    const std::string channel = expressions().channel_of(image);
    const auto part = [&](std::string_view pattern) {
      std::string code(pattern);
      replace_all(code, "WIDTH", by_locals ? "width" : "IMG.width()");
      replace_all(code, "HEIGHT", by_locals ? "height" : "IMG.height()");
      replace_all(code, "IMG", image.name);
      replace_all(code, "CH", channel);
      replace_all(code, "TAPS", '"' + stage_ + "_taps#\"");
      return code.empty() ? code : fill(code) + "\n";
    };
    scope_.surroundings->before += part(habit.before);
    scope_.surroundings->after += part(habit.after);
    return part(habit.body);
  }

  std::string weighted_sum() {
    const Scope outer = scope_;
    ImageSpec image = expressions().source();
    if (image.is_real() && !scope_.is_smooth) image = scope_.sources[0];
    std::string code = counting_header();
    const std::string across = scope_.offsets[0];
    const std::string down = scope_.offsets[1];
    const bool is_vertical = across == down && random_.percent(35);
    scope_.columns = {fill(
        is_vertical ? "$x"
                    : one_of({"$x + ", "$x + ", "$x - ", "2 * $x + ", "12 * $x + "}) + across)};
    scope_.rows = {fill(is_vertical || across != down ? "$y + " + down : "$y")};
    const std::string plain = image.name + ".clamped(" + scope_.columns[0] + ", " + scope_.rows[0] +
                              (image.axes == 3 ? ", 1, " : ", ") + expressions().channel_of(image) +
                              ")";
    code += "total += " + one_of({"0.125F * ", "gain / 8 * ", "kWeights[i# & 3] * "});
    code += as_real(image, random_.percent(80) ? plain : expressions().read(image)) + ";\n";
    scope_ = outer;
    return code;
  }

  std::string idiom() {
    ++number_;
    if (!scope_.targets.empty() && random_.percent(15)) {
      const ImageSpec target = random_.pick(scope_.targets);
      const std::string pixel = expressions().own_pixel(target, expressions().channel_of(target));
      return random_.percent(70) ? pixel + " = " + total_as_pixel(target) + ";\n"
                                 : fill("auto& own# = " + pixel + ";\nown# /= 2;\n");
    }
    if (random_.percent(10)) {
      // Hides a coordinate, which no longer names a pixel that exists.
      const Scope outer = scope_;
      std::string code = fill("{\nconst int moved# = $X;\nconst int $x = std::abs(moved#);\n");
      scope_.domain.extents.clear();
      scope_.targets.clear();
      code += assignment();
      scope_ = outer;
      return code + "}\n";
    }
    // NOLINTBEGIN(bugprone-suspicious-missing-comma): long patterns are split
    return one_of(
        {"float a#[3] = {$P, $R};\na#[2] = $P;\nstd::sort(a#, a# + 3);\ntotal += a#[1] - a#[0] / "
         "2;\n",
         "float a#[5];\nint n# = 0;\nfor (int k = 0; k < 5; ++k) a#[n#++] = $P + kWeights[k & 3];\n"
         "std::nth_element(a#, a# + 2, a# + n#);\ntotal -= a#[2];\n",
         "std::vector<float> a#{0.5F};\nif ($B) a#.push_back($P);\ntotal -= a#.back() / 2;\n",
         "std::vector<float> a#;\nfor (int k : {0, 2}) a#.push_back($P + kWeights[k]);\n"
         "std::sort(a#.begin(), a#.end());\ntotal -= a#[$I & 1];\n",
         "std::array<int, 4> a#{};\n++a#[$I & 3];\na#[1] += $I;\ntotal -= float(a#[$y & 3] % 9) / "
         "9;\n",
         "Pair p#{$P, $R};\nif ($B) p#.blend($P);\nconst auto [l#, r#] = p#;\ntotal += l# - r#;\n",
         "float l# = $P, r# = $R;\nif ($B) std::swap(l#, r#);\ntotal += l# - r# / 2;\n",
         "float l# = 0.5F, r# = 0.25F;\nfloat& s# = $B ? l# : r#;\ns# -= $P;\ntotal += l# - r# / "
         "2;\n",
         "const auto f# = [&](float scale) { return scale * $P; };\ntotal += f#(0.5F) - "
         "f#(gain);\n",
         "int n# = $I & 7;\nwhile (n# > 2) {\nn# -= 3;\ntotal -= 0.125F;\n}\n",
         "int n# = $X;\nif (n# < 0) n# = 0;\nif ($B) n# = n# + 2;\ntotal -= in.clamped(n#, $Y, "
         "0);\n",
         "int n# = $O;\ntotal -= in.clamped($x + n#++, $y, 1);\ntotal -= in.clamped($x, $y + n#, "
         "2) / 2;\n",
         "assert($x >= 0 && std::isfinite(total));\n"});
    // NOLINTEND(bugprone-suspicious-missing-comma)
  }

  Random& random_;
  Scope scope_;
  std::string stage_;
  int number_ = 0;
  int nesting_ = 0;
};

}  // namespace

std::string total_as_pixel(const ImageSpec& image) {
  if (image.is_real()) return "squash(total)";
  if (image.pixel == "std::uint8_t") return "std::uint8_t(128 + 127 * squash(total))";
  if (image.pixel == "std::uint16_t") return "std::uint16_t(32768 + 32767 * squash(total))";
  return image.pixel + "(32767 * squash(total))";
}

std::string computation(Random& random, const Scope& scope, const std::string& stage) {
  return Writer(random, scope, stage).computation();
}

std::string stage_body(Random& random, const Scope& scope, const std::string& stage) {
  return Writer(random, scope, stage).body();
}

}  // namespace perforate::differential
