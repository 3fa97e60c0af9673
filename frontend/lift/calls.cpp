// The lifter's calls. Helpers, methods, constructors and lambdas are written out where they are
// called, so that their reads count as the stage's own.
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using Kind = Value::Kind;

namespace {

constexpr std::size_t kMaxDepth = 24;

bool returns(const Stmt* code) {
  bool found = false;
  walk(code, [&](const Stmt* stmt) { found = found || isa<ReturnStmt>(stmt); });
  return found;
}

const CXXRecordDecl* closure_of(const FunctionDecl* function) {
  const auto* method = dyn_cast<CXXMethodDecl>(function);
  return method && method->getParent()->isLambda() ? method->getParent() : nullptr;
}

}  // namespace

Value Lifter::call(const Expr* expr, const Call& call) {
  if (call.is_access() || call.is_extent()) return image_call(expr, call);
  const FunctionDecl* callee = call.callee;
  if (callee && callee->isNoReturn()) {
    fail();
    return {};
  }
  if (!callee) {
    const Value pointer = evaluate(cast<CallExpr>(expr)->getCallee());
    if (pointer.kind != Kind::function) throw Unliftable{"a function is called through a pointer"};
    callee = pointer.function;
  }
  const auto* method = dyn_cast<CXXMethodDecl>(callee);
  if (method && method->isVirtual()) throw Unliftable{"a virtual function is called"};
  if (depth_ == Depth::without_given_functions && !in_helper() && call.object &&
      isa_and_nonnull<ParmVarDecl>(named_variable(call.object)) && !is_library(callee))
    throw Unliftable{"each instance of this template is given another function"};
  if (is_library(callee) && name_of(callee).ends_with("memset"))
    if (std::optional<Value> result = memory_call(call)) return *result;
  if (is_library(callee) && name_of(callee).ends_with("memcpy"))
    if (std::optional<Value> result = memory_call(call)) return *result;

  const bool has_object = call.object && !call.algorithm_object();
  std::vector<const Expr*> exprs = call.arguments;
  if (has_object) exprs.insert(exprs.begin(), call.object);
  const bool assigns = call.is_operator(OO_Equal);
  if (assigns) std::ranges::reverse(exprs);
  std::vector<Value> values = operands(exprs);
  if (assigns) std::ranges::reverse(values);
  QualType object_type = has_object ? call.object->getType() : QualType();
  if (has_object && object_type->isPointerType()) {
    object_type = object_type->getPointeeType();
    values[0] = dereference(values[0], object_type);
  }

  const bool copies =
      method && (method->isCopyAssignmentOperator() || method->isMoveAssignmentOperator());
  if (copies && (method->isTrivial() || is_library(method))) {
    store(values[0], values[1], object_type);
    return values[0];
  }
  if (std::optional<Value> result = opencv_call(expr, callee, values)) return *result;
  if (is_library(callee)) {
    Call resolved = call;
    resolved.callee = callee;
    if (std::optional<Value> result = library_call(expr, resolved, values)) return *result;
  }
  std::optional<Value> object;
  if (has_object) {
    object = values[0];
    values.erase(values.begin());
  }
  // What a function that is pointed to computes has not been followed to its decisions.
  const llvm::SaveAndRestore accuracy(is_unanalysed_, is_unanalysed_ || !call.callee);
  return invoke(callee, object, std::move(values));
}

Value Lifter::image_call(const Expr* expr, const Call& call) {
  Value object = evaluate(call.object);
  if (object.kind == Kind::pointer && object.is_single) object = Value(*object.target);
  if (object.kind != Kind::image) throw Unliftable{"an image cannot be named before the stage"};
  const int image = object.node.ref;
  std::vector<const Expr*> exprs = call.arguments;
  // With bounds checks, the first index is wrapped to remember its line.
  for (const Expr*& index : exprs)
    if (const auto* wrapped = dyn_cast<CXXConstructExpr>(bare(index))) index = wrapped->getArg(0);
  std::vector<Node> indices;
  for (const Value& index : operands(exprs)) indices.push_back(as_index(number_of(index)));
  if (call.is_access())
    return pixel(image, std::move(indices), call.name() == "clamped", expr->getType());

  const int axes = stage_.images[image].axes;
  if (call.name() == "height" && axes == 1) return Value::number(form::integer(1));
  if (indices.empty())
    indices = {form::integer(call.name() == "width" ? 0 : call.name() == "height" ? 1 : axes)};
  return Value::number(form::make(Op::extent, form::kInt, std::move(indices), image));
}

