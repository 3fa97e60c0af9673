// Asks Z3 whether an index always leaves the same remainder by a grid's spacing. A read of an
// on-demand image then needs no interpolation, or only constant weights.
#pragma once

#include <memory>

#include "transforms/analysis/scene.hpp"

namespace perforate::transforms {

class CongruenceProver {
 public:
  // `loop` is the stage's index in the schedule.
  CongruenceProver(const Stage& stage, const Schedule& schedule, int loop);
  ~CongruenceProver();

  // Of an expanded index, in 0..modulus-1. Nothing means not proved, whether refuted or given up
  // on.
  std::optional<int> remainder(const Node& index, int modulus, const Scene& scene);

  // The same for all pixels: `remainder` leaves out a grid's samples at the far edges.
  std::optional<int> remainder_anywhere(const Node& index, int modulus, const Scene& scene);

 private:
  class Model;
  std::unique_ptr<Model> model_;
};

}  // namespace perforate::transforms
