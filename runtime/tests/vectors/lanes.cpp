// Masks, reductions, gathers and sorting, against loops over the lanes.
#include <algorithm>
#include <vector>

#include "checks.hpp"

namespace {

// Empty and full masks come up too.
Truths random_mask() {
  const int density = random_below(5);
  bool lanes[N];
  for (bool& lane : lanes) lane = random_below(4) < density;
  return load<N>(lanes);
}

template <class T>
[[gnu::noinline]] Vec<T, N> random_vector() {
  Vec<T, N> v{};
  for (int i = 0; i < N; ++i) v.set(i, awkward<T>());
  return v;
}

// Idle lanes point far outside.
[[gnu::noinline]] Ints random_indices(int size, const Truths& mask) {
  Ints index{};
  for (int i = 0; i < N; ++i) index.set(i, mask[i] ? random_below(size) : awkward<int>());
  return index;
}

void test_masks() {
  const Truths mask = random_mask();
  std::vector<int> set, visited;
  for (int i = 0; i < N; ++i)
    if (mask[i]) set.push_back(i);
  for (int lane : lanes_of(mask)) visited.push_back(lane);
  EXPECT(visited == set);
  EXPECT(any(mask) == !set.empty());
  EXPECT(all(mask) == (set.size() == N));
  EXPECT(last_of(mask) == (set.empty() ? -1 : set.back()));
  const int count = random_below(N + 5) - 2;
  const Truths other = random_vector<bool>();
  Truths changed = other;
  where(mask, changed) = first_lanes<N>(count);
  where(!mask, changed) ^= true;
  const Ints numbers = select<int>(true && mask, 4, 9) + iota<N>();
  for (int i = 0; i < N; ++i) {
    EXPECT(changed[i] == (mask[i] ? i < count : !other[i]));
    EXPECT(numbers[i] == (mask[i] ? 4 : 9) + i);
  }
}

void test_distinct_values() {
  const Truths mask = random_mask();
  const Ints v = random_indices(6, true);
  int visits[6] = {};
  Ints seen = 0;
  for (auto [value, lanes] : values_of(v, mask)) {
    EXPECT(any(lanes) && ++visits[value] == 1);
    where(lanes, seen) += value + 1;
  }
  for (int i = 0; i < N; ++i) EXPECT(seen[i] == (mask[i] ? v[i] + 1 : 0));
}

template <class T>
void test_reductions() {
  Truths mask = random_mask();
  Vec<T, N> v = random_vector<T>();
  const int lane = random_below(N);
  mask.set(lane, true);
  v.set(lane, 5);
  T least = 5, most = 5;
  unsigned long long sum = 0;
  for (int i : lanes_of(mask)) {
    least = std::min(least, v[i]);
    most = std::max(most, v[i]);
    if constexpr (std::is_integral_v<T>) sum += v[i];
  }
  EXPECT(lowest(v, mask) == least);
  EXPECT(highest(v, mask) == most);
  if constexpr (std::is_integral_v<T>) EXPECT(sum_of(v, mask) == static_cast<T>(sum));
}

template <class T>
[[gnu::noinline]] std::vector<T> random_table(int size) {
  std::vector<T> table(size);
  for (T& entry : table) entry = awkward<T>();
  return table;
}

template <class T>
[[gnu::noinline]] void expect_entries(const char* what, const Vec<T, N>& found, const T* table,
                                      const Ints& index, const Truths& mask) {
  for (int i : lanes_of(mask)) expect(same(found[i], table[index[i]]), what, sizeof(T), index[i]);
}

template <class T, int Size>
void test_look_up() {
  const std::vector<T> table = random_table<T>(Size);
  const Truths mask = random_mask();
  const Ints index = random_indices(Size, mask);
  expect_entries("look_up", look_up<Size>(table.data(), index, mask), table.data(), index, mask);
}

template <class T>
void test_gathers() {
  const int size = 1 + random_below(400);
  const std::vector<T> padded = random_table<T>(size + 4);
  const std::vector<T> table(padded.begin(), padded.begin() + size);
  const Truths mask = random_mask();
  Ints index = random_indices(size, mask);
  const T* end = table.data() + size;
  expect_entries("gather", gather(end, index - size, mask), table.data(), index, mask);
  expect_entries("gather_bytes", gather_bytes(table.data(), index * int{sizeof(T)}, mask),
                 table.data(), index, mask);
  index = random_indices(size, true);
  expect_entries("scattered", to<T>(gather_in_image(padded.data(), size, index)), table.data(),
                 index, true);
  index = iota<N>() * (random_below(14) - 4) + random_below(size) + random_indices(2, true);
  index = minimum(maximum(index, 0), size - 1);
  expect_entries("gather_near", to<T>(gather_near(table.data(), size, index)), table.data(), index,
                 true);
  where(iota<N>() > random_below(N), index) = minimum(index + random_below(size), size - 1);
  const auto promoted = gather_in_image(padded.data(), size, index);
  expect_entries("two rows", to<T>(promoted), table.data(), index, true);
  const std::vector<Promoted<T>> wide(table.begin(), table.end());
  if constexpr (!std::is_same_v<T, Promoted<T>>)
    expect_entries("promoted", promoted, wide.data(), index, true);
}

template <class T>
void test_arrays() {
  const int size = 1 + random_below(40);
  Column<T, N> column;
  std::vector<Vec<T, N>> copy;
  for (int i = 0; i < size; ++i) {
    column.reserve(i + 1);
    copy.push_back(column[i] = random_vector<T>());
  }
  const Truths mask = random_mask();
  const Ints index = random_indices(size, mask);
  const Vec<T, N> found = element_at(column.data(), size, index, mask);
  for (int i : lanes_of(mask)) EXPECT(same(found[i], copy[index[i]][i]));
}

template <class T>
using Rows = std::vector<Vec<T, N>>;

template <class T>
[[gnu::noinline]] Rows<T> unsorted(int count) {
  Rows<T> rows(count);
  for (Vec<T, N>& row : rows) {
    row = random_vector<T>();
    where(row != row, row) = 0;
  }
  return rows;
}

// With a rank, only that element need be in place, between the smaller and the larger ones.
template <class T>
[[gnu::noinline]] void expect_sorted(const Rows<T>& before, const Rows<T>& after, const Ints& count,
                                     int rank = -1) {
  for (int lane = 0; lane < N; ++lane) {
    std::vector<double> wanted, found;
    for (const Vec<T, N>& row : before) wanted.push_back(row[lane]);
    for (const Vec<T, N>& row : after) found.push_back(row[lane]);
    std::sort(wanted.begin(), wanted.begin() + count[lane]);
    if (rank >= 0) {
      std::sort(found.begin(), found.begin() + rank);
      std::sort(found.begin() + rank + 1, found.end());
    }
    expect(found == wanted, "sorting", count[lane], rank);
  }
}

template <class T>
void test_sorting(int count) {
  const Rows<T> before = unsorted<T>(count);
  Rows<T> rows = before;
  sort(rows.data(), count);
  expect_sorted(before, rows, count);
  const int rank = random_below(count);
  nth_element((rows = before).data(), rank, count);
  expect_sorted(before, rows, count, rank);
  const Truths mask = random_mask();
  const Ints lengths = random_indices(count + 1, mask);
  sort((rows = before).data(), lengths, mask);
  expect_sorted(before, rows, select(mask, lengths, 0));
}

template <class T, int Count>
void test_short_sorting() {
  const Rows<T> before = unsorted<T>(Count);
  Rows<T> rows = before;
  nth_element<Count>(rows.data(), Count / 2);
  expect_sorted(before, rows, Count, Count / 2);
}

}  // namespace

int main() {
  for (int count = 1; count <= 100; ++count) {
    test_masks();
    test_distinct_values();
    test_reductions<signed char>();
    test_reductions<unsigned short>();
    test_reductions<int>();
    test_reductions<float>();
    test_reductions<double>();
    test_look_up<unsigned char, 256>();
    test_look_up<char, 48>();
    test_look_up<short, 70>();
    test_look_up<float, 3>();
    test_look_up<int, 29>();
    test_look_up<float, 300>();
    test_look_up<double, 19>();
    test_gathers<unsigned char>();
    test_gathers<short>();
    test_gathers<float>();
    test_gathers<double>();
    test_arrays<bool>();
    test_arrays<short>();
    test_arrays<float>();
    test_sorting<float>(count);
    test_sorting<unsigned char>(count);
    test_short_sorting<float, 5>();
    test_short_sorting<unsigned char, 25>();
  }
  return failures != 0;
}
