// The lifter's ways from a value to its parts: fields, elements and the targets of pointers.
#include "frontend/plain/places.hpp"
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

// Something outside the stage, as a value of its kind.
Value Lifter::object(Node place, QualType type) {
  type = type.getNonReferenceType();
  if (type.isVolatileQualified()) throw Unliftable{"a volatile object is used"};
  if (const form::Type number = lane_type(type, context_); number.is_number()) {
    if (!type->isEnumeralType()) place.type = number;
    return Value::number(convert(std::move(place), number));
  }
  if (const CXXRecordDecl* record = type->getAsCXXRecordDecl(); record && record->isLambda())
    return Value::of(Kind::closure);
  Value value = Value::of(Kind::object, std::move(place));
  if (const std::optional<Sequence> sequence = as_sequence(type, context_))
    value.length = std::max(sequence->length, 0);
  value.is_sized = is_std(type, "vector") || is_std(type, "span");
  return is_pointer_like(type) ? Value::pointer(std::move(value), integer(0)) : value;
}

Value Lifter::field(const Value& record, const FieldDecl* decl) {
  if (record.kind == Kind::record) return record.parts[index_of(decl)];
  if (record.kind != Kind::object || decl->isBitField() || !decl->getIdentifier())
    throw Unliftable{"the member '" + name_of(decl) + "' cannot be followed"};
  if (decl->getType()->isReferenceType()) indirect_.insert(decl);
  if (record.node.op == Op::outer && record.node.name == "(*this)")
    return object(form::outer("this->" + member_name(decl)), decl->getType());
  Node place = form::make(Op::member, {}, {record.node});
  place.name = member_name(decl);
  place.ref = static_cast<int>(context_.getFieldOffset(decl) / context_.getCharWidth());
  place.range = record.node.range;
  // A member that lies elsewhere than in its owner is not at a fixed distance from it.
  place.may_trap = decl->getType()->isReferenceType();
  return object(std::move(place), decl->getType());
}

Value Lifter::part(const Value& record, const Part& wanted, std::size_t index) {
  if (record.kind == Kind::none) return record;
  if (wanted.field) return field(record, wanted.field);
  if (record.kind == Kind::record) return record.parts[index];
  return record;
}

Value Lifter::base_of(Value derived, const CastExpr* conversion) {
  if (derived.kind == Kind::pointer) {
    const QualType pointee = conversion->getSubExpr()->getType()->getPointeeType();
    return Value::address(base_of(dereference(derived, pointee), conversion));
  }
  QualType from = conversion->getSubExpr()->getType();
  if (from->isPointerType()) from = from->getPointeeType();
  for (const CXXBaseSpecifier* base : conversion->path()) {
    const CXXRecordDecl* record = from->getAsCXXRecordDecl();
    from = base->getType();
    if (derived.kind == Kind::record) {
      derived = Value(derived.parts[base - record->bases_begin()]);
      continue;
    }
    // The base's members will be named through the whole object.
    const auto is_hidden = [&](const FieldDecl* field) {
      return !record->lookup(field->getDeclName()).empty();
    };
    if (derived.kind != Kind::object || base->getAccessSpecifier() != AS_public ||
        (record->isDynamicClass() && plain::place_of(derived.node)) || record->getNumBases() > 1 ||
        llvm::any_of(from->getAsCXXRecordDecl()->fields(), is_hidden))
      throw Unliftable{"a base class cannot be followed"};
  }
  return derived;
}

Value Lifter::subscript(const Value& array, Node index, QualType element) {
  index = as_index(index);
  if (array.kind == Kind::object) {
    Node place = form::make(Op::element, {}, {array.node, std::move(index)});
    place.ref = array.unit > 0 ? 1 : size_in_bytes(element);
    if (array.unit > 0) place.name = plain::kCast;
    place.length = array.length;
    place.is_sized = array.is_sized;
    place.range = array.node.range;
    place.location = here();
    return object(std::move(place), element);
  }
  if (array.kind == Kind::list && index.value && *index.value >= 0 && *index.value < array.length)
    return array.parts[std::min<std::size_t>(*index.value, array.parts.size() - 1)];
  if (array.kind != Kind::array) throw Unliftable{"an array cannot be followed"};
  Value result = array.parts[0];
  result.for_numbers([&](Node& place) {
    const Node start = array.is_growing() ? integer(0) : place[0] * integer(array.length);
    place = form::item(stage_, place.ref, start + index);
    place.location = here();
  });
  return result;
}

