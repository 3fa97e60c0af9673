#include "frontend/ast/variables.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kMaxCallDepth = 4;

// The arguments that a parameter is given, if all calls are in sight.
std::vector<const Expr*> arguments_for(const Program& program, const ParmVarDecl* parameter) {
  const auto* function = dyn_cast<FunctionDecl>(parameter->getDeclContext());
  std::vector<const Expr*> arguments;
  if (!function || program.references(function).size() > program.calls(function).size())
    return arguments;
  for (const Expr* call : program.calls(function)) {
    const Expr* given = as_call(call)->arguments[parameter->getFunctionScopeIndex()];
    const auto* by_default = dyn_cast<CXXDefaultArgExpr>(given);
    arguments.push_back(by_default ? by_default->getExpr() : given);
  }
  return arguments;
}

const FunctionDecl* function_behind(const Program& program, const Expr* expr, int depth) {
  expr = bare(expr);
  if (const auto* unary = dyn_cast<UnaryOperator>(expr))
    return function_behind(program, unary->getSubExpr(), depth);
  if (const std::optional<Call> call = as_call(expr); call && call->object) {
    const std::vector<const FunctionDecl*> operators = call_operators(call->object->getType());
    const bool converts_lambda = isa<CXXConversionDecl>(call->callee) && operators.size() == 1 &&
                                 call->object->getType()->getAsCXXRecordDecl()->isLambda();
    return converts_lambda ? operators[0] : nullptr;
  }
  const auto* name = dyn_cast<DeclRefExpr>(expr);
  if (const auto* function = name ? dyn_cast<FunctionDecl>(name->getDecl()) : nullptr)
    return function;
  const auto* variable = dyn_cast_or_null<VarDecl>(named_variable(expr));
  if (!variable || depth > kMaxCallDepth) return nullptr;
  const QualType type = variable->getType();
  const auto is_load = [&](const DeclRefExpr* use) { return is_only_loaded(program, use); };
  const bool is_own = variable->isLocalVarDeclOrParm() || !variable->isExternallyVisible();
  if (!type->isFunctionReferenceType() &&
      !(type->isFunctionPointerType() &&
        (type.isConstQualified() ||
         (is_own && llvm::all_of(program.references(variable), is_load)))))
    return nullptr;
  const auto* parameter = dyn_cast<ParmVarDecl>(variable);
  if (!parameter) {
    const Expr* init = variable->getAnyInitializer();
    return init ? function_behind(program, init, depth + 1) : nullptr;
  }
  // Another file could pass anything.
  const auto* owner = dyn_cast<FunctionDecl>(parameter->getDeclContext());
  if (!owner || owner->isExternallyVisible()) return nullptr;
  std::set<const FunctionDecl*> given;
  for (const Expr* argument : arguments_for(program, parameter))
    given.insert(function_behind(program, argument, depth + 1));
  return given.size() == 1 ? *given.begin() : nullptr;
}

bool is_extent_less(const Program& program, const Expr* expr, int less, int depth) {
  expr = bare(expr)->IgnoreParenCasts();
  if (depth > kMaxCallDepth) return false;
  if (const auto* parameter = dyn_cast_or_null<ParmVarDecl>(named_variable(expr))) {
    const std::vector<const Expr*> given = arguments_for(program, parameter);
    return !given.empty() && llvm::all_of(given, [&](const Expr* argument) {
      return is_extent_less(program, argument, less, depth + 1);
    });
  }
  if (const auto* variable = dyn_cast_or_null<VarDecl>(named_variable(expr)))
    return variable->isLocalVarDecl() && variable->hasInit() &&
           is_extent_less(program, variable->getInit(), less, depth + 1);
  if (const auto* binary = dyn_cast<BinaryOperator>(expr)) {
    const auto* one = dyn_cast<IntegerLiteral>(bare(binary->getRHS()));
    return less == 1 && binary->getOpcode() == BO_Sub && one && one->getValue() == 1 &&
           is_extent_less(program, binary->getLHS(), 0, depth);
  }
  const std::optional<Call> found = as_call(expr);
  return less == 0 && found && found->is_extent();
}

bool is_loop(const Stmt* stmt) { return isa<ForStmt, CXXForRangeStmt, WhileStmt, DoStmt>(stmt); }

