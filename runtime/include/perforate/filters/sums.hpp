// Weighted sums: on which lanes they run, and two passes as one.
#ifndef PERFORATE_FILTERS_SUMS_HPP
#define PERFORATE_FILTERS_SUMS_HPP

#include "perforate/filters/separable.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

// The loops that a variant has compiled for one sum, and what it knows of the pixels.
struct SumMethods {
  const Loops* general;
  const Loops* narrow;  // for sums that fit 16 bits
  const Loops* fixed;
  const Loops* averaged;
  double least_pixel;
  double greatest_pixel;
};

// Out is int or unsigned, so that it wraps, if the sum is of integers.
template <class In, class Out, Arithmetic Level>
constexpr SumMethods sum_methods() {
  using Lane = simd::Wrapping<Out>;
  SumMethods methods{
      &loops::kSums<In, Lane, Lane>, nullptr, nullptr, nullptr, double(simd::kBottom<In>),
      double(simd::kTop<In>)};
  if constexpr (simd::Integer<Out> && sizeof(In) == 1 && sizeof(Out) > 2)
    methods.narrow = &loops::kSums<In, std::uint16_t, Lane>;
  if constexpr (std::is_same_v<In, std::uint8_t> && simd::Real<Out> && Level >= Arithmetic::fixed)
    methods.fixed = &loops::kFixedSums<Out>;
  if constexpr (std::is_same_v<In, std::uint8_t> && Level == Arithmetic::bytes)
    methods.averaged = &loops::kAverages<Lane>;
  return methods;
}

class SumRows final : public RowSource {
 public:
  SumRows(Neighbourhood window, const SumMethods& methods, int rank)
      : filter_(planned(std::move(window), methods, rank)), methods_(methods) {}

  [[gnu::noinline]] Owned<RowReader> open(const RowLayout& layout) const override {
    Owned<Separable> both = with_earlier_pass();
    if (!both) return reader_of(filter_, layout);
    const Separable& filter = *both;
    return new SeparableReader(filter, layout, std::move(both));
  }

  const SumRows* as_sum() const override { return this; }

 private:
  [[gnu::noinline]] static Separable planned(Neighbourhood window, const SumMethods& methods,
                                             int rank) {
    Separable filter{std::move(window), {}, methods.general, {}};
    const Kernel& kernel = filter.window.kernel;
    filter.terms = terms_of(kernel, methods.general->numbers == Loops::Numbers::whole);
    if (rank > 0 && rank < static_cast<int>(filter.terms.size()))
      filter.terms = fitted_terms(kernel, rank);
    put_short_columns_first(filter.terms);
    const double span = methods.greatest_pixel - methods.least_pixel;
    if (methods.averaged != nullptr && filter.terms.size() == 1 && kernel.total() > 0 &&
        is_binomial(filter.terms[0].column) && is_binomial(filter.terms[0].row)) {
      filter.loops = methods.averaged;
      filter.unit = kernel.total();
      for (Line* line : {&filter.terms[0].column, &filter.terms[0].row}) make_symmetric(*line);
    } else if (methods.fixed != nullptr && !filter.terms.empty()) {
      filter.loops = methods.fixed;
      make_fixed(filter);
    } else if (methods.narrow != nullptr && kernel.norm() * span < 65536) {
      filter.loops = methods.narrow;
      const double negative = (kernel.total() - kernel.norm()) / 2;
      filter.least = static_cast<long long>(kernel.total() * methods.least_pixel + negative * span);
    }
    return filter;
  }

  static void make_symmetric(Line& line) {
    std::size_t first = 0;
    while (line[first] == 0) ++first;
    line[first + taps_in(line) - 1] = line[first];
  }

  // Each pass's weights come to at most one, in units of 2^-15.
  static void make_fixed(Separable& filter) {
    constexpr double kOne = 32767;
    double row_norm = 0;
    for (Term& term : filter.terms) {
      const double norm = norm_of(term.column);
      for (double& weight : term.column) weight *= kOne / norm;
      for (double& weight : term.row) weight *= norm;
      row_norm += norm_of(term.row);
    }
    for (Term& term : filter.terms)
      for (double& weight : term.row) weight *= kOne / row_norm;
    filter.unit = row_norm * (32768 / kOne) * (32768 / kOne) / (1 << loops::kFractionBits);
  }

  static bool keeps_to(Range offsets, const Border& border) {
    return offsets.first == 0 && offsets.last == 1 && border.is_identity();
  }

  // A pass along rows and one down columns give the same in either order, and so run as one filter.
  Owned<Separable> with_earlier_pass() const {
    const Neighbourhood& late = filter_.window;
    const SumRows* earlier = late.source->stored() ? nullptr : source_of(*late.source)->as_sum();
    if (earlier == nullptr || earlier->methods_.general->numbers != methods_.general->numbers ||
        earlier->methods_.general->out_bytes != methods_.general->out_bytes)
      return nullptr;
    const Neighbourhood& early = earlier->filter_.window;
    const bool is_across_first =
        keeps_to(early.kernel.ys(), early.ys) && keeps_to(late.kernel.xs(), late.xs);
    const bool is_down_first =
        keeps_to(early.kernel.xs(), early.xs) && keeps_to(late.kernel.ys(), late.ys);
    if (!is_across_first && !is_down_first) return nullptr;
    Neighbourhood both{early.source, early.kernel.then(late.kernel),
                       is_across_first ? early.xs : late.xs, is_across_first ? late.ys : early.ys,
                       late.shape};
    if (!both.kernel.is_modest()) return nullptr;
    return new Separable(planned(std::move(both), earlier->methods_, 0));
  }

  Separable filter_;
  SumMethods methods_;
};

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
