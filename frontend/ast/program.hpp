// An index of the user's code: its functions as instantiated, who calls and names what, and
// each statement's parent.
#pragma once

#include "frontend/ast/language.hpp"
#include "frontend/ast/source.hpp"

namespace perforate::frontend {

// Those that are written, or stand for a default argument.
std::vector<const clang::Stmt*> children_of(const clang::Stmt* stmt);

// Calls visit(stmt) for `root` and all below it. A lambda's body is a function of its own.
void walk(const clang::Stmt* root, llvm::function_ref<void(const clang::Stmt*)> visit);

// The call operators of a lambda or of one of the user's classes.
std::vector<const clang::FunctionDecl*> call_operators(clang::QualType type);

// The declaration that has the body, if this is the user's function and there is one.
const clang::FunctionDecl* user_definition(const clang::FunctionDecl* function);

class Program {
 public:
  Program(clang::ASTContext& ast, const Source& tokens);

  clang::ASTContext& context;
  const Source& source;

  const std::vector<const clang::FunctionDecl*>& functions() const { return functions_; }
  const std::vector<const clang::Stmt*>& statements() const { return statements_; }

  const clang::Stmt* parent(const clang::Stmt* stmt) const { return parents_.lookup(stmt); }
  // The nearest parent that is written in the code, and its child on the way there.
  std::pair<const clang::Stmt*, const clang::Stmt*> written_parent(const clang::Stmt* stmt) const;
  bool is_within(const clang::Stmt* stmt, const clang::Stmt* ancestor) const;
  // The variable that `stmt` is the whole initialiser of.
  const clang::VarDecl* initialised(const clang::Stmt* stmt) const { return inits_.lookup(stmt); }
  const clang::FunctionDecl* function_of(const clang::Stmt* stmt) const {
    return owners_.lookup(stmt);
  }
  const clang::Stmt* declaration_of(const clang::VarDecl* variable) const {
    return declarations_.lookup(variable);
  }

  llvm::ArrayRef<const clang::DeclRefExpr*> references(const clang::Decl* decl) const;
  llvm::ArrayRef<const clang::Expr*> calls(const clang::FunctionDecl* function) const;

  // The user's functions that the code may run, those that they may run, and so on.
  std::set<const clang::FunctionDecl*> reachable(const clang::Stmt* code) const;

  // What the functions around `stmt` have declared by then, by name.
  std::map<std::string, const clang::Decl*> visible_at(const clang::Stmt* stmt) const;

 private:
  void add(const clang::Decl* decl);
  void add(const clang::Stmt* stmt, const clang::Stmt* parent, const clang::FunctionDecl* owner);

  std::vector<const clang::FunctionDecl*> functions_;
  std::vector<const clang::Stmt*> statements_;
  llvm::DenseMap<const clang::Stmt*, const clang::Stmt*> parents_;
  llvm::DenseMap<const clang::Stmt*, const clang::FunctionDecl*> owners_;
  llvm::DenseMap<const clang::Stmt*, const clang::VarDecl*> inits_;
  llvm::DenseMap<const clang::VarDecl*, const clang::Stmt*> declarations_;
  llvm::DenseMap<const clang::FunctionDecl*, const clang::LambdaExpr*> lambdas_;
  std::map<const clang::Decl*, std::vector<const clang::DeclRefExpr*>> references_;
  std::map<const clang::Decl*, std::vector<const clang::Expr*>> calls_;
};

}  // namespace perforate::frontend
