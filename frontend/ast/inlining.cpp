// Writes small helpers out at their calls, so that the pixels which they read count as the stage's
// own taps. A helper qualifies if it only names values and then gives its result.
#include "frontend/ast/converter.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// Each use of a name repeats its whole value, so long helpers would grow out of all reading.
constexpr int kMaxNodes = 300;
constexpr std::size_t kMaxDepth = 4;

Node wrapped(Kind kind, const std::string& before, Node inner) {
  Node node;
  node.kind = kind;
  node.type = inner.type;
  node.value = kind == Kind::group ? inner.value : std::nullopt;
  node.is_last_index = inner.is_last_index;
  node.location = inner.location;
  node.text = {before + "(", ")"};
  node.children.push_back(std::move(inner));
  return node;
}

int size_of(const Node& code) {
  int size = 0;
  code.walk([&](const Node&) { ++size; });
  return size;
}

const DeclContext* named_scope_of(const DeclContext* scope) {
  while (scope->isFunctionOrMethod() || scope->isTransparentContext() ||
         (isa<CXXRecordDecl>(scope) && cast<CXXRecordDecl>(scope)->isLambda()) ||
         (isa<NamespaceDecl>(scope) && cast<NamespaceDecl>(scope)->isAnonymousNamespace()))
    scope = scope->getParent();
  return scope->getPrimaryContext();
}

bool is_lambda(const FunctionDecl* function) {
  const auto* method = dyn_cast<CXXMethodDecl>(function);
  return method && method->getParent()->isLambda();
}

bool changes_anything(const Node& node) {
  return node.find([](const Node& part) { return mutates(part.use); }) != nullptr;
}

Node choice_of(Node condition, Node then, Node otherwise) {
  Node node;
  node.kind = Kind::conditional;
  node.type = then.type;
  node.text = {"(", ") ? ", " : ", ""};
  node.children = {std::move(condition), std::move(then), std::move(otherwise)};
  return wrapped(Kind::group, "", std::move(node));
}

const Stmt* unbraced(const Stmt* stmt) {
  const auto* block = dyn_cast<CompoundStmt>(stmt);
  return block && block->size() == 1 ? block->body_front() : stmt;
}

bool is_plain(const IfStmt* choice) {
  return choice && !choice->getInit() && !choice->getConditionVariable() && !choice->isConstexpr();
}

// The variable that `v = ...;` or `if (...) v = ...;` sets.
const ValueDecl* assigned_variable(const Stmt* stmt) {
  if (const auto* choice = dyn_cast<IfStmt>(stmt)) stmt = unbraced(choice->getThen());
  const auto* expr = dyn_cast<Expr>(stmt);
  const auto* assignment = expr ? dyn_cast<BinaryOperator>(bare(expr)) : nullptr;
  return assignment && assignment->getOpcode() == BO_Assign ? named_variable(assignment->getLHS())
                                                            : nullptr;
}

// A struct that may stand for its copy: as it is written, it has just that type.
const Expr* plain_struct(const Expr* value, QualType type, const ASTContext& context) {
  const CXXRecordDecl* record = type.getNonReferenceType()->getAsCXXRecordDecl();
  if (!record || record->isLambda() || !record->isTriviallyCopyable()) return nullptr;
  value = bare(value);
  if (const auto* copy = dyn_cast<CXXConstructExpr>(value)) {
    if (!copy->getConstructor()->isCopyOrMoveConstructor()) return nullptr;
    value = bare(copy->getArg(0));
  }
  const bool fits = context.hasSameUnqualifiedType(value->getType(), type.getNonReferenceType());
  return fits && !isa<CXXMemberCallExpr, CXXConstructExpr, InitListExpr>(value) ? value : nullptr;
}

}  // namespace

