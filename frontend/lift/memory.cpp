// What the lifter needs for plain loops alone. They store through pointers, cast them and move
// them along, and they work on OpenCV's matrices.
#include "frontend/ast/idioms.hpp"
#include "frontend/lift/lifter.hpp"
#include "frontend/plain/places.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

namespace {

// An outer array that is no larger is first taken for scratch space, and not for a picture.
constexpr int kLargestScratchBytes = 8192;

bool is_in_opencv(const FunctionDecl* function) {
  const auto* space = dyn_cast<NamespaceDecl>(function->getDeclContext()->getRedeclContext());
  return space ? space->getName() == "cv" : name_of(function).starts_with("cv");
}

const BinaryOperator* assignment_to(const Program& program, const Expr* name) {
  const auto [parent, child] = program.written_parent(name);
  const auto* binary = dyn_cast_or_null<BinaryOperator>(parent);
  return binary && binary->getOpcode() == BO_Assign && binary->getLHS() == child ? binary : nullptr;
}

}  // namespace

int Lifter::size_in_bytes(QualType type) const {
  if (type.isNull() || type->isVoidType() || type->isIncompleteType() || type->isFunctionType())
    return 1;
  return static_cast<int>(context_.getTypeSizeInChars(type).getQuantity());
}

// From here on the pointer counts in bytes.
Value Lifter::cast_pointer(const Value& pointer, QualType from, QualType to) {
  if (pointer.kind != Kind::pointer || (pointer.is_single && pointer.node.value != 0))
    throw Unliftable{"a pointer cannot be followed"};
  const Value& target = *pointer.target;
  if (target.kind != Kind::object && (!pointer.is_single || target.kind != Kind::number))
    throw Unliftable{"a pointer to a local variable is cast"};
  std::optional<plain::Place> place;
  if (pointer.is_single || target.length > 0) place = plain::place_of(target.node);
  if (pointer.is_single && !place) throw Unliftable{"a pointer to one variable is cast"};
  Value root = Value::of(Kind::object, place ? place->root : target.node);
  root.unit = size_in_bytes(to);
  const Node bytes = pointer.node * integer(target.unit > 0 ? 1 : size_in_bytes(from));
  return Value::pointer(std::move(root), place ? place->bytes + bytes : bytes);
}

// The address of an element leads on to its neighbours.
std::optional<Value> Lifter::address_in_memory(const Value& target, QualType type) {
  const Node& place = target.node;
  if ((target.kind != Kind::object && target.kind != Kind::number) || !plain::place_of(place) ||
      !is_made_of_numbers(type, context_))
    return std::nullopt;
  if (place.op != Op::element || !place.name.empty())
    return cast_pointer(Value::address(target), type, type);
  Value array = Value::of(Kind::object, place[0]);
  array.length = place.length;
  array.is_sized = place.is_sized;
  return Value::pointer(std::move(array), place[1]);
}

// Whether a pointer is not null.
Node Lifter::is_set(const Value& pointer) const {
  if (pointer.kind != Kind::pointer || pointer.is_single || pointer.node.value != 0 ||
      pointer.target->kind != Kind::object)
    throw Unliftable{"a pointer cannot be followed"};
  const std::string test = in_.alias + "::address_of($).at != 0";
  return form::make(Op::opaque, form::kBool,
                    {form::code(Op::text, "(" + test + ")", {pointer.target->node})});
}

// Whether the nest changes the pointer itself, and not just what it leads to.
bool Lifter::is_moved(const ValueDecl* pointer) const {
  return llvm::any_of(in_.program.references(pointer), [&](const DeclRefExpr* use) {
    if (!in_.program.is_within(use, loop_) && !helpers_.contains(in_.program.function_of(use)))
      return false;
    const auto* above = dyn_cast_or_null<Expr>(in_.program.parent(use));
    const bool is_const =
        use->getType().isConstQualified() ||
        (isa_and_nonnull<ImplicitCastExpr>(above) && above->getType().isConstQualified());
    return !is_const && !is_only_loaded(in_.program, use);
  });
}

