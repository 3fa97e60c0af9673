// What the program as a whole says about one variable.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

// Whether all that comes of the object `expr` is that its value is loaded.
bool is_only_loaded(const Program& program, const clang::Expr* expr);

// Whether all that a function does with its own number or pointer is to load it.
bool is_never_set(const clang::ValueDecl* local);

// Its value, if the compiler can work that out and nothing changes it.
const clang::APValue* constant_value(const EffectAnalysis& effects, const clang::ValueDecl* decl);

// The function that a pointer or reference is certain to stand for.
const clang::FunctionDecl* pointed_function(const Program& program, const clang::Expr* pointer);

// 0 if it is set to an image's extent, 1 if to that less one, else -1. A hint: it may have changed.
int short_of_extent(const Program& program, const clang::Expr* expr);

// The variable that the expression names, through constant copies and widening.
const clang::ValueDecl* original_variable(const EffectAnalysis& effects, const clang::Expr* expr);

// Whether code outside the stage could get at the variable under another name.
bool may_be_aliased(const Program& program, const clang::ValueDecl* decl, const clang::Stmt* stage);

// Whether any code could see what the stage leaves in it.
bool may_be_read_after(const Program& program, const clang::ValueDecl* decl,
                       const clang::Stmt* stage);

// Whether calling a lambda of this type leaves it as it is.
bool is_pure_closure(clang::QualType type);

// What a lambda has copied, and may no longer be the same as.
std::vector<const clang::ValueDecl*> stale_captures(const EffectAnalysis& effects,
                                                    const clang::CXXRecordDecl* lambda);

}  // namespace perforate::frontend
