// Control flow and local variables, as people write them.
#include <array>
#include <cassert>
#include <numeric>
#include <vector>

#include "cases.hpp"

namespace {

void early_continue(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "early_continue")) {
    if (in(x, y, 0) < 0.3F) continue;
    if (y % 3 == 1) continue;
    for (int c : pf::channels(out)) out(x, y, c) = 1 - in(x, y, c);
  }
}

void skipped_taps(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "skipped_taps")) {
    for (int c = 0; c < out.channels(); ++c) {
      float sum = 0, weight = 1;
      for (int j = -1; j <= 1; ++j) {
        for (int i = -1; i <= 1; ++i) {
          if (i == 0 && j == 0) continue;
          if (x + i < 0 || x + i >= in.width() || y + j < 0 || y + j >= in.height()) continue;
          sum += in(x + i, y + j, c);
          ++weight;
        }
      }
      out(x, y, c) = sum / weight;
    }
  }
}

void search_and_break(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "search_and_break")) {
    int distance = 0;
    for (; distance < 5; ++distance)
      if (in.clamped(x + distance, y, 0) > 0.7F) break;
    int steps = 0;
    float value = in(x, y, 0) + 0.01F;
    while (value < 1) {
      value *= 2;
      ++steps;
    }
    do --steps;
    while (steps > 3);
    out(x, y, 0) = static_cast<float>(10 * distance + steps);
  }
}

void switches(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "switches")) {
    float value = 0;
    switch ((x & 1) + 2 * (y & 1)) {
      case 0: value = in.clamped(x + 1, y, 0); break;
      case 1: value = 0.25F; [[fallthrough]];
      case 2: {
        const float below = in.clamped(x, y + 1, 0);
        value += below;
        break;
      }
      default: out(x, y, out.channels() - 1) = 7;
    }
    out(x, y, 0) = value;
  }
}

void nested_masks(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "nested_masks")) {
    float total = 0;
    int rounds = 1;
    if (in(x, y, 0) > 0.5F) {
      for (int i = -2; i <= 2; ++i) {
        const float tap = in.clamped(x + i, y, 0);
        if (tap > 0.4F) {
          for (int j : {-1, 1}) total += tap * in.clamped(x + i, y + j, 0);
          rounds += 2;
        }
      }
    } else if (x % 3 == 0) {
      for (int c : pf::channels(out)) out(x, y, c) = -1;
      rounds = 0;
    }
    if (rounds > 0) out(x, y, 0) = total / static_cast<float>(rounds);
  }
}

void guarded_division(const Picture& in, Picture& out, int divisor = 0) {
  const std::vector<float> none;
  for (auto [x, y] : pf::each(out, "guarded_division")) {
    const int level = static_cast<int>(in(x, y, 0) * 4);
    int result = level != 0 ? 100 / level : -1;
    if (level > 9) result = 5 / divisor + static_cast<int>(none[3]);
    assert(result != 0 && "levels are small");
    out(x, y, 0) = static_cast<float>(result);
  }
}

void if_with_initialiser(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "if_with_initialiser")) {
    const float centre = in(x, y, 0);
    if (const float copy = centre; copy > 0.5F)
      for (int c : pf::channels(out)) out(x, y, c) = copy;
    if (const int odd = x % 2)
      for (int c : pf::channels(out)) out(x, y, c) += static_cast<float>(odd);
  }
}

void constants_in_a_branch(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "constants_in_a_branch")) {
    if (in(x, y, 0) > 0.5F) {
      constexpr float kThird = 1.0F / 3;
      static constexpr float kWeights[] = {1.0 / 4, 3.0 / 4};
      out(x, y, 0) = kThird * kWeights[x % 2];  // gather
    }
  }
}

void hashes(const Picture&, Picture& out) {
  for (auto [x, y] : pf::each(out, "hashes")) {
    std::uint64_t state = static_cast<std::uint64_t>(x + 977 * y) * 0x9E3779B97F4A7C15ULL;
    state ^= state >> 29;
    out(x, y, 0) = static_cast<float>((state & ~0ULL) % 1000);
  }
}

void partly_overwritten(const Picture& in, Picture& out) {
  Picture marks(in.width(), in.height(), in.channels());
  for (auto [x, y] : pf::each(marks, "sometimes_set")) {
    if (in(x, y, 0) > 0.5F) {
      for (int c : pf::channels(marks)) marks(x, y, c) = in(x, y, c);
      marks(x, y, 0) *= 2;
    }
  }
  for (auto [x, y] : pf::each(out, "sometimes_kept")) {
    if (marks.clamped(x + 1, y, 0) == 0) {
      for (int c : pf::channels(out)) out(x, y, c) = marks(x, y, c);
      out(x, y, 0) += 1;
    }
  }
}

void references(const Picture& in, Picture& out) {
  Picture copy = in;
  for (auto [x, y] : pf::each(out, "references")) {
    for (int c : pf::channels(out)) {
      float& source = copy(x, y, c);
      const float& left = copy.clamped(x - 1, y, c);
      float& pixel = out(x, y, c);
      pixel = source;
      pixel -= left;
    }
    std::swap(out(x, y, 0), out(x, y, out.channels() - 1));
  }
}

