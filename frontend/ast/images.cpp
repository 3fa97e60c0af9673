#include "frontend/ast/images.hpp"

namespace perforate::frontend {

using namespace clang;

ImageAnalysis::ImageAnalysis(const Program& program, const EffectAnalysis& effects,
                             const FunctionDecl* entry)
    : program_(program), effects_(effects), entry_(entry) {
  for (const Stmt* stmt : program.statements()) {
    if (const auto* lambda = dyn_cast<LambdaExpr>(stmt))
      for (const Expr* init : lambda->capture_inits())
        if (const auto* copy = dyn_cast_or_null<CXXConstructExpr>(init);
            copy && is_image(copy) && copy->getNumArgs() == 1)
          for (const VarDecl* owner : resolve(copy->getArg(0)).owners)
            captured_by_copy_[owner] = lambda->getBeginLoc();
    const auto* name = dyn_cast<DeclRefExpr>(stmt);
    if (!name || holds_images(name->getType()) == Holding::nothing) continue;
    for (const VarDecl* owner : resolve(name).owners) names_[owner].push_back(name);
  }
}

Referents ImageAnalysis::resolve(const Expr* expr) const {
  Referents found;
  std::set<const VarDecl*> seen;
  resolve(expr, found, seen);
  return found;
}

void ImageAnalysis::resolve(const Expr* expr, Referents& found,
                            std::set<const VarDecl*>& seen) const {
  expr = bare(expr);
  if (holds_images(expr->getType()) == Holding::indirectly) found.is_unknown = true;
  const Expr* whole = nullptr;
  const std::optional<Call> call = as_call(expr);
  if (const auto* variable = dyn_cast_or_null<VarDecl>(named_variable(expr)))
    return resolve_variable(variable, found, seen);
  if (const auto* choice = dyn_cast<ConditionalOperator>(expr)) {
    resolve(choice->getTrueExpr(), found, seen);
    return resolve(choice->getFalseExpr(), found, seen);
  }
  if (const auto* member = dyn_cast<MemberExpr>(expr)) whole = member->getBase();
  if (const auto* element = dyn_cast<ArraySubscriptExpr>(expr)) whole = element->getBase();
  if (call && call->object && is_library(call->callee) && expr->isGLValue()) whole = call->object;
  found.is_part = true;
  if (whole)
    resolve(whole, found, seen);
  else if (expr->isGLValue())
    found.is_unknown = true;
}

void ImageAnalysis::resolve_variable(const VarDecl* variable, Referents& found,
                                     std::set<const VarDecl*>& seen) const {
  if (!seen.insert(variable).second) return;
  if (!variable->getType()->isReferenceType()) return found.owners.push_back(variable);
  if (const auto* loop = dyn_cast_or_null<CXXForRangeStmt>(program_.declaration_of(variable))) {
    found.is_part = true;
    return resolve(loop->getRangeInit(), found, seen);
  }
  const auto* parameter = dyn_cast<ParmVarDecl>(variable);
  if (!parameter && variable->hasInit()) return resolve(variable->getInit(), found, seen);
  const auto* function = dyn_cast<FunctionDecl>(variable->getDeclContext());
  if (!parameter || !function) {
    found.is_unknown = true;
    return;
  }
  const llvm::ArrayRef<const Expr*> calls = program_.calls(function);
  for (const Expr* call : calls)
    resolve(as_call(call)->arguments[parameter->getFunctionScopeIndex()], found, seen);
  if (has_unseen_callers(function) || calls.empty()) found.owners.push_back(variable);
  if (program_.references(function).size() > calls.size()) found.is_unknown = true;
}

bool ImageAnalysis::has_unseen_callers(const FunctionDecl* function) const {
  // Other files have their own copies of inline functions and templates.
  return function == entry_ || (function->isExternallyVisible() && !function->isInlined() &&
                                !function->isTemplateInstantiation());
}

// Whether a pointer or reference to this pixel may be alive when a later stage runs.
bool ImageAnalysis::is_lent(const Expr* access) const {
  const auto [parent, child] = program_.written_parent(access);
  if (const auto* unary = dyn_cast_or_null<UnaryOperator>(parent))
    return unary->getOpcode() == UO_AddrOf;
  const VarDecl* variable = program_.initialised(child);
  const std::optional<Call> call = as_call(parent);
  const bool is_bound = cast<Expr>(child)->isGLValue() && access->isLValue() &&
                        (variable || isa_and_nonnull<InitListExpr>(parent) ||
                         (call && user_definition(call->callee)));
  for (const Stmt* above = access; is_bound && above; above = program_.parent(above)) {
    const auto* loop = dyn_cast<CXXForRangeStmt>(above);
    if (loop && as_each(loop->getRangeInit())) return false;
  }
  return is_bound;
}

ImageAnalysis::Role ImageAnalysis::role_of(const Expr* name) const {
  const auto [parent, child] = program_.written_parent(name);
  if (const VarDecl* variable = program_.initialised(child))
    return variable->getType()->isReferenceType() && variable->isLocalVarDecl() ? Role::alias
                                                                                : Role::kept;
  if (isa_and_nonnull<CXXForRangeStmt>(parent)) return Role::alias;
  const auto* user = dyn_cast_or_null<Expr>(parent);
  if (!user) return Role::kept;
  if (effects_.use_of(name) == Use::inspect && !isa<CallExpr>(user)) return Role::extents;
  if (const auto* member = dyn_cast<MemberExpr>(user);
      member && !isa<FieldDecl>(member->getMemberDecl()))
    user = dyn_cast_or_null<Expr>(program_.written_parent(member).first);
  const std::optional<Call> call = as_call(user);
  if (user && user->isGLValue() && holds_images(user->getType()) != Holding::nothing &&
      !is_image(name))
    return role_of(user);
  if (isa_and_nonnull<ConditionalOperator>(user)) return role_of(user);
  if (!call || !call->callee) return Role::kept;

  if (call->is_extent() || call->is_runtime("channels") || as_each(user)) return Role::extents;
  if (call->is_image_method() && call->name() == "resize") return Role::extents;
  if (call->is_access()) return is_lent(user) ? Role::lent_pixels : Role::pixels;
  if (const FunctionDecl* definition = user_definition(call->callee)) {
    const auto index = llvm::find(call->arguments, child) - call->arguments.begin();
    const auto* method = dyn_cast<CXXMethodDecl>(definition);
    return index < definition->getNumParams() && !(method && method->isVirtual()) ? Role::alias
                                                                                  : Role::kept;
  }
  const bool keeps = holds_images(user->getType()) == Holding::indirectly ||
                     (user->isGLValue() && !call->is_operator(OO_Equal));
  return keeps || !is_library(call->callee) ? Role::kept : Role::whole;
}

bool ImageAnalysis::has_role(const Referents& images, Role role) const {
  return llvm::any_of(names_, [&](const auto& entry) {
    return (images.is_unknown || llvm::is_contained(images.owners, entry.first)) &&
           llvm::any_of(entry.second, [&](const Expr* name) { return role_of(name) == role; });
  });
}

bool ImageAnalysis::may_overlap(const Referents& a, const Referents& b) const {
  if (a.is_unknown && (b.is_unknown || has_role(b, Role::kept))) return true;
  if (b.is_unknown && has_role(a, Role::kept)) return true;
  return llvm::any_of(a.owners,
                      [&](const VarDecl* owner) { return llvm::is_contained(b.owners, owner); });
}

bool ImageAnalysis::lends_pixels(const Referents& images) const {
  return has_role(images, Role::lent_pixels);
}

int ImageAnalysis::number(const VarDecl* owner) {
  if (!llvm::is_contained(numbered_, owner)) numbered_.push_back(owner);
  return static_cast<int>(llvm::find(numbered_, owner) - numbered_.begin());
}

bool ImageAnalysis::runs_only_within(const Stmt* stmt, const std::vector<const Stmt*>& stages,
                                     int depth) const {
  if (llvm::any_of(stages, [&](const Stmt* stage) { return program_.is_within(stmt, stage); }))
    return true;
  const FunctionDecl* function = program_.function_of(stmt);
  if (!function || function == entry_ || depth > 8) return false;
  const llvm::ArrayRef<const Expr*> calls = program_.calls(function);
  if (calls.empty() || program_.references(function).size() > calls.size()) return false;
  // A lambda that is handed on may be called from the library too.
  const auto* method = dyn_cast<CXXMethodDecl>(function);
  for (const Expr* call : calls) {
    const Expr* object = as_call(call)->object;
    const ValueDecl* closure = object ? named_variable(object) : nullptr;
    if (method && (!closure || isa<ParmVarDecl>(closure) ||
                   program_.references(closure).size() > calls.size()))
      return false;
    if (!runs_only_within(call, stages, depth + 1)) return false;
  }
  return true;
}

const VarDecl* ImageAnalysis::alias_of(const Expr* name) const {
  const auto [parent, child] = program_.written_parent(name);
  if (const VarDecl* variable = program_.initialised(child)) return variable;
  if (isa_and_nonnull<ConditionalOperator>(parent)) return alias_of(cast<Expr>(parent));
  const std::optional<Call> call = as_call(parent);
  const FunctionDecl* definition = call ? user_definition(call->callee) : nullptr;
  if (!definition) return nullptr;
  const auto index = llvm::find(call->arguments, child) - call->arguments.begin();
  return index < definition->getNumParams() ? definition->getParamDecl(index) : nullptr;
}

std::optional<SourceLocation> ImageAnalysis::captured_by_copy(const VarDecl* owner) const {
  const auto copy = captured_by_copy_.find(owner);
  return copy == captured_by_copy_.end() ? std::nullopt : std::optional(copy->second);
}

std::vector<const Expr*> ImageAnalysis::pixel_uses(int object) const {
  std::vector<const Expr*> uses = names_.at(numbered_[object]);
  std::erase_if(uses, [&](const Expr* name) {
    // The runtime reads the pixels of a guide and of an importance map.
    const auto* user = dyn_cast_or_null<CXXMemberCallExpr>(program_.written_parent(name).first);
    return effects_.use_of(name) == Use::inspect && !(user && as_each(user));
  });
  return uses;
}

}  // namespace perforate::frontend
