// The function that the tuner calls, in a pipeline or in its harness.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

// A parameter or a result that holds a picture in a way that an entry may.
struct PictureType {
  Entry::Holder holder;
  clang::QualType pixel;  // null for a cv::Mat
  bool is_writable;
  bool may_be_input;
};

std::optional<PictureType> picture_type(clang::QualType type);

// Why the function is no entry, worded to follow its name; empty if it is one.
std::string why_no_entry(const clang::FunctionDecl* function);

// The one that `name` chooses, if that is not empty. Null if there is none, and also if there are
// several and none is needed.
const clang::FunctionDecl* find_entry(const Program& program, const std::string& file,
                                      const std::string& name, bool is_needed);

Entry describe_entry(const Program& program, const clang::FunctionDecl* function);

// Refuses a pf::vary that would be evaluated only once.
void check_varied_values(const Program& program);

}  // namespace perforate::frontend