Value Lifter::construct(const CXXConstructExpr* expr) {
  const CXXConstructorDecl* constructor = expr->getConstructor();
  const QualType type = expr->getType();
  const bool is_copy = constructor->isCopyOrMoveConstructor();
  if (const std::optional<ImageType> image = image_type(type);
      image && image->is_view && expr->getNumArgs() == 1)
    return evaluate(expr->getArg(0));
  if (image_type(type)) throw Unliftable{"an image is made for each pixel"};
  if ((is_copy && (constructor->isTrivial() || is_library(constructor))) ||
      (is_pointer_like(type) && expr->getNumArgs() == 1)) {
    Value source = evaluate(expr->getArg(0));
    if (source.kind == Kind::closure && !is_pure_closure(type))
      throw Unliftable{"a lambda with a state is copied"};
    return source;
  }
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if (sequence && sequence->length == form::Variable::kGrowing)
    return construct_vector(expr, sequence->element);
  if (constructor->isTrivial())
    return expr->requiresZeroInitialization() ? zero_of(type) : allocate(type, kUnnamed);

  std::vector<Value> arguments = operands({expr->getArgs(), expr->getNumArgs()});
  Value made = allocate(type, kUnnamed);
  if (expr->requiresZeroInitialization()) store_parts(made, zero_of(type), type);
  const auto run = [&](const auto& self, const Value& object, QualType of) -> Value {
    if (!of->isArrayType()) return invoke(constructor, object, arguments);
    const QualType element = as_sequence(of, context_)->element;
    repeat(form::integer(0), object.node,
           [&](const Node& index) { self(self, subscript(object, index, element), element); });
    return object;
  };
  made.is_fresh = false;
  made = run(run, made, type);
  made.is_fresh = true;
  return made;
}

Value Lifter::closure(const LambdaExpr* expr) {
  Value value = Value::of(Kind::closure);
  value.captures = std::make_shared<Scope>();
  // A constant may be used without being captured.
  value.captures->values = frame().values;
  value.captures->self = frame().self;
  for (const LambdaCapture& capture : expr->captures()) {
    if (capture.getCaptureKind() == LCK_StarThis) throw Unliftable{"a lambda copies its object"};
    if (!capture.capturesVariable()) continue;
    const ValueDecl* decl = capture.getCapturedVar();
    const Expr* init = expr->capture_init_begin()[&capture - expr->capture_begin()];
    if (expr->isInitCapture(&capture))
      value.captures->values[decl] = bound(evaluate(cast<VarDecl>(decl)->getInit()), decl);
    else if (capture.getCaptureKind() == LCK_ByCopy && mutates(in_.effects.use_of(decl)))
      value.captures->values[decl] =
          copied(evaluate(init), init->getType(), name_of(decl), !expr->isMutable());
  }
  return value;
}

