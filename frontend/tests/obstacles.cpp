// Stages whose pixels depend on each other, with the expected reason on the line that is to blame,
// and stages that only look as if they did.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <perforate/perforate.hpp>
#include <random>
#include <span>
#include <vector>

namespace pf = perforate;
using Picture = pf::Image<float>;

#define STAGE(name) for (auto [x, y] : pf::each(out, name))
#define TWO_STATEMENTS                                        \
  for (auto [x, y] : pf::each(out, "half")) out(x, y, 0) = 1; \
  out(0, 0, 0) = 2;

float elsewhere(float value);

namespace {

int calls = 0;

float counted(float value) {
  return value * float(++calls);  // exact: carries 'calls'
}

struct Ticket {
  int number = ++calls;
};

struct Countdown {
  const int* begin() const { return &++calls; }  // exact: calls code that changes 'calls'
  const int* end() const { return nullptr; }
};

struct Bias {
  const float& value;
};

float remembered(float value) {
  static float last = 0;
  return std::exchange(last, value);  // exact: calls code that changes 'last'
}

void add_to(float& total, float value) { total += value; }

float row_sum(const Picture& image, int y) {
  float sum = 0;
  for (int x = 0; x < image.width(); ++x) sum += image(x, y, 0);  // exact: at another pixel
  return sum;
}

void fill_row(Picture& image, int y) {
  for (int x = 0; x < image.width(); ++x) image(x, y, 0) = 1;
}

struct Curve {
  virtual ~Curve() = default;
  virtual float at(float value) const { return value; }
};

struct Cache {
  float at(float value) const { return last = value + last; }  // exact: carries 'cache'
  mutable float last = 0;
};

struct Tree {
  float value = 0;
  std::vector<Tree> children;
};

struct Totals {
  void add(Picture& out) {
    STAGE("member") out(x, y, 0) = sum += 1;  // exact: changes a member of its object
  }
  float sum = 0;
};

void pixel_by_reference(const Picture& in) {
  Picture out = in;
  const float& corner = out(0, 0, 0);
  STAGE("reference") out(x, y, 0) -= corner;  // exact: through 'corner'
}

void pixel_in_a_member(const Picture& in) {
  Picture out = in;
  const Bias bias{out(0, 0, 0)};
  STAGE("reference member") out(x, y, 0) -= bias.value;  // exact: through 'bias'
}

void own_image(const Picture& in, Picture& out) {
  const Picture& alias = out;
  const float* first = &out(0, 0, 0);
  const auto left = [&](int x, int y) { return out.clamped(x - 1, y, 0); };  // exact: another pixel
  STAGE("neighbour") out(x, y, 0) = out.clamped(x - 1, y, 0);  // exact: reads its own image 'out'
  STAGE("alias") out(x, y, 0) = alias.clamped(x, y - 1, 0);    // exact: at another pixel
  STAGE("transposed") out(x, y, 0) = out.clamped(y, x, 0);     // exact: at another pixel
  STAGE("lambda") out(x, y, 0) = left(x, y);
  STAGE("pointer") out(x, y, 0) = first[0];  // exact: through 'first'
  const std::vector<const float*> rows{first};
  STAGE("row pointers") out(x, y, 0) = rows[0][x];  // exact: through 'rows'
  STAGE("read by helper") out(x, y, 0) = row_sum(out, y);
  STAGE("written by helper") fill_row(out, x + y);  // exact: inside a macro
  STAGE("address")(&out(x, y, 0))[1] = 0;           // exact: may change any of its pixels
  STAGE("diffusion") {
    out(x + 1, y, 0) += out(x, y, 0);  // exact: which it also writes at other pixels
  }
  STAGE("chosen") {
    const Picture& source = x > 0 ? out : in;  // exact: may read its own image
    out(x, y, 0) = source.clamped(x - 1, y, 0);
  }
}

void state(const Picture& in, Picture& out) {
  float total = 0;
  float* pointer = &total;
  std::vector<float> all(9);
  const std::span<float> view(all);
  std::mt19937 random(in.width());
  const Cache cache;
  std::vector<float> used_later;
  std::vector<float> cleared_late;
  auto next = [count = 0]() mutable { return ++count; };  // exact: changes 'count'
  STAGE("sum") out(x, y, 0) = total += in(x, y, 0);       // exact: carries 'total'
  STAGE("by reference") add_to(total, out(x, y, 0) = 1);
  STAGE("by pointer") out(x, y, 0) = ++*pointer;    // exact: carries 'pointer'
  STAGE("element") out(x, y, 0) = all[x % 9]++;     // exact: carries 'all'
  STAGE("span") out(x, y, 0) = view[x % 9]++;       // exact: carries 'view'
  STAGE("pushed") all.push_back(out(x, y, 0) = 1);  // exact: carries 'all'
  STAGE("random") out(x, y, 0) = float(random());   // exact: carries 'random'
  STAGE("mutable") out(x, y, 0) = cache.at(1);
  STAGE("closure") out(x, y, 0) = float(next());
  STAGE("global") out(x, y, 0) = counted(1);
  STAGE("static in a helper") out(x, y, 0) = remembered(1);
  STAGE("default member") out(x, y, 0) = float(Ticket{}.number);  // exact: a default value
  STAGE("own range") for (int step : Countdown()) out(x, y, 0) = float(step);
  STAGE("static") {
    static int seen = 0;  // exact: keeps state in the static 'seen'
    out(x, y, 0) = float(++seen);
  }
  STAGE("scratch used later") {
    used_later.clear();  // exact: carries 'used_later'
    used_later.push_back(out(x, y, 0) = 1);
  }
  out(0, 0, 0) = used_later[0];
  STAGE("scratch cleared late") {
    out(x, y, 0) = float(cleared_late.size());
    cleared_late.clear();  // exact: carries 'cleared_late'
    cleared_late.push_back(1);
  }
  Totals().add(out);
}

void unknown_code(Picture& out, const Curve& curve, float (*function)(float)) {
  const std::function<float(float)> erased = function;
  volatile float port = 0;
  STAGE("rand") out(x, y, 0) = float(std::rand());              // exact: calls 'rand'
  STAGE("printf") std::printf("%f", out(x, y, 0) = 1);          // exact: calls 'printf'
  STAGE("extern") out(x, y, 0) = elsewhere(1);                  // exact: calls 'elsewhere'
  STAGE("virtual") out(x, y, 0) = curve.at(1);                  // exact: the virtual function 'at'
  STAGE("callback") out(x, y, 0) = function(1);                 // exact: through a pointer
  STAGE("std::function") out(x, y, 0) = erased(1);              // exact: may have side effects
  STAGE("invoked") out(x, y, 0) = std::invoke(function, 1.0F);  // exact: through a pointer
  STAGE("volatile") out(x, y, 0) = port;                        // exact: uses a volatile object
}

void control(const Picture& in, Picture& out) {
  STAGE("break") {
    out(x, y, 0) = in(x, y, 0);
    if (out(x, y, 0) > 1) break;  // exact: breaks out of the loop
  }
  STAGE("throw") {
    out(x, y, 0) = in(x, y, 0);
    if (out(x, y, 0) > 1) throw 1;
  }
  STAGE("goto") {
    out(x, y, 0) = in(x, y, 0);
    if (out(x, y, 0) > 1) goto done;  // exact: uses goto
  }
done:
  STAGE("return") {
    out(x, y, 0) = in(x, y, 0);
    if (out(x, y, 0) > 1) return;  // exact: returns from inside the loop
  }
}

void forms(const Picture& in, Picture& out) {
  STAGE("moved") out(++x, y, 0) = 1;             // exact: changes its coordinate 'x'
  STAGE("idle") static_cast<void>(in(x, y, 0));  // exact: writes no pixel
  for (auto at : pf::each(out, "point")) out(at[0], at[1], 0) = 1;  // exact: by name
  const auto range = pf::each(out, "stored");  // exact: is not the range of a for loop
  for (auto [x, y] : range) out(x, y, 0) = 1;
  TWO_STATEMENTS  // exact: only a part of what a macro expands to
      for (auto [u, v] : pf::each(in, "outer")) {
    STAGE("inner") out(x, y, 0) += in(u, v, 0);  // exact: contains another stage
  }
  STAGE("directive") {
#ifndef NOTHING  // exact: contains a preprocessor directive
    out(x, y, 0) = 1;
#endif
  }
  struct Triple {
    float r, g, b;
  };
  pf::Image<Triple> wide(1, 1, 1);
  for (auto [x, y] : pf::each(wide, "wide")) wide(x, y, 0) = {};  // exact: 1, 2, 4 or 8 bytes
}

void scatters(const Picture& in, Picture& out) {
  STAGE("hidden range") out(0, 0, 0) += in(x, y, 0);  // exact: has its range inside a macro
  for (auto [x, y] : pf::each(in, "flip"))            // scatter
    out(in.width() - 1 - x, y, 0) = in(x, y, 0);
  for (auto [x, y] : pf::each(in, "splat"))  // scatter
    out(x / 2, y / 2, 0) += in(x, y, 0);
  for (auto [x, y] : pf::each(in, "long form"))  // scatter
    out(0, y, 0) = out(0, y, 0) + in(x, y, 0);
}

void independent(const Picture& in, Picture& out) {
  std::vector<float> table(9);
  std::map<int, float> sparse{{1, 2}};
  std::optional<float> gain = 2;
  const auto owned = std::make_unique<float[]>(9);
  float* raw = table.data();
  Picture other(in.width(), in.height(), 1);
  std::vector<float> scratch;
  STAGE("own pixel") out(x, y, 0) = out(x, y, 1) * other.clamped(x + 1, y, 0);
  STAGE("tables") out(x, y, 0) = table.at(1) + *table.begin() + raw[x % 9] + owned[y % 9];
  STAGE("look-ups") out(x, y, 0) = sparse.at(1) + gain.value() + *std::ranges::max_element(table);
  Tree tree;
  STAGE("recursive type") out(x, y, 0) = tree.children.empty() ? tree.value : 0;
  STAGE("pure helper") out(x, y, 0) = row_sum(other, y);
  STAGE("local state") {
    std::mt19937 random(x + 977 * y);
    float total = 0;
    add_to(total, float(random()));
    while (true)
      if (++total > 3) break;
    out(x, y, 0) = [&] { return total; }();
  }
  STAGE("scratch") {
    scratch.clear();
    scratch.push_back(in(x, y, 0));
    out(x, y, 0) = scratch[0];
  }
  STAGE("scratch again") {
    scratch.clear();
    out(x, y, 0) = float(scratch.size());
  }
}

}  // namespace

void obstacles(const Picture& in, Picture& out) {
  pixel_by_reference(in);
  pixel_in_a_member(in);
  own_image(in, out);
  state(in, out);
  unknown_code(out, Curve(), elsewhere);
  control(in, out);
  forms(in, out);
  scatters(in, out);
  Picture fresh = in;
  independent(in, fresh);
}
