// The lifter's knowledge of the standard library's numbers, containers and iterators.
#include "frontend/lift/lifter.hpp"
#include "frontend/plain/places.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

namespace {

bool is_one_of(const std::string& name, std::initializer_list<const char*> names) {
  return llvm::is_contained(names, name);
}

bool are_numbers(const std::vector<Value>& values) {
  return llvm::all_of(values, [](const Value& value) { return value.kind == Kind::number; });
}

Node maths(const std::string& name, std::vector<Node> arguments, const form::Type& type) {
  Node node = form::make(Op::maths, type, std::move(arguments));
  node.name = name;
  return node;
}

QualType without_pointer(QualType type) {
  return type->isPointerType() ? type->getPointeeType() : type;
}

}  // namespace

std::optional<Value> Lifter::library_call(const Expr* expr, const Call& call,
                                          const std::vector<Value>& values) {
  std::string name = call.name();
  if (name.starts_with("__builtin_")) name.erase(0, std::string_view("__builtin_").size());
  if (name == "is_constant_evaluated" || name == "__is_constant_evaluated" || name == "constant_p")
    return Value::number(convert(integer(0), lane_type(expr->getType(), context_)));
  if (values.empty()) return std::nullopt;
  const bool is_unary = values.size() == 1 && !call.object;
  if (name == "expect" || (is_unary && is_one_of(name, {"move", "forward", "as_const"})))
    return values[0];
  if (name == "swap" && values.size() == 2 && !call.object) {
    const QualType type = call.arguments[0]->getType();
    std::vector<Value> places = values;
    for (Value& place : places) freeze_place(place);
    const Value first = copied(places[0], type, "swapped", true);
    store(places[0], places[1], type);
    store(places[1], first, type);
    return Value();
  }
  if (name == "minmax" && is_unary && values[0].kind == Kind::array &&
      values[0].parts[0].kind == Kind::number) {
    const auto item = [&](int index) { return subscript(values[0], integer(index), {}).node; };
    Node least = item(0);
    Node most = item(0);
    // Of equals, it takes the first as the least and the last as the greatest.
    for (int index = 1; index < values[0].length; ++index) {
      least = form::binary(Op::minimum, least, item(index));
      most = form::binary(Op::maximum, item(index), most);
    }
    Value pair = Value::of(Kind::record);
    pair.parts.resize(expr->getType()->getAsCXXRecordDecl()->getNumBases(),
                      Value::of(Kind::record));
    pair.parts.push_back(Value::number(temporary(least, "least")));
    pair.parts.push_back(Value::number(temporary(most, "most")));
    return pair;
  }
  if (!call.object)
    if (std::optional<Value> result = numeric_call(expr, call, name, values)) return result;
  if (std::optional<Value> result = iterator_call(expr, call, values)) return result;
  const QualType first =
      without_pointer((call.object ? call.object : call.arguments[0])->getType());
  if (as_sequence(first, context_) || is_std(first, "span") || is_std(first, "initializer_list"))
    if (std::optional<Value> result = container_call(expr, call, first, values)) return result;
  if (std::optional<Value> result = algorithm(expr, call, values)) return result;
  return spelled_call(expr, call, values);
}

std::optional<Value> Lifter::numeric_call(const Expr* expr, const Call& call,
                                          const std::string& name,
                                          const std::vector<Value>& values) {
  const form::Type type = lane_type(expr->getType(), context_);
  if (!type.is_number()) return std::nullopt;
  const Op extreme = name == "min" ? Op::minimum : Op::maximum;
  if (is_one_of(name, {"min", "max"}) && values.size() == 1 && values[0].kind == Kind::array) {
    Node best = number_of(subscript(values[0], integer(0), expr->getType()));
    for (int index = 1; index < values[0].length; ++index)
      best =
          form::binary(extreme, best, subscript(values[0], integer(index), expr->getType()).node);
    return Value::number(best);
  }
  if (!are_numbers(values)) return std::nullopt;
  std::vector<Node> numbers;
  numbers.reserve(values.size());
  for (const Value& value : values) numbers.push_back(value.node);
  const std::size_t count = numbers.size();
  if (call.callee->isInStdNamespace() && is_one_of(name, {"min", "max"}) && count == 2)
    return Value::number(form::binary(extreme, numbers[0], numbers[1]));
  if (call.callee->isInStdNamespace() && name == "clamp" && count == 3)
    return Value::number(
        form::binary(Op::minimum, form::binary(Op::maximum, numbers[0], numbers[1]), numbers[2]));
  if (is_one_of(name, {"abs", "labs", "llabs", "fabs", "fabsf"}))
    return Value::number(form::unary(Op::absolute, convert(numbers[0], type)));

  const std::optional<MathsFunction> function = find_maths_function(name, count);
  const form::Type real = type.is_real()              ? type
                          : numbers[0].type.is_real() ? numbers[0].type
                                                      : form::kDouble;
  if (!function) return std::nullopt;
  for (Node& argument : numbers) argument = convert(std::move(argument), real);
  // The compiler does the same to the code as written.
  if (function->name == "pow" && numbers[1].op == Op::constant && numbers[1].real == 2) {
    const Node base = frozen(numbers[0], "base");
    return Value::number(rounded(base * base));
  }
  Node result = maths(function->name, std::move(numbers), function->is_test ? form::kBool : real);
  const bool is_ours = !call.callee->isInStdNamespace() && !call.callee->isExternC();
  if (!function->is_exact &&
      (is_ours || (!is_unanalysed_ && !is_library(frame().function) && !in_.maths.decides(expr))))
    result.accuracy = form::Accuracy::close;
  result.is_runtime_maths = is_ours;
  result.is_exact_maths = function->is_exact;
  return Value::number(convert(std::move(result), type));
}