// Unless the nest begins by setting it, it counts from where it stood.
void Lifter::follow_outer_pointer(const ValueDecl* decl, const Value& pointer, const Node& place) {
  const DeclRefExpr* first = nullptr;
  for (const DeclRefExpr* use : in_.program.references(decl))
    if (!first && in_.program.is_within(use, loop_)) first = use;
  if (const BinaryOperator* set = first ? assignment_to(in_.program, first) : nullptr) {
    const auto is_in_value = [&](const DeclRefExpr* use) {
      return in_.program.is_within(use, set->getRHS());
    };
    if (llvm::none_of(in_.program.references(decl), is_in_value)) return;
  }
  *pointer.target = *object(place, decl->getType()).target;
  stage_.variables[pointer.node.ref].outer = place;
}

// Whether an outer array, vector or struct that the nest changes is taken to hold pixels.
bool Lifter::holds_pixels(const ValueDecl* decl) {
  const QualType type = decl->getType().getNonReferenceType();
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if (lane_type(type, context_).is_number() ||
      !is_made_of_numbers(sequence ? sequence->element : type, context_))
    return false;
  if (!llvm::is_contained(result_.aggregates, decl)) result_.aggregates.push_back(decl);
  const bool seems_to = is_std(type, "vector") || size_in_bytes(type) > kLargestScratchBytes;
  return seems_to != plain_->taken_otherwise.contains(decl);
}

// `size` says less about the rows than the `width * height` that it was set to.
std::optional<Value> Lifter::as_defined(const ValueDecl* decl, const Node& place) {
  const auto* variable = dyn_cast<VarDecl>(decl);
  const form::Type type = lane_type(decl->getType(), context_);
  if (!variable || !variable->isLocalVarDecl() || !variable->hasLocalStorage() ||
      !variable->hasInit() || variable->isCXXForRangeDecl() || variable->isInitCapture() ||
      decl->getType()->isReferenceType() || !type.is_integer() || type.bits < 32 ||
      mutates(in_.effects.use_of(decl)))
    return std::nullopt;
  bool is_plain = true;
  bool is_steady = true;
  bool multiplies = false;
  walk(variable->getInit(), [&](const Stmt* part) {
    const auto* binary = dyn_cast<BinaryOperator>(part);
    const auto* method = dyn_cast<CXXMemberCallExpr>(part);
    if (binary) {
      multiplies = multiplies || binary->getOpcode() == BO_Mul;
      is_plain = is_plain && binary->getType()->isIntegerType() &&
                 (binary->isAdditiveOp() || binary->getOpcode() == BO_Mul);
    } else if (const auto* name = dyn_cast<DeclRefExpr>(part)) {
      const auto* other = dyn_cast_or_null<VarDecl>(named_variable(name));
      const bool is_number = other && lane_type(other->getType(), context_).is_integer();
      is_plain = is_plain && other && other != variable && spelling_at_stage(other) &&
                 !(is_number && is_changed(other)) && !other->getType()->isPointerType() &&
                 !name->getType()->isRealFloatingType();
      is_steady = is_steady && is_number && !other->getType()->isReferenceType() &&
                  (other->isLocalVarDeclOrParm() ? !mutates(in_.effects.use_of(other))
                                                 : other->getType().isConstQualified());
    } else if (method) {
      const CXXMethodDecl* callee = method->getMethodDecl();
      is_plain = is_plain && callee && callee->isConst() && is_library(callee) &&
                 method->getNumArgs() == 0 && !isa<CXXConversionDecl>(callee) &&
                 method->getType()->isIntegerType();
    } else {
      is_plain = is_plain && isa<CastExpr, ParenExpr, IntegerLiteral, MemberExpr>(part);
    }
  });
  if (!is_plain || (!is_steady && !multiplies)) return std::nullopt;
  Node value;
  if (!captured([&] { value = number_of(default_value(variable->getInit())); }).children.empty())
    return std::nullopt;
  const Node still = form::binary(Op::equal, object(place, decl->getType()).node, value);
  if (!is_steady &&
      llvm::none_of(stage_.expectations, [&](const Node& known) { return known.same_code(still); }))
    stage_.expectations.push_back(still);
  return Value::number(std::move(value));
}

