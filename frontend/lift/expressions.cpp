// The lifter's expressions. Their side effects come out as statements, ahead of their values.
#include "frontend/lift/lifter.hpp"
#include "frontend/plain/places.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using form::kBool;
using Kind = Value::Kind;

namespace {

Op operation(BinaryOperatorKind op) {
  switch (op) {
    case BO_Add: return Op::add;
    case BO_Sub: return Op::subtract;
    case BO_Mul: return Op::multiply;
    case BO_Div: return Op::divide;
    case BO_Rem: return Op::remainder;
    case BO_Shl: return Op::shift_left;
    case BO_Shr: return Op::shift_right;
    case BO_And: return Op::bit_and;
    case BO_Or: return Op::bit_or;
    case BO_Xor: return Op::bit_xor;
    case BO_LT: return Op::less;
    case BO_LE: return Op::less_equal;
    case BO_GT: return Op::greater;
    case BO_GE: return Op::greater_equal;
    case BO_EQ: return Op::equal;
    case BO_NE: return Op::not_equal;
    default:
      throw Unliftable{"'" + BinaryOperator::getOpcodeStr(op).str() + "' has no vector form"};
  }
}

// Only a shift's operands may differ in type.
Node arithmetic(BinaryOperatorKind op, Node left, const Node& right) {
  const form::Type type = left.type;
  return form::binary(operation(op), std::move(left), convert(right, type));
}

}  // namespace

Value Lifter::evaluate(const Expr* expr) {
  const bool is_users = !is_library(frame().function);
  const llvm::SaveAndRestore place(
      location_, is_users && expr->getBeginLoc().isValid() ? source_.locate(expr) : location_);
  const std::size_t emitted = output_->size();
  try {
    Value value = dispatch(expr);
    if (value.kind == Kind::number) {
      if (value.node.op == Op::variable || value.node.location.line == 0)
        value.node.location = here();
      // Such as the member of a constant struct.
      if (value.node.op == Op::member && value.node.type.is_integer())
        if (const std::optional<Node> known = constant(expr)) value.node.value = known->value;
    }
    return value;
  } catch (Unliftable& cause) {
    output_->resize(emitted);
    if (const std::optional<Node> known = constant(expr)) return Value::number(*known);
    if (cause.location.line == 0) cause.location = here();
    if (in_helper()) throw;
    return opaque_value(expr, cause);
  }
}

std::optional<Node> Lifter::constant(const Expr* expr) {
  Expr::EvalResult result;
  if (!lane_type(expr->getType(), context_).is_number() ||
      !expr->EvaluateAsRValue(result, context_) || result.HasSideEffects ||
      result.HasUndefinedBehavior || !(result.Val.isInt() || result.Val.isFloat()))
    return std::nullopt;
  return from_constant(result.Val, expr->getType()).node;
}

Node Lifter::number(const Expr* expr) { return number_of(evaluate(expr)); }

Node Lifter::number_of(const Value& value) const {
  if (value.kind != Kind::number) throw Unliftable{"something that is no number is used as one"};
  return value.node;
}

// From left to right. A value is set aside if a later operand changes what it reads.
std::vector<Value> Lifter::operands(llvm::ArrayRef<const Expr*> exprs) {
  std::vector<Value> values;
  for (const Expr* expr : exprs) {
    Value next;
    Node effects = captured([&] { next = evaluate(expr); });
    for (std::size_t at = 0; at < values.size() && !effects.children.empty(); ++at) {
      bool is_disturbed = false;
      values[at].for_numbers([&](const Node& part) { is_disturbed |= disturbs(effects, part); });
      if (is_disturbed && exprs[at]->isGLValue())
        freeze_place(values[at]);
      else if (is_disturbed)
        values[at] = copied(values[at], exprs[at]->getType(), "operand", true);
    }
    llvm::append_range(*output_, std::move(effects.children));
    values.push_back(std::move(next));
  }
  return values;
}

