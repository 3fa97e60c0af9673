// Turns one stage's loop into the vector form, noting whatever ties its pixels together.
#pragma once

#include "frontend/ast/images.hpp"
#include "frontend/ast/maths.hpp"

namespace perforate::frontend {

struct Lifted;

// Works on a body before its dependences are judged. It may throw a Reason.
using Completion = std::function<void(Lifted&)>;

struct Analyses {
  const Program& program;
  const EffectAnalysis& effects;
  const MathsAnalysis& maths;
  ImageAnalysis& images;
  const std::map<const clang::Expr*, int>& loop_of_each;
  const std::string& alias;  // of the runtime's namespace
};

// How much is lifted. A template's instances share one text, and less tells them apart less.
enum class Depth { everything, without_given_functions, nothing };

struct Lifted {
  form::Stage body;
  LoopKind kind = LoopKind::stage;
  std::optional<Reason> obstacle;
  // Images that the body reads, but that it cannot name to the runtime beforehand.
  std::vector<const clang::Expr*> unregistered;
  std::set<const clang::FunctionDecl*> called;      // and not written out
  std::set<std::string> references;                 // to numbers outside the stage
  std::vector<const clang::ValueDecl*> aggregates;  // outer ones that plain loops change
  std::vector<Edit> edits;                          // that the body needs elsewhere
};

Lifted lift_stage(const Analyses& analyses, const clang::CXXForRangeStmt* loop, const Each& each,
                  Depth depth, const Completion& complete);

struct PlainNest {
  // Aggregates that look like scratch space but hold pixels, or the other way round.
  std::set<const clang::ValueDecl*> taken_otherwise;
  Completion make_stage;
};

// Lifts the loops whole, with their stores to memory, and then has them made a stage.
Lifted lift_nest(const Analyses& analyses, const clang::Stmt* loop, const PlainNest& nest);

}  // namespace perforate::frontend
