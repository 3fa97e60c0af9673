// Sorts the outer variables that a stage changes into temporaries and reductions.
#pragma once

#include "frontend/form/stage.hpp"

namespace perforate::frontend {

// Sets each one's `sharing`. Gives the reason if one carries a value from pixel to pixel.
std::optional<Reason> find_sharing(form::Stage& stage);

// Whether `code` is certain to set the variable before it reads it.
bool is_set_before_it_is_read(const form::Stage& stage, const form::Node& code, int variable);

}  // namespace perforate::frontend