Value Lifter::dispatch(const Expr* expr) {
  const QualType type = expr->getType();
  if (const auto* paren = dyn_cast<ParenExpr>(expr)) return evaluate(paren->getSubExpr());
  if (const auto* full = dyn_cast<FullExpr>(expr)) return evaluate(full->getSubExpr());
  if (const auto* held = dyn_cast<CXXBindTemporaryExpr>(expr)) return evaluate(held->getSubExpr());
  if (const auto* temporary = dyn_cast<MaterializeTemporaryExpr>(expr)) {
    Value value = evaluate(temporary->getSubExpr());
    // A reference that is bound to it must not see what it was read from change.
    const Op op = value.node.op;
    const bool is_alias = op == Op::variable || op == Op::item || op == Op::select ||
                          op == Op::minimum || op == Op::maximum || op == Op::slice ||
                          (plain_ && plain::is_access(value.node)) ||
                          (op == Op::pixel && !value.node.is_clamped);
    const bool is_fixed = type.isConstQualified() || is_only_loaded(in_.program, expr);
    if (value.kind == Kind::record || (value.kind == Kind::number && is_alias) ||
        (value.kind == Kind::number && temporary->getExtendingDecl()))
      value = copied(std::move(value), type, "temporary", is_fixed);
    return value;
  }
  if (const auto* given = dyn_cast<CXXDefaultArgExpr>(expr)) return default_value(given->getExpr());
  if (const auto* given = dyn_cast<CXXDefaultInitExpr>(expr))
    return default_value(given->getExpr());
  if (const auto* rewritten = dyn_cast<CXXRewrittenBinaryOperator>(expr))
    return evaluate(rewritten->getSemanticForm());
  if (isa<IntegerLiteral, FloatingLiteral, CharacterLiteral, CXXBoolLiteralExpr>(expr)) {
    std::optional<Node> literal = constant(expr);
    if (!literal) throw Unliftable{"a constant has no vector type"};
    if (isa<FloatingLiteral>(expr) && !in_helper())
      literal->name = source_.text(source_.tokens(expr));
    return Value::number(*literal);
  }
  if (const auto* reference = dyn_cast<DeclRefExpr>(expr)) return name(reference);
  if (image_type(type->isPointerType() ? type->getPointeeType() : type) && !in_helper()) {
    if (const std::optional<int> index = image(expr)) {
      Value value = Value::of(Kind::image);
      value.node.ref = *index;
      return type->isPointerType() ? Value::address(value) : value;
    }
  }
  if (const auto* access = dyn_cast<MemberExpr>(expr)) return member(access);
  if (const auto* cast = dyn_cast<CastExpr>(expr)) return conversion(cast);
  if (const auto* operation = dyn_cast<UnaryOperator>(expr)) return unary(operation);
  if (const auto* operation = dyn_cast<BinaryOperator>(expr)) return binary(operation);
  if (const auto* choice = dyn_cast<ConditionalOperator>(expr)) return conditional(choice);
  if (const auto* lambda = dyn_cast<LambdaExpr>(expr)) return closure(lambda);
  if (const auto* construction = dyn_cast<CXXConstructExpr>(expr)) return construct(construction);
  if (const std::optional<Call> found = as_call(expr)) return call(expr, *found);
  if (const auto* indexed = dyn_cast<ArraySubscriptExpr>(expr)) {
    // A list has no address, but a constant can index it.
    const Expr* base = indexed->getBase();
    const bool is_array = base->IgnoreImpCasts()->getType()->isArrayType();
    std::vector<Value> values =
        operands({is_array ? base->IgnoreImpCasts() : base, indexed->getIdx()});
    const Node index = number_of(values[1]);
    if (values[0].kind == Kind::list && index.value) return subscript(values[0], index, type);
    if (is_array) values[0] = start_of(values[0], base->IgnoreImpCasts()->getType());
    return dereference(moved(values[0], index), type);
  }
  if (const auto* list = dyn_cast<InitListExpr>(expr))
    return list->isTransparent() ? evaluate(list->getInit(0))
                                 : braces(expr, list->inits(), list->getArrayFiller());
  if (const auto* list = dyn_cast<CXXParenListInitExpr>(expr))
    return braces(expr, list->getInitExprs(), list->getArrayFiller());
  if (const auto* list = dyn_cast<CXXStdInitializerListExpr>(expr)) {
    const Expr* items = list->getSubExpr();
    return copied(evaluate(items->IgnoreImplicit()), items->getType(), "items", true);
  }
  if (isa<ImplicitValueInitExpr, CXXScalarValueInitExpr>(expr)) return zero_of(type);
  if (isa<CXXThisExpr>(expr)) {
    if (frame().self) return Value::address(*frame().self);
    if (!frame().shares_this) throw Unliftable{"a lambda's object cannot be named at the stage"};
    indirect_.insert(nullptr);
    return Value::address(Value::of(Kind::object, form::outer("(*this)")));
  }
  if (const auto* parameter = dyn_cast<SubstNonTypeTemplateParmExpr>(expr))
    return evaluate(parameter->getReplacement());
  if (isa<CXXThrowExpr>(expr)) {
    fail();
    return {};
  }
  throw Unliftable{"this kind of expression has no vector form"};
}