Value Lifter::invoke(const FunctionDecl* function, const std::optional<Value>& object,
                     std::vector<Value> arguments) {
  const FunctionDecl* definition = nullptr;
  const std::string quoted = "'" + function->getNameAsString() + "'";
  const auto* body = function->hasBody(definition)
                         ? dyn_cast_or_null<CompoundStmt>(definition->getBody())
                         : nullptr;
  if (!body || arguments.size() != definition->getNumParams())
    throw Unliftable{quoted + " has no vector form"};
  const auto is_open = [&](const Frame* open) { return open->function == definition; };
  if (frames_.size() > kMaxDepth || llvm::any_of(frames_, is_open))
    throw Unliftable{quoted + " calls itself"};

  Frame callee;
  callee.function = definition;
  if (const CXXRecordDecl* lambda = closure_of(definition)) {
    const auto copies_object = [](const LambdaCapture& capture) {
      return capture.getCaptureKind() == LCK_StarThis;
    };
    callee.shares_this = in_.program.is_within(body, frames_[0]->function->getBody()) &&
                         llvm::none_of(lambda->captures(), copies_object);
    if (object && object->captures)
      static_cast<Scope&>(callee) = *object->captures;
    else
      callee.stale = stale_captures(in_.effects, lambda);
  } else if (object) {
    callee.self = object;
    freeze_place(*callee.self);
  }
  for (const auto& [index, parameter] : llvm::enumerate(definition->parameters()))
    callee.values[parameter] = bound(std::move(arguments[index]), parameter);

  frames_.push_back(&callee);
  const auto pop = llvm::make_scope_exit([&] { frames_.pop_back(); });
  try {
    if (const auto* constructor = dyn_cast<CXXConstructorDecl>(definition))
      run_initialisers(constructor);
    const Statements all(body->body_begin(), body->body_end());
    const auto* last = all.empty() ? nullptr : dyn_cast<ReturnStmt>(all.back());
    const QualType type = definition->getReturnType();
    if (last && last->getRetValue() && llvm::none_of(all.drop_back(), returns)) {
      statements(all.drop_back(), body, false);
      callee.result = evaluate(last->getRetValue());
      // Clang fuses no product through a call.
      callee.result.is_fresh = callee.result.is_fresh && !type->isReferenceType();
      if (!type->isReferenceType())
        callee.result.for_numbers([](Node& part) { part = rounded(std::move(part)); });
      return callee.result;
    }
    if (type->isReferenceType() && !type->getPointeeType().isConstQualified())
      throw Unliftable{quoted + " returns one of several references"};
    if (!type->isVoidType()) {
      const std::string name = name_of(definition);
      callee.result = allocate(type.getNonReferenceType().getUnqualifiedType(),
                               name.empty() ? "result" : name + "_result");
      callee.result.is_fresh = false;
    }
    callee.return_label = stage_.labels++;
    Node scope = form::make(Op::scope, {}, {captured([&] { statements(all, body, false); })});
    scope.label = callee.return_label;
    emit(std::move(scope));
  } catch (Unliftable& cause) {
    if (is_library(definition)) cause.why = quoted + " has no vector form";
    throw;
  }
  return isa<CXXConstructorDecl>(definition) ? *callee.self : callee.result;
}

// A default argument, or a member's, is written elsewhere than it is used.
Value Lifter::default_value(const Expr* expr) {
  Frame elsewhere;
  elsewhere.function = frame().function;
  if (isa<CXXConstructorDecl>(elsewhere.function) && is_initialising_)
    elsewhere.self = frame().self;
  frames_.push_back(&elsewhere);
  const auto pop = llvm::make_scope_exit([&] { frames_.pop_back(); });
  return evaluate(expr);
}

void Lifter::run_initialisers(const CXXConstructorDecl* constructor) {
  const CXXRecordDecl* record = constructor->getParent();
  for (const CXXCtorInitializer* init : constructor->inits()) {
    const Expr* expr = init->getInit();
    const auto* construction = dyn_cast<CXXConstructExpr>(expr);
    if (construction && construction->getNumArgs() == 0 &&
        construction->getConstructor()->isTrivial() && !construction->requiresZeroInitialization())
      continue;
    const llvm::SaveAndRestore own(is_initialising_, isa<CXXDefaultInitExpr>(expr));
    Value value = evaluate(expr);
    Value& self = *frame().self;
    if (init->isDelegatingInitializer()) {
      store_parts(self, value, expr->getType());
      continue;
    }
    const auto is_base = [&](const CXXBaseSpecifier& base) {
      return context_.hasSameUnqualifiedType(base.getType(), expr->getType());
    };
    const FieldDecl* field = init->getMember();
    Value& part =
        self.parts[field ? index_of(field)
                         : llvm::find_if(record->bases(), is_base) - record->bases_begin()];
    const bool is_reference = field && field->getType()->isReferenceType();
    if (is_reference) {
      freeze_place(value);
      part = std::move(value);
    } else if (part.kind == Kind::pointer && part.node.op == Op::variable) {
      part = copied(std::move(value), expr->getType(), name_of(field), false);
    } else {
      store_parts(part, value, expr->getType());
    }
  }
}

void Lifter::give_result(const ReturnStmt* stmt) {
  if (const Expr* expr = stmt->getRetValue(); expr && frame().return_label >= 0) {
    const Value value = evaluate(expr);
    if (frame().result.kind != Kind::none) store_parts(frame().result, value, expr->getType());
  }
  leave(frame().return_label, "returns from inside the loop");
}

}  // namespace perforate::frontend