std::optional<Value> Lifter::iterator_call(const Expr* expr, const Call& call,
                                           const std::vector<Value>& values) {
  const std::string name = call.name();
  const OverloadedOperatorKind op = call.callee->getOverloadedOperator();
  const Value& self = values[0];
  const form::Type type = lane_type(expr->getType(), context_);
  if (self.kind != Kind::pointer && (op != OO_Plus || values.back().kind != Kind::pointer))
    return std::nullopt;
  if (name == "distance") return Value::number(convert(distance(self, values[1]), type));
  if (name == "next") return pointer_arithmetic(BO_Add, self, values[1]);
  if (name == "prev") return pointer_arithmetic(BO_Sub, self, values[1]);
  switch (op) {
    case OO_Star: return dereference(self, expr->getType(), is_only_loaded(in_.program, expr));
    case OO_Arrow: return self;
    case OO_Subscript: return dereference(moved(self, number_of(values[1])), expr->getType());
    case OO_PlusPlus:
    case OO_MinusMinus: return stepped(self, op == OO_PlusPlus, values.size() == 2);
    case OO_PlusEqual:
    case OO_MinusEqual:
      store_pointer(self,
                    pointer_arithmetic(op == OO_PlusEqual ? BO_Add : BO_Sub, self, values[1]));
      return self;
    case OO_Plus:
    case OO_Minus:
    case OO_EqualEqual:
    case OO_ExclaimEqual: {
      Value result = pointer_arithmetic(BinaryOperator::getOverloadedOpcode(op), self, values[1]);
      if (result.kind == Kind::number) result.node = convert(result.node, type);
      return result;
    }
    default: return std::nullopt;
  }
}

std::optional<Value> Lifter::container_call(const Expr* expr, const Call& call, QualType type,
                                            const std::vector<Value>& values) {
  const std::string name = call.name();
  const Value& self = values[0];
  const QualType result = expr->getType();
  const auto at = [&](const Node& index) {
    if (self.kind == Kind::list && index.value) return subscript(self, index, result);
    return dereference(moved(start_of(self, type), index), result);
  };
  if (call.is_operator(OO_Subscript)) return at(number_of(values[1]));
  if (name == "at" && plain_ && self.kind == Kind::object && !result->isEnumeralType() &&
      is_made_of_numbers(result, context_) && !plain::place_of(self.node)) {
    // The check is made once for all pixels, where that can be done.
    Value element = at(number_of(values[1]));
    element.node.name = plain::kChecked;
    return element;
  }
  if (name == "at") {
    const form::Type& wide = values[1].node.type;
    const Node index = frozen(number_of(values[1]), "index");
    const Node is_past = form::binary(Op::greater_equal, index, convert(size_of(self, type), wide));
    if (is_past.value != 0) emit(form::branch(is_past, captured([&] { fail(); })));
    return at(index);
  }
  if (const std::optional<Sequence> sequence = as_sequence(type, context_);
      sequence && call.object) {
    if (name == "fill") {
      fill(self, integer(0), size_of(self, type), values[1], sequence->element);
      return Value();
    }
    if (self.is_growing())
      if (std::optional<Value> done = vector_call(name, sequence->element, values)) return done;
  }
  if (values.size() != 1) return std::nullopt;
  if (name == "front") return at(integer(0));
  if (name == "back") return at(size_of(self, type) - integer(1));
  if (name == "get")
    return at(integer(
        call.callee->getTemplateSpecializationArgs()->get(0).getAsIntegral().getExtValue()));
  if (name == "empty")
    return Value::number(form::binary(Op::equal, size_of(self, type), integer(0)));
  if (is_one_of(name, {"size", "ssize"}))
    return Value::number(convert(size_of(self, type), lane_type(result, context_)));
  if (is_one_of(name, {"begin", "cbegin", "data"})) return start_of(self, type);
  if (is_one_of(name, {"end", "cend"})) return moved(start_of(self, type), size_of(self, type));
  return std::nullopt;
}

