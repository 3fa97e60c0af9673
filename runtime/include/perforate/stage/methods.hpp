// From a plan to its sampler and reconstructor. A variant names the features that it needs, and
// compiles no others.
#ifndef PERFORATE_STAGE_METHODS_HPP
#define PERFORATE_STAGE_METHODS_HPP

#include "perforate/reconstructors/all.hpp"

namespace perforate::engine::inline PERFORATE_ISA {

using Features = unsigned;

constexpr Features feature(Reconstruct method) { return 1U << static_cast<int>(method); }
constexpr Features feature(Sample sample) { return 1U << (16 + static_cast<int>(sample)); }
inline constexpr Features kChannelsFeature = 1U << 31;
inline constexpr Features kEveryFeature = ~0U;

constexpr Features needs(const Plan& plan) {
  const Features channels = plan.channels > 0 ? kChannelsFeature : 0;
  if (plan.sample == Sample::none) return channels;
  return channels | feature(plan.sample) | feature(plan.reconstruct);
}

// Each sampler is a specialisation, in a file of its own:
//
// template <Features Needed> static void run(const Shared<Job>&, bool fused)
//   Computes and reconstructs the job's outputs, or leaves that to their readers.
// static constexpr bool kUsesHints
//   Optional: it reads the guide or the importance map.
// static constexpr Features filters(Features needed)
//   Optional: the reconstructors whose Filter it may ask for.
template <Sample Method>
struct Sampler;

template <class Method>
concept UsesHints = Method::kUsesHints;

// Calls visit(an object of the method's type), if the method is among the features.
// NOLINTBEGIN(bugprone-macro-parentheses): Table is a template.
#define PERFORATE_VISIT(Table, name)                                                  \
  if constexpr (constexpr auto kId = Enumeration::name; (Needed & feature(kId)) != 0) \
    if (method == kId) return visit(Table<kId>());
// NOLINTEND(bugprone-macro-parentheses)
#define PERFORATE_VISIT_SAMPLER(name) PERFORATE_VISIT(Sampler, name)
#define PERFORATE_VISIT_RECONSTRUCTOR(name) PERFORATE_VISIT(Reconstructor, name)

template <Features Needed, std::same_as<Sample> Enumeration, class Visit>
constexpr void with_method([[maybe_unused]] Enumeration method,
                           [[maybe_unused]] const Visit& visit) {
  PERFORATE_SAMPLERS(PERFORATE_VISIT_SAMPLER)
}

template <Features Needed, std::same_as<Reconstruct> Enumeration, class Visit>
constexpr void with_method([[maybe_unused]] Enumeration method,
                           [[maybe_unused]] const Visit& visit) {
  PERFORATE_RECONSTRUCTORS(PERFORATE_VISIT_RECONSTRUCTOR)
}

#undef PERFORATE_VISIT
#undef PERFORATE_VISIT_SAMPLER
#undef PERFORATE_VISIT_RECONSTRUCTOR

// The reconstructors whose Filter the needed samplers may ask for.
template <Features Needed>
constexpr Features filters_for() {
  Features filters = 0;
  for (int id = 0; feature(static_cast<Sample>(id)) != kChannelsFeature; ++id)
    with_method<Needed>(static_cast<Sample>(id), [&]<class Method>(Method) {
      if constexpr (requires { Method::filters; }) filters |= Method::filters(Needed);
    });
  return filters;
}

template <Features Needed>
bool uses_hints(const Plan& plan) {
  bool uses = false;
  with_method<Needed>(plan.sample, [&]<class Method>(Method) { uses = UsesHints<Method>; });
  with_method<Needed>(plan.reconstruct,
                      [&]<class Method>(Method) { uses = uses || UsesGuide<Method>; });
  return uses;
}

}  // namespace perforate::engine::inline PERFORATE_ISA

#endif
