// Finds the kernel loops and the colour loop among a stage's plain loops.
#pragma once

#include "frontend/plain/flow.hpp"
#include "frontend/plain/plain.hpp"

namespace perforate::frontend::plain {

// `start` gives a flow its coordinates.
void mark_taps(form::Stage& stage, const Setting& setting, const std::function<void(Flow&)>& start,
               std::vector<Taps>& taps);

// The loops that store each channel of the stage's pixel in turn.
void mark_colour_loops(form::Stage& stage);

}  // namespace perforate::frontend::plain
