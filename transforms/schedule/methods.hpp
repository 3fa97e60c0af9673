// The table of samplers and reconstructors. The reader, the writer, legality, `perforate stages`,
// the search and the report all follow from it.
#pragma once

#include <array>
#include <climits>
#include <optional>
#include <span>

#include "transforms/schedule/schedule.hpp"

namespace perforate::transforms {

// What decides which methods a loop is offered.
struct LoopFacts {
  LoopKind kind = LoopKind::stage;
  int axes = 0;
  bool of_numbers = false;   // all that the stage writes
  bool takes_trees = false;  // it writes only uint8_t, uint16_t or packed pixels
  bool has_guide = false;
};

// Sets the loop's samplers and reconstructors.
void offer_methods(const LoopFacts& facts, LoopChoices& loop);

struct Needs {
  bool stage = false;  // neither a kernel loop nor a scatter stage
  bool numbers = false;
  bool trees = false;
  bool guide = false;
  int fewest_axes = 1;
  int most_axes = INT_MAX;
};

// The values of --space.
enum class SpaceKind { full, paper, grid, loop };

// The narrower spaces that hold a method; the full one holds all.
struct Spaces {
  bool paper = false;
  bool grid = false;
  bool loop = false;

  bool contain(SpaceKind kind) const {
    return kind == SpaceKind::full || (kind == SpaceKind::paper  ? paper
                                       : kind == SpaceKind::grid ? grid
                                                                 : loop);
  }
};

// How regular a set of samples is, in rising order. It decides a sampler's parameters too.
enum class Lattice {
  none,    // takes a fraction
  coarse,  // a grid and more: takes one spacing and a fraction
  whole,   // takes a spacing for each axis
};

// How many tiers after the best guesses the search first tries a method; nothing leaves it to
// mutation.
using Delay = std::optional<int>;

struct Sampler {
  Sample id;
  std::string_view name;
  Needs needs = {};
  Lattice lattice = Lattice::none;
  bool scatters = false;  // none of its samples lie at regular distances in a row
  bool takes_dither = false;
  bool follows_picture = false;  // its samples depend on the pixels
  bool uses_guide = false;
  std::array<Reconstruct, 2> defaults = {};  // the first that the loop is offered
  Spaces spaces = {};
  double odds_on_stages = 0;
  double odds_elsewhere = 0;
  Delay delay = {};  // on stages if it needs one, else on kernel loops
  // Follows "Computes". It may hold {unit}, {share}, {grid} and {nth}, the first spacing.
  std::string_view sentence;

  bool takes_fraction() const { return id != Sample::none && lattice != Lattice::whole; }
  int spacing_count(int axes) const {
    return lattice == Lattice::whole ? axes : lattice == Lattice::coarse ? 1 : 0;
  }
};

struct Reconstructor {
  Reconstruct id;
  std::string_view name;
  Needs needs = {};
  std::string_view hint = {};       // for a stage that does not meet the needs
  Lattice lattice = Lattice::none;  // the least that it works on
  int powers_of_two_up_to = 0;      // if not 0, the only spacings that it takes
  bool takes_sigma = false;
  bool whole_images = false;  // it does not work axis by axis, and so never on demand
  Spaces spaces = {};
  // "Irregular" is under a sampler that follows the picture.
  double odds_regular = 0;
  double odds_irregular = 0;
  Delay delay_regular = {};
  Delay delay_irregular = {};
  std::string_view sentence;  // follows "The others"
};

// In the order of their enumerations, `none` first.
std::span<const Sampler> all_samplers();
std::span<const Reconstructor> all_reconstructors();

inline const Sampler& info(Sample sample) { return all_samplers()[static_cast<int>(sample)]; }
inline const Reconstructor& info(Reconstruct method) {
  return all_reconstructors()[static_cast<int>(method)];
}

// Whether a stage that follows the plan reads its guide.
inline bool uses_guide(const Plan& plan) {
  return plan.channels > 0 || info(plan.sample).uses_guide || info(plan.reconstruct).needs.guide;
}

}  // namespace perforate::transforms