float shade(float value) { return value * value; }

void shadowing(const Picture& in, Picture& out, int i = 1) {
  for (auto [x, y] : pf::each(out, "shadowing")) {
    const int right = x + i;
    float sum = shade(in(x, y, 0));
    const float shade = 0.5F;
    for (int i = -1; i <= 1; ++i) {
      sum += in.clamped(right, y + i, 0);
      for (int x = 0; x < 2; ++x) sum += static_cast<float>(x) * in.clamped(x, y, 0);
    }
    {
      const int y = x % 2;
      const float out = in.clamped(x, y, 0);  // gather
      sum += out * static_cast<float>(y);
    }
    out(x, y, 0) = sum * shade;
  }
}

void side_effects_in_indices(const Picture& in, Picture& out) {
  static constexpr int kSteps[] = {-2, 0, 3};
  for (auto [x, y] : pf::each(out, "side_effects_in_indices")) {
    int at = x;
    float sum = in.clamped(at++, y, 0);
    sum += 2 * in.clamped(++at, y, 0);
    int step = 0;
    const int before = x + kSteps[step];
    step += 2;
    sum += 3 * in.clamped(before, y, 0);
    sum += 4 * in.clamped(x + kSteps[step], y, 0);
    int channel = 0;
    while (channel < out.channels()) out(x, y, channel++) = sum;
  }
}

void offsets_by_pixel(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "offsets_by_pixel")) {
    bool bright = false;
    bright = in(x, y, 0) > 0.5F;
    if (x % 2 == 0) {
      const int down = bright ? 30 : 31;
      const int level = static_cast<int>(in(x, y, 0) * 9);
      for (int c : pf::channels(out)) {
        const float tap = in.clamped(x, y + down, c);  // gather
        for (int i = 0; i < 2; ++i) out(x, y, c) += tap + static_cast<float>(level);
      }
    }
  }
}

void windows_cut_at_the_edge(const Picture& in, Picture& out, int radius = 2) {
  const int width = in.width();
  for (auto [x, y] : pf::each(out, "windows_cut_at_the_edge")) {
    const int top = std::max(0, y - radius);
    const int bottom = std::min(in.height(), y + radius + 1);
    float sum = 0;
    for (int v = top; v < bottom; ++v) {
      for (int u = std::max(x - radius, 0); u <= std::min(x + radius, width - 1); u++) {
        if (u == x && v == y) continue;
        sum += in(u, v, 0) * static_cast<float>(u - x + 3);
      }
    }
    out(x, y, 0) = sum / static_cast<float>(bottom - top);
  }
}

void odd_loops(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "odd_loops")) {
    float sum = 0;
    for (int i = 0; i < 5 - i; ++i) sum += in.clamped(x + i, y, 0);
    for (int i = 3; i > -3; i -= 2) sum += in.clamped(x - i, y + i, 0);
    for (int i = -2; i != 2; ++i) sum += in.clamped(x + i, y, 0);
    for (int i = 0; i < 3; ++i)
      for (int j = -i; j <= i; ++j) sum += in.clamped(x + i * j, y - j, 0);
    for (int row = y - 1; row <= y + 1; ++row)
      for (int column = x - 2; column <= x + 2; ++column) sum += in.clamped(column, row, 0);
    const int lowered = y + (in(0, 0, 0) > 0.5F ? 1 : 0);
    out(x, y, 0) = sum + in.clamped(x, lowered, 0);
  }
}

void median_of_an_array(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "median_of_an_array")) {
    for (int c : pf::channels(out)) {
      float values[9];
      int count = 0;
      for (int j = -1; j <= 1; ++j)
        for (int i = -1; i <= 1; ++i) values[count++] = in.clamped(x + i, y + j, c);
      std::sort(values, values + count);
      out(x, y, c) = values[4] + values[count - 1];
    }
  }
}

void median_of_a_vector(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "median_of_a_vector")) {
    std::vector<float> values;
    values.reserve(5);
    for (int i : pf::radius(2)) values.push_back(in.clamped(x + i, y - i, 0));
    const auto middle = values.begin() + static_cast<int>(values.size()) / 2;
    std::nth_element(values.begin(), middle, values.end());
    out(x, y, 0) = *middle;
  }
}

void shared_scratch(const Picture& in, Picture& out) {
  std::vector<float> window;
  window.reserve(3);
  for (auto [x, y] : pf::each(out, "shared_scratch")) {
    for (int c : pf::channels(out)) {
      window.clear();
      for (int i : pf::radius(1)) window.push_back(in.clamped(x + i, y, c));
      std::sort(window.begin(), window.end());
      out(x, y, c) = window[window.size() / 2];
    }
  }
}

