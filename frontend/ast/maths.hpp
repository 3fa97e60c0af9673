// Which calls of <cmath> may become the runtime's vector forms. Those differ by a few ulp, which
// is harmless unless the result later decides an integer or a branch; such calls must be the
// library's to the last bit.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

// A function of <cmath> that has a vector form.
struct MathsFunction {
  std::string name;
  std::size_t arguments;
  bool is_exact;  // the vector form always gives the library's bits
  bool is_test;   // it gives a bool
};

// expf counts as exp, and lround as round.
std::optional<MathsFunction> find_maths_function(std::string name, std::size_t arguments);

class MathsAnalysis {
 public:
  MathsAnalysis(const Program& program, const EffectAnalysis& effects);

  bool decides(const clang::Stmt* call) const { return decisive_values_.contains(call); }

 private:
  void find_decisions(const clang::Stmt* stmt);
  bool is_continuous(const clang::BinaryOperator* comparison) const;
  bool is_non_negative(const clang::Expr* expr, std::set<const clang::Decl*>& assumed) const;
  std::optional<std::vector<const clang::Expr*>> sources_of(
      const clang::VarDecl* variable,
      std::initializer_list<clang::BinaryOperatorKind> assignments) const;
  void mark_sign(const clang::Expr* given);
  void mark_value(const clang::Stmt* stmt);
  void mark(const clang::Decl* decl);

  const Program& program_;
  const EffectAnalysis& effects_;
  std::set<const clang::Stmt*> signed_values_;
  std::set<const clang::Stmt*> decisive_values_;
  std::set<const clang::Decl*> decisive_declarations_;
};

}  // namespace perforate::frontend
