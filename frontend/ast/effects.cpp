#include "frontend/ast/effects.hpp"

#include <clang/Basic/Builtins.h>

namespace perforate::frontend {

using namespace clang;

namespace {

bool is_const(QualType type) {
  const ArrayType* array = type->getAsArrayTypeUnsafe();
  return type.isConstQualified() || (array && is_const(array->getElementType()));
}

bool is_one_of(const std::string& name, std::initializer_list<const char*> names) {
  return llvm::is_contained(names, name);
}

bool is_arithmetic_builtin(const FunctionDecl* function) {
  const unsigned id = function->getBuiltinID();
  const Builtin::Context& builtins = function->getASTContext().BuiltinInfo;
  return id != 0 && (builtins.isConst(id) || builtins.isConstWithoutErrnoAndExceptions(id));
}

// Functions from numbers to numbers are defined for all of them; for the rest, ask what they are.
bool library_call_may_trap(const Call& call) {
  if (call.is_extent() || call.callee->isTrivial()) return false;
  if (call.is_runtime("each") || call.is_runtime("channels")) return false;
  if (call.object) return call.name() != "size" && call.name() != "clamped";
  return call.callee->isNoReturn() || llvm::any_of(call.arguments, [](const Expr* argument) {
           return !argument->getType()->isArithmeticType() &&
                  !is_std(argument->getType(), "initializer_list");
         });
}

bool operation_may_trap(const Stmt* stmt, const ASTContext& context) {
  if (isa<ArraySubscriptExpr, ForStmt, WhileStmt, DoStmt, CXXForRangeStmt>(stmt)) return true;
  if (const auto* unary = dyn_cast<UnaryOperator>(stmt)) return unary->getOpcode() == UO_Deref;
  const auto* method_call = dyn_cast<CXXMemberCallExpr>(stmt);
  if (const auto* member =
          dyn_cast<MemberExpr>(method_call ? bare(method_call->getCallee()) : stmt))
    return member->isArrow() && !isa<CXXThisExpr>(bare(member->getBase()));
  if (const auto* cast = dyn_cast<CastExpr>(stmt))
    return cast->getCastKind() == CK_FloatingToIntegral;
  const auto* binary = dyn_cast<BinaryOperator>(stmt);
  if (!binary || !binary->getType()->isIntegerType()) return false;
  const BinaryOperatorKind op =
      binary->isCompoundAssignmentOp()
          ? BinaryOperator::getOpForCompoundAssignment(binary->getOpcode())
          : binary->getOpcode();
  return (op == BO_Div || op == BO_Rem || op == BO_Shl || op == BO_Shr) &&
         !binary->getRHS()->isEvaluatable(context);
}

// Code that runs with `stmt`, but is written elsewhere or nowhere.
std::vector<const Stmt*> unwritten_parts(const Stmt* stmt) {
  if (const auto* member = dyn_cast<CXXDefaultInitExpr>(stmt)) return {member->getExpr()};
  if (const auto* argument = dyn_cast<CXXDefaultArgExpr>(stmt)) return {argument->getExpr()};
  const auto* loop = dyn_cast<CXXForRangeStmt>(stmt);
  if (!loop) return {};
  return {loop->getBeginStmt(), loop->getEndStmt(), loop->getCond(), loop->getInc(),
          loop->getLoopVarStmt()};
}

// What an algorithm could call, without the code saying which function that is.
bool is_unknown_function(const Expr* argument) {
  const Expr* value = bare(argument);
  if (const auto* address = dyn_cast<UnaryOperator>(value);
      address && address->getOpcode() == UO_AddrOf)
    value = bare(address->getSubExpr());
  const auto* name = dyn_cast<DeclRefExpr>(value);
  if (name && isa<FunctionDecl>(name->getDecl())) return false;
  const QualType type = argument->getType();
  return type->isFunctionType() || type->isFunctionPointerType() ||
         type->isMemberFunctionPointerType() || is_std(type, "function");
}

void merge(Effects& into, const Effects& more) {
  if (!into.impure) into.impure = more.impure;
  llvm::append_range(into.outer_writes, more.outer_writes);
  llvm::append_range(into.outer_reads, more.outer_reads);
  into.may_trap = into.may_trap || more.may_trap;
}

bool belongs_to(const ValueDecl* variable, const FunctionDecl* function) {
  const auto* plain = dyn_cast<VarDecl>(variable);
  return (!plain || plain->hasLocalStorage()) && function->Encloses(variable->getDeclContext());
}

}  // namespace

bool is_pure_library_function(const FunctionDecl* function) {
  const auto* method = dyn_cast<CXXMethodDecl>(function);
  if (method && name_of(method->getParent()) == "function") return false;
  if (method && name_of(method->getParent()) == "random_device") return false;
  const FunctionDecl* pattern = function->getTemplateInstantiationPattern();
  return function->isDefined() || function->isDefaulted() || pattern || function->isNoReturn() ||
         is_arithmetic_builtin(function) || function->hasAttr<ConstAttr>() ||
         function->hasAttr<PureAttr>() ||
         is_one_of(name_of(function), {"memcpy", "memset", "memmove", "frexp", "frexpf", "modf",
                                       "modff", "__builtin_expect", "__builtin_assume"});
}

Use EffectAnalysis::use_of(const Expr* expr) const {
  return use_of(expr, expr->isPRValue() && expr->getType()->isPointerType());
}

// `expr` designates the object, or with `as_pointer` is a value that leads to it.
Use EffectAnalysis::use_of(const Expr* expr, bool as_pointer) const {
  const QualType type = expr->getType();
  const QualType object = type->isPointerType() && as_pointer ? type->getPointeeType() : type;
  const bool leads_further = has_mutable_indirection(object);
  // What the type allows at worst.
  const Use worst = is_const(object) && !leads_further ? Use::read : Use::escape;
  const auto up = [&](const Stmt* parent, bool pointer) {
    return std::min(worst, use_of(cast<Expr>(parent), pointer));
  };

  if (const VarDecl* variable = program_.initialised(expr)) {
    const QualType declared = variable->getType();
    const bool aliases = declared->isReferenceType() || declared->isPointerType() || leads_further;
    // Pixels and elements behind a local alias are not tracked any further.
    if (aliases && !variable->isLocalVarDecl()) return worst;
    return aliases ? std::min(worst, mutates(use_of(variable)) ? Use::escape : Use::read)
                   : Use::read;
  }
  const Stmt* parent = program_.parent(expr);
  if (!parent || isa<ReturnStmt>(parent))
    return expr->isGLValue() || as_pointer ? worst : Use::read;
  if (const auto* loop = dyn_cast<CXXForRangeStmt>(parent); loop && loop->getRangeInit() == expr) {
    const VarDecl* element = loop->getLoopVariable();
    const bool aliases = has_mutable_indirection(element->getType());
    return aliases && mutates(use_of(element)) ? worst : Use::read;
  }
  if (!isa<Expr>(parent)) return Use::read;
  if (isa<UnaryExprOrTypeTraitExpr>(parent)) return Use::inspect;
  if (isa<ParenExpr, FullExpr, CXXBindTemporaryExpr>(parent)) return up(parent, as_pointer);
  if (isa<MaterializeTemporaryExpr>(parent)) return as_pointer ? up(parent, true) : Use::read;

  if (const auto* cast = dyn_cast<CastExpr>(parent)) {
    switch (cast->getCastKind()) {
      case CK_LValueToRValue: return type->isPointerType() ? up(parent, true) : Use::read;
      case CK_ArrayToPointerDecay: return up(parent, true);
      case CK_ToVoid:
      case CK_PointerToBoolean: return Use::inspect;
      // Casting const away undoes what the type promised.
      default: return isa<ExplicitCastExpr>(cast) ? use_of(cast, as_pointer) : up(cast, as_pointer);
    }
  }
  if (const auto* member = dyn_cast<MemberExpr>(parent)) {
    if (!isa<CXXMethodDecl>(member->getMemberDecl())) return use_of(member, false);
    const auto* call = dyn_cast_or_null<CallExpr>(program_.written_parent(member).first);
    return call ? use_in_call(expr, call, as_pointer) : worst;
  }
  if (isa<ArraySubscriptExpr>(parent)) return as_pointer ? up(parent, false) : Use::read;
  if (const auto* choice = dyn_cast<ConditionalOperator>(parent))
    return choice->getCond() == expr ? Use::read : up(parent, as_pointer);
  if (const auto* unary = dyn_cast<UnaryOperator>(parent)) {
    if (unary->isIncrementDecrementOp()) return Use::update;
    if (unary->getOpcode() == UO_Deref) return up(parent, false);
    if (unary->getOpcode() == UO_AddrOf) return mutates(up(parent, true)) ? Use::escape : Use::read;
    return Use::read;
  }
  if (const auto* binary = dyn_cast<BinaryOperator>(parent)) {
    if (binary->isAssignmentOp() && binary->getLHS() == expr)
      return binary->isCompoundAssignmentOp() ? Use::update : Use::write;
    if (binary->isAssignmentOp()) return as_pointer ? worst : Use::read;
    const bool passes_on = binary->isCommaOp() ? binary->getRHS() == expr
                                               : as_pointer && binary->getType()->isPointerType();
    return passes_on ? up(parent, as_pointer) : Use::read;
  }
  if (as_call(parent)) return use_in_call(expr, cast<Expr>(parent), as_pointer);
  return expr->isGLValue() || as_pointer ? worst : Use::read;
}

Use EffectAnalysis::use_in_call(const Expr* expr, const Expr* call_expr, bool as_pointer) const {
  const Call call = *as_call(call_expr);
  const QualType type = expr->getType();
  const QualType object = type->isPointerType() && as_pointer ? type->getPointeeType() : type;
  const bool leads_further = has_mutable_indirection(object);
  const bool is_object = call.object == expr;
  if (call.is_runtime("each") || call.is_runtime("channels") || (is_object && call.is_extent()) ||
      as_each(call_expr))
    return Use::inspect;

  if (const FunctionDecl* definition = user_definition(call.callee)) {
    const auto index =
        static_cast<unsigned>(llvm::find(call.arguments, expr) - call.arguments.begin());
    if (is_object) return use_of_this(definition);
    if (index < definition->getNumParams() && !isa<CXXConstructorDecl>(definition)) {
      const ParmVarDecl* parameter = definition->getParamDecl(index);
      const bool by_value = !parameter->getType()->isReferenceType() && !as_pointer;
      if (by_value && !leads_further) return Use::read;
      return mutates(use_of(parameter)) ? Use::escape : use_of(parameter);
    }
  }

  const QualType result = call_expr->getType();
  const bool gives_access = call_expr->isGLValue() || has_mutable_indirection(result);
  // Asking whether a smart pointer is set changes nothing behind it.
  const bool is_test = isa_and_nonnull<CXXConversionDecl>(call.callee) ||
                       call.is_operator(OO_EqualEqual) || call.is_operator(OO_ExclaimEqual);
  if (is_test && is_library(call.callee) && result->isBooleanType()) return Use::read;
  if (is_object) {
    if (is_one_of(call.name(), {"size", "empty"})) return Use::inspect;
    if (call.is_operator(OO_Equal) && call.callee->isTrivial()) return Use::write;
    const bool accessor = call.is_operator(OO_Subscript) || call.is_operator(OO_Star) ||
                          call.is_operator(OO_Arrow) || call.is_access() ||
                          is_one_of(call.name(), {"at", "front", "back", "data", "begin", "end",
                                                  "value", "find", "get"});
    if (accessor && is_library(call.callee))
      return gives_access ? std::max(Use::read, use_of(call_expr, call_expr->isPRValue()))
                          : Use::read;
  }
  // These take writable iterators, and only read through them.
  const ValueDecl* algorithm = is_object ? nullptr : call.algorithm_object();
  if (call.callee && is_library(call.callee) &&
      is_one_of(
          algorithm ? name_of(algorithm) : call.name(),
          {"accumulate", "reduce", "inner_product", "distance", "count", "lower_bound",
           "upper_bound", "min_element", "max_element", "begin", "end", "size", "get", "data"}))
    return gives_access ? std::max(Use::read, use_of(call_expr, call_expr->isPRValue()))
                        : Use::read;
  if (!expr->isGLValue() && !as_pointer) return Use::read;
  return is_const(object) && !leads_further ? Use::read : Use::escape;
}

Use EffectAnalysis::use_of(const ValueDecl* variable) const {
  // While a recursion is unfinished, its answer is the worst one.
  if (const auto [known, fresh] = uses_.emplace(variable, Use::escape); !fresh)
    return known->second;
  Use worst = Use::inspect;
  for (const DeclRefExpr* reference : program_.references(variable))
    worst = std::max(worst, use_of(reference));
  if (const auto* bindings = dyn_cast<DecompositionDecl>(variable))
    for (const BindingDecl* binding : bindings->bindings())
      worst = std::max(worst, use_of(binding));
  return uses_[variable] = worst;
}

Use EffectAnalysis::use_of_this(const FunctionDecl* method) const {
  if (cast<CXXMethodDecl>(method)->getParent()->isLambda()) return Use::read;
  if (const auto [known, fresh] = uses_.emplace(method, Use::escape); !fresh) return known->second;
  Use worst = Use::inspect;
  for (const Stmt* stmt : program_.statements())
    if (isa<CXXThisExpr>(stmt) && program_.is_within(stmt, method->getBody()))
      worst = std::max(worst, use_of(cast<Expr>(stmt)));
  return uses_[method] = mutates(worst) ? Use::escape : worst;
}

Effects EffectAnalysis::effects_of(const Stmt* stmt) const {
  Effects effects;
  effects.may_trap = operation_may_trap(stmt, program_.context);
  const auto impure = [&](const std::string& why) {
    effects.impure = Reason{program_.source.locate(stmt), why};
  };
  const auto run = [&](const FunctionDecl* function) {
    const auto* method = dyn_cast<CXXMethodDecl>(function);
    const std::string name = "'" + function->getNameAsString() + "'";
    if (method && method->isVirtual() && !isa<CXXDestructorDecl>(method))
      impure("calls the virtual function " + name + ", which could do anything");
    else if (const FunctionDecl* definition = user_definition(function))
      merge(effects, effects_of_calling(definition));
    else if (!function->isDefaulted() &&
             !(is_library(function) && is_pure_library_function(function)))
      impure("calls " + name + ", which may have side effects");
  };

  if (isa<CXXThrowExpr>(stmt)) impure("throws");
  if (isa<AsmStmt>(stmt)) impure("contains assembly");
  if (const auto* expr = dyn_cast<Expr>(stmt)) {
    if (expr->getType().isVolatileQualified()) impure("uses a volatile object");
    llvm::for_each(call_operators(expr->getType()), run);
  }
  if (const auto* reference = dyn_cast<DeclRefExpr>(stmt))
    if (const auto* function = dyn_cast<FunctionDecl>(reference->getDecl())) run(function);
  for (const Stmt* unwritten : unwritten_parts(stmt)) {
    walk(unwritten, [&](const Stmt* part) {
      if (const std::optional<Call> inner = as_call(part); inner && inner->callee)
        run(inner->callee);
    });
    if (!isa<CXXForRangeStmt>(stmt) &&
        cast<Expr>(unwritten)->HasSideEffects(program_.context, false))
      impure("relies on a default value that has side effects");
  }
  const std::optional<Call> call = as_call(stmt);
  if (!call) return effects;
  if (!call->callee ||
      (is_library(call->callee) && llvm::any_of(call->arguments, is_unknown_function))) {
    impure("calls a function through a pointer, which could do anything");
    return effects;
  }
  run(call->callee);
  if (const auto* constructor = dyn_cast<CXXConstructorDecl>(call->callee))
    if (const CXXDestructorDecl* destructor = constructor->getParent()->getDestructor())
      run(destructor);
  if (!user_definition(call->callee) && library_call_may_trap(*call)) effects.may_trap = true;
  return effects;
}

const Effects& EffectAnalysis::effects_of_calling(const FunctionDecl* definition) const {
  // A recursive call adds nothing that its first call does not, but it may never end.
  const auto [entry, fresh] = effects_.emplace(definition, Effects{{}, {}, {}, true});
  if (!fresh) return entry->second;
  const auto* method = dyn_cast<CXXMethodDecl>(definition);
  const bool is_lambda = method && method->getParent()->isLambda();
  Effects all;
  for (const Stmt* stmt : program_.statements()) {
    if (program_.function_of(stmt) != definition) continue;
    merge(all, effects_of(stmt));
    if (is_lambda && isa<CXXThisExpr>(stmt) && mutates(use_of(cast<Expr>(stmt))) && !all.impure)
      all.impure = Reason{program_.source.locate(stmt), "changes a member of its object"};
    const auto* reference = dyn_cast<DeclRefExpr>(stmt);
    if (!reference || !named_variable(reference)) continue;
    const Use use = use_of(reference);
    if (use != Use::inspect)
      (mutates(use) ? all.outer_writes : all.outer_reads).push_back(reference);
  }
  // An init-capture lives in the closure, and so outlasts the call.
  const auto is_own = [&](const DeclRefExpr* reference) {
    const auto* variable = dyn_cast<VarDecl>(reference->getDecl());
    return belongs_to(reference->getDecl(), definition) &&
           !(variable && variable->isInitCapture() && variable->getDeclContext() == definition);
  };
  for (auto* references : {&all.outer_writes, &all.outer_reads}) {
    std::set<const DeclRefExpr*> seen;
    std::erase_if(*references, [&](const DeclRefExpr* reference) {
      return is_own(reference) || !seen.insert(reference).second;
    });
  }
  return entry->second = all;
}

}  // namespace perforate::frontend
