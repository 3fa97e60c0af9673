// What code does to the objects that it names, and what a call does beyond its arguments. Every
// doubt counts as a change.
#pragma once

#include "frontend/ast/program.hpp"

namespace perforate::frontend {

struct Effects {
  std::optional<Reason> impure;  // why the order of calls may matter
  // Globals and captures, by the expression that names them.
  std::vector<const clang::DeclRefExpr*> outer_writes;
  std::vector<const clang::DeclRefExpr*> outer_reads;
  bool may_trap = false;
};

// The library's inline code is trusted to touch only what it is handed.
bool is_pure_library_function(const clang::FunctionDecl* function);

class EffectAnalysis {
 public:
  explicit EffectAnalysis(const Program& program) : program_(program) {}

  // For a pointer or an iterator, changing what it points to counts too.
  Use use_of(const clang::Expr* expr) const;
  // The worst of all its uses.
  Use use_of(const clang::ValueDecl* variable) const;

  // Of running `stmt` itself, its operands aside: of its callee, and of any function that it
  // names for others to call.
  Effects effects_of(const clang::Stmt* stmt) const;

 private:
  Use use_of(const clang::Expr* expr, bool as_pointer) const;
  Use use_in_call(const clang::Expr* expr, const clang::Expr* call, bool as_pointer) const;
  Use use_of_this(const clang::FunctionDecl* method) const;
  const Effects& effects_of_calling(const clang::FunctionDecl* definition) const;

  const Program& program_;
  mutable std::map<const clang::Decl*, Use> uses_;
  mutable std::map<const clang::FunctionDecl*, Effects> effects_;
};

}  // namespace perforate::frontend