Value Lifter::name(const DeclRefExpr* expr) {
  if (const auto* function = dyn_cast<FunctionDecl>(expr->getDecl())) {
    Value value = Value::of(Kind::function);
    value.function = function;
    return value;
  }
  const ValueDecl* decl = named_variable(expr);
  if (!decl) throw Unliftable{"'" + name_of(expr->getDecl()) + "' cannot be followed"};
  if (const auto found = frame().values.find(decl); found != frame().values.end())
    return found->second;
  if (llvm::is_contained(frame().stale, decl))
    throw Unliftable{"a lambda has its own copy of '" + name_of(decl) + "'"};
  return outer_variable(expr, decl);
}

Value Lifter::member(const MemberExpr* expr) {
  const auto* decl = dyn_cast<FieldDecl>(expr->getMemberDecl());
  if (!decl) throw Unliftable{"a static member cannot be followed"};
  Value owner = evaluate(expr->getBase());
  if (expr->isArrow()) owner = dereference(owner, expr->getBase()->getType()->getPointeeType());
  Value value = field(owner, decl);
  if (owner.kind != Kind::object) return value;
  const QualType type = expr->getType();
  if (holds_images(type) == Holding::nothing) note_outer_read(expr);
  if (!image_type(type)) return value;
  std::string text;
  const Node* step = &value.node;
  for (; step->op == Op::member; step = &(*step)[0]) text = "." + step->name + text;
  if (step->op != Op::outer) throw Unliftable{"an image cannot be named before the stage"};
  Value result = Value::of(Kind::image);
  result.node.ref = add_image(expr, step->name + text, nullptr);
  return result;
}

Value Lifter::conversion(const CastExpr* expr) {
  const Expr* operand = expr->getSubExpr();
  switch (expr->getCastKind()) {
    case CK_LValueToRValue:
    case CK_NoOp:
    case CK_FunctionToPointerDecay:
    case CK_BuiltinFnToFnPtr:
    case CK_ConstructorConversion:
    case CK_UserDefinedConversion:
      if (isa<CXXConstCastExpr>(expr) && !plain_) break;
      return evaluate(operand);
    case CK_BitCast:
      if (!plain_ || !expr->getType()->isPointerType()) break;
      return cast_pointer(evaluate(operand), operand->getType()->getPointeeType(),
                          expr->getType()->getPointeeType());
    case CK_PointerToBoolean:
      if (!plain_) break;
      return Value::number(is_set(evaluate(operand)));
    case CK_ArrayToPointerDecay: return start_of(evaluate(operand), operand->getType());
    case CK_DerivedToBase:
    case CK_UncheckedDerivedToBase: return base_of(evaluate(operand), expr);
    case CK_ToVoid: discard(operand); return {};
    case CK_IntegralCast:
    case CK_IntegralToBoolean:
    case CK_IntegralToFloating:
    case CK_FloatingCast:
    case CK_FloatingToBoolean:
    case CK_FloatingToIntegral:
      if (const form::Type type = lane_type(expr->getType(), context_); type.is_number())
        return Value::number(convert(number(operand), type));
      break;
    default: break;
  }
  throw Unliftable{"this cast has no vector form"};
}

Value Lifter::unary(const UnaryOperator* expr) {
  const Expr* operand = expr->getSubExpr();
  if (expr->isIncrementDecrementOp())
    return stepped(evaluate(operand), expr->isIncrementOp(), expr->isPostfix());
  switch (expr->getOpcode()) {
    case UO_Plus:
    case UO_Extension: return evaluate(operand);
    case UO_Minus: return Value::number(form::unary(Op::negate, number(operand)));
    case UO_Not: return Value::number(form::unary(Op::complement, number(operand)));
    case UO_LNot: return Value::number(negation(number(operand)));
    case UO_Deref:
      return dereference(evaluate(operand), expr->getType(), is_only_loaded(in_.program, expr));
    case UO_AddrOf: return address(operand);
    default: throw Unliftable{"this operator has no vector form"};
  }
}

Value Lifter::stepped(const Value& place, bool is_up, bool gives_old) {
  if (place.kind != Kind::number && (place.kind != Kind::pointer || place.is_single))
    throw Unliftable{"a pointer cannot be followed"};
  Value result = place;
  if (gives_old) result.node = temporary(place.node, "previous");
  const form::Type& type = place.node.type.bits < 32 ? form::kInt : place.node.type;
  const int step = place.kind == Kind::pointer ? std::max(place.target->unit, 1) : 1;
  store_number(place.node, form::binary(is_up ? Op::add : Op::subtract, convert(place.node, type),
                                        convert(integer(step), type)));
  return result;
}