bool Converter::may_inline(const Call& call, const FunctionDecl* definition) const {
  const Program& program = in_.program;
  if (frames_.size() >= kMaxDepth || definition->getReturnType()->isReferenceType() ||
      named_scope_of(definition) != named_scope_of(program.function_of(loop_)))
    return false;
  // One that is defined further down may use names that the stage cannot see yet.
  if (source_.tokens(definition->getBody()).begin > source_.tokens(loop_).end) return false;
  if (isa<CXXMethodDecl>(definition)) {
    const auto* closure =
        dyn_cast_or_null<VarDecl>(call.object ? named_variable(call.object) : nullptr);
    const auto* lambda = closure && closure->hasInit() && !isa<ParmVarDecl>(closure)
                             ? dyn_cast<LambdaExpr>(bare(closure->getInit()))
                             : nullptr;
    if (!lambda) return false;
    for (const LambdaCapture& capture : lambda->captures()) {
      if (!capture.capturesVariable() || lambda->isInitCapture(&capture)) return false;
      if (capture.getCaptureKind() == LCK_ByCopy &&
          mutates(in_.effects.use_of(capture.getCapturedVar())))
        return false;
    }
  }
  bool simple_arguments = true;
  for (const Expr* argument : call.arguments)
    simple_arguments = simple_arguments && !argument->HasSideEffects(program.context, false);
  bool touches_pixels = false;
  std::set<const FunctionDecl*> run = program.reachable(definition->getBody());
  run.insert(definition);
  for (const FunctionDecl* function : run) {
    walk(function->getBody(), [&](const Stmt* stmt) {
      const std::optional<Call> inner = as_call(stmt);
      touches_pixels = touches_pixels || (inner && inner->is_access());
    });
  }
  const bool makes_index = definition->getReturnType()->isSpecificBuiltinType(BuiltinType::Int);
  return simple_arguments &&
         (touches_pixels || makes_index || program.is_within(definition->getBody(), loop_));
}

std::optional<Node> Converter::inlined(const Expr* expr, const Call& call) {
  const FunctionDecl* definition = user_definition(call.callee);
  const auto* body = definition ? dyn_cast<CompoundStmt>(definition->getBody()) : nullptr;
  if (!body || !isa<CallExpr>(expr) || !may_inline(call, definition)) return std::nullopt;

  // A failed attempt must leave no trace.
  const std::optional<Reason> obstacle = obstacle_;
  const std::size_t reads = helper_reads_.size();
  const std::size_t hidden = hidden_.size();
  Frame frame{definition, {}, {}};
  bool bound = call.arguments.size() == definition->getNumParams();
  for (unsigned index = 0; bound && index < definition->getNumParams(); ++index) {
    const auto* given = dyn_cast<CXXDefaultArgExpr>(call.arguments[index]);
    if (given) frames_.push_back(&frame);
    bound = bind(definition->getParamDecl(index), given ? given->getExpr() : call.arguments[index],
                 frame);
    if (given) frames_.pop_back();
  }
  std::optional<Node> result;
  if (bound) {
    frames_.push_back(&frame);
    result = result_of({body->body_begin(), body->body_end()}, frame);
    frames_.pop_back();
  }
  if (result && !frame.failed && size_of(*result) <= kMaxNodes) return result;
  obstacle_ = obstacle;
  helper_reads_.resize(reads);
  hidden_.resize(hidden);
  return std::nullopt;
}

bool Converter::bind(const VarDecl* variable, const Expr* value, Frame& frame) {
  const QualType type = variable->getType();
  if (image_type(type)) {
    const std::optional<int> index = type->isReferenceType() ? image(value) : std::nullopt;
    if (index) frame.images[variable] = *index;
    return index.has_value();
  }
  const bool is_number = describe(type, in_.program.context).is_number();
  const Expr* whole = plain_struct(value, type, in_.program.context);
  // Changes to a number of the helper's own are followed by value_after().
  const bool is_own_number = is_number && !type->isReferenceType();
  if ((mutates(in_.effects.use_of(variable)) && !is_own_number) || !variable->hasLocalStorage() ||
      isa<DecompositionDecl>(variable) || isa<InitListExpr>(bare(value)) ||
      !(is_number || whole || (type->isReferenceType() && bare(value)->isLValue())))
    return false;
  Node node = expression(whole ? whole : value);
  // It will be evaluated once for each use, or not at all.
  if (changes_anything(node) || size_of(node) > kMaxNodes) return false;
  frame.values[variable] = as_type(std::move(node), type);
  return true;
}

