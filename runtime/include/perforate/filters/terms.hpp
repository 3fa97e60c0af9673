// A kernel as a sum of terms, each a column of weights times a row of them. A separable kernel has
// one term, a symmetric one about half as many as it has columns.
#ifndef PERFORATE_FILTERS_TERMS_HPP
#define PERFORATE_FILTERS_TERMS_HPP

#include "perforate/filters/kernel.hpp"
#include "perforate/rows/span.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// Weights by their distance from the kernel's first row or column.
using Line = List<double>;

struct Term {
  Line column;
  Line row;
};

inline double norm_of(const Line& line) {
  double sum = 0;
  for (const double weight : line) sum += size_of(weight);
  return sum;
}

inline int taps_in(const Line& line) {
  int count = 0;
  for (const double weight : line) count += weight != 0;
  return count;
}

// The taps of a line that has one weight, and no gap; else nothing.
inline Range flat_run(const Line& line) {
  int first = 0;
  while (first < static_cast<int>(line.size()) && line[first] == 0) ++first;
  const Range run{first, first + taps_in(line)};
  for (const int at : run)
    if (line[at] != line[first]) return {};
  return run;
}

// Whether the taps are 1; 1 1; 1 2 1; 1 3 3 1 or 1 4 6 4 1, times some number.
inline bool is_binomial(const Line& line) {
  const int length = taps_in(line);
  std::size_t first = 0;
  while (line[first] == 0) ++first;
  double expected = line[first];
  for (int tap = 0; tap < length; ++tap) {
    if (size_of(line[first + tap] - expected) > 1e-5 * size_of(expected)) return false;
    expected = expected * (length - 1 - tap) / (tap + 1);
  }
  return length <= 5;
}

// `whole`: the weights are integers, and so must be their factors. Real weights count as
// proportional if they are so but for the rounding of floats.
[[gnu::noinline]] inline List<Term> terms_of(const Kernel& kernel, bool whole) {
  const int width = kernel.xs().size();
  const int height = kernel.ys().size();
  const List<double> table = kernel.table();
  const double rounding = whole ? 0 : 4e-6;
  const double nothing = whole ? 0 : 1e-13 * kernel.norm();
  List<Term> terms;
  // From the middle outwards, where the weights of a bell are the most precise.
  for (int turn = 0; turn < width; ++turn) {
    const int x = (width - 1) / 2 + (turn % 2 == 0 ? -turn / 2 : turn / 2 + 1);
    const double* weights = &table[static_cast<std::size_t>(x) * height];
    int largest = 0;
    long long divisor = 0;
    for (int y = 0; y < height; ++y) {
      if (size_of(weights[y]) > size_of(weights[largest])) largest = y;
      if (whole) divisor = gcd(divisor, static_cast<long long>(weights[y]));
    }
    if (weights[largest] == 0) continue;
    const auto takes = [&](Term& term) {
      if (term.column[largest] == 0) return false;
      const double factor = weights[largest] / term.column[largest];
      for (int y = 0; y < height; ++y)
        if (size_of(weights[y] - factor * term.column[y]) >
            rounding * size_of(weights[y]) + nothing)
          return false;
      term.row[x] = factor;
      return true;
    };
    bool is_taken = false;
    for (Term& term : terms) is_taken = is_taken || takes(term);
    if (is_taken) continue;
    Term& term = terms.add(Term{Line(height), Line(width)});
    term.row[x] = !whole ? weights[largest] : double(weights[largest] < 0 ? -divisor : divisor);
    for (int y = 0; y < height; ++y) term.column[y] = weights[y] / term.row[x];
  }
  return terms;
}

// The `rank` terms that come nearest in least squares, scaled to keep a flat picture's level.
[[gnu::cold]] inline List<Term> fitted_terms(const Kernel& kernel, int rank) {
  constexpr int kRounds = 24;
  const int width = kernel.xs().size();
  const int height = kernel.ys().size();
  List<double> rest = kernel.table();
  // Sets `to` to the factors by which `from` best explains the rest.
  const auto project = [&](const Line& from, int from_step, Line& to, int to_step) {
    double squares = 0;
    for (const double weight : from) squares += weight * weight;
    for (std::size_t at = 0; at < to.size(); ++at) {
      double sum = 0;
      for (std::size_t k = 0; k < from.size(); ++k)
        sum += from[k] * rest[at * to_step + k * from_step];
      to[at] = squares == 0 ? 0 : sum / squares;
    }
  };
  List<Term> terms;
  double total = 0;
  for (int number = 0; number < rank; ++number) {
    int largest = 0;
    for (int at = 0; at < width * height; ++at)
      if (size_of(rest[at]) > size_of(rest[largest])) largest = at;
    if (size_of(rest[largest]) <= 1e-7 * kernel.norm()) break;
    Term& term = terms.add(Term{Line(height), Line(width)});
    term.row[largest / height] = 1;
    for (int round = 0; round < kRounds; ++round) {
      project(term.row, height, term.column, 1);
      project(term.column, 1, term.row, height);
    }
    for (int at = 0; at < width * height; ++at) {
      const double weight = term.row[at / height] * term.column[at % height];
      rest[at] -= weight;
      total += weight;
    }
  }
  const double gain = kernel.total() / (total == 0 ? 1 : total);
  if (gain > 0.5 && gain < 2)
    for (Term& term : terms)
      for (double& weight : term.row) weight *= gain;
  return terms;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
