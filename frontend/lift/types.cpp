#include "frontend/lift/types.hpp"

#include "frontend/form/stage.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

template <class Test>
bool all_numbers(QualType type, const ASTContext& context, const Test& test) {
  if (const form::Type number = lane_type(type, context); number.is_number()) return test(number);
  if (const std::optional<Sequence> sequence = as_sequence(type, context))
    return sequence->length > 0 && all_numbers(sequence->element, context, test);
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  return parts && llvm::all_of(*parts, [&](const Part& part) {
           return !part.type->isReferenceType() && all_numbers(part.type, context, test);
         });
}

}  // namespace

form::Type lane_type(QualType type, const ASTContext& context) {
  type = type.getNonReferenceType();
  if (type.isVolatileQualified()) return {};
  if (const auto* enumeration = type->getAs<EnumType>())
    type = enumeration->getDecl()->getIntegerType();
  const form::Type number = type.isNull() ? form::Type() : describe(type, context);
  const bool is_usual = !number.is_real() || number == form::kFloat || number == form::kDouble;
  return number.bits <= 64 && is_usual ? number : form::Type();
}

std::optional<Sequence> as_sequence(QualType type, const ASTContext& context) {
  constexpr unsigned kMaxLength = 1 << 24;
  type = type.getNonReferenceType();
  if (const ConstantArrayType* array = context.getAsConstantArrayType(type)) {
    if (array->getZExtSize() == 0 || array->getZExtSize() > kMaxLength) return std::nullopt;
    return Sequence{array->getElementType(), static_cast<int>(array->getZExtSize())};
  }
  if (!is_std(type, "array") && !is_std(type, "vector")) return std::nullopt;
  const auto& arguments =
      cast<ClassTemplateSpecializationDecl>(type->getAsCXXRecordDecl())->getTemplateArgs();
  const QualType element = arguments[0].getAsType();
  if (is_std(type, "vector")) {
    if (element->isBooleanType()) return std::nullopt;
    return Sequence{element, form::Variable::kGrowing};
  }
  const auto length = arguments[1].getAsIntegral().getZExtValue();
  if (length == 0 || length > kMaxLength) return std::nullopt;
  return Sequence{element, static_cast<int>(length)};
}

bool is_pointer_like(QualType type) {
  type = type.getNonReferenceType();
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  return type->isPointerType() ||
         (record && is_library(record) && name_of(record) == "__normal_iterator");
}

QualType element_of_iterator(QualType type) {
  type = type.getNonReferenceType();
  if (const auto* wrapper =
          dyn_cast_or_null<ClassTemplateSpecializationDecl>(type->getAsCXXRecordDecl()))
    type = wrapper->getTemplateArgs()[0].getAsType();
  if (const ArrayType* array = type->getAsArrayTypeUnsafe()) return array->getElementType();
  return type->isPointerType() ? type->getPointeeType() : type;
}

QualType common_type(QualType a, QualType b, const ASTContext& context) {
  if (a->isFloatingType() && b->isFloatingType())
    return context.getFloatingTypeOrder(a, b) < 0 ? b : a;
  if (!a->isIntegerType() || !b->isIntegerType()) return a->isIntegerType() ? b : a;
  for (QualType* type : {&a, &b})
    if (context.isPromotableIntegerType(*type)) *type = context.getPromotedIntegerType(*type);
  // Of two that are as wide, the unsigned one.
  return std::pair(context.getTypeSize(a), a->isUnsignedIntegerType()) <
                 std::pair(context.getTypeSize(b), b->isUnsignedIntegerType())
             ? b
             : a;
}

std::optional<std::vector<Part>> parts_of_record(QualType type) {
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  record = record ? record->getDefinition() : nullptr;
  if (!record || record->isUnion() || record->isDynamicClass() || record->isLambda() ||
      !record->hasTrivialDestructor() || type.isVolatileQualified() || is_std(type, "array"))
    return std::nullopt;
  std::vector<Part> parts;
  for (const CXXBaseSpecifier& base : record->bases()) parts.push_back({base.getType(), nullptr});
  for (const FieldDecl* field : record->fields()) {
    if (field->isBitField() || !field->getIdentifier()) return std::nullopt;
    parts.push_back({field->getType(), field});
  }
  return parts;
}

std::size_t index_of(const FieldDecl* field) {
  return cast<CXXRecordDecl>(field->getParent())->getNumBases() + field->getFieldIndex();
}

bool is_made_of_numbers(QualType type, const ASTContext& context) {
  return all_numbers(type, context, [](const form::Type&) { return true; });
}

std::optional<form::Type> word_of(QualType pixel, const ASTContext& context) {
  const CXXRecordDecl* record = pixel->getAsCXXRecordDecl();
  if (!record || record->getNumBases() > 0 || context.getTargetInfo().isBigEndian() ||
      !all_numbers(pixel, context, [](const form::Type& number) { return number.is_integer(); }))
    return std::nullopt;
  const QualType word = context.getIntTypeForBitwidth(context.getTypeSize(pixel), false);
  const form::Type type = word.isNull() ? form::Type() : lane_type(word, context);
  return type.is_number() ? std::optional(type) : std::nullopt;
}

}  // namespace perforate::frontend