// Whether the statement is certain to give the variable a new value, if it runs to its end.
bool sets(const Stmt* stmt, const ValueDecl* decl) {
  if (!stmt) return false;
  const auto does = [&](const Stmt* part) { return sets(part, decl); };
  if (const auto* block = dyn_cast<CompoundStmt>(stmt)) return llvm::any_of(block->body(), does);
  if (const auto* loop = dyn_cast<ForStmt>(stmt)) return does(loop->getInit());
  if (const auto* test = dyn_cast<IfStmt>(stmt))
    return does(test->getThen()) && does(test->getElse());
  const auto* binary = isa<Expr>(stmt) ? dyn_cast<BinaryOperator>(bare(cast<Expr>(stmt))) : nullptr;
  if (binary && binary->isCommaOp()) return does(binary->getLHS()) || does(binary->getRHS());
  return binary && binary->getOpcode() == BO_Assign &&
         (named_variable(binary->getLHS()) == decl || does(binary->getRHS()));
}

// Whether no way from the stage to `use` misses a statement that sets the variable.
bool is_shielded(const Program& program, const Stmt* use, const ValueDecl* decl,
                 const Stmt* stage) {
  const Stmt* declaration =
      isa<VarDecl>(decl) ? program.declaration_of(cast<VarDecl>(decl)) : nullptr;
  bool follows = program.source.tokens(use).begin > program.source.tokens(stage).begin;
  for (const Stmt* parent = program.parent(use); parent; parent = program.parent(use = parent)) {
    const bool holds_stage = program.is_within(stage, parent);
    const auto* loop = dyn_cast<ForStmt>(parent);
    if (loop && !holds_stage && use != loop->getInit() && sets(loop->getInit(), decl)) return true;
    if (is_loop(parent) && holds_stage) follows = true;
    if (!isa<CompoundStmt>(parent) || isa_and_nonnull<SwitchStmt>(program.parent(parent))) continue;
    bool is_set = false;
    for (const Stmt* earlier : parent->children()) {
      if (earlier == use) break;
      if (program.is_within(stage, earlier))
        is_set = false;
      else
        is_set = is_set || earlier == declaration || sets(earlier, decl);
    }
    if (is_set && !follows) return true;
    if (is_set && !program.is_within(stage, use)) return true;
    if (follows && holds_stage) return false;
  }
  return !follows;
}

}  // namespace

bool is_only_loaded(const Program& program, const Expr* expr) {
  if (!expr->isGLValue()) return true;
  if (expr->getType().isConstQualified() && expr->isXValue()) return true;
  const auto* parent = dyn_cast_or_null<Expr>(program.parent(expr));
  const auto* member = dyn_cast_or_null<MemberExpr>(parent);
  const auto* copy = dyn_cast_or_null<CXXConstructExpr>(parent);
  if (copy && copy->getConstructor()->isTrivial()) return true;
  const bool passes_on =
      isa_and_nonnull<ParenExpr, CastExpr, ConditionalOperator, FullExpr>(parent) ||
      (member && isa<FieldDecl>(member->getMemberDecl()));
  return passes_on && !expr->getType()->isArrayType() && is_only_loaded(program, parent);
}

bool is_never_set(const ValueDecl* local) {
  const auto* function = dyn_cast_or_null<FunctionDecl>(local->getParentFunctionOrMethod());
  if (!function || !function->hasBody() || isa<CXXConstructorDecl>(function)) return false;
  const auto is_safe = [&](const auto& self, const Stmt* stmt) -> bool {
    const auto* load = dyn_cast_or_null<ImplicitCastExpr>(stmt);
    if (!stmt ||
        (load && load->getCastKind() == CK_LValueToRValue && named_variable(load) == local))
      return true;
    if (isa<DeclRefExpr>(stmt)) return named_variable(cast<Expr>(stmt)) != local;
    return llvm::all_of(stmt->children(), [&](const Stmt* child) { return self(self, child); });
  };
  return is_safe(is_safe, function->getBody());
}

const APValue* constant_value(const EffectAnalysis& effects, const ValueDecl* decl) {
  const auto* declared = dyn_cast<VarDecl>(decl);
  const VarDecl* variable = declared ? declared->getInitializingDeclaration() : nullptr;
  if (!variable || isa<ParmVarDecl>(variable) || !variable->hasInit() ||
      variable->isCXXForRangeDecl() || variable->getInit()->isValueDependent() ||
      variable->getType()->isReferenceType())
    return nullptr;
  const QualType type = variable->getType();
  const CXXRecordDecl* record = type->getBaseElementTypeUnsafe()->getAsCXXRecordDecl();
  const bool is_own = variable->isLocalVarDecl() && !is_library(variable);
  if (type.isVolatileQualified() ||
      (record && record->hasDefinition() && record->hasMutableFields()) ||
      (!type.isConstant(variable->getASTContext()) && (!is_own || mutates(effects.use_of(decl)))))
    return nullptr;
  return variable->evaluateValue();
}

