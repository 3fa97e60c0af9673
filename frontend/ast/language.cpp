#include "frontend/ast/language.hpp"

#include <clang/AST/QualTypeNames.h>

namespace perforate::frontend {

using namespace clang;

namespace {

bool in_runtime(const Decl* decl) {
  const auto* space = dyn_cast<NamespaceDecl>(decl->getDeclContext()->getRedeclContext());
  return space && space->getName() == "perforate" && space->getParent()->isTranslationUnit() &&
         is_library(decl);
}

const CXXRecordDecl* record_of(QualType type) {
  return type.getNonReferenceType()->getAsCXXRecordDecl();
}

// The types of a class's fields and bases.
std::vector<QualType> parts_of(const CXXRecordDecl* record) {
  std::vector<QualType> parts;
  if (!record || !record->hasDefinition()) return parts;
  for (const FieldDecl* field : record->getDefinition()->fields())
    parts.push_back(field->getType());
  for (const CXXBaseSpecifier& base : record->bases()) parts.push_back(base.getType());
  return parts;
}

QualType first_type_argument(QualType type) {
  return cast<ClassTemplateSpecializationDecl>(record_of(type))->getTemplateArgs()[0].getAsType();
}

Holding holds_images(QualType type, std::set<const CXXRecordDecl*>& seen) {
  if (type->isPointerType() || type->isReferenceType())
    return holds_images(type->getPointeeType(), seen) == Holding::nothing ? Holding::nothing
                                                                          : Holding::indirectly;
  if (const ArrayType* array = type->getAsArrayTypeUnsafe())
    return holds_images(array->getElementType(), seen);
  if (image_type(type)) return Holding::by_value;
  if (is_std(type, "vector")) return holds_images(first_type_argument(type), seen);
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  // What a lambda captures is read off its body.
  if (!record || record->isLambda() || !seen.insert(record).second) return Holding::nothing;
  Holding holding = Holding::nothing;
  for (const QualType part : parts_of(record))
    holding = std::max(holding, holds_images(part, seen));
  return holding;
}

bool has_mutable_indirection(QualType type, std::set<const CXXRecordDecl*>& seen) {
  if (type->isPointerType() || type->isReferenceType())
    return !type->getPointeeType().isConstQualified() && !type->isFunctionPointerType();
  if (const ArrayType* array = type->getAsArrayTypeUnsafe())
    return has_mutable_indirection(array->getElementType(), seen);
  if (is_std(type, "vector")) return has_mutable_indirection(first_type_argument(type), seen);
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  if (const std::optional<ImageType> image = image_type(type); image && image->is_view)
    return !image->pixel.isConstQualified();
  if (!record || record->isLambda() || image_type(type) || !seen.insert(record).second)
    return false;
  for (const char* owner :
       {"basic_string", "map", "set", "unordered_map", "unordered_set", "deque"})
    if (is_std(type, owner)) return false;
  return llvm::any_of(parts_of(record),
                      [&](QualType part) { return has_mutable_indirection(part, seen); });
}

}  // namespace

std::optional<ImageType> image_type(QualType type) {
  const auto* record = dyn_cast_or_null<ClassTemplateSpecializationDecl>(record_of(type));
  if (!record || !in_runtime(record->getSpecializedTemplate())) return std::nullopt;
  const TemplateArgumentList& arguments = record->getTemplateArgs();
  if (name_of(record) == "View") return ImageType{arguments[0].getAsType(), 2, true};
  if (name_of(record) != "Image") return std::nullopt;
  return ImageType{arguments[0].getAsType(),
                   static_cast<int>(arguments[1].getAsIntegral().getExtValue()) - 1};
}

bool is_image(const Expr* expr) {
  const QualType type = expr->getType();
  return image_type(type->isPointerType() ? type->getPointeeType() : type).has_value();
}

bool is_packed_pixel(QualType type) {
  const CXXRecordDecl* record = record_of(type);
  if (!record || !in_runtime(record)) return false;
  const std::string name = name_of(record);
  return name == "Grey8" || name == "Rgba8888" || name == "Rgb565" || name == "Rgb555";
}

bool is_range(QualType type) {
  const CXXRecordDecl* record = record_of(type);
  return record && in_runtime(record) && name_of(record) == "Range";
}

bool is_std(QualType type, llvm::StringRef name) {
  const CXXRecordDecl* record = record_of(type);
  return record && record->isInStdNamespace() && name_of(record) == name;
}

Holding holds_images(QualType type) {
  std::set<const CXXRecordDecl*> seen;
  return holds_images(type, seen);
}

bool holds_pointers(QualType type) {
  if (type->isPointerType() || is_std(type, "span")) return true;
  if (const ArrayType* array = type->getAsArrayTypeUnsafe())
    return holds_pointers(array->getElementType());
  if (is_std(type, "array")) return holds_pointers(first_type_argument(type));
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  if (is_std(type, "vector")) {
    // A struct may hold a vector of itself.
    const QualType element = first_type_argument(type);
    return (!element->isRecordType() || element.isTriviallyCopyableType(record->getASTContext())) &&
           holds_pointers(element);
  }
  return record && !is_library(record) && llvm::any_of(parts_of(record), [&](QualType part) {
           // What a lambda captures by reference is read off its body.
           return part->isReferenceType() ? !record->isLambda() : holds_pointers(part);
         });
}

bool has_mutable_indirection(QualType type) {
  std::set<const CXXRecordDecl*> seen;
  return has_mutable_indirection(type, seen);
}

Type describe(QualType type, const ASTContext& context) {
  Qualifiers dropped;
  type = context.getUnqualifiedArrayType(type.getNonReferenceType().getCanonicalType(), dropped);
  Type result;
  if (!type->isBuiltinType() || !type->isArithmeticType()) return result;
  result.of = type->isBooleanType()   ? Type::Class::boolean
              : type->isIntegerType() ? Type::Class::integer
                                      : Type::Class::real;
  result.spelling = type.getAsString(context.getPrintingPolicy());
  result.bits = static_cast<int>(context.getTypeSize(type));
  result.is_signed = type->isSignedIntegerType();
  return result;
}

std::string spelling_of(QualType type, const ASTContext& context) {
  PrintingPolicy policy = context.getPrintingPolicy();
  policy.SuppressUnwrittenScope = true;
  return TypeName::getFullyQualifiedName(type, context, policy);
}

std::string name_of(const NamedDecl* decl) {
  return decl->getIdentifier() ? decl->getName().str() : "";
}

bool is_library(const Decl* decl) {
  const SourceLocation location = decl->getLocation();
  const auto* function = dyn_cast<FunctionDecl>(decl);
  if (function && function->isImplicit() && function->getBuiltinID() != 0) return true;
  return location.isInvalid() ||
         decl->getASTContext().getSourceManager().isInSystemHeader(location);
}

bool Call::is_runtime(llvm::StringRef function) const {
  return callee && name() == function && in_runtime(callee);
}

bool Call::is_extent() const {
  const std::string method = name();
  return is_image_method() &&
         (method == "width" || method == "height" || method == "channels" || method == "extent");
}

const ValueDecl* Call::algorithm_object() const {
  const ValueDecl* named = is_operator(OO_Call) && object ? named_variable(object) : nullptr;
  return named && is_library(named) ? named : nullptr;
}

// The function that a constant pointer or a reference stands for.
static const FunctionDecl* fixed_function(const Expr* pointer) {
  pointer = pointer->IgnoreParenImpCasts();
  if (const auto* unary = dyn_cast<UnaryOperator>(pointer);
      unary && (unary->getOpcode() == UO_Deref || unary->getOpcode() == UO_AddrOf))
    return fixed_function(unary->getSubExpr());
  const auto* name = dyn_cast<DeclRefExpr>(pointer);
  if (!name) return nullptr;
  if (const auto* function = dyn_cast<FunctionDecl>(name->getDecl())) return function;
  const auto* variable = dyn_cast<VarDecl>(name->getDecl());
  if (!variable || isa<ParmVarDecl>(variable) || !variable->getAnyInitializer() ||
      !(variable->getType().isConstQualified() || variable->getType()->isFunctionReferenceType()))
    return nullptr;
  const Expr* first = variable->getAnyInitializer();
  const auto* itself = dyn_cast<DeclRefExpr>(first->IgnoreParenImpCasts());
  return itself && itself->getDecl() == variable ? nullptr : fixed_function(first);
}

std::optional<Call> as_call(const Stmt* stmt) {
  Call call;
  if (const auto* construction = dyn_cast_or_null<CXXConstructExpr>(stmt)) {
    call.callee = construction->getConstructor();
    call.arguments.assign(construction->arg_begin(), construction->arg_end());
    return call;
  }
  const auto* expr = dyn_cast_or_null<CallExpr>(stmt);
  if (!expr) return std::nullopt;
  call.callee = expr->getDirectCallee();
  if (!call.callee) call.callee = fixed_function(expr->getCallee());
  call.arguments.assign(expr->arg_begin(), expr->arg_end());
  if (const auto* member = dyn_cast<CXXMemberCallExpr>(expr)) {
    call.object = member->getImplicitObjectArgument();
  } else if (isa<CXXOperatorCallExpr>(expr) && isa_and_nonnull<CXXMethodDecl>(call.callee)) {
    call.object = call.arguments.front();
    call.arguments.erase(call.arguments.begin());
  }
  return call;
}

std::optional<Each> as_each(const Expr* expr) {
  const std::optional<Call> call = as_call(bare(expr));
  if (!call || !call->callee) return std::nullopt;
  if (call->is_runtime("each")) {
    Each each{.call = bare(expr), .name = call->arguments.back()};
    const std::optional<ImageType> image = image_type(call->arguments[0]->getType());
    if (image) each.image = call->arguments[0];
    each.axes = image ? image->axes : static_cast<int>(call->arguments.size()) - 1;
    return each;
  }
  const std::string hint = call->name();
  if (!call->object || (hint != "guide" && hint != "importance" && hint != "within"))
    return std::nullopt;
  std::optional<Each> each = as_each(call->object);
  if (each && hint == "within")
    each->within = cast<CallExpr>(bare(expr));
  else if (each)
    (hint == "guide" ? each->guide : each->importance) = call->arguments[0];
  return each;
}

const Expr* bare(const Expr* expr) {
  for (const Expr* last = nullptr; expr != last;) {
    last = expr;
    expr = expr->IgnoreImplicit()->IgnoreParens();
  }
  return expr;
}

const ValueDecl* named_variable(const Expr* expr) {
  const auto* reference = dyn_cast<DeclRefExpr>(bare(expr));
  if (!reference || !isa<VarDecl, BindingDecl>(reference->getDecl())) return nullptr;
  return cast<ValueDecl>(reference->getDecl()->getCanonicalDecl());
}

}  // namespace perforate::frontend
