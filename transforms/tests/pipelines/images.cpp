// Indices, pixel types and shapes of images, as people write them.
#include <memory>
#include <vector>

#include "cases.hpp"

namespace {

int clamp_to(int index, int extent) {
  if (index < 0) return 0;
  if (index >= extent) return extent - 1;
  return index;
}

int clamp_between(int value, int low, int high) {
  return value < low ? low : (value > high ? high : value);
}

void clamps_by_hand(const Picture& in, Picture& out) {
  const int width = in.width();
  const int last_row = in.height() - 1;
  for (auto [x, y] : pf::each(out, "clamps_by_hand")) {
    float sum = in(std::max(x - 1, 0), std::min(y + 1, last_row), 0);
    for (int i = -2; i <= 2; ++i) {
      const int column = std::min(std::max(x + i, 0), width - 1);
      sum += in(column, std::clamp(y - i, 0, last_row), 0);
      sum += 2 * in(clamp_to(x + i, width), clamp_between(y + i, 0, in.height() - 1), 0);
    }
    out(x, y, 0) = sum;
  }
}

float read_inside(const Picture& image, int x, int y) {
  if (x < 0)
    x = 0;
  else if (x > image.width() - 1)
    x = image.width() - 1;
  y = std::clamp(y, 0, image.height() - 1);
  return image(x, y, 0);
}

void clamps_by_assignment(const Picture& in, Picture& out) {
  const int width = in.width();
  for (auto [x, y] : pf::each(out, "clamps_by_assignment")) {
    float sum = 0;
    for (int i = -2; i <= 2; ++i) {
      int column = x + i;
      if (column < 0) column = 0;
      if (column >= width) column = width - 1;
      int row = y - i;
      row = std::clamp(row, 0, in.height() - 1);
      sum += in(column, row, 0) + 2 * read_inside(in, x - i, y + 1);
    }
    out(x, y, 0) = sum;
  }
}

void clamp_to_another_image(const Picture& in, Picture& out) {
  const Picture narrow((in.width() + 1) / 2, 1, 1);
  for (auto [x, y] : pf::each(out, "clamp_to_another_image"))
    out(x, y, 0) = in(std::min(x + 1, narrow.width() - 1), y, 0);
}

void mirrors_and_wraps(const Picture& in, Picture& out) {
  const int w = in.width(), h = in.height();
  for (auto [x, y] : pf::each(out, "mirrors_and_wraps")) {
    float sum = in(w - 1 - x, y, 0);
    sum += 2 * in((x + w - 1) % w, (y + 1) % h, 0);
    sum += 3 * in.clamped(y, x, 0);  // gather
    sum += 4 * in.clamped(std::abs(x - 2), y, 0);
    sum += 5 * in.clamped(x + int(in(x, y, 0) * 9), y, 0);   // gather
    sum += 6 * in(x / 4 * 4, y & ~3, x % in.channels());     // gather
    out(x, y, 0) = sum + in(x, 0, (x + y) % in.channels());  // gather
  }
}

void far_taps(const Picture& in, Picture& out, int reach = 300) {
  const std::vector<int> offsets{-70, 1, 65};
  for (auto [x, y] : pf::each(out, "far_taps")) {
    float sum = in.clamped(x + reach, y, 0) + 2 * in.clamped(x - 64, y - reach, 0);
    for (const int offset : offsets) sum += in.clamped(x + offset, y - offset, 0);
    for (int i = -3; i <= 3; ++i) sum += in.clamped(x + i / 2, y + i % 3, 0);
    out(x, y, 0) = sum;
  }
}

void tables_of_offsets(const Picture& in, Picture& out) {
  struct Step {
    int dx, dy;
  };
  static constexpr Step kSteps[] = {{-1, 0}, {2, 1}, {0, -3}};
  const int pairs[2][2] = {{1, -1}, {-2, 2}};
  for (auto [x, y] : pf::each(out, "tables_of_offsets")) {
    float sum = 0;
    for (const auto [dx, dy] : kSteps) sum += in.clamped(x + dx, y + dy, 0);
    for (const Step& step : kSteps) sum += 2 * in.clamped(x - step.dx, y + step.dy, 0);
    for (int k = 0; k < 3; ++k) sum += 3 * in.clamped(x + kSteps[k].dy, y, 0);
    for (int k = 0; k < 2; ++k) sum += 4 * in.clamped(x + pairs[k][0], y + pairs[k][1], 0);
    out(x, y, 0) = sum;
  }
}

void shrunk(const Picture& in, Picture& out) {
  Picture half((in.width() + 1) / 2, (in.height() + 1) / 2, in.channels());
  for (auto [x, y] : pf::each(half, "halved"))
    for (int c : pf::channels(half))
      for (auto [i, j] : pf::each(pf::range(-1, 3), pf::range(0, 2), "halving"))
        half(x, y, c) += in.clamped(2 * x + i, y * 2 + j, c) / 8;
  out.resize((half.width() + 2) / 3, half.height(), 1);
  for (auto [x, y] : pf::each(out, "thinned")) out(x, y, 0) = half(3 * x, y, 0);
}

void enlarged(const Picture& in, Picture& out) {
  Picture wide(2 * in.width() + 1, 3 * in.height(), 1);
  for (auto [x, y] : pf::each(wide, "widened"))
    wide(x, y, 0) = in.clamped(x / 2, y / 3, 0) + 2 * in.clamped((x - 3) / 2, (y + 1) / 3, 0) +
                    4 * in.clamped(((x - 1) >> 1) + 1, y / 3 - 1, 0);
  out.resize(wide.width(), wide.height(), 2);
  for (auto [x, y] : pf::each(out, "spread"))
    for (int c : pf::channels(out)) out(x, y, c) = wide.clamped(x + c, y - c, 0);
}

void integer_pixels(const Picture& in, Picture& out) {
  const auto bytes = scaled_to<std::uint8_t>(in, 255);
  pf::Image<std::uint16_t> sums(in.width(), in.height(), in.channels());
  pf::Image<int> edges(in.width(), in.height(), in.channels());
  pf::Image<std::uint8_t> result(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(sums, "to_16_bits"))
    for (int c : pf::channels(sums))
      for (int i : pf::radius(2)) sums(x, y, c) += 50 * bytes.clamped(x + i, y, c);
  for (auto [x, y] : pf::each(edges, "to_32_bits"))
    for (int c : pf::channels(edges))
      edges(x, y, c) = (sums.clamped(x, y + 1, c) - sums.clamped(x, y - 1, c)) * 1000;
  for (auto [x, y] : pf::each(result, "to_8_bits")) {
    for (int c : pf::channels(result)) {
      std::uint8_t wraps = bytes(x, y, c);
      wraps += 200;
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): as people write it
      const auto rounded = static_cast<std::uint8_t>(in(x, y, c) * 128 + 0.5F);
      result(x, y, c) = (edges(x, y, c) * 3 / 7 >> 5) + wraps / 3 + rounded;
    }
  }
  copy_to(result, out);
}

