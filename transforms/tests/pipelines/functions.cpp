// Macros, helpers, lambdas, templates, classes and names, as people write them. Größe, 画像.
#include <array>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "cases.hpp"
#include "sibling.hpp"

#define RADIUS 2
#define AT(dx, dy) in.clamped(x + (dx), y + (dy), c)
#define SQUARE(v) ((v) * (v))
#define FOR_PIXELS(image, name) for (auto [x, y] : pf::each(image, name))
#define INVERT(from, to) FOR_PIXELS(to, "whole_macro")(to)(x, y, 0) = 1 - (from)(x, y, 0)

namespace {

using namespace perforate;
typedef Image<float> Plane;

void macros(const Plane& in, Plane& out) {
  Plane edges(in.width(), in.height(), in.channels());
  FOR_PIXELS(edges, "in_a_macro") {
    for (int c : channels(edges)) edges(x, y, c) = SQUARE(AT(RADIUS, 0) - AT(-RADIUS, -1));
  }
  if (in.width() > 2)
    INVERT(edges, out);
  else
    out = edges;
}

void aliases(const Picture& in, Picture& out) {
  const auto& source = in;
  Picture& result = out;
  const Picture* pointer = &source;
  for (auto [column, row] : each(result, "aliases")) {
    const Picture& inner = source;
    const int here = column;
    out(here, row, 0) = inner.clamped(column - 1, row, 0) + pointer->clamped(here, row + 1, 0);
    result(column, row, 0) *= 2;
  }
}

// clang-format off
float pixel(const Picture&image,int x,int y){return(image.clamped(x,y,0));}
// clang-format on

float gradient(const Picture& image, int x, int y, int step = 1) {
  const float across = pixel(image, x + step, y) - pixel(image, x - step, y);
  const float down = pixel(image, x, y + step) - pixel(image, x, y - step);
  return std::sqrt(across * across + down * down);
}

float mean_around(const Picture& image, int x, int y) {
  float sum = 0;
  for (auto [i, j] : each(radius(1), radius(1), "in_a_helper")) sum += pixel(image, x + i, y + j);
  return sum / 9;
}

float defined_later(const Picture& image, int x, int y);

void helpers(const Picture& in, Picture& out) {
  Picture edges(in.width(), in.height(), 1);
  for (auto [x, y] : each(edges, "written_out"))
    edges(x, y, 0) = gradient(in, x, y) + gradient(in, x, y, 2);
  for (auto [x, y] : each(out, "called"))
    out(x, y, 0) = mean_around(edges, x, y) + defined_later(edges, x, y);
}

constexpr float kDeclaredLater = 3;
float defined_later(const Picture& image, int x, int y) { return kDeclaredLater * image(x, y, 0); }

struct Rgb {
  float r, g, b;
  Rgb operator+(const Rgb& other) const { return {r + other.r, g + other.g, b + other.b}; }
};

Rgb load(const Picture& image, int x, int y) {
  return {image.clamped(x, y, 0), image.clamped(x + 1, y, 0), image.clamped(x, y + 1, 0)};
}

void store(Picture& image, int x, int y, Rgb colour) {
  image(x, y, 0) = colour.r;
  image(x, y, 1) = colour.g;
  image(x, y, 2) = colour.b;
}

void store_pair(Picture& image, int x, int y, float first, float second) {
  image(x, y, 0) = first;
  image(x, y, 1) = second;
}

void colours(const Picture& in, Picture& out) {
  Picture rgb(in.width(), in.height(), 3);
  for (auto [x, y] : each(rgb, "colours")) {
    Rgb sum{};
    for (int i : radius(1)) sum = sum + load(in, x + i, y);
    store(rgb, x, y, sum);
  }
  for (auto [x, y] : each(rgb, "swapped_by_a_helper"))
    store_pair(rgb, x, y, rgb(x, y, 1), rgb(x, y, 0));
  out = rgb;
}

void lambdas(const Picture& in, Picture& out) {
  Picture doubled(in.width(), in.height(), 1);
  const auto at = [&](int x, int y) { return doubled.clamped(x, y, 0); };
  const auto column_sum = [&doubled](int x, int y) {
    float sum = 0;
    for (int j : each(radius(1), "in_a_lambda")) sum += doubled.clamped(x, y + j, 0);
    return sum;
  };
  const auto fill = [&](auto& image, float gain) {
    for (auto [x, y] : each(image, "stage_in_a_lambda")) image(x, y, 0) = gain * in(x, y, 0);
  };
  fill(doubled, 2);
  for (auto [x, y] : each(out, "lambdas")) {
    const auto near = [&](int dx) { return at(x + dx, y); };
    out(x, y, 0) = near(-1) - near(2) + column_sum(x, y);
  }
}

void lambda_with_state(const Picture& in, Picture& out) {
  for (auto [x, y] : each(out, "lambda_with_state")) {
    float sum = 0;
    const auto add = [&](int dx) { sum += in.clamped(x + dx, y, 0); };
    add(-1);
    add(2);
    out(x, y, 0) = sum;
  }
}

template <class Operation>
void map_pixels(const Picture& in, Picture& out, Operation operation) {
  for (auto [x, y] : each(out, "mapped"))
    for (int c : channels(out)) out(x, y, c) = operation(in(x, y, c));  // scalar: another function
}

template <int Reach, class T>
void box(const Image<T>& in, Image<T>& out) {
  for (auto [x, y] : each(out, "several_radii")) {
    T sum = 0;
    for (int i = -Reach; i <= Reach; ++i) sum += in.clamped(x, y + i, 0);
    out(x, y, 0) += sum / (2 * Reach + 1);
  }
}

template <class T>
void difference(const Image<T>& in, Image<T>& out) {
  for (auto [x, y] : each(out, "one_instance_reached")) {
    T sum = 0;
    for (int i : {-1, 1}) sum += i * in.clamped(x + i, y, 0);
    out(x, y, 0) = sum;
  }
}

void templates(const Picture& in, Picture& out) {
  Picture a(in.width(), in.height(), in.channels());
  Picture b(in.width(), in.height(), in.channels());
  map_pixels(in, a, [](float v) { return v * v; });
  map_pixels(a, b, [gain = 3.0F](float v) { return gain * v; });
  box<1>(b, a);
  box<3>(a, b);
  difference(b, out);
}

void header_stages(const Picture& in, Picture& out) {
  Picture once(in.width(), in.height(), in.channels());
  Picture twice(in.width(), in.height(), in.channels());
  library::shift(in, once, 1);
  library::shift(once, twice, -3);
  library::average(twice, once);
  const auto bytes = scaled_to<std::uint8_t>(in, 255);
  Image<std::uint8_t> smooth(in.width(), in.height(), in.channels());
  library::average(bytes, smooth);
  for (auto [x, y] : each(out, "after_header"))
    out(x, y, 0) = once(x, y, 0) + static_cast<float>(smooth(x, y, 0));
}

class Sharpener {
 public:
  void apply(const Picture& in, Picture& out) {
    blurred_.resize(in.width(), in.height(), 1);
    for (auto [x, y] : each(blurred_, "member_image")) {
      float sum = 0;
      for (int i : each(radius(reach), "member_taps"))
        sum += weights_[i + reach] * in.clamped(x + i, y, 0);
      blurred_(x, y, 0) = sum;
    }
    for (auto [x, y] : each(out, "method")) {
      const float detail = boost(in(x, y, 0) - this->blurred_(x, y, 0)) * static_cast<float>(reach);
      const int reach = 5;
      out(x, y, 0) = detail + reach;
    }
  }

