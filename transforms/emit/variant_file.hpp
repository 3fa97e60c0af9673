// Puts a variant together: the user's file with its edits, and whichever of their headers it could
// not find, or must not share, from another folder.
#pragma once

#include "transforms/model.hpp"

namespace perforate::transforms {

// An edit that lies within another is dropped.
std::string apply_edits(const Pipeline& pipeline, std::vector<frontend::Edit> edits);

// The code of a .c file keeps its C linkage; any other is left as it is.
std::string with_linkage(const Pipeline& pipeline, const std::string& code);

// As // lines, whatever the text holds.
std::string as_comment(const std::string& text);

// The pipeline's file unchanged, but with the headers beside it written in.
std::string self_contained(const Pipeline& pipeline);

}  // namespace perforate::transforms
