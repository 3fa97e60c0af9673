#include "frontend/ast/idioms.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// The variable whose method of this name `stmt` calls.
const ValueDecl* receiver(const Stmt* stmt, llvm::StringRef method) {
  const auto* expr = dyn_cast_or_null<Expr>(stmt);
  const std::optional<Call> call = as_call(expr ? bare(expr) : nullptr);
  return call && call->object && call->name() == method ? named_variable(call->object) : nullptr;
}

// Whether a block around `use`, but not around `stage`, has cleared the vector by then.
bool follows_a_clear(const Program& program, const Stmt* use, const ValueDecl* vector,
                     const Stmt* stage) {
  for (; program.parent(use) && !program.is_within(stage, program.parent(use));
       use = program.parent(use)) {
    if (!isa<CompoundStmt>(program.parent(use))) continue;
    for (const Stmt* earlier : program.parent(use)->children()) {
      if (receiver(earlier, "clear") == vector) return true;
      if (earlier == use) break;
    }
  }
  return false;
}

bool widen(const APValue& value, std::pair<long long, long long>& bounds) {
  bool known = value.isFloat() || value.isArray() || value.isStruct();
  if (value.isInt() && value.getInt().isRepresentableByInt64()) {
    const long long number = value.getInt().getExtValue();
    bounds = {std::min(bounds.first, number), std::max(bounds.second, number)};
    return true;
  }
  for (unsigned at = 0; value.isArray() && at < value.getArrayInitializedElts(); ++at)
    known = known && widen(value.getArrayInitializedElt(at), bounds);
  if (value.isArray() && value.hasArrayFiller())
    known = known && widen(value.getArrayFiller(), bounds);
  for (unsigned at = 0; value.isStruct() && at < value.getStructNumBases(); ++at)
    known = known && widen(value.getStructBase(at), bounds);
  for (unsigned at = 0; value.isStruct() && at < value.getStructNumFields(); ++at)
    known = known && widen(value.getStructField(at), bounds);
  return known;
}

bool has_global_name(QualType type) {
  if (const std::optional<ImageType> image = image_type(type)) return has_global_name(image->pixel);
  return type->isBuiltinType() || is_packed_pixel(type);
}

void add_conditions(const TemplateParameterList& parameters, const TemplateArgumentList& arguments,
                    const ASTContext& context, std::vector<std::string>& conditions) {
  for (const auto& [parameter, argument] : llvm::zip(parameters, arguments.asArray())) {
    const std::string name = parameter->isImplicit() ? "" : name_of(parameter);
    if (name.empty()) continue;
    if (argument.getKind() == TemplateArgument::Integral)
      conditions.push_back("static_cast<long long>(" + name +
                           ") == " + llvm::toString(argument.getAsIntegral(), 10));
    if (argument.getKind() == TemplateArgument::Type && has_global_name(argument.getAsType()))
      conditions.push_back("std::is_same_v<" + name + ", " +
                           spelling_of(argument.getAsType(), context) + ">");
  }
}

}  // namespace

const VarDecl* cleared_scratch(const Program& program, const Stmt* stmt, const Stmt* block,
                               const Stmt* stage) {
  const auto* vector = dyn_cast_or_null<VarDecl>(receiver(stmt, "clear"));
  if (!vector || !vector->isLocalVarDecl() || !vector->hasLocalStorage() ||
      vector->getType()->isReferenceType() || !is_std(vector->getType(), "vector") ||
      !isa<CompoundStmt>(block) || program.is_within(program.declaration_of(vector), stage))
    return nullptr;
  const int cleared_at = program.source.tokens(stmt).begin;
  for (const DeclRefExpr* use : program.references(vector)) {
    const Stmt* member = program.written_parent(use).first;
    const bool sees_nothing =
        program.is_within(use, stage)
            ? program.is_within(use, block) && program.source.tokens(use).begin >= cleared_at
            : receiver(program.parent(member), "reserve") == vector ||
                  follows_a_clear(program, use, vector, stage);
    if (!sees_nothing) return nullptr;
  }
  return vector;
}

int first_guard(const Program& program, const Stmt* stage) {
  const TokenRange whole = program.source.tokens(stage);
  int first = whole.end;
  const auto note = [&](const Expr* condition) {
    bool varies = false;
    walk(condition, [&](const Stmt* part) {
      const auto* name = dyn_cast<DeclRefExpr>(part);
      if (!name || name->getType()->isBooleanType() || name->getType()->isPointerType()) return;
      const int declared = program.source.tokens(SourceRange(name->getDecl()->getLocation())).begin;
      varies = varies || (declared >= whole.begin && declared < whole.end &&
                          program.source.tokens(name).begin >= declared);
    });
    if (!varies) first = std::min(first, program.source.tokens(condition).begin);
  };
  walk(children_of(stage).back(), [&](const Stmt* stmt) {
    if (const auto* branch = dyn_cast<IfStmt>(stmt)) note(branch->getCond());
    if (const auto* choice = dyn_cast<ConditionalOperator>(stmt)) note(choice->getCond());
    if (const auto* choice = dyn_cast<SwitchStmt>(stmt)) note(choice->getCond());
    if (const auto* both = dyn_cast<BinaryOperator>(stmt); both && both->isLogicalOp()) {
      note(both->getLHS());
      note(both->getRHS());
    }
    // Its conditions are not walked.
    if (isa<LambdaExpr>(stmt)) first = std::min(first, program.source.tokens(stmt).begin);
  });
  return first;
}

