#include "frontend/ast/program.hpp"

namespace perforate::frontend {

using namespace clang;

std::vector<const Stmt*> children_of(const Stmt* stmt) {
  std::vector<const Stmt*> children;
  if (const auto* lambda = dyn_cast<LambdaExpr>(stmt)) {
    // Naming a variable to capture it does nothing to it; the body says what happens.
    auto init = lambda->capture_init_begin();
    for (const LambdaCapture& capture : lambda->captures()) {
      if (lambda->isInitCapture(&capture)) children.push_back(*init);
      ++init;
    }
  } else if (const auto* loop = dyn_cast<CXXForRangeStmt>(stmt)) {
    children = {loop->getInit(), loop->getRangeInit(), loop->getBody()};
  } else if (const auto* argument = dyn_cast<CXXDefaultArgExpr>(stmt)) {
    children = {argument->getExpr()};
  } else {
    children.assign(stmt->child_begin(), stmt->child_end());
  }
  std::erase(children, nullptr);
  return children;
}

void walk(const Stmt* root, llvm::function_ref<void(const Stmt*)> visit) {
  visit(root);
  for (const Stmt* child : children_of(root)) walk(child, visit);
}

std::vector<const FunctionDecl*> call_operators(QualType type) {
  std::vector<const FunctionDecl*> found;
  const CXXRecordDecl* record = type.isNull() ? nullptr : type->getAsCXXRecordDecl();
  if (!record || !record->hasDefinition() || is_library(record)) return found;
  const DeclarationName name = record->getASTContext().DeclarationNames.getCXXOperatorName(OO_Call);
  for (const NamedDecl* decl : record->lookup(name)) {
    if (const auto* generic = dyn_cast<FunctionTemplateDecl>(decl))
      found.insert(found.end(), generic->spec_begin(), generic->spec_end());
    else if (const auto* function = dyn_cast<FunctionDecl>(decl))
      found.push_back(function);
  }
  return found;
}

const FunctionDecl* user_definition(const FunctionDecl* function) {
  const FunctionDecl* definition = nullptr;
  if (!function || !function->hasBody(definition) || is_library(definition)) return nullptr;
  return definition->getBody() ? definition : nullptr;
}

Program::Program(ASTContext& ast, const Source& tokens) : context(ast), source(tokens) {
  for (const Decl* decl : ast.getTranslationUnitDecl()->decls()) add(decl);
}

void Program::add(const Decl* decl) {
  if (is_library(decl)) return;
  if (const auto* function = dyn_cast<FunctionDecl>(decl)) {
    if (!function->doesThisDeclarationHaveABody() || !function->getBody() ||
        function->isDependentContext() || llvm::is_contained(functions_, function))
      return;
    functions_.push_back(function);
    if (const auto* constructor = dyn_cast<CXXConstructorDecl>(function))
      for (const CXXCtorInitializer* init : constructor->inits())
        add(init->getInit(), nullptr, function);
    add(function->getBody(), nullptr, function);
  } else if (const auto* generic = dyn_cast<FunctionTemplateDecl>(decl)) {
    for (const FunctionDecl* instance : generic->specializations()) add(instance);
  } else if (const auto* generic_class = dyn_cast<ClassTemplateDecl>(decl)) {
    for (const ClassTemplateSpecializationDecl* instance : generic_class->specializations())
      add(instance);
  } else if (const auto* variable = dyn_cast<VarDecl>(decl)) {
    if (!variable->hasInit() || variable->getDeclContext()->isDependentContext()) return;
    inits_[variable->getInit()] = variable;
    if (!variable->isLocalVarDecl()) add(variable->getInit(), nullptr, nullptr);
  } else if (const auto* scope = dyn_cast<DeclContext>(decl)) {
    for (const Decl* member : scope->decls()) add(member);
  }
}

void Program::add(const Stmt* stmt, const Stmt* parent, const FunctionDecl* owner) {
  statements_.push_back(stmt);
  parents_[stmt] = parent;
  owners_[stmt] = owner;
  if (const auto* reference = dyn_cast<DeclRefExpr>(stmt))
    references_[reference->getDecl()->getCanonicalDecl()].push_back(reference);
  if (const std::optional<Call> call = as_call(stmt); call && call->callee)
    calls_[call->callee->getCanonicalDecl()].push_back(cast<Expr>(stmt));
  if (const auto* declaration = dyn_cast<DeclStmt>(stmt)) {
    for (const Decl* decl : declaration->decls()) {
      add(decl);
      if (const auto* variable = dyn_cast<VarDecl>(decl)) declarations_[variable] = stmt;
    }
  }
  if (const auto* loop = dyn_cast<CXXForRangeStmt>(stmt))
    declarations_[loop->getLoopVariable()] = stmt;
  if (const auto* lambda = dyn_cast<LambdaExpr>(stmt)) {
    for (const LambdaCapture& capture : lambda->captures())
      if (lambda->isInitCapture(&capture)) add(capture.getCapturedVar());
    for (const FunctionDecl* function : call_operators(lambda->getType())) {
      lambdas_[function] = lambda;
      add(function);
    }
  }
  for (const Stmt* child : children_of(stmt)) add(child, stmt, owner);
}

std::pair<const Stmt*, const Stmt*> Program::written_parent(const Stmt* stmt) const {
  while (isa_and_nonnull<ImplicitCastExpr, ParenExpr, FullExpr, MaterializeTemporaryExpr,
                         CXXBindTemporaryExpr>(parent(stmt)))
    stmt = parent(stmt);
  return {parent(stmt), stmt};
}

bool Program::is_within(const Stmt* stmt, const Stmt* ancestor) const {
  while (stmt && stmt != ancestor)
    stmt = parent(stmt) ? parent(stmt) : lambdas_.lookup(function_of(stmt));
  return stmt != nullptr;
}

llvm::ArrayRef<const DeclRefExpr*> Program::references(const Decl* decl) const {
  const auto found = references_.find(decl->getCanonicalDecl());
  if (found == references_.end()) return {};
  return found->second;
}

llvm::ArrayRef<const Expr*> Program::calls(const FunctionDecl* function) const {
  const auto found = calls_.find(function->getCanonicalDecl());
  if (found == calls_.end()) return {};
  return found->second;
}

std::set<const FunctionDecl*> Program::reachable(const Stmt* code) const {
  std::set<const FunctionDecl*> found;
  std::vector<const Stmt*> pending{code};
  const auto reach = [&](const FunctionDecl* function) {
    const FunctionDecl* definition = user_definition(function);
    if (definition && found.insert(definition).second) pending.push_back(definition->getBody());
  };
  while (!pending.empty()) {
    const Stmt* next = pending.back();
    pending.pop_back();
    walk(next, [&](const Stmt* stmt) {
      if (const auto* reference = dyn_cast<DeclRefExpr>(stmt))
        reach(dyn_cast<FunctionDecl>(reference->getDecl()));
      if (const auto* expr = dyn_cast<Expr>(stmt))
        for (const FunctionDecl* function : call_operators(expr->getType())) reach(function);
      const std::optional<Call> call = as_call(stmt);
      if (!call) return;
      reach(call->callee);
      const auto* method = dyn_cast_or_null<CXXMethodDecl>(call->callee);
      for (const FunctionDecl* other : functions_)
        if (method && method->isVirtual() && other->getDeclName() == method->getDeclName())
          reach(other);
    });
  }
  return found;
}

std::map<std::string, const Decl*> Program::visible_at(const Stmt* stmt) const {
  // Scopes come from the inside out, so the first declaration of a name stands.
  std::map<std::string, const Decl*> names;
  const auto declare = [&](const Decl* decl) {
    if (const auto* named = dyn_cast<NamedDecl>(decl)) names.emplace(name_of(named), decl);
    if (const auto* bindings = dyn_cast<DecompositionDecl>(decl))
      for (const BindingDecl* binding : bindings->bindings())
        names.emplace(name_of(binding), binding);
  };
  while (stmt) {
    const Stmt* scope = parent(stmt);
    if (!scope) {
      const FunctionDecl* function = function_of(stmt);
      if (function) llvm::for_each(function->parameters(), declare);
      stmt = lambdas_.lookup(function);
      continue;
    }
    if (const auto* loop = dyn_cast<CXXForRangeStmt>(scope)) declare(loop->getLoopVariable());
    for (const Stmt* earlier : children_of(scope)) {
      if (earlier == stmt) break;
      if (const auto* declaration = dyn_cast<DeclStmt>(earlier))
        llvm::for_each(declaration->decls(), declare);
    }
    stmt = scope;
  }
  return names;
}

}  // namespace perforate::frontend