void doubles_and_flags(const Picture& in, Picture& out) {
  pf::Image<double> precise(in.width(), in.height(), 1);
  pf::Image<bool> bright(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(precise, "two_images")) {
    precise(x, y, 0) = 1e9 + in(x, y, 0);
    bright(x, y, 0) = in(x, y, 0) > 0.5F;
  }
  for (auto [x, y] : pf::each(out, "from_two_images"))
    out(x, y, 0) = bright.clamped(x - 1, y, 0) ? float(precise.clamped(x + 1, y, 0) - 1e9) : -1;
}

void other_dimensions(const Picture& in, Picture& out) {
  pf::Image<float, 2> curve(70, 1);
  for (int level : pf::each(curve, "one_axis")) curve(level, 0) = float(level * level) / 4900;
  pf::Image<float, 4> volume(in.width(), in.height(), 3, 2);
  pf::Image<float, 4> smooth(in.width(), in.height(), 3, 2);
  for (auto [x, y, z] : pf::each(volume, "three_axes"))
    for (int c : pf::channels(volume)) volume(x, y, z, c) = in.clamped(x + z, y - c, 0);
  for (const auto& [x, y, z] : pf::each(smooth, "along_depth"))
    for (int k : pf::radius(1)) smooth(x, y, z, 1) += volume.clamped(x, y + k, z - k, 1);
  for (auto&& [x, y] : pf::each(out, "slices")) {
    float sum = curve(int(in(x, y, 0) * 69), 0);  // gather
    for (int z = 0; z < 3; ++z) sum += smooth(x, y, z, 0) + smooth(x, y, z, 1);
    out(x, y, 0) = sum + curve.clamped(x, 0);
  }
}

void in_place_and_repeated(const Picture& in, Picture& out) {
  Picture now = in;
  Picture next(in.width(), in.height(), in.channels());
  for (int pass = 0; pass < 3; ++pass) {
    for (auto [x, y] : pf::each(next, "diffuse"))
      next(x, y, 0) = (now.clamped(x - 1, y, 0) + now.clamped(x, y + 1, 0)) / 2;
    std::swap(now, next);
  }
  out = now;
  for (auto [x, y] : pf::each(out, "in_place")) out(x, y, 0) = out(x, y, 0) * out(x, y, 0);
}