bool uses_thread_locals(const Program& program, const Stmt* code) {
  bool found = false;
  const auto note = [&](const Stmt* stmt) {
    const auto* name = dyn_cast<DeclRefExpr>(stmt);
    const auto* variable = name ? dyn_cast<VarDecl>(name->getDecl()) : nullptr;
    found = found || (variable && variable->getTLSKind() != VarDecl::TLS_None);
  };
  walk(code, note);
  for (const FunctionDecl* function : program.reachable(code)) walk(function->getBody(), note);
  return found;
}

std::optional<std::pair<long long, long long>> bounds_of_table(const ValueDecl* table) {
  const auto* declared = dyn_cast<VarDecl>(table);
  const VarDecl* variable = declared ? declared->getInitializingDeclaration() : nullptr;
  if (!variable || isa<ParmVarDecl>(variable) || !variable->hasInit() ||
      variable->getInit()->isValueDependent())
    return std::nullopt;
  const QualType type = variable->getType();
  // Another file could change a global.
  if ((!type->isArrayType() && !type->isRecordType()) ||
      (!variable->isLocalVarDecl() && !type.isConstant(variable->getASTContext())))
    return std::nullopt;
  const APValue* value = variable->evaluateValue();
  std::pair<long long, long long> bounds;
  return value && widen(*value, bounds) ? std::optional(bounds) : std::nullopt;
}

const Expr* asserted(const Source& source, const Expr* expr) {
  // It expands to `(static_cast<bool>(condition) ? void(0) : fail(...))`.
  const auto* choice = dyn_cast<ConditionalOperator>(bare(expr));
  const auto* cast = choice ? dyn_cast<CXXStaticCastExpr>(bare(choice->getCond())) : nullptr;
  return cast && source.is_macro(source.tokens(expr), "assert") ? cast->getSubExprAsWritten()
                                                                : nullptr;
}

bool is_repeatable(const Program& program, const EffectAnalysis& effects, const Expr* expr) {
  bool is_pure = !expr->HasSideEffects(program.context, false);
  walk(expr, [&](const Stmt* part) {
    const Effects found = effects.effects_of(part);
    is_pure = is_pure && !found.impure && found.outer_writes.empty();
  });
  return is_pure;
}

std::string instance_condition(const Program& program, const Stmt* stage) {
  std::vector<std::string> conditions;
  const std::map<std::string, const Decl*> visible = program.visible_at(stage);
  for (const DeclContext* scope = program.function_of(stage); scope; scope = scope->getParent()) {
    const auto* function = dyn_cast<FunctionDecl>(scope);
    const FunctionDecl* pattern = function ? function->getTemplateInstantiationPattern() : nullptr;
    if (!pattern) continue;
    const FunctionTemplateDecl* generic = pattern->getDescribedFunctionTemplate();
    if (generic && function->getTemplateSpecializationArgs())
      add_conditions(*generic->getTemplateParameters(), *function->getTemplateSpecializationArgs(),
                     program.context, conditions);
    const auto* owner = dyn_cast<ClassTemplateSpecializationDecl>(function->getParent());
    const auto* primary = dyn_cast<CXXRecordDecl>(pattern->getParent());
    if (owner && primary && primary->getDescribedClassTemplate())
      add_conditions(pattern->getNumTemplateParameterLists() > 0
                         ? *pattern->getTemplateParameterList(0)
                         : *primary->getDescribedClassTemplate()->getTemplateParameters(),
                     owner->getTemplateArgs(), program.context, conditions);
    // Parameters that are declared `auto`.
    const bool has_autos =
        generic && llvm::any_of(*generic->getTemplateParameters(), std::mem_fn(&Decl::isImplicit));
    for (const ParmVarDecl* parameter : function->parameters()) {
      const QualType type =
          parameter->getType().getNonReferenceType().getCanonicalType().getUnqualifiedType();
      const auto found = visible.find(name_of(parameter));
      if (has_autos && has_global_name(type) && parameter->getIdentifier() &&
          found != visible.end() && found->second == parameter)
        conditions.push_back("std::is_same_v<std::remove_cvref_t<decltype(" + found->first +
                             ")>, " + spelling_of(type, program.context) + ">");
    }
  }
  return llvm::join(conditions, " && ");
}

}  // namespace perforate::frontend
