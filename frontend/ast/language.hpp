// Recognises the runtime's types and calls in the AST, whatever aliases or macros spell them.
#pragma once

#include "frontend/ast/clang.hpp"
#include "frontend/form/node.hpp"

namespace perforate::frontend {

using form::Type;
using form::Use;

struct ImageType {
  clang::QualType pixel;
  int axes;
  bool is_view = false;
};

// Of an Image or a View.
std::optional<ImageType> image_type(clang::QualType type);
bool is_image(const clang::Expr* expr);
bool is_packed_pixel(clang::QualType type);
bool is_range(clang::QualType type);
bool is_std(clang::QualType type, llvm::StringRef name);

// Whether a value of this type holds an image or leads to one, and whether by pointer or reference.
enum class Holding { nothing, by_value, indirectly };
Holding holds_images(clang::QualType type);

// Whether a value of this type is or holds a pointer, as a view of pixels would.
bool holds_pointers(clang::QualType type);

// Whether a copy of such a value could still change what the original refers to.
bool has_mutable_indirection(clang::QualType type);

Type describe(clang::QualType type, const clang::ASTContext& context);

// As code can write it wherever the type is in reach.
std::string spelling_of(clang::QualType type, const clang::ASTContext& context);

// Empty for operators and constructors.
std::string name_of(const clang::NamedDecl* decl);
bool is_library(const clang::Decl* decl);

// A call, with a method's object kept apart from the arguments that match its parameters.
struct Call {
  const clang::FunctionDecl* callee = nullptr;  // null through a pointer
  const clang::Expr* object = nullptr;
  std::vector<const clang::Expr*> arguments;

  std::string name() const { return callee ? name_of(callee) : ""; }
  bool is_operator(clang::OverloadedOperatorKind kind) const {
    return callee && callee->getOverloadedOperator() == kind;
  }
  bool is_runtime(llvm::StringRef function) const;
  bool is_image_method() const {
    return object && callee && is_library(callee) && is_image(object);
  }
  bool is_access() const {
    return is_image_method() && (is_operator(clang::OO_Call) || name() == "clamped");
  }
  bool is_extent() const;
  // The algorithms of std::ranges are objects.
  const clang::ValueDecl* algorithm_object() const;
};

std::optional<Call> as_call(const clang::Stmt* stmt);

// A call of pf::each, with the hints chained on it.
struct Each {
  const clang::Expr* call = nullptr;
  const clang::Expr* name = nullptr;
  const clang::Expr* image = nullptr;  // null for a kernel loop
  const clang::Expr* guide = nullptr;
  const clang::Expr* importance = nullptr;
  const clang::CallExpr* within = nullptr;
  int axes = 0;
};

std::optional<Each> as_each(const clang::Expr* expr);

// Without parentheses and what the compiler adds unseen.
const clang::Expr* bare(const clang::Expr* expr);

// The variable or binding that `expr` merely names.
const clang::ValueDecl* named_variable(const clang::Expr* expr);

}  // namespace perforate::frontend
