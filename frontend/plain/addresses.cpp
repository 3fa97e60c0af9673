#include "frontend/plain/addresses.hpp"

#include <algorithm>
#include <numeric>

namespace perforate::frontend::plain {
namespace {

// A step of at least so many others is one from row to row.
constexpr int kLeastRow = 16;

Polynomial positive(const Polynomial& step) { return step.leading().second < 0 ? -step : step; }

std::optional<long long> ratio(const Polynomial& value, const Polynomial& unit) {
  const auto [quotient, rest] = value.divided_by(unit);
  return rest.is_zero() ? quotient.value() : std::nullopt;
}

Polynomial primitive(const Polynomial& step) {
  return positive(step).divided_by(step.content()).quotient;
}

bool is_row_of(const Polynomial& longer, const Polynomial& step) {
  const std::optional<long long> times = ratio(longer, primitive(step));
  return !times || std::abs(*times) >= kLeastRow * step.content();
}

// The longest step of which all that look like it are multiples.
Polynomial common_stride(const Algebra& algebra, const Polynomial& bytes, const Polynomial& longest,
                         const Polynomial& shortest) {
  const Polynomial unit = primitive(longest);
  long long times = 0;
  for (const auto& [atoms, step] : algebra.varying_terms(bytes))
    if (is_row_of(step, shortest)) times = std::gcd(times, ratio(step, unit).value_or(0));
  if (!unit.value())
    times = std::gcd(times, algebra.invariant_part(bytes).divided_by(unit).quotient.constant());
  return unit * times;
}

// The most values that could be taken for one pixel's channels.
Polynomial constant_step(Algebra& algebra, const Access& access, const Polynomial& within_row,
                         long long bytes) {
  if (bytes % access.size() != 0) return bytes;
  for (int values = kMostChannels; values > 1; --values) {
    if (bytes % (values * access.size()) != 0) continue;
    Polynomial rest = within_row.divided_by(values * access.size()).rest;
    rest = rest - algebra.invariant_part(rest);
    const std::optional<Bound> low = algebra.bound(rest, access.path, false);
    const std::optional<Bound> high = algebra.bound(rest, access.path, true);
    if (low && high && low->value.value() &&
        (high->value - low->value).value().value_or(low->value.is_zero() ? 0 : INT_MAX) <
            values * access.size())
      return values * access.size();
  }
  return access.size();
}

bool is_step_of_pixels(Algebra& algebra, const Access& access, const Polynomial& step,
                       const std::vector<Polynomial>& known_steps) {
  const Polynomial unit = primitive(step);
  const auto is_known = [&](const Polynomial& other) {
    return !other.is_zero() && primitive(other) == unit;
  };
  return counts_channels(algebra, unit) || std::ranges::any_of(known_steps, is_known) ||
         std::ranges::any_of(algebra.varying_terms(access.bytes), [&](const auto& term) {
           const std::optional<Bound> last =
               algebra.bound(Polynomial::of(term.first), access.path, true);
           return term.second == access.size() && last && last->value + 1 == unit;
         });
}

// One row that all rows share, such as a weight for each column.
bool is_row_of_values(const Algebra& algebra, const Polynomial& bytes) {
  int following = 0;
  for (const auto& [atoms, step] : algebra.varying_terms(bytes)) {
    const Atom& atom = algebra.atoms[atoms[0]];
    if (atoms.size() > 1 || !step.value() || (atom.depends & (kOnY | kOnPixel)) != 0) return false;
    if ((atom.depends & kOnX) == 0) continue;
    if (step.value() < 0 || atom.kind < Atom::Kind::counter || atom.kind > Atom::Kind::choice)
      return false;
    ++following;
  }
  return following == 1;
}

}  // namespace

std::optional<std::pair<Polynomial, Polynomial>> take_planes(Algebra& algebra, Polynomial& bytes,
                                                             const Polynomial& step,
                                                             const Polynomial& stride,
                                                             const Path& path) {
  for (const auto& [atoms, factor] : algebra.varying_terms(bytes)) {
    const Polynomial counter = Polynomial::of(atoms);
    const std::optional<long long> rows = ratio(factor, stride);
    const bool is_far = factor.value()
                            ? stride.value() &&
                                  std::abs(*factor.value()) >= kLeastRow * stride.content() &&
                                  !stride.is_zero()
                            : !rows && !ratio(factor, primitive(step));
    if (!is_far || algebra.depends(counter) != kOnTap) continue;
    const std::optional<Bound> first = algebra.bound(counter, path, false);
    const std::optional<Bound> last = algebra.bound(counter, path, true);
    if (!first || !last || !first->value.is_zero() ||
        (!counts_channels(algebra, last->value + 1) && factor.degree() <= stride.degree()))
      continue;
    bytes = bytes - factor * counter;
    return std::pair(factor, counter);
  }
  return std::nullopt;
}

std::optional<Split> split_along(Algebra& algebra, const Access& access, const Polynomial& step,
                                 const Polynomial& stride) {
  Polynomial bytes = access.bytes;
  const auto planes = take_planes(algebra, bytes, step, stride, access.path);
  auto [y, in_row] = bytes.divided_by(stride);
  if (stride.value() && !stride.is_zero() && 2 * std::abs(in_row.constant()) > stride.content()) {
    y = y + 1;
    in_row = in_row - stride;
  }
  auto [x, in_pixel] = in_row.divided_by(step);
  // In `y * width + width - 1 - x`, the second width is no row.
  if (const auto [columns, rest] = stride.divided_by(step);
      rest.is_zero() && y.constant() > 0 && algebra.proves(-x - 1, access.path)) {
    x = x + columns;
    y = y - 1;
  }
  const Polynomial offset = algebra.invariant_part(in_pixel) - in_pixel.constant();
  const auto [channel, misplaced] = (in_pixel - offset).divided_by(access.size());
  if (!misplaced.value() || (planes && !channel.value())) return std::nullopt;
  if (planes) return Split{in_pixel, {step, stride, planes->first}, {x, y, planes->second}};
  return Split{offset + misplaced, {step, stride, access.size()}, {x, y, channel}};
}

std::optional<Split> split_address(Algebra& algebra, const Access& access,
                                   const std::vector<Polynomial>& known_steps) {
  std::vector<std::pair<Polynomial, unsigned>> placed;
  unsigned all = 0;
  for (const auto& [atoms, step] : algebra.varying_terms(access.bytes)) {
    const unsigned depends = algebra.depends(Polynomial::of(atoms));
    if ((depends & (kOnPlace | kOnPixel)) != 0) placed.emplace_back(step, depends);
    all |= depends;
  }
  if ((all & kOnPlace) == 0 || (all & (kOnX | kOnPixel)) == 0) return std::nullopt;
  // Of two that are known only at run time, the one that y is not multiplied by is the shorter.
  const auto rank = [&](const auto& term) {
    const bool is_pixel =
        !term.first.value() && is_step_of_pixels(algebra, access, term.first, known_steps);
    return std::tuple(term.first.degree(), !is_pixel,
                      !term.first.value() && (term.second & kOnPlace) == kOnY,
                      std::abs(term.first.leading().second));
  };
  const Polynomial shortest = positive(std::ranges::min(placed, {}, rank).first);
  const Polynomial longest = std::ranges::max(placed, {}, rank).first;
  const bool has_rows = is_row_of(longest, shortest);
  if (!has_rows && !is_row_of_values(algebra, access.bytes)) return std::nullopt;

  Polynomial stride = has_rows ? common_stride(algebra, access.bytes, longest, shortest) : 0;
  if (longest.leading().second < 0) stride = -stride;
  Polynomial within_row = access.bytes;
  take_planes(algebra, within_row, shortest, stride, access.path);
  within_row = within_row.divided_by(stride).rest;
  long long bytes = 0;
  for (const auto& [atoms, step] : algebra.varying_terms(within_row))
    if ((algebra.depends(Polynomial::of(atoms)) & (kOnPlace | kOnPixel)) != 0)
      bytes = std::gcd(bytes, step.content());
  if (bytes == 0) return std::nullopt;
  const bool is_symbolic =
      !shortest.value() && is_step_of_pixels(algebra, access, shortest, known_steps);
  return split_along(algebra, access,
                     is_symbolic ? primitive(shortest) * std::gcd(bytes, access.size())
                                 : constant_step(algebra, access, within_row, bytes),
                     stride);
}

}  // namespace perforate::frontend::plain