// Spells out the conversion that initialising a variable of this type implies.
Node Converter::as_type(Node value, QualType type) const {
  const Type wanted = describe(type, in_.program.context);
  if (value.kind == Kind::convert && value.text[0].empty()) {
    value.text = {" static_cast<" + wanted.spelling + ">(", ")"};
    return value;
  }
  // An enumerator, or an object with a conversion operator.
  const bool converts_unseen = (value.kind == Kind::call || value.kind == Kind::method) &&
                               value.children.size() == 1 && value.str() == value[0].str();
  if (wanted.is_number() && (converts_unseen || !value.type.is_number())) {
    Node number = wrapped(Kind::other, " static_cast<" + wanted.spelling + ">", std::move(value));
    number.type = wanted;
    return number;
  }
  const bool is_product = value.ungrouped().kind == Kind::binary && wanted.is_real();
  if (is_product) return wrapped(Kind::group, " " + in_.alias + "::as", std::move(value));
  if (value.children.empty() && value.kind != Kind::other) return value;
  return wrapped(Kind::group, "", std::move(value));
}

// A helper's last statements, if all of them store pixels.
std::optional<Node> Converter::stores(llvm::ArrayRef<const Stmt*> statements, const Frame& frame) {
  if (cast<CompoundStmt>(frame.function->getBody())->body_back() != statements.back())
    return std::nullopt;
  std::optional<Node> all;
  for (const Stmt* stmt : statements) {
    if (!isa<Expr>(stmt)) return std::nullopt;
    Node store = expression(cast<Expr>(stmt));
    if (store.kind != Kind::assign || store[0].kind != Kind::access) return std::nullopt;
    // It must not change a value that was named before it, and may be used after it.
    const auto sees_store = [&](const Node& part) {
      return part.kind == Kind::image || (part.kind == Kind::access && part.ref == store[0].ref);
    };
    for (const auto& [variable, value] : frame.values)
      if (stmt != statements.back() && value.find(sees_store)) return std::nullopt;
    if (all) {
      Node both;
      both.kind = Kind::binary;
      both.op = ",";
      both.text = {"", ", ", ""};
      both.children = {std::move(*all), std::move(store)};
      all = std::move(both);
    } else {
      all = std::move(store);
    }
  }
  return wrapped(Kind::group, "", std::move(*all));
}

// What a helper's number holds after a statement that does nothing but set it, as clamps do.
std::optional<Node> Converter::value_after(const Stmt* stmt, const ValueDecl* changed) {
  if (!stmt) return frames_.back()->values.at(changed);
  stmt = unbraced(stmt);
  if (assigned_variable(stmt) != changed) return std::nullopt;
  if (const auto* expr = dyn_cast<Expr>(stmt))
    return as_type(expression(cast<BinaryOperator>(bare(expr))->getRHS()), changed->getType());
  const auto* choice = cast<IfStmt>(stmt);
  if (!is_plain(choice)) return std::nullopt;
  const std::optional<Node> then = value_after(choice->getThen(), changed);
  const std::optional<Node> otherwise = value_after(choice->getElse(), changed);
  if (!then || !otherwise) return std::nullopt;
  return choice_of(expression(choice->getCond()), *then, *otherwise);
}

