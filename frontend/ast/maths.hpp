// Which calls of <cmath> may become the runtime's vector forms. Those differ by a few ulp, which
// is harmless unless the result later decides an integer or a branch; such calls stay as they are.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

class MathsAnalysis {
 public:
  MathsAnalysis(const Program& program, const EffectAnalysis& effects, std::string alias);

  // What to write in place of the callee.
  std::optional<std::string> vector_form(const clang::Stmt* stmt) const;

  bool must_stay_scalar(const clang::Stmt* stmt) const;

 private:
  void find_decisions(const clang::Stmt* stmt);
  bool is_continuous(const clang::BinaryOperator* comparison) const;
  void mark_value(const clang::Stmt* stmt);
  void mark(const clang::Decl* decl);

  const Program& program_;
  const EffectAnalysis& effects_;
  std::string alias_;
  std::set<const clang::Stmt*> decisive_values_;
  std::set<const clang::Decl*> decisive_declarations_;
};

}  // namespace perforate::frontend