// A pixel's own vector is an array with a size beside it.
std::optional<Value> Lifter::vector_call(const std::string& name, QualType element,
                                         const std::vector<Value>& values) {
  const Value& self = values[0];
  const Node& size = self.node;
  const bool gives_element =
      values.size() == 2 &&
      (name == "push_back" || (name == "emplace_back" && values[1].kind == Kind::number &&
                               lane_type(element, context_).is_number()));
  if (gives_element) {
    reserve(self, size + integer(1));
    store(subscript(self, size, element), values[1], element);
    store_number(size, size + integer(1));
    return name == "push_back" ? Value() : subscript(self, size - integer(1), element);
  }
  const bool takes_count = values.size() > 1 && values[1].kind == Kind::number;
  if (takes_count && (name == "resize" || name == "assign")) {
    if (values.size() == 2 && !element.isTrivialType(context_)) return std::nullopt;
    const Node wanted = frozen(as_index(values[1].node), "size");
    const Value filler =
        values.size() == 3 ? copied(values[2], element, "filler", true) : zero_of(element);
    reserve(self, wanted);
    fill(self, name == "resize" ? size : integer(0), wanted, filler, element);
    store_number(size, wanted);
  } else if (name == "clear" || name == "pop_back") {
    store_number(size, name == "clear" ? integer(0) : size - integer(1));
  } else if (name != "reserve") {
    return std::nullopt;
  }
  return Value();
}

Value Lifter::construct_vector(const CXXConstructExpr* expr, QualType element) {
  std::vector<const Expr*> given(expr->arg_begin(), expr->arg_end());
  std::erase_if(given, llvm::IsaPred<CXXDefaultArgExpr>);
  std::vector<Value> values = operands(given);
  const Value made = allocate(expr->getType(), kUnnamed);
  if (given.empty()) return made;
  if (values[0].kind == Kind::array) {
    store_parts(made, values[0], expr->getType());
  } else if (values[0].kind == Kind::pointer && values.size() == 2) {
    const Node size = frozen(distance(values[0], values[1]), "size");
    reserve(made, size);
    repeat(integer(0), size, [&](const Node& index) {
      const QualType source = element_of_iterator(given[0]->getType());
      store_parts(subscript(made, index, element), dereference(moved(values[0], index), source),
                  element);
    });
    store_number(made.node, size);
  } else {
    values.insert(values.begin(), made);
    if (!vector_call("assign", element, values)) throw Unliftable{"this vector cannot be followed"};
  }
  return made;
}

// A pure call that can be spelled anywhere, because it needs none of the caller's names. It then
// stays a call, which costs little if all pixels share it.
std::optional<Value> Lifter::spelled_call(const Expr* expr, const Call& call,
                                          const std::vector<Value>& values) {
  const QualType type = expr->getType();
  const bool is_method = call.object && values[0].kind == Kind::object;
  const bool is_declared_only = !call.object && !call.callee->hasBody();
  const auto arguments = llvm::ArrayRef(values).drop_front(is_method);
  const bool is_subscript = call.is_operator(OO_Subscript) &&
                            is_std(without_pointer(call.object->getType()), "unique_ptr");
  if (is_method && call.name() == "get" && type->isPointerType() && values.size() == 1)
    return object(form::make(Op::opaque, {}, {form::code(Op::text, "$.get()", {values[0].node})}),
                  type);
  if (is_method && (is_subscript || call.is_operator(OO_Star) || call.is_operator(OO_Arrow))) {
    Node inner =
        form::make(Op::opaque, {},
                   {form::code(Op::text, is_subscript ? "$.get()" : "(&*$)", {values[0].node})});
    inner.may_trap = !is_subscript;
    Value pointer = Value::pointer(Value::of(Kind::object, inner), integer(0));
    if (call.is_operator(OO_Arrow)) return pointer;
    return dereference(is_subscript ? moved(pointer, number_of(values[1])) : pointer, type);
  }
  const auto* method = dyn_cast<CXXMethodDecl>(call.callee);
  if (!(is_declared_only || (is_method && method->isConst())) || call.name().empty() ||
      !lane_type(type, context_).is_number() || type->isEnumeralType() ||
      !are_numbers({arguments.begin(), arguments.end()}) || call.callee->getPrimaryTemplate() ||
      !is_pure_library_function(call.callee) || llvm::any_of(call.arguments, [](const Expr* given) {
        return given->getType()->isEnumeralType();
      }))
    return std::nullopt;
  std::vector<Node> children;
  children.reserve(values.size());
  for (const Value& value : values) children.push_back(value.node);
  const std::string callee =
      is_method ? "$." + call.name() : call.callee->getQualifiedNameAsString();
  Node result = form::make(Op::opaque, lane_type(type, context_),
                           {form::code(Op::text, callee + "(" + form::holes(arguments.size()) + ")",
                                       std::move(children))});
  result.may_trap = is_method;
  result.name = "'" + call.name() + "' has no vector form";
  return Value::number(result);
}

}  // namespace perforate::frontend
