// The lifter's variables, and the copying of values into them.
#include "frontend/lift/lifter.hpp"
#include "frontend/plain/places.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

namespace {

// Longer arrays are copied by a loop.
constexpr int kMaxSpelledItems = 16;
constexpr long long kMaxItems = 1 << 20;

bool is_place(const Node& node) {
  return node.op == Op::variable || node.op == Op::item || node.op == Op::pixel ||
         node.op == Op::element || node.op == Op::member || node.op == Op::slice;
}

std::string name_of_part(const std::string& whole, const Part& part) {
  return part.field ? whole + "_" + name_of(part.field) : whole;
}

}  // namespace

Node Lifter::temporary(Node value, const std::string& name, bool is_fixed) {
  const int index = stage_.add_variable(name, value.type);
  stage_.variables[index].is_fixed = is_fixed;
  stage_.variables[index].location = here();
  Node named = form::variable(stage_, index);
  if (is_fixed) named.value = value.value;
  emit(form::declare(index, std::move(value)));
  return named;
}

// Whether it is so plain, and so unchanging, that each use may repeat it.
bool Lifter::is_stable(const Node& node) const {
  switch (node.op) {
    case Op::constant:
    case Op::outer: return true;
    case Op::variable: return stage_.variables[node.ref].is_fixed;
    case Op::convert:
      return node.type.is_integer() && node[0].type.is_integer() && is_stable(node[0]);
    case Op::member:
    case Op::extent: return is_stable(node[0]);
    default: return false;
  }
}

Node Lifter::frozen(Node value, const std::string& name) {
  return is_stable(value) ? value : temporary(std::move(value), name);
}

// A reference keeps to one place, whatever becomes of the indices that chose it.
void Lifter::freeze_place(Value& place) {
  std::vector<std::pair<Node, Node>> known;
  const auto freeze = [&](Node& index) {
    auto found =
        llvm::find_if(known, [&](const auto& pair) { return pair.first.same_code(index); });
    if (found == known.end()) found = known.insert(found, {index, frozen(index, "index")});
    index = found->second;
  };
  const auto visit = [&](const auto& self, Node& node) -> void {
    if (node.op == Op::minimum || node.op == Op::maximum) {
      const bool is_least = node.op == Op::minimum;
      const Node second = form::binary(Op::less, node[is_least], node[!is_least]);
      const auto may_change = [&](const Node& side) { return is_place(side) && !is_stable(side); };
      if (llvm::any_of(node.children, may_change))
        node = form::make(Op::select, node.type, {second, node[1], node[0]});
    }
    switch (node.op) {
      case Op::variable:
      case Op::outer: return;
      case Op::item:
      case Op::pixel: llvm::for_each(node.children, freeze); return;
      case Op::element: freeze(node[1]); [[fallthrough]];
      case Op::member:
      case Op::slice: return self(self, node[0]);
      case Op::select:
        freeze(node[0]);
        self(self, node[1]);
        return self(self, node[2]);
      default:
        if (node.type.is_number()) freeze(node);
    }
  };
  if (place.kind == Kind::number || place.kind == Kind::object || place.node.op == Op::pixel)
    visit(visit, place.node);
  if (place.kind == Kind::pointer && !is_place(place.node)) freeze(place.node);
  if (place.kind == Kind::pointer) {
    // A pointer variable's target is frozen already, and must stay the shared one.
    Value target = *place.target;
    freeze_place(target);
    if (!target.same_as(*place.target)) place.target = std::make_shared<Value>(std::move(target));
  }
  for (Value& part : place.parts) freeze_place(part);
}

// `length` is that of the arrays around it.
Value Lifter::allocate(QualType type, const std::string& name, int length) {
  Value value;
  value.is_fresh = true;
  const form::Type number = is_pointer_like(type) ? form::kInt : lane_type(type, context_);
  if (type->isReferenceType() || type->isFunctionPointerType()) {
    if (length != 0) throw Unliftable{"'" + name + "' is an array of references or functions"};
  } else if (number.is_number()) {
    const int index = stage_.add_variable(name, number);
    stage_.variables[index].length = length;
    stage_.variables[index].location = here();
    emit(form::declare(index));
    value.kind = is_pointer_like(type) ? Kind::pointer : Kind::number;
    value.node =
        length == 0 ? form::variable(stage_, index) : form::item(stage_, index, integer(0));
    if (value.kind == Kind::pointer) value.target = std::make_shared<Value>();
  } else if (const std::optional<Sequence> sequence = as_sequence(type, context_)) {
    const bool grows = sequence->length == form::Variable::kGrowing;
    const long long items = 1LL * std::max(length, 1) * sequence->length;
    if (length < 0 || (grows && length != 0) || items > kMaxItems)
      throw Unliftable{"'" + name + "' is too large, or has vectors and arrays within each other"};
    value.kind = Kind::array;
    value.length = sequence->length;
    value.parts = {allocate(sequence->element, name, static_cast<int>(items))};
    value.node = grows ? temporary(integer(0), name + "_size", false) : integer(value.length);
  } else if (const std::optional<std::vector<Part>> parts = parts_of_record(type)) {
    value.kind = Kind::record;
    for (const Part& part : *parts)
      value.parts.push_back(allocate(part.type, name_of_part(name, part), length));
  } else {
    throw Unliftable{"'" + name + "' has a type that cannot be given a copy for each pixel"};
  }
  for (Value& part : value.parts) part.is_fresh = false;
  return value;
}