void ragged_vector(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "ragged_vector")) {  // loses
    std::vector<float> values;                          // scalar: 'sort'
    for (int i = -2; i <= 2; ++i)
      if (x + i >= 0 && x + i < in.width()) values.push_back(in(x + i, y, 0));
    std::sort(values.begin(), values.end(), [](float a, float b) { return a > b; });
    out(x, y, 0) = values[values.size() / 2] + std::accumulate(values.begin(), values.end(), 0.0F);
  }
}

void small_arrays(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "small_arrays")) {
    std::array<float, 3> row = {in.clamped(x - 1, y, 0), in(x, y, 0)};
    int histogram[4] = {};
    float patch[2][2];
    for (int j = 0; j < 2; ++j)
      for (int i = 0; i < 2; ++i) patch[j][i] = in.clamped(x + i, y + j, 0);
    for (int i = -2; i <= 2; ++i)
      ++histogram[static_cast<int>(in.clamped(x, y + i, 0) * 3.9F)];  // gather
    row[2] += patch[1][0] - patch[0][1];
    out(x, y, 0) =
        row[0] + 2 * row[1] + 3 * row.back() + static_cast<float>(histogram[x % 4]);  // gather
  }
}

void loops_over_arrays(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "loops_over_arrays")) {
    float taps[] = {in.clamped(x - 1, y, 0), in(x, y, 0), in.clamped(x + 1, y, 0)};
    for (float& tap : taps) tap *= tap;
    std::vector<float> sums(2, 0.5F);
    for (const float tap : taps) sums[1] += tap;
    out(x, y, 0) = sums[0] * sums[1] + *std::max_element(std::begin(taps), std::end(taps));
  }
}

void sums_by_channel(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "sums_by_channel")) {
    std::vector<float> sums(out.channels(), 0.25F);
    for (int i : pf::radius(1))
      for (int c : pf::channels(out)) sums[c] += in.clamped(x + i, y, c);
    for (int c : pf::channels(out)) out(x, y, c) = sums[c];
  }
}

struct Mean {
  float sum = 0.5F;
  int count = 1;
  void add(float value) {
    sum += value;
    ++count;
  }
  float value() const { return sum / static_cast<float>(count); }
};

void structs(const Picture& in, Picture& out) {
  struct Extremes {
    float least, most;
  };
  for (auto [x, y] : pf::each(out, "structs")) {
    struct Pair {
      float first, second;
    };
    Mean mean;
    Extremes seen{1, 0};
    const Pair ends = {in.clamped(x - 3, y, 0), in.clamped(x + 3, y, 0)};
    for (int i : pf::radius(2)) {
      const float tap = in.clamped(x + i, y, 0);
      mean.add(tap);
      seen = {std::min(seen.least, tap), std::max(seen.most, tap)};
    }
    const auto [least, most] = seen;
    for (int c : pf::channels(out))
      out(x, y, c) = mean.value() + most - 2 * least + ends.first * ends.second;
  }
}

void local_names(const Picture& in, Picture& out, int reach = 2) {
  for (auto [x, y] : pf::each(out, "local_names")) {
    using std::max;
    using Real = double;
    enum { kShift = 1 };
    Real sum = 0;
    for (int i = 0; i < max(reach, 1); ++i) sum += in.clamped(x + i, y, 0);
    sum += in.clamped(x + kShift, y, 0);
    decltype(sum) twice = 2 * sum;
    out(x, y, 0) = static_cast<float>(twice) + sizeof(Real);
  }
}

void maths(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "maths")) {
    const float v = in(x, y, 0);
    const float curve = v < 0.0031308F ? 12.92F * v : 1.055F * std::pow(v, 1 / 2.4F) - 0.055F;
    out(x, y, 0) = curve + expf(-v) + static_cast<float>(std::pow(v, 2) + std::sin(x * 0.1)) +
                   std::sqrt(v) * std::atan2(v, 1.0F) + std::floor(v * 8) + std::abs(v - 1);
  }
}

void maths_that_decides(const Picture& in, Picture& out) {
  for (auto [x, y] : pf::each(out, "maths_that_decides")) {
    const float grown = std::exp(in(x, y, 0) * 15);
    out(x, y, 0) = static_cast<float>(static_cast<int>(grown) % 256);
  }
}

}  // namespace

ENTRY run(const Picture& in, Picture& out, int which = 0) {
  CASE(early_continue)
  CASE(skipped_taps)
  CASE(search_and_break)
  CASE(switches)
  CASE(nested_masks)
  CASE(guarded_division)
  CASE(if_with_initialiser)
  CASE(constants_in_a_branch)
  CASE(hashes)
  CASE(partly_overwritten)
  CASE(references)
  CASE(shadowing)
  CASE(side_effects_in_indices)
  CASE(offsets_by_pixel)
  CASE(windows_cut_at_the_edge)
  CASE(odd_loops)
  CASE(median_of_an_array)
  CASE(median_of_a_vector)
  CASE(shared_scratch)
  CASE(ragged_vector)
  CASE(small_arrays)
  CASE(loops_over_arrays)
  CASE(sums_by_channel)
  CASE(structs)
  CASE(local_names)
  CASE(maths)
  CASE(maths_that_decides)
  return nullptr;
}