const FunctionDecl* pointed_function(const Program& program, const Expr* pointer) {
  return function_behind(program, pointer, 0);
}

int short_of_extent(const Program& program, const Expr* expr) {
  for (const int less : {0, 1})
    if (expr->getType()->isIntegerType() && is_extent_less(program, expr, less, 0)) return less;
  return -1;
}

const ValueDecl* original_variable(const EffectAnalysis& effects, const Expr* expr) {
  const ValueDecl* named = named_variable(expr);
  const auto* copy = dyn_cast_or_null<VarDecl>(named);
  const bool is_plain_copy = copy && copy->isLocalVarDecl() && copy->hasInit() &&
                             !copy->isCXXForRangeDecl() && !mutates(effects.use_of(copy)) &&
                             describe(copy->getType(), copy->getASTContext()) == form::kInt &&
                             named_variable(copy->getInit()) &&
                             named_variable(copy->getInit()) != copy;
  return is_plain_copy ? original_variable(effects, copy->getInit()) : named;
}

bool may_be_aliased(const Program& program, const ValueDecl* decl, const Stmt* stage) {
  const auto* variable = dyn_cast<VarDecl>(decl);
  if (!variable || variable->getType()->isReferenceType() ||
      (!variable->isLocalVarDeclOrParm() && variable->isExternallyVisible()))
    return true;
  // A pointer or reference that is handed to a call is gone when the call is.
  return llvm::any_of(program.references(decl), [&](const Stmt* use) {
    if (program.is_within(use, stage)) return false;
    for (; isa_and_nonnull<Expr>(program.parent(use)); use = program.parent(use)) {
      const auto* above = cast<Expr>(program.parent(use));
      const auto* binary = dyn_cast<BinaryOperator>(above);
      if (binary && binary->isAssignmentOp()) return binary->getRHS() == use;
      const auto* load = dyn_cast<ImplicitCastExpr>(above);
      if (load && load->getCastKind() == CK_LValueToRValue && named_variable(load) == decl)
        return false;
      if (above->isPRValue() &&
          (above->getType()->isArithmeticType() || above->getType()->isVoidType()))
        return false;
    }
    const VarDecl* alias = program.initialised(use);
    return isa_and_nonnull<ReturnStmt>(program.parent(use)) ||
           (alias &&
            (alias->getType()->isReferenceType() ||
             !alias->getType().isTrivialType(program.context) || holds_pointers(alias->getType())));
  });
}

bool may_be_read_after(const Program& program, const ValueDecl* decl, const Stmt* stage) {
  const auto* variable = dyn_cast<VarDecl>(decl);
  const FunctionDecl* function = program.function_of(stage);
  if (!variable || !variable->hasLocalStorage() || variable->getDeclContext() != function ||
      variable->getType()->isReferenceType())
    return true;
  bool jumps = false;
  walk(function->getBody(),
       [&](const Stmt* stmt) { jumps = jumps || isa<GotoStmt, CXXTryStmt>(stmt); });
  const std::set<const FunctionDecl*> helpers = program.reachable(stage);
  return llvm::any_of(program.references(decl), [&](const DeclRefExpr* use) {
    if (program.is_within(use, stage)) return false;
    const auto* assignment = dyn_cast_or_null<BinaryOperator>(program.written_parent(use).first);
    if (assignment && assignment->getOpcode() == BO_Assign && bare(assignment->getLHS()) == use)
      return false;
    if (const FunctionDecl* lambda = program.function_of(use); lambda != function)
      return !helpers.contains(lambda) ||
             llvm::any_of(program.calls(lambda),
                          [&](const Expr* call) { return !program.is_within(call, stage); });
    return jumps || !is_shielded(program, use, decl, stage);
  });
}

bool is_pure_closure(QualType type) {
  return llvm::all_of(call_operators(type), [](const FunctionDecl* function) {
    return cast<CXXMethodDecl>(function)->isConst();
  });
}

std::vector<const ValueDecl*> stale_captures(const EffectAnalysis& effects,
                                             const CXXRecordDecl* lambda) {
  std::vector<const ValueDecl*> stale;
  for (const LambdaCapture& capture : lambda->captures()) {
    if (!capture.capturesVariable() || capture.getCaptureKind() != LCK_ByCopy) continue;
    const ValueDecl* captured = capture.getCapturedVar();
    // What a reference leads to can change under another name.
    if (mutates(effects.use_of(captured)) || captured->getType()->isReferenceType())
      stale.push_back(captured);
  }
  return stale;
}

}  // namespace perforate::frontend
