// What the loops over a nest's pixels do to variables that outlive a turn.
#pragma once

#include "frontend/plain/flow.hpp"

namespace perforate::frontend::plain {

// Gives the outer variables that the nest changes the values that they have at its start.
void start_outer_variables(form::Stage& nest);

// Variables that are set only for whoever reads them after the nest, by their last value.
using LastValues = std::map<int, std::optional<Node>>;

// For each statement as the flow meets it.
void note_last_value(Algebra& algebra, Flow& flow, const Node& statement, LastValues& last);

// Moves those out of the body, and throws a Reason if a row or a pixel needs what another has set.
void part_pixels(form::Stage& nest, const LastValues& last, int rows, const std::set<int>& columns);

}  // namespace perforate::frontend::plain