 private:
  float boost(float detail) const { return *amount_ * detail; }

  int reach = 1;
  std::optional<float> amount_ = 1.5F;
  std::vector<float> weights_{0.25F, 0.5F, 0.25F};
  Picture blurred_;
};

void methods(const Picture& in, Picture& out) { Sharpener().apply(in, out); }

void settings(const Picture& in, Picture& out) {
  std::pair<float, int> pair{0.5F, 2};
  std::optional<float> bias = 0.25F;
  std::array<float, 2> ends{0.1F, 0.9F};
  auto [low, high] = ends;
  for (auto [x, y] : each(out, "settings"))
    out(x, y, 0) = std::clamp(in(x, y, 0), low, high) * std::get<0>(pair) + bias.value_or(1);
}

void colliding_names(const Picture& in, Picture& out) {
  const float stage = 1, tile = 2, pfl = 3, plan = 4, in_key = 5, in_window = 6;
  for (auto [lane, strip] : each(out, "colliding \"names\" für 画像")) {
    float in_tap = 0;
    const float out_pixels = in(lane, strip, 0);
    if (out_pixels > 0.5F)
      for (int taken : {-1, 1}) in_tap += in.clamped(lane + taken, strip, 0);
    const float größe = stage + tile + pfl + plan + in_key + in_window;
    out(lane, strip, 0) = größe * in_tap + out_pixels;
  }
}

}  // namespace

// No entry reaches this instance, but it shares its text with one that is reached.
void precise_difference(Image<double>& out, const Image<double>& in) { difference(in, out); }

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(macros)
  CASE(aliases)
  CASE(helpers)
  CASE(colours)
  CASE(lambdas)
  CASE(lambda_with_state)
  CASE(templates)
  CASE(header_stages)
  CASE(methods)
  CASE(settings)
  CASE(colliding_names)
  return nullptr;
}