// A new variable with this value.
Value Lifter::copied(Value value, QualType type, const std::string& name, bool is_fixed) {
  if (value.is_fresh) {
    value.is_fresh = false;
    value.for_numbers([&](const Node& place) {
      if (form::variable_named(place) < 0) return;
      std::string& old = stage_.variables[place.ref].name;
      if (old == kUnnamed || old.starts_with(kUnnamed + "_")) old.replace(0, kUnnamed.size(), name);
    });
    return value;
  }
  switch (value.kind) {
    case Kind::number:
      return Value::number(
          is_fixed && is_stable(value.node) ? value.node : temporary(value.node, name, is_fixed));
    case Kind::pointer:
      if (value.target->kind == Kind::none) throw Unliftable{"a pointer is used before it is set"};
      value.node = is_fixed ? frozen(value.node, name) : temporary(value.node, name, false);
      freeze_place(value);
      return value;
    case Kind::closure: return value;
    case Kind::function:
      if (is_fixed) return value;
      throw Unliftable{"the function that '" + name + "' points to may change"};
    case Kind::image:
      if (stage_.images[value.node.ref].is_view) return value;
      [[fallthrough]];
    case Kind::none: throw Unliftable{"'" + name + "' cannot be given a copy for each pixel"};
    default: break;
  }
  if (is_std(type, "initializer_list")) return value;
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  // Nothing outside the stage changes while it runs, so it can stand for its copy.
  // Plain loops do change memory.
  if (value.kind == Kind::object && is_fixed &&
      !((parts || (plain_ && plain::place_of(value.node))) && is_made_of_numbers(type, context_))) {
    freeze_place(value);
    return value;
  }
  if (parts) {
    Value copy = Value::of(Kind::record);
    for (const auto& [index, each] : llvm::enumerate(*parts)) {
      Value member = part(value, each, index);
      if (each.type->isReferenceType())
        freeze_place(member);
      else
        member = copied(member, each.type, name_of_part(name, each),
                        is_fixed && !(each.field && each.field->isMutable()));
      copy.parts.push_back(std::move(member));
    }
    return copy;
  }
  Value copy = allocate(type, name);
  store_parts(copy, value, type);
  copy.is_fresh = false;
  return copy;
}

// What a parameter or a local stands for, given this value.
Value Lifter::bound(Value value, const ValueDecl* to) {
  const QualType type = to->getType();
  const QualType object = type.getNonReferenceType();
  // The analysis of effects does not see into libraries, nor tell a pointer from its target.
  const bool needs_own_look =
      is_library(to) || value.kind == Kind::pointer || value.kind == Kind::function;
  const bool is_fixed = object.isConstant(context_) ||
                        (needs_own_look ? is_never_set(to) : !mutates(in_.effects.use_of(to)));
  const std::string name = to->getIdentifier() ? name_of(to) : "parts";
  const bool is_computed = value.kind == Kind::number && !is_fixed && !is_place(value.node) &&
                           value.node.op != Op::select && value.node.op != Op::outer;
  if (!type->isReferenceType() || is_computed || value.is_fresh || value.kind == Kind::list)
    return copied(std::move(value), object, name, is_fixed);
  freeze_place(value);
  return value;
}

