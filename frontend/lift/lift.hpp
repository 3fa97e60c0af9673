// Turns one stage's loop into the vector form, noting whatever ties its pixels together.
#pragma once

#include "frontend/ast/images.hpp"
#include "frontend/ast/maths.hpp"

namespace perforate::frontend {

struct Analyses {
  const Program& program;
  const EffectAnalysis& effects;
  const MathsAnalysis& maths;
  ImageAnalysis& images;
  const std::map<const clang::Expr*, int>& loop_of_each;
};

// How much is lifted. A template's instances share one text, and less tells them apart less.
enum class Depth { everything, without_given_functions, nothing };

struct Lifted {
  form::Stage body;
  LoopKind kind = LoopKind::stage;
  std::optional<Reason> obstacle;
  // Images that the body reads, but that it cannot name to the runtime beforehand.
  std::vector<const clang::Expr*> unregistered;
  std::set<const clang::FunctionDecl*> called;  // and not written out
  std::vector<Edit> edits;                      // that the body needs elsewhere
};

Lifted lift_stage(const Analyses& analyses, const clang::CXXForRangeStmt* loop, const Each& each,
                  Depth depth);

}  // namespace perforate::frontend
