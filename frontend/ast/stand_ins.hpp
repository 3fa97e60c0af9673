// A local buffer that only plain stages touch gets a stand-in: a lazy image that holds its pixels.
// The buffer is then not filled, and the stages may fuse. See the runtime's detail/stand_in.hpp.
#pragma once

#include "frontend/ast/images.hpp"
#include "frontend/ast/nests.hpp"

namespace perforate::frontend {

// The nests are among the pipeline's loops already.
void add_stand_ins(const Program& program, const ImageAnalysis& images,
                   const std::vector<Nest>& nests, Pipeline& pipeline);

}  // namespace perforate::frontend