Value Lifter::dereference(const Value& pointer, QualType pointee, bool is_only_read) {
  if (pointer.kind == Kind::function) return pointer;
  if (pointer.kind != Kind::pointer || (pointer.is_single && pointer.node.value != 0))
    throw Unliftable{"a pointer cannot be followed"};
  if (pointer.known_element && pointer.known_after == emitted_ && is_only_read)
    return Value::number(*pointer.known_element);
  return pointer.is_single ? *pointer.target : subscript(*pointer.target, pointer.node, pointee);
}

// A pointer to the first element.
Value Lifter::start_of(const Value& array, QualType type) {
  if (array.kind == Kind::list) return start_of(copied(array, type, "items", true), type);
  if (array.kind != Kind::array && array.kind != Kind::object)
    throw Unliftable{"an array cannot be followed"};
  Value target = array;
  target.is_fresh = false;
  return Value::pointer(std::move(target), integer(0));
}

Node Lifter::size_of(const Value& array, QualType type) {
  if (array.kind == Kind::array) return array.node;
  if (array.kind == Kind::list || array.length > 0) return integer(array.length);
  if (array.kind != Kind::object || type->isArrayType())
    throw Unliftable{"an array's size is unknown"};
  const Node size = form::code(Op::text, "static_cast<int>($.size())", {array.node});
  return form::make(Op::opaque, form::kInt, {size});
}

Value Lifter::moved(Value pointer, const Node& by) {
  if (pointer.kind != Kind::pointer) throw Unliftable{"a pointer cannot be followed"};
  pointer.node = pointer.node + as_index(by) * integer(std::max(pointer.target->unit, 1));
  pointer.is_fresh = false;
  pointer.known_element.reset();
  return pointer;
}

Node Lifter::distance(const Value& from, const Value& to) {
  if (from.kind != Kind::pointer || to.kind != Kind::pointer || from.target->kind == Kind::none ||
      !from.target->same_as(*to.target))
    throw Unliftable{"pointers into different arrays are compared"};
  if (from.target->unit > 1)
    return form::binary(Op::divide, to.node - from.node, integer(from.target->unit));
  return to.node - from.node;
}

Value Lifter::pixel(int image, std::vector<Node> indices, bool is_clamped, QualType type) {
  const std::optional<form::Type> word = word_of(type, context_);
  const form::Type number = word.value_or(lane_type(type, context_));
  if (!number.is_number() || type->isEnumeralType())
    throw Unliftable{"the pixels of '" + stage_.images[image].text + "' are not numbers"};
  note_use(image);
  Node access = form::make(Op::pixel, number, std::move(indices), image);
  access.is_clamped = is_clamped;
  access.location = here();
  if (!word) return Value::number(std::move(access));
  Value fields = sliced(access, type, 0);
  fields.node = std::move(access);
  return fields;
}

Value Lifter::sliced(const Node& word, QualType type, int bit) {
  if (const form::Type number = lane_type(type, context_); number.is_number())
    return Value::number(form::make(Op::slice, number, {word}, bit));
  Value whole = Value::of(Kind::record);
  if (const std::optional<Sequence> sequence = as_sequence(type, context_)) {
    const auto bits = static_cast<int>(context_.getTypeSize(sequence->element));
    whole.kind = Kind::list;
    whole.length = sequence->length;
    for (int index = 0; index < whole.length; ++index)
      whole.parts.push_back(sliced(word, sequence->element, bit + index * bits));
    return whole;
  }
  const std::vector<Part> parts = *parts_of_record(type);
  for (const Part& part : parts) {
    if (!part.field) throw Unliftable{"a pixel has a base class"};
    whole.parts.push_back(
        sliced(word, part.type, bit + static_cast<int>(context_.getFieldOffset(part.field))));
  }
  return whole;
}

}  // namespace perforate::frontend