Value Lifter::address(const Expr* expr) {
  expr = expr->IgnoreParens();
  if (const auto* indexed = dyn_cast<ArraySubscriptExpr>(expr)) {
    const std::vector<Value> values = operands({indexed->getBase(), indexed->getIdx()});
    return moved(values[0], number_of(values[1]));
  }
  if (const std::optional<Call> call = as_call(expr); call && call->is_operator(OO_Subscript)) {
    if (as_sequence(call->object->getType(), context_)) {
      const std::vector<Value> values = operands({call->object, call->arguments[0]});
      return moved(start_of(values[0], call->object->getType()), number_of(values[1]));
    }
  }
  Value target = evaluate(expr);
  if (target.kind == Kind::function) return target;
  // From a pixel's address, any other can be reached.
  if (target.node.contains(Op::pixel) && target.node.op != Op::item &&
      target.node.op != Op::element)
    throw Unliftable{"a pixel's address is taken"};
  if (plain_)
    if (std::optional<Value> pointer = address_in_memory(target, expr->getType())) return *pointer;
  return Value::address(std::move(target));
}

Value Lifter::binary(const BinaryOperator* expr) {
  if (expr->isAssignmentOp()) return assignment(expr);
  if (expr->isLogicalOp()) return Value::number(logical(expr));
  if (expr->isCommaOp()) {
    discard(expr->getLHS());
    return evaluate(expr->getRHS());
  }
  for (const auto& [tested, null] :
       {std::pair(expr->getLHS(), expr->getRHS()), std::pair(expr->getRHS(), expr->getLHS())}) {
    if (!plain_ || !expr->isEqualityOp() || !tested->getType()->isPointerType() ||
        !null->IgnoreParenImpCasts()->isNullPointerConstant(in_.program.context,
                                                            Expr::NPC_NeverValueDependent))
      continue;
    const Node holds = is_set(evaluate(tested));
    return Value::number(expr->getOpcode() == BO_NE ? holds : negation(holds));
  }
  const std::vector<Value> values = operands({expr->getLHS(), expr->getRHS()});
  if (values[0].kind == Kind::number && values[1].kind == Kind::number)
    return Value::number(
        with_leeway(arithmetic(expr->getOpcode(), values[0].node, values[1].node), expr));
  Value result = pointer_arithmetic(expr->getOpcode(), values[0], values[1]);
  if (result.kind == Kind::number)
    result.node = convert(result.node, lane_type(expr->getType(), context_));
  return result;
}

Value Lifter::pointer_arithmetic(BinaryOperatorKind op, const Value& left, const Value& right) {
  if (op == BO_Add && left.kind == Kind::number) return moved(right, left.node);
  if (right.kind == Kind::number) {
    const Node by = as_index(right.node);
    return moved(left, op == BO_Add ? by : form::unary(Op::negate, by));
  }
  const Node apart = distance(right, left);
  if (op == BO_Sub) return Value::number(apart);
  return Value::number(arithmetic(op, left.node, right.node));
}

Value Lifter::assignment(const BinaryOperator* expr) {
  const std::vector<Value> values = operands({expr->getRHS(), expr->getLHS()});
  Value place = values[1];
  // In `a[a[0]] = 1` or `(p < q ? p : q) = 1`, the store must not move the place that it gives.
  const Node& target = place.node;
  if (target.op == Op::select || (target.op == Op::item && mentions(target[0], target.ref)))
    freeze_place(place);
  const auto* compound = dyn_cast<CompoundAssignOperator>(expr);
  if (!compound) {
    store(place, values[0], expr->getType());
    return place;
  }
  const BinaryOperatorKind op = BinaryOperator::getOpForCompoundAssignment(expr->getOpcode());
  if (place.kind == Kind::pointer) {
    store_pointer(place, pointer_arithmetic(op, place, values[0]));
    return place;
  }
  const form::Type type = lane_type(compound->getComputationLHSType(), context_);
  if (!type.is_number()) throw Unliftable{"this type has no vector form"};
  store_number(number_of(place),
               with_leeway(arithmetic(op, convert(place.node, type), number_of(values[0])), expr));
  return place;
}

Node Lifter::with_leeway(Node result, const Expr* expr) {
  if (result.type.is_real() && (result.op == Op::add || result.op == Op::subtract))
    result.may_reorder =
        !is_unanalysed_ && !is_library(frame().function) && !in_.maths.decides(expr);
  return result;
}