// Its roundings are intrinsics, and its saturations say in a roundabout way that they clamp.
std::optional<Value> Lifter::opencv_call(const Expr* expr, const FunctionDecl* callee,
                                         const std::vector<Value>& values) {
  const form::Type type = lane_type(expr->getType(), context_);
  if (plain_ && values.size() == 1 && values[0].node.op == Op::outer &&
      callee->getQualifiedNameAsString() == "cv::Mat::total") {
    const auto extent = [&](const char* name) {
      Node member = form::make(Op::member, form::kInt, {values[0].node});
      member.name = name;
      return convert(std::move(member), type);
    };
    stage_.expectations.push_back(form::runtime("$.dims <= 2", {values[0].node}, form::kBool));
    return Value::number(extent("cols") * extent("rows"));
  }
  if (!is_in_opencv(callee) || !type.is_integer() || values.empty() ||
      llvm::any_of(values, [](const Value& value) { return value.kind != Kind::number; }))
    return std::nullopt;
  const std::string name = name_of(callee);
  const auto whole = [&](const char* function) {
    if (!values[0].node.type.is_real()) return convert(values[0].node, form::kInt);
    Node result = form::make(Op::maths, values[0].node.type, {values[0].node});
    result.name = function;
    result.is_exact_maths = true;
    return convert(std::move(result), form::kInt);
  };
  const auto clamped = [](const Node& value, const Node& low, const Node& high) {
    return form::binary(Op::minimum, form::binary(Op::maximum, value, low), high);
  };
  if (name == "cvRound") return Value::number(whole("rint"));
  if (name == "cvFloor") return Value::number(whole("floor"));
  if (name == "cvCeil") return Value::number(whole("ceil"));
  const form::Type& from = values[0].node.type;
  if (name == "saturate_cast" && type.bits < 32 && type.spelling != "char" &&
      (from.is_real() || holds(form::kInt, from))) {
    const auto [low, high] = interval_of(type);
    return Value::number(convert(clamped(whole("rint"), integer(low), integer(high)), type));
  }
  if (name != "borderInterpolate" || values.size() != 3 || values[2].node.value.value_or(0) <= 0)
    return std::nullopt;
  const Node last = frozen(values[1].node, "length") - integer(1);
  constexpr int kReplicate = 1;
  if (values[2].node.value == kReplicate)
    return Value::number(clamped(values[0].node, integer(0), last));
  Node call = form::make(Op::opaque, form::kInt,
                         {form::code(Op::text, "::cv::borderInterpolate($, $, $)",
                                     {values[0].node, values[1].node, values[2].node})});
  call.name = "'borderInterpolate' has no vector form";
  return Value::number(clamped(call, integer(0), last));
}

Lifted Lifter::lift(const PlainNest& nest) {
  plain_ = &nest;
  Frame own;
  own.function = in_.program.function_of(loop_);
  own.shares_this = true;
  frames_.push_back(&own);
  try {
    stage_.body = block(loop_);
  } catch (const Unliftable& cause) {
    refuse(cause.location.line > 0 ? cause.location : here(), cause.why);
  }
  if (result_.obstacle) return std::move(result_);
  return judged(nest.make_stage, here());
}

// A reference may stand for a pixel that the stage changes.
void Lifter::list_references() {
  for (const ValueDecl* decl : indirect_) {
    const QualType type = decl ? decl->getType().getNonReferenceType() : QualType();
    if (isa_and_nonnull<VarDecl>(decl) && is_made_of_numbers(type, context_) &&
        !shared_.contains(decl) && !is_changed(decl))
      if (const std::optional<std::string> spelling = spelling_at_stage(decl))
        result_.references.insert(*spelling);
  }
}

}  // namespace perforate::frontend
