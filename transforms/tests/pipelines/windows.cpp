// Windows that filters take, integers that fit narrow lanes, cells, and stages that wait.
#include <array>
#include <vector>

#include "cases.hpp"

namespace {

using Bytes = pf::Image<std::uint8_t>;

// Not known while compiling.
int unknown(int value) {
  static volatile int zero = 0;
  return value + zero;
}

int mirrored(int at, int size) {
  at = at < 0 ? -at - 1 : at;
  return std::clamp(at >= size ? 2 * size - at - 1 : at, 0, size - 1);
}

// Radii for taps in turn, for tiles, and for tiles that keep blocks of rows.
void clipped_means(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  for (const int radius : {1, 4, 19}) {
    for (auto [x, y] : pf::each(out, "clipped_means")) {
      int sum = 0;
      int count = 0;
      for (int v = std::max(y - radius, 0); v <= std::min(y + radius, in.height() - 1); ++v)
        for (int u = std::max(x - 2 * radius, 0); u < std::min(x + 2, in.width()); ++u, ++count)
          sum += bytes(u, v, 0);
      const int mean = sum / count;
      out(x, y, 0) += float(mean);
    }
  }
}

// Separable, symmetric, and neither.
void weights_of_the_call(const Picture& in, Picture& out) {
  const int side = unknown(5);
  for (const int kind : {0, 1, 2}) {
    std::vector<float> weights;
    for (int j = -2; j <= 2; ++j)
      for (int i = -2; i <= 2; ++i)
        weights.push_back(kind == 0   ? float(i * (3 - std::abs(j)))
                          : kind == 1 ? 1 / float(1 + i * i + j * j)
                                      : float((7 * i + 3 * j * j + i * j) % 4));
    for (auto [x, y] : pf::each(out, "weights_of_the_call"))
      for (int c : pf::channels(out))
        for (int j = 0; j < side; ++j)
          for (int i = 0; i < side; ++i)
            out(x, y, c) -= weights[j * side + i] *
                            in(mirrored(x + i - 2, in.width()),
                               (y + j + 8 * in.height() - 2) % in.height(), c) /
                            9;
  }
}

// Sums in floats that decide an integer, and are exact in any order.
void rows_of_a_binomial(const Picture& in, Picture& out) {
  static constexpr float kTaps[] = {1 / 16.F, 4 / 16.F, 6 / 16.F, 4 / 16.F, 1 / 16.F};
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  out.resize((in.width() + 1) / 2, (in.height() + 1) / 2, in.channels());
  for (auto [x, y] : pf::each(out, "rows_of_a_binomial"))
    for (int c : pf::channels(out)) {
      float sum = 0;
      for (int j = -2; j <= 2; ++j) {
        if (2 * y + j < 0) continue;
        float row = 0;
        for (int i = -2; i <= 2; ++i)
          row += kTaps[i + 2] * float(bytes.clamped(2 * x + i, 2 * y + j, c));
        sum += kTaps[j + 2] * row;
      }
      out(x, y, c) = float(int(4 * sum));
    }
}

void signed_sums_and_squares(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  const int radius = unknown(3);
  for (auto [x, y] : pf::each(out, "signed_sums_and_squares")) {
    int slope = 0;
    int squares = 0;
    for (auto [i, j] : pf::each(pf::radius(radius), pf::radius(1), "slope_taps")) {
      const int value = bytes.clamped(x + i, y + j, 0);
      slope += i * value;
      squares += value * value;
    }
    out(x, y, 0) = float(slope + squares);
  }
}

// The infinity must leave no trace outside its windows, and NaN must lose against numbers.
void wild_pixels(const Picture& in, Picture& out) {
  Picture wild = in;
  wild(in.width() / 2, in.height() / 3, 0) = INFINITY;
  wild(in.width() / 3, in.height() / 2, 0) = NAN;
  wild(0, 0, 0) = 1e30F;
  const int radius = unknown(5);
  for (auto [x, y] : pf::each(out, "wild_pixels")) {
    float sum = 0;
    float least = 2;
    float most = 0;
    for (int j = -radius; j <= radius; ++j)
      for (int i = -radius; i <= radius; ++i) {
        const float value = wild.clamped(x + i, y + j, 0);
        sum += value;
        least = std::min(least, value);
        if (i * i + j * j <= radius * radius && value > most) most = value;
      }
    out(x, y, 0) = std::min(500.F, sum) + least + std::min(most, 7.F);
  }
}

void ragged_ranks(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  std::vector<std::uint8_t> values;
  for (auto [x, y] : pf::each(out, "ragged_ranks")) {
    values.clear();
    for (int v = y - 2; v <= y + 2; ++v)
      for (int u = x - 2; u <= x + 2; ++u)
        if (u >= 0 && v >= 0 && u < in.width() && v < in.height()) values.push_back(bytes(u, v, 0));
    std::sort(values.begin(), values.end());
    out(x, y, 0) = float(values[values.size() / 2] + 256 * values[values.size() / 5]);
  }
}

// A rectangle whose rows lie apart, and a cross.
void ranks_of_other_shapes(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  for (auto [x, y] :
       pf::each(out, "ranks_of_other_shapes").within(pf::range(1, 999), pf::range(0, 999))) {
    std::array<int, 12> slots;
    for (int j = 0; j < 3; ++j)
      for (int i = 0; i < 4; ++i) slots[3 * i + j] = bytes.clamped(x + i - 1, y + 2 * j - 2, 0);
    std::nth_element(slots.begin(), slots.begin() + 7, slots.end());
    std::uint8_t cross[25];
    int count = 0;
    for (int j = -2; j <= 2; ++j)
      for (int i = -2; i <= 2; ++i)
        if (i == 0 || j == 0) cross[count++] = bytes.clamped(x + i, y + j, 0);
    std::sort(cross, cross + count);
    const int middle = cross[count / 2];
    out(x, y, 0) = float(slots[7] - 256 * middle);
  }
}

void insertion_sort(int* items, int count) {
  int moved;
  int to;
  for (int next = 1; next < count; next++) {
    moved = items[next];
    for (to = next; to > 0 && moved < items[to - 1]; to--) items[to] = items[to - 1];
    items[to] = moved;
  }
}

// The last loops stop one turn short of sorting.
void sorts_by_hand(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  int ragged[9];
  for (auto [x, y] : pf::each(out, "sorts_by_hand")) {
    int count = 0;
    for (int v = y - 1; v <= y + 1; ++v)
      for (int u = x - 1; u <= x + 1; ++u)
        if (u >= 0 && v >= 0 && u < in.width() && v < in.height()) ragged[count++] = bytes(u, v, 0);
    insertion_sort(ragged, count);
    std::uint8_t row[5];
    std::uint8_t column[4];
    for (int i = 0; i < 5; ++i) row[i] = bytes.clamped(x + i, y, 0);
    for (int a = 0; a < 4; ++a) {
      int least = a;
      for (int b = a + 1; b < 5; ++b)
        if (row[b] < row[least]) least = b;
      std::swap(row[a], row[least]);
    }
    for (int j = 0; j < 4; ++j) column[j] = bytes.clamped(x, y + j, 0);
    for (int a = 0; a < 2; ++a)
      for (int b = 0; b < 3 - a; ++b)
        if (column[b] > column[b + 1]) std::swap(column[b], column[b + 1]);
    const int middle = ragged[count / 2];
    out(x, y, 0) = float(middle + 256 * (row[1] + 256 * column[0]));
  }
}

void narrow_lanes(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  const int limit = unknown(-40000);
  for (auto [x, y] : pf::each(out, "narrow_lanes")) {
    constexpr int kSlope[] = {-3, 0, 3};
    const int a = bytes(x, y, 0);
    const int b = bytes.clamped(x + 1, y, 0);
    int slope = 0;
    for (int j = 0; j < 3; ++j) slope += kSlope[j] * bytes.clamped(x, y + j - 1, 0);
    const int bits = std::min(a + b, 255) ^ std::max(a - b, 0) ^ std::abs(b - a) ^ (a + b + 1) / 2 ^
                     (a + b) >> 1;
    const int wide =
        a * b / 255 + (a * b * 3 + 5) / 7 + slope / 3 + (slope >> 2) + slope % 5 + a / (b + 1);
    out(x, y, 0) =
        float(bits + 256 * wide + (a > limit) + (slope < a ? std::int8_t(a) : std::uint8_t(slope)));
  }
}

void curves(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  const float gains[] = {0.9F, 1.3F, 2.1F, 0.5F};
  std::vector<std::uint8_t> table(256);
  for (int level = 0; level < 256; ++level) table[level] = std::uint8_t(level * 37);
  for (auto [x, y] : pf::each(out, "curves"))
    for (int c : pf::channels(out)) {
      float level = float(bytes(x, y, c)) / 255;
      level = std::min(level * gains[c], 1.F);
      out(x, y, c) = float(std::uint8_t(level * 255) + 256 * table[bytes.clamped(x + 1, y, c)]);
    }
}

template <class T>
float between_rows(const pf::Image<T>& image, int u, float v, int c) {
  const int top = int(std::floor(v));
  const float share = v - float(top);
  const auto upper = float(image.clamped(u, top, c));      // gather
  const auto lower = float(image.clamped(u, top + 1, c));  // gather
  return (1 - share) * upper + share * lower;
}

void sheared(const Picture& in, Picture& out) {
  const Bytes bytes = scaled_to<std::uint8_t>(in, 255);
  for (auto [x, y] : pf::each(out, "sheared")) {
    const float v = float(y) + 0.375F * float(x - 9);
    for (int c : pf::channels(out))
      out(x, y, c) = between_rows(in, x - y, v, c) + between_rows(bytes, x + y, v, c);
  }
}

void splat(const Picture& in, Picture& out) {
  pf::Image<float, 4> grid(in.width() / 7 + 1, in.height() / 7 + 1, 2, 3);
  pf::Image<int> counts(4, 1, 1);
  for (auto [x, y] : pf::each(in, "splat")) {  // scatter
    const int level = in(x, y, 0) > 0.5F;
    grid(x / 7, y / 7, level, 0) += in(x, y, 0);
    grid(x / 7, y / 7, level, 2) -= 1;
    if (x % 3 != 0) ++counts(level + 2 * (y % 2), 0, 0);
  }
  for (auto [x, y] : pf::each(out, "after_splat"))
    out(x, y, 0) = grid(x / 7, y / 7, 0, 0) + grid(x / 7, y / 7, 1, 2) + float(counts(y % 4, 0, 0));
}

// Shallow, deep, and too deep for a permute.
void sliced(const Picture& in, Picture& out) {
  for (const int depth : {5, 20, 33}) {
    pf::Image<float, 4> grid(in.width() / 11 + 1, in.height() / 7 + 1, depth, 2);
    for (int z = 0; z < depth; ++z)
      for (int v = 0; v < grid.height(); ++v)
        for (int u = 0; u < grid.width(); ++u) {
          grid(u, v, z, 0) = float(u + 30 * v);
          grid(u, v, z, 1) = float(z * (u + 1));
        }
    for (auto [x, y] : pf::each(out, "sliced")) {
      const int level = int(in(x, y, 0) * 40) - 2;
      for (int c = 0; c < 2; ++c)
        out(x, y, 0) += grid.clamped(x / 10 - 1, y / 6, level, c);  // gather
    }
  }
}

Picture smoothed(const Picture& in, int radius) {
  const std::vector<float> weights(2 * radius + 1, 0.1F);
  Picture rows(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(rows, "smoothed_rows"))
    for (int c : pf::channels(rows)) {
      float sum = 0;
      for (int i = -radius; i <= radius; ++i) sum += weights[i + radius] * in.clamped(x + i, y, c);
      rows(x, y, c) = sum;
    }
  Picture both(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(both, "smoothed_columns"))
    for (int c : pf::channels(both)) {
      float sum = 0;
      for (int j = -radius; j <= radius; ++j) sum += float(j + 4) * rows.clamped(x, y + j, c);
      both(x, y, c) = sum / 20;
    }
  return both;
}

void shift(const Picture& from, Picture& to, int down) {
  const float gains[] = {0.5F, float(down)};
  for (auto [x, y] : pf::each(to, "shift"))
    for (int c : pf::channels(to))
      to(x, y, c) = from.clamped(x - 1, y + down, c) * gains[c % 2] + 1 / float(from.width());
}

// Readers at different rows and times, a stage with two results, and images that are written again.
void several_readers(const Picture& in, Picture& out) {
  const Picture soft = smoothed(smoothed(in, 2), 1);
  Picture low = soft;
  Picture high(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(low, "two_results"))
    for (int c : pf::channels(low)) {
      low(x, y, c) = soft.clamped(x, y + 11, c);
      high(x, y, c) = in(x, y, c) - soft(x, y, c);
    }
  Picture other = low;
  for (int turn = 0; turn < 4; ++turn) {
    shift(low, other, turn - 2);
    shift(other, low, 1);
  }
  Picture result = high;
  for (auto [x, y] : pf::each(result, "joined"))
    result(x, y, 0) += low(x, y, 0) * other.clamped(x, y - 3, 0);
  out = result;
  for (auto [x, y] : pf::each(out, "much_later")) out(x, y, 0) += soft(x, y, 0);
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(clipped_means)
  CASE(weights_of_the_call)
  CASE(rows_of_a_binomial)
  CASE(signed_sums_and_squares)
  CASE(wild_pixels)
  CASE(ragged_ranks)
  CASE(ranks_of_other_shapes)
  CASE(sorts_by_hand)
  CASE(narrow_lanes)
  CASE(curves)
  CASE(sheared)
  CASE(splat)
  CASE(sliced)
  CASE(several_readers)
  return nullptr;
}
