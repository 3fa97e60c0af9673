#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

constexpr Spaces kEverySpace = {.paper = true, .grid = true, .loop = true};

// Loop perforation: iterations are dropped without regard to the picture.
constexpr Sampler dropping(Sample id, std::string_view name, std::string_view sentence) {
  return {.id = id,
          .name = name,
          .scatters = id == Sample::random,
          .spaces = {.paper = true, .loop = true},
          .odds_on_stages = 0.15,
          .odds_elsewhere = 1,
          .delay = 3,
          .sentence = sentence};
}

constexpr Sampler kSamplers[] = {
    {.id = Sample::none, .name = "none", .spaces = kEverySpace, .sentence = "every {unit}"},
    {.id = Sample::grid,
     .name = "grid",
     .lattice = Lattice::whole,
     .defaults = {Reconstruct::multilinear, Reconstruct::nearest},
     .spaces = kEverySpace,
     .odds_on_stages = 6,
     .odds_elsewhere = 6,
     .delay = 0,
     .sentence = "{grid}"},
    {.id = Sample::adaptive,
     .name = "adaptive",
     .needs = {.stage = true, .numbers = true, .fewest_axes = 2},
     .lattice = Lattice::coarse,
     .follows_picture = true,
     .defaults = {Reconstruct::varying_gaussian},
     .spaces = {.paper = true},
     .odds_on_stages = 1.5,
     .delay = 0,
     .sentence = "every {nth} pixel in x and y, then more where the result changes most: about "
                 "{share} in all"},
    {.id = Sample::importance,
     .name = "importance",
     .needs = {.stage = true, .numbers = true},
     .scatters = true,
     .takes_dither = true,
     .follows_picture = true,
     .uses_guide = true,
     .defaults = {Reconstruct::varying_gaussian},
     .spaces = {.paper = true},
     .odds_on_stages = 1.5,
     .delay = 1,
     .sentence =
         "{share}, most densely where there is texture or the stage's importance map is high"},
    dropping(Sample::head, "head", "the first {share}"),
    dropping(Sample::tail, "tail", "the last {share}"),
    dropping(Sample::random, "random", "a random {share}, the same on every run"),
};

constexpr Reconstructor kReconstructors[] = {
    {.id = Reconstruct::none,
     .name = "none",
     .spaces = kEverySpace,
     .odds_regular = 0.1,
     .odds_irregular = 0.1,
     .sentence = "are left at zero"},
    {.id = Reconstruct::nearest,
     .name = "nearest",
     .needs = {.stage = true},
     .spaces = {.paper = true, .grid = true},
     .odds_regular = 1,
     .odds_irregular = 1,
     .delay_regular = 3,
     .delay_irregular = 3,
     .sentence = "copy the nearest sample"},
    {.id = Reconstruct::gaussian,
     .name = "gaussian",
     .needs = {.stage = true, .numbers = true},
     .takes_sigma = true,
     .whole_images = true,
     .spaces = {.paper = true, .grid = true},
     .odds_regular = 0.3,
     .odds_irregular = 2,
     .sentence = "are Gaussian means of the samples around them"},
    {.id = Reconstruct::varying_gaussian,
     .name = "varying-gaussian",
     .needs = {.stage = true, .numbers = true},
     .takes_sigma = true,
     .whole_images = true,
     .spaces = {.paper = true, .grid = true},
     .odds_regular = 0.3,
     .odds_irregular = 2,
     .delay_irregular = 2,
     .sentence = "are means of the samples around them, wider where samples are sparse"},
    {.id = Reconstruct::multilinear,
     .name = "multilinear",
     .needs = {.stage = true, .numbers = true},
     .spaces = {.paper = true, .grid = true},
     .odds_regular = 3,
     .odds_irregular = 3,
     .delay_regular = 0,
     .delay_irregular = 1,
     .sentence = "are interpolated linearly"},
    {.id = Reconstruct::tree,
     .name = "tree",
     .needs = {.stage = true, .trees = true},
     .hint = "trees need uint8_t, uint16_t or packed pixels, not float or other types",
     .lattice = Lattice::whole,
     .powers_of_two_up_to = 64,
     .spaces = {.grid = true},
     .odds_regular = 3,
     .odds_irregular = 3,
     .delay_regular = 1,
     .sentence = "are interpolated linearly, with averaging instructions"},
    {.id = Reconstruct::cubic,
     .name = "cubic",
     .needs = {.stage = true, .numbers = true},
     .lattice = Lattice::coarse,
     .spaces = {.grid = true},
     .odds_regular = 3,
     .odds_irregular = 3,
     .delay_regular = 0,
     .delay_irregular = 2,
     .sentence = "are interpolated with cubics"},
    {.id = Reconstruct::guided,
     .name = "guided",
     .needs = {.stage = true, .numbers = true, .guide = true, .fewest_axes = 2, .most_axes = 2},
     .lattice = Lattice::coarse,
     .whole_images = true,
     .spaces = {.grid = true},
     .odds_regular = 3,
     .odds_irregular = 3,
     .delay_regular = 1,
     .delay_irregular = 2,
     .sentence = "are fitted to the guide image, which keeps its edges"},
};

constexpr bool is_in_order(const auto& table) {
  for (std::size_t index = 0; index < std::size(table); ++index)
    if (static_cast<std::size_t>(table[index].id) != index) return false;
  return true;
}
static_assert(is_in_order(kSamplers) && is_in_order(kReconstructors));

// The runtime's lists have the same length.
#define PERFORATE_ONE(name) 1,
static_assert(std::size(kSamplers) == std::size({PERFORATE_SAMPLERS(PERFORATE_ONE)}));
static_assert(std::size(kReconstructors) == std::size({PERFORATE_RECONSTRUCTORS(PERFORATE_ONE)}));
#undef PERFORATE_ONE

bool meets(const LoopFacts& facts, const Needs& needs) {
  return (facts.kind == LoopKind::stage || !needs.stage) && (facts.of_numbers || !needs.numbers) &&
         (facts.takes_trees || !needs.trees) && (facts.has_guide || !needs.guide) &&
         facts.axes >= needs.fewest_axes && facts.axes <= needs.most_axes;
}

}  // namespace

std::span<const Sampler> all_samplers() { return kSamplers; }
std::span<const Reconstructor> all_reconstructors() { return kReconstructors; }

void offer_methods(const LoopFacts& facts, LoopChoices& loop) {
  loop.samplers.clear();
  loop.reconstructors.clear();
  for (const Sampler& sampler : all_samplers().subspan(1))
    if (meets(facts, sampler.needs)) loop.samplers.push_back(sampler.id);
  for (const Reconstructor& method : all_reconstructors())
    if (meets(facts, method.needs)) loop.reconstructors.push_back(method.id);
}

}  // namespace perforate::transforms
