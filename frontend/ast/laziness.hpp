// Which images only lowered stages ever touch, and how a variant declares them.
#pragma once

#include "frontend/ast/images.hpp"

namespace perforate::frontend {

// One for each owner that `images` has numbered. `lowered` are the stages that name their images to
// the runtime, all but `unregistered`.
std::vector<ImageObject> describe_objects(const Program& program, const EffectAnalysis& effects,
                                          const ImageAnalysis& images,
                                          const std::vector<const clang::Stmt*>& lowered,
                                          const std::vector<const clang::Expr*>& unregistered,
                                          const std::string& alias);

}  // namespace perforate::frontend
