// Which image an expression may be, and what the code does with it.
#pragma once

#include "frontend/ast/effects.hpp"

namespace perforate::frontend {

// Variables that own images, and parameters that callers we cannot see may bind.
struct Referents {
  std::vector<const clang::VarDecl*> owners;
  bool is_unknown = false;  // it may be any image whose address has been kept
  bool is_part = false;     // it is one of several images that an owner holds

  bool is_single() const { return owners.size() == 1 && !is_unknown && !is_part; }
};

class ImageAnalysis {
 public:
  ImageAnalysis(const Program& program, const EffectAnalysis& effects,
                const clang::FunctionDecl* entry);

  // `expr` is an image or holds some.
  Referents resolve(const clang::Expr* expr) const;
  bool may_overlap(const Referents& a, const Referents& b) const;
  bool has_unseen_callers(const clang::FunctionDecl* function) const;
  // Whether some pointer or reference to numbers may point into these images.
  bool lends_pixels(const Referents& images) const;

  bool runs_only_within(const clang::Stmt* stmt, const std::vector<const clang::Stmt*>& stages,
                        int depth = 0) const;

  // An index into owners().
  int number(const clang::VarDecl* owner);
  const clang::VarDecl* owner(int object) const { return numbered_[object]; }

  const std::vector<const clang::VarDecl*>& owners() const { return numbered_; }

  // What the code around an image's name does with it.
  enum class Role { alias, extents, pixels, lent_pixels, whole, kept };
  Role role_of(const clang::Expr* name) const;
  // The variable or parameter that a name with the role of an alias is bound to, if that is known.
  const clang::VarDecl* alias_of(const clang::Expr* name) const;
  std::optional<clang::SourceLocation> captured_by_copy(const clang::VarDecl* owner) const;

  // Where the image's pixels are used, which is in none but `lowered` stages if it is lazy.
  std::vector<const clang::Expr*> pixel_uses(int object) const;

 private:
  void resolve_variable(const clang::VarDecl* variable, Referents& found,
                        std::set<const clang::VarDecl*>& seen) const;
  void resolve(const clang::Expr* expr, Referents& found,
               std::set<const clang::VarDecl*>& seen) const;
  bool is_lent(const clang::Expr* access) const;
  bool has_role(const Referents& images, Role role) const;

  const Program& program_;
  const EffectAnalysis& effects_;
  const clang::FunctionDecl* entry_;
  std::vector<const clang::VarDecl*> numbered_;
  std::map<const clang::VarDecl*, std::vector<const clang::Expr*>> names_;  // by owner
  std::map<const clang::VarDecl*, clang::SourceLocation> captured_by_copy_;
};

}  // namespace perforate::frontend
