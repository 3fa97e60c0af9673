// Recovers images from the addresses of a nest, and turns its loads and stores into their pixels.
#pragma once

#include "frontend/plain/domain.hpp"

namespace perforate::frontend::plain {

// What is left in memory's terms is read as a table.
void recover_images(form::Stage& stage, const Domain& domain, const Setting& setting);

}  // namespace perforate::frontend::plain
