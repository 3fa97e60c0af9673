#include "frontend/ast/maths.hpp"

#include <cmath>

namespace perforate::frontend {

using namespace clang;

namespace {

using Names = std::set<std::string>;

const Names kExact = {"sqrt", "floor", "ceil", "trunc", "round", "lround", "fmin", "fmax"};
const Names kApproximate = {"exp",   "exp2", "log", "log2", "log10", "pow",  "cbrt",
                            "hypot", "sin",  "cos", "tan",  "tanh",  "atan", "atan2"};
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

const Expr* returned(const Stmt* stmt) {
  if (const auto* block = dyn_cast_or_null<CompoundStmt>(stmt); block && block->size() == 1)
    stmt = block->body_front();
  const auto* result = dyn_cast_or_null<ReturnStmt>(stmt);
  return result ? result->getRetValue() : nullptr;
}

}  // namespace

MathsAnalysis::MathsAnalysis(const Program& program, const EffectAnalysis& effects,
                             std::string alias)
    : program_(program), effects_(effects), alias_(std::move(alias)) {
  for (const Stmt* stmt : program.statements()) find_decisions(stmt);
}

void MathsAnalysis::find_decisions(const Stmt* stmt) {
  if (const auto* cast = dyn_cast<CastExpr>(stmt))
    if (cast->getCastKind() == CK_FloatingToIntegral) mark_value(cast->getSubExpr());
  if (const auto* binary = dyn_cast<BinaryOperator>(stmt)) {
    const bool decides = binary->isComparisonOp() ? !is_continuous(binary)
                                                  : binary->isCompoundAssignmentOp() &&
                                                        binary->getType()->isIntegerType();
    if (decides) llvm::for_each(binary->children(), [&](const Stmt* side) { mark_value(side); });
  }
  const std::optional<Call> call = as_call(stmt);
  if (!call || !call->callee || !is_library(call->callee)) return;
  // The library's own code is not searched, so whatever it makes integers of counts.
  const QualType result = cast<Expr>(stmt)->getType();
  const bool quantises =
      result->isIntegerType() || is_packed_pixel(result) || call->is_runtime("to_interleaved");
  if (maths_name(call, kStepping) || (quantises && !as_each(cast<Expr>(stmt))))
    for (const Expr* argument : call->arguments) mark_value(argument);
}

// A guard against zero, or the joint of a piecewise curve whose pieces meet, as sRGB's do.
bool MathsAnalysis::is_continuous(const BinaryOperator* comparison) const {
  const ASTContext& context = program_.context;
  const Expr* subject = comparison->getLHS();
  std::optional<double> threshold = constant(comparison->getRHS(), context);
  if (!threshold) threshold = constant(std::exchange(subject, comparison->getRHS()), context);
  if (!threshold) return false;
  if (std::abs(*threshold) <= 1e-4) return true;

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
  if (!expr || expr->getType()->isIntegerType() || !decisive_values_.insert(expr).second) return;
  if (const ValueDecl* variable = named_variable(expr)) mark(variable);
  if (const auto* member = dyn_cast<MemberExpr>(expr)) mark(member->getMemberDecl());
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

bool MathsAnalysis::must_stay_scalar(const Stmt* stmt) const {
  return maths_name(as_call(stmt), kApproximate) && decisive_values_.contains(stmt);
}

std::optional<std::string> MathsAnalysis::vector_form(const Stmt* stmt) const {
  const std::optional<Call> call = as_call(stmt);
  std::optional<std::string> name = maths_name(call, kExact);
  if (!name && !decisive_values_.contains(stmt)) name = maths_name(call, kApproximate);
  if (!name || call->arguments.size() > 2 || (name == "hypot" && call->arguments.size() != 2))
    return std::nullopt;
  const ASTContext& context = program_.context;
  const Expr* typed = name == "lround" ? call->arguments[0] : cast<Expr>(stmt);
  const Type type = describe(typed->getType(), context);
  if (type.spelling != "float" && type.spelling != "double") return std::nullopt;
  const bool as_given = llvm::all_of(call->arguments, [&](const Expr* argument) {
    return describe(bare(argument)->getType(), context).spelling == type.spelling;
  });
  if (name == "lround") return as_given ? std::optional(alias_ + "::lround") : std::nullopt;
  const std::string function = alias_ + "::math::" + *name;
  return as_given ? function : alias_ + "::call<" + type.spelling + ", " + function + ">";
}

}  // namespace perforate::frontend
