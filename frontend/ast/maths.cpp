#include "frontend/ast/maths.hpp"

#include <cmath>
#include <cstring>

namespace perforate::frontend {

using namespace clang;

namespace {

using Names = std::set<std::string>;

// These keep a value's sign, and whether it is zero. The vector forms do so to the letter.
const Names kKeepingSign = {"sqrt", "abs", "fabs", "cbrt", "tanh", "atan", "sinh", "asin", "erf"};
const Names kNonNegative = {"exp", "exp2", "sqrt", "abs", "fabs", "hypot", "cosh"};
const Names kSearching = {"min_element", "max_element", "minmax_element",
                          "lower_bound", "upper_bound", "find",
                          "find_if",     "count",       "count_if"};
const Names kStepping = {"floor", "ceil",   "trunc", "round",     "lround", "llround",  "rint",
                         "lrint", "llrint", "fmod",  "nearbyint", "modf",   "remainder"};

// The name in `names` that the call is to; expf counts as exp.
std::optional<std::string> maths_name(const std::optional<Call>& call, const Names& names) {
  if (!call || !call->callee || call->object || !is_library(call->callee)) return std::nullopt;
  std::string name = call->name();
  if (!names.contains(name) && name.ends_with('f')) name.pop_back();
  return names.contains(name) ? std::optional(name) : std::nullopt;
}

std::optional<double> constant(const Expr* expr, const ASTContext& context) {
  Expr::EvalResult result;
  if (!expr->EvaluateAsRValue(result, context)) return std::nullopt;
  if (result.Val.isInt()) return result.Val.getInt().roundToDouble(result.Val.getInt().isSigned());
  if (!result.Val.isFloat()) return std::nullopt;
  return result.Val.getFloat().convertToDouble();
}

// The value of `expr` when `variable` is `at`; NaN if it depends on more.
double evaluate(const Expr* expr, const ValueDecl* variable, double at, const ASTContext& context) {
  if (const std::optional<double> value = constant(expr, context)) return *value;
  expr = bare(expr)->IgnoreParenCasts();
  if (named_variable(expr) == variable) return at;
  const auto of = [&](const Expr* operand) { return evaluate(operand, variable, at, context); };
  if (const auto* unary = dyn_cast<UnaryOperator>(expr); unary && unary->getOpcode() == UO_Minus)
    return -of(unary->getSubExpr());
  if (const auto* binary = dyn_cast<BinaryOperator>(expr)) {
    const double a = of(binary->getLHS());
    const double b = of(binary->getRHS());
    switch (binary->getOpcode()) {
      case BO_Add: return a + b;
      case BO_Sub: return a - b;
      case BO_Mul: return a * b;
      case BO_Div: return a / b;
      default: return NAN;
    }
  }
  const std::optional<Call> call = as_call(expr);
  const std::optional<std::string> name = maths_name(call, {"pow", "cbrt", "sqrt"});
  if (!name) return NAN;
  return std::pow(of(call->arguments[0]), name == "pow"    ? of(call->arguments[1])
                                          : name == "cbrt" ? 1.0 / 3
                                                           : 0.5);
}

// A number that is a function's own, and that only its name leads to.
const VarDecl* plain_local(const Expr* expr) {
  const auto* variable = dyn_cast_or_null<VarDecl>(named_variable(expr));
  return variable && variable->isLocalVarDecl() && variable->getType()->isArithmeticType() &&
                 !variable->isCXXForRangeDecl()
             ? variable
             : nullptr;
}

const Expr* returned(const Stmt* stmt) {
  if (const auto* block = dyn_cast_or_null<CompoundStmt>(stmt); block && block->size() == 1)
    stmt = block->body_front();
  const auto* result = dyn_cast_or_null<ReturnStmt>(stmt);
  return result ? result->getRetValue() : nullptr;
}

}  // namespace

MathsAnalysis::MathsAnalysis(const Program& program, const EffectAnalysis& effects)
    : program_(program), effects_(effects) {
  for (const Stmt* stmt : program.statements()) find_decisions(stmt);
}

void MathsAnalysis::find_decisions(const Stmt* stmt) {
  if (const auto* cast = dyn_cast<CastExpr>(stmt))
    if (cast->getCastKind() == CK_FloatingToIntegral) mark_value(cast->getSubExpr());
  if (const auto* cast = dyn_cast<CastExpr>(stmt))
    if (cast->getCastKind() == CK_FloatingToBoolean) mark_sign(cast->getSubExpr());
  if (const auto* binary = dyn_cast<BinaryOperator>(stmt)) {
    const auto is_zero = [&](const Expr* side) { return constant(side, program_.context) == 0.0; };
    if (binary->isComparisonOp() && is_zero(binary->getRHS())) return mark_sign(binary->getLHS());
    if (binary->isComparisonOp() && is_zero(binary->getLHS())) return mark_sign(binary->getRHS());
    const bool decides = binary->isComparisonOp() ? !is_continuous(binary)
                                                  : binary->isCompoundAssignmentOp() &&
                                                        binary->getType()->isIntegerType();
    if (decides) llvm::for_each(binary->children(), [&](const Stmt* side) { mark_value(side); });
  }
  const std::optional<Call> call = as_call(stmt);
  if (!call || (call->callee && !is_library(call->callee))) return;
  // The library's own code is not searched, so whatever it makes integers of counts.
  const QualType result = cast<Expr>(stmt)->getType();
  const bool quantises =
      result->isIntegerType() || is_packed_pixel(result) || call->is_runtime("to_interleaved");
  // Nor are the calls that it makes to the user's functions, which may decide.
  const bool calls_back = llvm::any_of(call->arguments, [](const Expr* argument) {
    const QualType type = argument->getType();
    return !call_operators(type).empty() || type->isFunctionType() || type->isFunctionPointerType();
  });
  if (!call->callee || calls_back || maths_name(call, kStepping) || maths_name(call, kSearching) ||
      maths_name(call, {"copysign"}) || (quantises && !as_each(cast<Expr>(stmt))))
    for (const Expr* argument : call->arguments) mark_value(argument);
}

// The joint of a piecewise curve whose pieces meet, as sRGB's do.
bool MathsAnalysis::is_continuous(const BinaryOperator* comparison) const {
  const ASTContext& context = program_.context;
  const Expr* subject = comparison->getLHS();
  std::optional<double> threshold = constant(comparison->getRHS(), context);
  if (!threshold) threshold = constant(std::exchange(subject, comparison->getRHS()), context);
  if (!threshold) return false;

  const Stmt* parent = program_.written_parent(comparison).first;
  const Expr* pieces[2] = {};
  if (const auto* choice = dyn_cast_or_null<ConditionalOperator>(parent)) {
    pieces[0] = choice->getTrueExpr();
    pieces[1] = choice->getFalseExpr();
  } else if (const auto* branch = dyn_cast_or_null<IfStmt>(parent)) {
    pieces[0] = returned(branch->getThen());
    pieces[1] = returned(branch->getElse());
    const auto* block = dyn_cast_or_null<CompoundStmt>(program_.parent(branch));
    if (block && block->size() >= 2 && block->body_end()[-2] == branch && !branch->getElse())
      pieces[1] = returned(block->body_back());
  }
  const ValueDecl* variable = named_variable(subject);
  return variable && pieces[0] && pieces[1] &&
         std::abs(evaluate(pieces[0], variable, *threshold, context) -
                  evaluate(pieces[1], variable, *threshold, context)) < 1e-5;
}

void MathsAnalysis::mark_value(const Stmt* stmt) {
  const auto* expr = dyn_cast_or_null<Expr>(stmt);
  // An integer has been decided already, at a place of its own.
  if (!expr || expr->getType()->isIntegerType() || bare(expr)->getType()->isIntegerType() ||
      !decisive_values_.insert(expr).second)
    return;
  if (const ValueDecl* variable = named_variable(expr)) mark(variable);
  if (const auto* member = dyn_cast<MemberExpr>(expr)) mark(member->getMemberDecl());
  // A lambda or a function that is handed on may give the value.
  for (const FunctionDecl* function : call_operators(expr->getType()))
    if (const FunctionDecl* definition = user_definition(function)) mark(definition);
  if (const std::optional<Call> call = as_call(expr)) {
    if (const FunctionDecl* definition = user_definition(call->callee)) {
      mark(definition);
      for (const ParmVarDecl* parameter : definition->parameters())
        if (has_mutable_indirection(parameter->getType())) mark(parameter);
    }
  }
  for (const Stmt* child : expr->children()) mark_value(child);
}

// Marks whatever gives the declaration its value.
void MathsAnalysis::mark(const Decl* decl) {
  if (!decisive_declarations_.insert(decl).second) return;
  const auto mark_if_written = [&](const Expr* name) {
    if (!mutates(effects_.use_of(name))) return;
    const Stmt* whole = name;
    while (isa_and_nonnull<Expr>(program_.parent(whole))) whole = program_.parent(whole);
    walk(whole, [&](const Stmt* part) { mark_value(part); });
    if (const VarDecl* alias = program_.initialised(whole)) mark(alias);
    if (const auto* loop = dyn_cast_or_null<CXXForRangeStmt>(program_.parent(whole)))
      mark(loop->getLoopVariable());
  };
  for (const Stmt* stmt : program_.statements()) {
    const auto* member = dyn_cast<MemberExpr>(stmt);
    if (member && member->getMemberDecl() == decl && isa<FieldDecl>(decl)) mark_if_written(member);
    if (program_.function_of(stmt) != decl) continue;
    if (const auto* result = dyn_cast<ReturnStmt>(stmt)) mark_value(result->getRetValue());
    if (!program_.parent(stmt)) mark_value(stmt);  // a constructor's initialiser
  }
  if (const auto* binding = dyn_cast<BindingDecl>(decl)) mark(binding->getDecomposedDecl());
  if (!isa<VarDecl, BindingDecl>(decl)) return;
  llvm::for_each(program_.references(decl), mark_if_written);
  if (const auto* variable = dyn_cast<VarDecl>(decl)) {
    mark_value(variable->getAnyInitializer());
    if (const auto* loop = dyn_cast_or_null<CXXForRangeStmt>(program_.declaration_of(variable)))
      mark_value(loop->getRangeInit());
  }
  const auto* parameter = dyn_cast<ParmVarDecl>(decl);
  const auto* function = parameter ? dyn_cast<FunctionDecl>(decl->getDeclContext()) : nullptr;
  if (!function) return;
  for (const Expr* call : program_.calls(function))
    mark_value(as_call(call)->arguments[parameter->getFunctionScopeIndex()]);
}

// Whether no value of the expression is below zero, whatever the pixels.
bool MathsAnalysis::is_non_negative(const Expr* expr, std::set<const Decl*>& assumed) const {
  if (const std::optional<double> value = constant(expr, program_.context)) return *value >= 0;
  if (expr->IgnoreParenImpCasts()->getType()->isUnsignedIntegerType()) return true;
  expr = bare(expr);
  const auto holds = [&](const Expr* part) { return is_non_negative(part, assumed); };
  if (const auto* cast = dyn_cast<CastExpr>(expr)) return holds(cast->getSubExpr());
  if (const auto* choice = dyn_cast<ConditionalOperator>(expr))
    return holds(choice->getTrueExpr()) && holds(choice->getFalseExpr());
  if (const auto* binary = dyn_cast<BinaryOperator>(expr))
    return (binary->getOpcode() == BO_Add || binary->isMultiplicativeOp()) &&
           holds(binary->getLHS()) && holds(binary->getRHS());
  if (maths_name(as_call(expr), kNonNegative)) return true;
  const VarDecl* variable = plain_local(expr);
  if (!variable || !assumed.insert(variable).second) return variable != nullptr;
  const std::optional<std::vector<const Expr*>> sources =
      sources_of(variable, {BO_Assign, BO_AddAssign, BO_MulAssign, BO_DivAssign});
  return sources && llvm::all_of(*sources, holds);
}

// The initialiser, and the right side of each assignment; nothing if it is changed in another way.
std::optional<std::vector<const Expr*>> MathsAnalysis::sources_of(
    const VarDecl* variable, std::initializer_list<BinaryOperatorKind> assignments) const {
  std::vector<const Expr*> sources;
  if (variable->hasInit()) sources.push_back(variable->getInit());
  for (const DeclRefExpr* use : program_.references(variable)) {
    if (!mutates(effects_.use_of(use))) continue;
    const auto* assignment = dyn_cast_or_null<BinaryOperator>(program_.written_parent(use).first);
    if (!assignment || !llvm::is_contained(assignments, assignment->getOpcode()))
      return std::nullopt;
    sources.push_back(assignment->getRHS());
  }
  return sources;
}

// Only the value's sign matters, and whether it is zero. Errors of a few ulp change neither in a
// product, or in a sum that cannot cancel; in a difference they do.
void MathsAnalysis::mark_sign(const Expr* given) {
  const Expr* expr = bare(given);
  if (expr->getType()->isIntegerType() || !signed_values_.insert(expr).second) return;
  const auto cannot_cancel = [&] {
    std::set<const Decl*> assumed;
    return is_non_negative(expr, assumed);
  };
  const auto* binary = dyn_cast<BinaryOperator>(expr);
  const auto* unary = dyn_cast<UnaryOperator>(expr);
  const std::optional<Call> call = as_call(expr);
  std::optional<std::vector<const Expr*>> parts;
  if (binary &&
      (binary->isMultiplicativeOp() || (binary->getOpcode() == BO_Add && cannot_cancel())))
    parts = {binary->getLHS(), binary->getRHS()};
  else if (unary && unary->getOpcode() == UO_Minus)
    parts = {unary->getSubExpr()};
  else if (const auto* cast = dyn_cast<CastExpr>(expr))
    parts = {cast->getSubExpr()};
  else if (maths_name(call, kKeepingSign) || maths_name(call, {"hypot"}))
    parts = call->arguments;
  else if (maths_name(call, {"exp", "exp2"}))
    return mark_value(call->arguments[0]);
  else if (const VarDecl* variable = plain_local(expr))
    parts = cannot_cancel()
                ? sources_of(variable, {BO_Assign, BO_AddAssign, BO_MulAssign, BO_DivAssign})
                : sources_of(variable, {BO_Assign, BO_MulAssign, BO_DivAssign});
  if (!parts) return mark_value(expr);
  for (const Expr* part : *parts) mark_sign(part);
}

std::optional<MathsFunction> find_maths_function(std::string name, std::size_t arguments) {
  static const std::pair<const char*, MathsFunction> kGroups[] = {
      {"sqrt floor ceil trunc round rint nearbyint", {"", 1, true, false}},
      {"fmin fmax fmod copysign fdim", {"", 2, true, false}},
      {"fma", {"", 3, true, false}},
      {"isnan isinf isfinite signbit", {"", 1, true, true}},
      {"exp exp2 expm1 log log2 log10 log1p cbrt sin cos tan asin acos atan sinh cosh tanh erf",
       {"", 1, false, false}},
      {"pow hypot atan2", {"", 2, false, false}}};
  for (const char* prefix : {"ll", "l"})
    if (name.starts_with(prefix + std::string("r"))) name.erase(0, std::strlen(prefix));
  for (const auto& [names, traits] : kGroups) {
    for (const llvm::StringRef known : llvm::split(names, ' ')) {
      if (arguments != traits.arguments || (name != known && name != known.str() + "f")) continue;
      MathsFunction found = traits;
      found.name = known.str();
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace perforate::frontend
