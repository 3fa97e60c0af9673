#include "tests/differential/probes.hpp"

#include <fmt/format.h>

namespace perforate::differential {
namespace {

using fmt::arg;

// One sampled stage of values that floats or arithmetic would spoil, and never zero. The second
// stage spreads each value's bits over channels.
std::string extreme_values(Random& random, const std::string& name) {
  struct Values {
    const char* type;
    const char* value;
  };
  const Values values = random.pick<Values>(
      {{"float", "1 / float(level % 60)"},
       {"float", "level < 40 ? -kInfinity : level > 200 ? kInfinity : 0.1F + float(level)"},
       {"float", "level % 2 == 0 ? 3e38F : level % 3 == 0 ? -3e38F : 1e-42F"},
       {"double", "level % 60 == 0 ? kInfinity : 1 / (3.0 + level)"},
       {"int", "(2147483647 - level * 8388593) * (x % 5 == 0 ? -1 : 1)"},
       {"unsigned", "4294967295U - unsigned(level) * 16777213U"},
       {"long long", "(1LL << 62) - 1 - level * 1099511627777LL"}});
  const bool is_real = values.type == std::string("float") || values.type == std::string("double");
  const char* spread = is_real ? R"(double rest = values(x, y, 0);
for (int c = 0; c < 4; ++c) {
out(x, y, c) = float(rest);
rest = std::isinf(rest) ? 0 : rest - float(rest);
})"
                               : R"(const auto bits = std::uint64_t(values(x, y, 0));
for (int c = 0; c < 4; ++c) out(x, y, c) = float(bits >> 16 * c & 0xffff);)";
  return fmt::format(R"(constexpr float kInfinity = std::numeric_limits<float>::infinity();
pf::Image<{type}> values(in.width(), in.height(), 1);
out.resize(in.width(), in.height(), 4);
for (auto [x, y] : pf::each(values, "{name}_values")) {{
const int level = int(in(x, y, 0) * 255);
values(x, y, 0) = {value};
}}
for (auto [x, y] : pf::each(out, "{name}_exact")) {{
{spread}
}}
)",
                     arg("name", name), arg("type", values.type), arg("value", values.value),
                     arg("spread", spread));
}

// Ranges that may hold no multiple of a spacing. Some tap must run unless the range is empty, lie
// in the range, and read its own pixel.
std::string short_ranges(Random& random, const std::string& name) {
  const char* first = random.pick({"1", "-3", "in.width() % 7 - 3", "in.height()", "x % 5 - 2"});
  const char* count = random.pick({"1", "2", "in.width() % 4", "1 + y % 2"});
  const bool is_square = random.percent(40);
  const std::string loop = is_square
                               ? "auto [i, j] : pf::each(pf::range(first, last), pf::range(1, 2), "
                               : "int i : pf::each(pf::range(first, last), ";
  return fmt::format(R"(Picture places(in.width(), in.height(), 1);
for (int y = 0; y < in.height(); ++y)
for (int x = 0; x < in.width(); ++x) places(x, y, 0) = float(x + 1000 * y);
for (auto [x, y] : pf::each(out, "{name}_exact")) {{
const int first = {first}, last = first + {count};
int taps = 0, strays = 0;
float miss = 0;
for ({loop}"{name}_taps")) {{
const int column = std::clamp(x + i, 0, in.width() - 1), row = std::min(y + {j}, in.height() - 1);
miss += std::abs(places.clamped(x + i, y + {j}, 0) - float(column + 1000 * row));
strays += i < first || i >= last || {j} != 1;
++taps;
}}
out(x, y, 0) = taps > 0;
out(x, y, 1) = float(strays);
out(x, y, 2) = miss;
}}
)",
                     arg("name", name), arg("first", first), arg("count", count), arg("loop", loop),
                     arg("j", is_square ? "j" : "1"));
}

// A tie with the library's value decides a branch, and weights are denormal. No helper is called,
// since its other callers might keep the maths scalar.
std::string maths_at_edges(Random& random, const std::string& name) {
  const char* function =
      random.pick({"exp({})", "exp2({})", "log({})", "log2({})", "log10({})", "pow({}, 2.4F)",
                   "cbrt({})", "sin({})", "cos({})", "tan({})", "tanh({})", "atan({})",
                   "atan2({}, 0.3F)", "hypot({}, 0.3F)"});
  const char* test = random.pick({"{0} - {1} >= 0", "{0} - {1} > 0", "{1} - {0} == 0", "{0} <= {1}",
                                  "std::abs({0} - {1}) < 1e-9"});
  const char* weight = random.pick({"exp(-88 - 2 * {})", "exp2(-127 - 3 * {})",
                                    "pow(0.01F + {} / 1000, 19.5F)", "exp(-709.0 - 4 * {})"});
  const char* type = random.pick({"float", "float", "double"});
  const auto call = [](const char* pattern, const std::string& value) {
    return "std::" + fmt::format(fmt::runtime(pattern), value);
  };
  return fmt::format(
      R"({type} cuts[256];
for (int k = 0; k < 256; ++k) cuts[k] = {cut};
for (auto [x, y] : pf::each(out, "{name}_maths")) {{
const int level = int(in(x, y, 0) * 255);
out(x, y, 0) = {test} ? 1 : 0;
const auto near = {near}, far = {far};
out(x, y, 1) = float((near * in(x, y, 2) + far / 2) / (near + far));
out(x, y, 2) = float(std::log(near) / 1000);
}}
)",
      arg("name", name), arg("type", type),
      arg("cut", call(function, fmt::format("{}(unforeseen(float(k + 1))) / 256", type))),
      arg("test",
          fmt::format(fmt::runtime(test), call(function, fmt::format("{}(level + 1) / 256", type)),
                      "cuts[level]")),
      arg("near", call(weight, "in(x, y, 1)")),
      arg("far", call(weight, "in.clamped(x + 1, y, 1)")));
}

// A flat rectangle stays flat only if nothing bleeds in, and its surroundings stay as they were.
std::string flat_rectangle(Random& random, const std::string& name) {
  const int left = random.between(0, 5);
  const int top = random.between(0, 2);
  return fmt::format(R"(out = in;
for (auto [x, y] : pf::each(out, "{}_flat").within(pf::range({}, in.width() - 1), pf::range({}, in.height())))
for (int c = 0; c < 3; ++c) out(x, y, c) = 2;
)",
                     name, left, top);
}

}  // namespace

GeneratedPipeline generate_probe(int seed, int turn) {
  Random random(seed);
  const std::string name = "p" + std::to_string(seed);
  GeneratedPipeline probe;
  probe.seed = seed;
  const int kind = turn % 5;
  if (kind == 1) {
    probe.promise = Promise::same_picture;
    probe.body = short_ranges(random, name);
  } else if (kind == 2) {
    probe.is_smooth = true;
    probe.body = maths_at_edges(random, name);
  } else if (kind == 4 && kWritesWithin) {
    probe.promise = Promise::same_picture;
    probe.is_smooth = true;
    probe.body = flat_rectangle(random, name);
  } else {
    probe.promise = Promise::kept_samples;
    probe.body = extreme_values(random, name);
  }
  return probe;
}

}  // namespace perforate::differential