void Lifter::store(const Value& place, Value value, QualType type) {
  // In `p = {p.y, p.x}`, both are read before either is set.
  if (value.kind == Kind::record || value.kind == Kind::list) {
    bool overlaps = false;
    if (place.kind == Kind::object)
      value.for_numbers([&](const Node& part) { overlaps |= part.contains(Op::element); });
    Value(place).for_numbers([&](const Node& target) {
      const Node& whole = target.op == Op::slice ? target[0] : target;
      const Node change = form::make(Op::assign, {}, {whole, whole});
      value.for_numbers([&](const Node& part) { overlaps = overlaps || disturbs(change, part); });
    });
    if (overlaps) value = copied(std::move(value), type, "next", true);
  }
  if (place.node.op != Op::pixel || place.kind != Kind::record)
    return store_parts(place, value, type);

  Node word = form::zero(place.node.type);
  const auto pack = [&](const auto& self, const Value& to, const Value& from, QualType of) -> void {
    if (to.kind == Kind::number) {
      const form::Type bits =
          lane_type(context_.getIntTypeForBitwidth(static_cast<unsigned>(to.node.type.bits), false),
                    context_);
      const Node field =
          form::binary(Op::shift_left, convert(convert(number_of(from), bits), word.type),
                       integer(to.node.ref, word.type));
      word = word.op == Op::constant && word.value == 0 ? field
                                                        : form::binary(Op::bit_or, word, field);
    } else if (const std::optional<Sequence> items = as_sequence(of, context_)) {
      for (int index = 0; index < items->length; ++index)
        self(self, to.parts[index], subscript(from, integer(index), items->element),
             items->element);
    } else {
      const std::vector<Part> parts = *parts_of_record(of);
      for (const auto& [index, each] : llvm::enumerate(parts))
        self(self, to.parts[index], part(from, each, index), each.type);
    }
  };
  pack(pack, place, value, type);
  store_number(place.node, word);
}

void Lifter::store_parts(const Value& place, const Value& value, QualType type) {
  if (value.kind == Kind::none) return;  // default-initialised
  if (place.kind == Kind::number) return store_number(place.node, number_of(value));
  if (place.kind == Kind::pointer) return store_pointer(place, value);
  const bool is_memory = plain_ && place.kind == Kind::object && plain::place_of(place.node) &&
                         is_made_of_numbers(type, context_);
  if (const auto parts = is_memory ? parts_of_record(type) : std::nullopt) {
    for (const auto& [index, each] : llvm::enumerate(*parts))
      store_parts(part(place, each, index), part(value, each, index), each.type);
    return;
  }
  if (place.kind == Kind::record) {
    const std::vector<Part> parts = *parts_of_record(type);
    for (const auto& [index, each] : llvm::enumerate(parts)) {
      if (place.parts[index].kind == Kind::none || each.type->isReferenceType())
        throw Unliftable{"a struct that holds a reference is assigned"};
      store_parts(place.parts[index], part(value, each, index), each.type);
    }
    return;
  }
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if ((place.kind != Kind::array && !is_memory) || !sequence)
    throw Unliftable{"something outside the stage is changed"};
  const QualType element = sequence->element;
  const Node size = size_of(value, type);
  if (place.is_growing()) {
    reserve(place, size);
    store_number(place.node, size);
  }
  const auto copy = [&](const Node& index) {
    store_parts(subscript(place, index, element), subscript(value, index, element), element);
  };
  if (value.kind == Kind::list) {
    const auto given =
        static_cast<int>(value.parts.size()) - (std::ssize(value.parts) < value.length);
    for (int index = 0; index < given; ++index) copy(integer(index));
    if (given < value.length) fill(place, integer(given), size, value.parts.back(), element);
  } else if (size.value.value_or(INT_MAX) <= kMaxSpelledItems) {
    for (int index = 0; index < *size.value; ++index) copy(integer(index));
  } else {
    repeat(integer(0), size, copy);
  }
}

void Lifter::store_number(const Node& place, Node value) {
  if (place.op == Op::select) {
    value = frozen(std::move(value), "value");
    return emit(form::branch(place[0], captured([&] { store_number(place[1], value); }),
                             captured([&] { store_number(place[2], value); })));
  }
  if (place.op == Op::slice) {
    const form::Type& word = place[0].type;
    const auto ones = static_cast<long long>(~0ULL >> (64 - place.type.bits) << place.ref);
    const Node moved = form::binary(Op::shift_left, convert(value, word), integer(place.ref, word));
    return store_number(
        place[0],
        form::binary(Op::bit_or, form::binary(Op::bit_and, place[0], integer(~ones, word)),
                     form::binary(Op::bit_and, moved, integer(ones, word))));
  }
  const bool is_local = place.op == Op::variable || place.op == Op::item;
  const bool is_pixel =
      place.op == Op::pixel ? !place.is_clamped : plain_ && plain::is_access(place);
  if (is_local ? stage_.variables[place.ref].is_fixed : !is_pixel)
    throw Unliftable{"something outside the stage, or a constant, is changed"};
  Node target = place;
  target.location = here();
  emit(form::assign(std::move(target), convert(std::move(value), place.type)));
}

