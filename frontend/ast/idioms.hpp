// Habits of C++ programmers that need a look beyond one statement.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

// The vector that `stmt` clears, if it is declared outside the stage only to save allocations:
// nothing ever sees what an earlier run of `block` left in it.
const clang::VarDecl* cleared_scratch(const Program& program, const clang::Stmt* stmt,
                                      const clang::Stmt* block, const clang::Stmt* stage);

// The first token of the stage's first condition that is the same for every pixel, as in
// `if (mask)`; past the stage if there is none. From there on, an image may not exist.
int first_guard(const Program& program, const clang::Stmt* stage);

// Whether the code, or any that it calls, would see other variables on another thread.
bool uses_thread_locals(const Program& program, const clang::Stmt* code);

// The least and greatest of all integers in a table, if its initialiser is a constant.
std::optional<std::pair<long long, long long>> bounds_of_table(const clang::ValueDecl* table);

// The condition, if the expression is an assert.
const clang::Expr* asserted(const Source& source, const clang::Expr* expr);

// Whether evaluating the expression once more, or once less, changes nothing.
bool is_repeatable(const Program& program, const EffectAnalysis& effects, const clang::Expr* expr);

// A constant condition, as C++ at `stage`, that holds in this instance of the templates around it.
// It leaves out the arguments that have no name there.
std::string instance_condition(const Program& program, const clang::Stmt* stage);

}  // namespace perforate::frontend