void changed_between_stages(const Picture& in, Picture& out) {
  float gain = 2;
  Picture source = in;
  Picture first(in.width(), in.height(), 1);
  Picture second(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(first, "before_change")) first(x, y, 0) = gain * source(x, y, 0);
  gain = 3;
  for (auto [x, y] : pf::each(second, "after_change"))
    second(x, y, 0) = gain * first.clamped(x, y - 1, 0) + source.clamped(x, y - 2, 0);
  for (auto [x, y] : pf::each(source, "overwrites_source"))
    source(x, y, 0) = second.clamped(x, y + 1, 0);
  out = source;
}

void vector_of_images(const Picture& in, Picture& out) {
  std::vector<Picture> levels(3, in);
  for (int level = 0; level < 2; ++level)
    for (auto [x, y] : pf::each(levels[level + 1], "next_level"))
      levels[level + 1](x, y, 0) = levels[level].clamped(x + 1, y, 0) / 2;
  for (auto [x, y] : pf::each(out, "all_levels")) {  // loses
    out(x, y, 0) = 0;
    for (const Picture& level : levels) out(x, y, 0) += level(x, y, 0);  // scalar: cannot be named
  }
}

// The second stage overwrites what the first reads, so the first must not wait for it.
void hidden_source(const Picture& in, Picture& out) {
  std::vector<Picture> pair(2, in);
  Picture sum(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(sum, "from_any_of_two"))
    for (int k = 0; k < 2; ++k)
      sum(x, y, 0) += pair[k].clamped(x, y - 1, 0);  // scalar: cannot be named
  for (auto [x, y] : pf::each(pair[0], "onto_one_of_two")) pair[0](x, y, 0) = sum(x, y, 0);
  out = pair[0];
}

void masked(const Picture& in, const Picture* mask, Picture& out) {
  for (auto [x, y] : pf::each(out, "masked"))
    out(x, y, 0) =
        in(x, y, 0) * (mask != nullptr ? (*mask)(x, y, 0) : 0.5F);  // scalar: cannot be named
}

void absent_images(const Picture& in, Picture& out) {
  Picture once(in.width(), in.height(), 1);
  masked(in, nullptr, once);
  const Picture mask = once;
  masked(in, &mask, out);
  const std::vector<Picture> none;
  const Picture empty;
  for (auto [x, y] : pf::each(out, "absent_level"))
    if (!none.empty()) out(x, y, 0) = none[0].clamped(x, y, 0);  // scalar: cannot be named
  for (auto [x, y] : pf::each(out, "empty_image"))
    out(x, y, 0) += empty.width() > 0 ? empty(x, y, 0) : 1;
}

float twice(float& value) { return 2 * value; }

void owned_images(const Picture& in, Picture& out) {
  const auto owned = std::make_unique<Picture>(in);
  const std::vector<float> weights{1, 2, 3};
  Picture copy = in;
  for (auto [x, y] : pf::each(out, "owned_images")) {
    float sum = std::max({in(x, y, 0), in.clamped(x, y + 1, 0), 0.5F});
    for (std::size_t i = 0; i < weights.size(); ++i)
      sum += weights[i] * owned->clamped(x + static_cast<int>(i) - 1, y, 0);
    out(x, y, 0) = sum + twice(copy(x, y, 0));
  }
  for (auto [x, y] : pf::each(out, "maybe_owned"))
    if (owned) out(x, y, 0) += owned->clamped(x, y - 1, 0);  // scalar: cannot be named
}

void scattered(const Picture& in, Picture& out) {
  Picture counts(8, 1, 1);
  for (auto [x, y] : pf::each(in, "histogram"))  // scatter
    counts(int(in(x, y, 0) * 7), 0, 0) += 1;
  for (auto [x, y] : pf::each(out, "look_up"))
    out(x, y, 0) = counts(int(in(x, y, 0) * 7), 0, 0);  // gather
}

void running_sum(const Picture& in, Picture& out) {
  Picture sums(in.width(), in.height(), 1);
  for (auto [x, y] : pf::each(sums, "running_sum"))
    sums(x, y, 0) = in(x, y, 0) + sums.clamped(x - 1, y, 0);  // exact: at another pixel
  for (auto [x, y] : pf::each(out, "differences"))
    out(x, y, 0) = sums.clamped(x + 2, y, 0) - sums(x, y, 0);
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(clamps_by_hand)
  CASE(clamps_by_assignment)
  CASE(clamp_to_another_image)
  CASE(mirrors_and_wraps)
  CASE(far_taps)
  CASE(tables_of_offsets)
  CASE(shrunk)
  CASE(enlarged)
  CASE(integer_pixels)
  CASE(doubles_and_flags)
  CASE(other_dimensions)
  CASE(in_place_and_repeated)
  CASE(changed_between_stages)
  CASE(vector_of_images)
  CASE(hidden_source)
  CASE(absent_images)
  CASE(owned_images)
  CASE(scattered)
  CASE(running_sum)
  return nullptr;
}