void Lifter::store_pointer(const Value& place, const Value& value) {
  if (value.kind != Kind::pointer || value.target->kind == Kind::none)
    throw Unliftable{"a pointer is set to something that cannot be followed"};
  if (place.target->kind == Kind::none && !value.is_single) {
    // Its target must make sense wherever the pointer is used.
    Value target = *value.target;
    bool is_plain = !target.node.contains(Op::variable) || target.kind == Kind::array;
    target.for_numbers([&](const Node& node) {
      is_plain = is_plain && node.op == Op::item && node[0].value && node.ref < place.node.ref;
    });
    // Plain loops are checked to set an outer pointer anew in each turn that uses it.
    const auto is_this = [&](const auto& outer) { return outer.second.target == place.target; };
    if (!is_plain && plain_ && target.kind == Kind::object && llvm::any_of(shared_, is_this)) {
      freeze_place(target);
      *place.target = std::move(target);
      return store_number(place.node, value.node);
    }
    if (is_plain) *place.target = std::move(target);
  }
  if (!place.target->same_as(*value.target) || place.is_single != value.is_single)
    throw Unliftable{"a pointer is moved from one array to another"};
  store_number(place.node, value.node);
}

void Lifter::fill(const Value& array, const Node& first, const Node& end, const Value& value,
                  QualType element) {
  if (array.kind != Kind::array && !(plain_ && array.kind == Kind::object && array.unit == 0))
    throw Unliftable{"something outside the stage is filled"};
  if (value.kind == Kind::none) return;
  const Value start = subscript(array, first, element);
  if (start.kind == Kind::number && array.kind == Kind::array) {
    const Node past = subscript(array, end, element).node[0];
    const Node filler = frozen(convert(number_of(value), start.node.type), "filler");
    return emit(form::make(Op::fill, {}, {start.node[0], past, filler}, start.node.ref));
  }
  const Node start_at = array.kind == Kind::object ? frozen(first, "first") : integer(0);
  repeat(array.kind == Kind::object ? integer(0) : first, end - start_at, [&](const Node& index) {
    store_parts(subscript(array, start_at + index, element), value, element);
  });
}

void Lifter::reserve(Value array, const Node& size) {
  if (array.node.op != Op::variable) throw Unliftable{"a vector outside the stage is resized"};
  array.for_numbers(
      [&](const Node& place) { emit(form::make(Op::reserve, {}, {size}, place.ref)); });
}

void Lifter::repeat(const Node& first, const Node& end,
                    llvm::function_ref<void(const Node&)> turn) {
  const Node limit = end.value ? end : frozen(end, "end");
  const int counter = stage_.add_variable("k", form::kInt);
  stage_.variables[counter].is_fixed = true;
  emit(
      form::count(counter, first, limit, captured([&] { turn(form::variable(stage_, counter)); })));
}

Value Lifter::zero_of(QualType type) {
  if (const form::Type number = lane_type(type, context_); number.is_number())
    return Value::number(form::zero(number));
  if (const std::optional<Sequence> sequence = as_sequence(type, context_)) {
    Value list = Value::of(Kind::list);
    list.length = std::max(sequence->length, 0);
    if (list.length > 0) list.parts = {zero_of(sequence->element)};
    return list;
  }
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  if (!parts) throw Unliftable{"a null pointer is used"};
  Value record = Value::of(Kind::record);
  for (const Part& part : *parts) record.parts.push_back(zero_of(part.type));
  return record;
}

Value Lifter::from_constant(const APValue& constant, QualType type) {
  const form::Type number = lane_type(type, context_);
  if (constant.isInt() && number.is_number())
    return Value::number(integer(constant.getInt().extOrTrunc(64).getSExtValue(), number));
  if (constant.isFloat() && number.is_real())
    return Value::number(form::real(constant.getFloat().convertToDouble(), number));
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if (sequence && constant.isStruct() && is_std(type, "array"))
    return from_constant(constant.getStructField(0),
                         type->getAsCXXRecordDecl()->field_begin()->getType());
  if (sequence && constant.isArray()) {
    Value list = Value::of(Kind::list);
    list.length = sequence->length;
    for (unsigned at = 0; at < constant.getArrayInitializedElts(); ++at)
      list.parts.push_back(from_constant(constant.getArrayInitializedElt(at), sequence->element));
    if (constant.hasArrayFiller())
      list.parts.push_back(from_constant(constant.getArrayFiller(), sequence->element));
    return list;
  }
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  if (!parts || !constant.isStruct()) throw Unliftable{"a constant holds more than numbers"};
  Value record = Value::of(Kind::record);
  for (const auto& [index, part] : llvm::enumerate(*parts))
    record.parts.push_back(from_constant(part.field
                                             ? constant.getStructField(part.field->getFieldIndex())
                                             : constant.getStructBase(index),
                                         part.type));
  return record;
}

}  // namespace perforate::frontend