std::optional<Node> Converter::result_of(llvm::ArrayRef<const Stmt*> statements, Frame& frame) {
  if (statements.empty()) return std::nullopt;
  const Stmt* first = statements.front();
  const QualType type = frame.function->getReturnType();
  if (const auto* compound = dyn_cast<CompoundStmt>(first))
    return result_of({compound->body_begin(), compound->body_end()}, frame);
  if (const auto* declaration = dyn_cast<DeclStmt>(first)) {
    for (const Decl* decl : declaration->decls()) {
      const auto* variable = dyn_cast<VarDecl>(decl);
      if (!variable || !variable->hasInit() || !bind(variable, variable->getInit(), frame))
        return std::nullopt;
    }
    return result_of(statements.drop_front(), frame);
  }
  if (const ValueDecl* changed = assigned_variable(first); frame.values.contains(changed)) {
    std::optional<Node> value = value_after(first, changed);
    if (!value || changes_anything(*value) || size_of(*value) > kMaxNodes) return std::nullopt;
    frame.values[changed] = std::move(*value);
    return result_of(statements.drop_front(), frame);
  }
  if (isa<Expr>(first) && type->isVoidType()) return stores(statements, frame);
  if (const auto* result = dyn_cast<ReturnStmt>(first); result && result->getRetValue()) {
    const Expr* value = result->getRetValue();
    const bool is_number = describe(type, in_.program.context).is_number();
    const bool is_braced = source_.token(source_.tokens(value).begin) == "{";
    if (is_braced && (!isa<InitListExpr>(bare(value)) || !type->isRecordType()))
      return std::nullopt;
    Node node = expression(value);
    if (changes_anything(node)) return std::nullopt;
    if (is_braced) {
      node.kind = Kind::other;
      node.text[0].insert(0, spelling_of(type.getCanonicalType(), in_.program.context));
    }
    if (!is_number && !in_.program.context.hasSameUnqualifiedType(bare(value)->getType(), type))
      return std::nullopt;
    return as_type(std::move(node), type);
  }
  const auto* choice = dyn_cast<IfStmt>(first);
  if (!is_plain(choice) || type->isVoidType()) return std::nullopt;
  const Node condition = expression(choice->getCond());
  const std::map<const ValueDecl*, Node> before = frame.values;
  const std::optional<Node> then = result_of({choice->getThen()}, frame);
  frame.values = before;
  const Stmt* alternative = choice->getElse();
  const std::optional<Node> otherwise =
      alternative ? result_of({alternative}, frame) : result_of(statements.drop_front(), frame);
  if (changes_anything(condition) || !then || !otherwise) return std::nullopt;
  return choice_of(condition, *then, *otherwise);
}

// The helper's words must mean at the call what they meant at home. `meant` is the variable that
// the word names, or null for a type, function or namespace.
void Converter::check_name_in_helper(const std::string& word, const Decl* meant) {
  Frame& frame = *frames_.back();
  const Decl* found = nullptr;
  if (const auto outer = outer_names_.find(word); outer != outer_names_.end())
    found = outer->second;
  for (const ValueDecl* local : scope_)
    if (name_of(local) == word) found = local;
  const bool is_global = !meant || !meant->getParentFunctionOrMethod();
  // A lambda shares its function's type aliases.
  const bool shared_alias = !meant && is_lambda(frame.function) && found && !isa<ValueDecl>(found);
  if (found ? found != meant && !shared_alias : !is_global) frame.failed = true;
  if (meant) return;
  for (const ParmVarDecl* parameter : frame.function->parameters())
    frame.failed = frame.failed || name_of(parameter) == word;
  for (const auto& [variable, value] : frame.values)
    frame.failed = frame.failed || name_of(variable) == word;
  for (const FunctionDecl* function : {frame.function, in_.program.function_of(loop_)})
    if (const FunctionTemplateDecl* generic = function->getPrimaryTemplate())
      for (const NamedDecl* parameter : *generic->getTemplateParameters())
        frame.failed = frame.failed || (name_of(parameter) == word && !is_lambda(frame.function)) ||
                       (name_of(parameter) == word && function == frame.function);
}

}  // namespace perforate::frontend