Node Lifter::logical(const BinaryOperator* expr) {
  const bool is_and = expr->getOpcode() == BO_LAnd;
  Node left = number(expr->getLHS());
  if (left.op == Op::constant && left.value != is_and) return left;
  Node right;
  Node effects = captured([&] { right = number(expr->getRHS()); });
  if (effects.children.empty()) return is_and ? both(left, right) : either(left, right);
  const Node result = temporary(left, "holds", false);
  effects.children.push_back(assign(result, right));
  emit(form::branch(is_and ? result : negation(result), std::move(effects)));
  return result;
}

Value Lifter::conditional(const ConditionalOperator* expr) {
  const Node condition = number(expr->getCond());
  const Expr* arms[] = {expr->getTrueExpr(), expr->getFalseExpr()};
  if (condition.op == Op::constant) return evaluate(arms[!*condition.value]);
  Value values[2];
  Node effects[2];
  for (const int arm : {0, 1}) effects[arm] = captured([&] { values[arm] = evaluate(arms[arm]); });
  const QualType type = expr->getType();
  const bool is_place = !type.isConstQualified() && !is_only_loaded(in_.program, expr);
  if (effects[0].children.empty() && effects[1].children.empty() && !type->isVoidType()) {
    // A minimum could not be assigned to.
    if (is_place && values[0].kind == Kind::number && !is_library(frame().function))
      return Value::number(form::make(Op::select, values[0].node.type,
                                      {condition, values[0].node, number_of(values[1])}));
    return chosen(condition, values[0], values[1], type);
  }
  if (is_place) throw Unliftable{"a place is chosen by a condition with side effects"};
  Value result = type->isVoidType() ? Value() : allocate(type.getUnqualifiedType(), kUnnamed);
  for (const int arm : {0, 1}) {
    const llvm::SaveAndRestore redirected(output_, &effects[arm].children);
    if (!type->isVoidType()) store_parts(result, values[arm], type);
  }
  emit(form::branch(condition, std::move(effects[0]), std::move(effects[1])));
  result.is_fresh = result.kind != Kind::number && expr->isPRValue();
  return result;
}

Value Lifter::chosen(const Node& condition, const Value& yes, const Value& no, QualType type) {
  if (yes.kind == Kind::number && no.kind == Kind::number)
    return Value::number(select(condition, yes.node, no.node));
  if (yes.kind == Kind::pointer && !yes.is_single) {
    distance(yes, no);
    Value result = yes;
    result.node = select(condition, yes.node, no.node);
    return result;
  }
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  if (!parts || !is_made_of_numbers(type, context_))
    throw Unliftable{"a condition chooses between things that are not numbers"};
  const Node decided = frozen(condition, "is_first");
  Value result = Value::of(Kind::record);
  for (const auto& [index, each] : llvm::enumerate(*parts))
    result.parts.push_back(
        chosen(decided, part(yes, each, index), part(no, each, index), each.type));
  return result;
}

Value Lifter::braces(const Expr* expr, llvm::ArrayRef<Expr*> items, const Expr* filler) {
  const QualType type = expr->getType();
  if (lane_type(type, context_).is_number() || is_std(type, "array") || expr->isGLValue())
    return items.empty() ? zero_of(type) : evaluate(items[0]);
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if (!sequence && !parts_of_record(type)) throw Unliftable{"these braces have no vector form"};
  std::vector<const Expr*> all(items.begin(), items.end());
  if (sequence && std::ssize(all) < sequence->length) all.push_back(filler);
  if (llvm::is_contained(all, nullptr)) throw Unliftable{"these braces have no vector form"};

  Value result = Value::of(sequence ? Kind::list : Kind::record);
  result.length = sequence ? sequence->length : 0;
  result.parts = operands(all);
  for (const auto& [index, item] : llvm::enumerate(all)) {
    // A constant table is then seen to be one.
    if (sequence && item->isPRValue())
      if (const std::optional<Node> known = constant(item)) result.parts[index].node = *known;
  }
  return result;
}

// Evaluates for the side effects alone.
void Lifter::discard(const Expr* expr) {
  const auto* step = dyn_cast<UnaryOperator>(expr->IgnoreParens());
  if (step && step->isIncrementDecrementOp())
    stepped(evaluate(step->getSubExpr()), step->isIncrementOp(), false);
  else if (const auto* both = dyn_cast<BinaryOperator>(expr); both && both->isCommaOp())
    llvm::for_each(std::array{both->getLHS(), both->getRHS()},
                   [&](const Expr* side) { discard(side); });
  else
    evaluate(expr);
}

}  // namespace perforate::frontend
