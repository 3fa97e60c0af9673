// The lifter's dealings with names from outside the stage: how to spell them there, and which of
// them the stage may change.
#include "frontend/ast/idioms.hpp"
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

namespace {

// False unless the value is a short table of numbers: arrays, or classes that only wrap one.
bool list_entries(const APValue& value, std::vector<double>& entries) {
  constexpr std::size_t kMaxEntries = 4096;
  if (value.isInt() || value.isFloat()) {
    if (value.isFloat() && llvm::APFloat::getSizeInBits(value.getFloat().getSemantics()) > 64)
      return false;
    entries.push_back(value.isInt() ? value.getInt().roundToDouble(value.getInt().isSigned())
                                    : value.getFloat().convertToDouble());
    return entries.size() <= kMaxEntries;
  }
  if (value.isStruct())
    return value.getStructNumBases() == 0 && value.getStructNumFields() == 1 &&
           value.getStructField(0).isArray() && list_entries(value.getStructField(0), entries);
  for (unsigned at = 0; value.isArray() && at < value.getArraySize(); ++at)
    if (!list_entries(at < value.getArrayInitializedElts() ? value.getArrayInitializedElt(at)
                                                           : value.getArrayFiller(),
                      entries))
      return false;
  return value.isArray();
}

}  // namespace

Value Lifter::outer_variable(const DeclRefExpr* name, const ValueDecl* decl) {
  const QualType type = decl->getType().getNonReferenceType();
  if (const FunctionDecl* function = pointed_function(in_.program, name)) {
    Value value = Value::of(Kind::function);
    value.function = function;
    if (const FunctionDecl* definition = user_definition(function))
      stage_.needs_own_thread |= uses_thread_locals(in_.program, definition->getBody());
    return value;
  }
  const std::optional<std::string> spelling = spelling_at_stage(decl);
  const APValue* known = constant_value(in_.effects, decl);
  // The library's constants are worth more as numbers than as names.
  if (known && (!spelling || is_library(decl))) return from_constant(*known, type);
  if (!spelling) throw Unliftable{"'" + name_of(decl) + "' cannot be named where the stage is"};
  if (image_type(type)) {
    Value value = Value::of(Kind::image);
    value.node.ref = add_image(name, *spelling, decl);
    return value;
  }

  const auto* variable = dyn_cast<VarDecl>(decl);
  if (variable && variable->getTLSKind() != VarDecl::TLS_None) stage_.needs_own_thread = true;
  Node place = form::outer(*spelling);
  if (plain_ && !known)
    if (std::optional<Value> definition = as_defined(decl, place)) return *definition;
  if (is_changed(decl) && !(plain_ && holds_pixels(decl))) {
    if (std::optional<Value> shared = shared_variable(decl, place)) return *shared;
    // The code that changes it stays as written, and is then found to carry it.
  }
  if (holds_images(type) == Holding::nothing || holds_pointers(type)) note_outer_read(name);
  if (const auto bounds = mutates(in_.effects.use_of(decl)) ? std::nullopt : bounds_of_table(decl))
    place.range = {bounds->first, bounds->second};
  if (std::vector<double> entries;
      known && (known->isArray() || known->isStruct()) && list_entries(*known, entries))
    stage_.constant_tables[*spelling] = std::move(entries);
  if (known && known->isInt() && !type->isEnumeralType())
    place.value = known->getInt().tryExtValue();
  place.extent_less = short_of_extent(in_.program, name);
  return object(std::move(place), type);
}

// Whether the stage, or code that it runs, may change an outer variable that holds no image.
bool Lifter::is_changed(const ValueDecl* decl) const {
  if (plain_ && is_pointer_like(decl->getType())) return is_moved(decl);
  return holds_images(decl->getType()) == Holding::nothing &&
         llvm::any_of(in_.program.references(decl), [&](const DeclRefExpr* use) {
           return (in_.program.is_within(use, loop_) ||
                   helpers_.contains(in_.program.function_of(use))) &&
                  mutates(in_.effects.use_of(use));
         });
}

std::optional<std::string> Lifter::spelling_at_stage(const ValueDecl* decl) const {
  std::string word = name_of(decl);
  const auto visible = outer_names_.find(word);
  const bool is_hidden = visible != outer_names_.end() &&
                         visible->second->getCanonicalDecl() != decl->getCanonicalDecl();
  if (decl->getParentFunctionOrMethod()) {
    const auto* variable = dyn_cast<VarDecl>(decl);
    // The stage may stand in the lambda that captures it so.
    if (variable && variable->isInitCapture() && frames_.size() == 1) return word;
    return visible != outer_names_.end() && !is_hidden ? std::optional(word) : std::nullopt;
  }
  const SourceManager& sources = context_.getSourceManager();
  if (in_helper() && !sources.isBeforeInTranslationUnit(decl->getLocation(), loop_->getBeginLoc()))
    return std::nullopt;
  if (isa<VarTemplateSpecializationDecl>(decl)) return std::nullopt;
  std::string path = word;
  for (const DeclContext* scope = decl->getDeclContext(); !scope->isTranslationUnit();
       scope = scope->getParent()) {
    if (const auto* record = dyn_cast<CXXRecordDecl>(scope)) {
      const bool is_open = decl->getAccess() == AS_public && record->getAccess() != AS_private &&
                           record->getAccess() != AS_protected;
      if (record->Encloses(frames_[0]->function) && !is_hidden) return path;
      if (!is_open || isa<ClassTemplateSpecializationDecl>(record)) return std::nullopt;
    }
    const auto* named = dyn_cast<NamedDecl>(scope);
    if (named && named->getIdentifier() && !scope->isInlineNamespace())
      path = name_of(named) + "::" + path;
  }
  // As the stage's own text has it, where that is all it takes.
  const auto is_plain_use = [&](const DeclRefExpr* use) {
    return !use->hasQualifier() && in_.program.is_within(use, loop_);
  };
  return !is_hidden && llvm::any_of(in_.program.references(decl), is_plain_use) ? word
                                                                                : "::" + path;
}

// A method that is written out may use a private member. The class then gets a way to read it.
std::string Lifter::member_name(const FieldDecl* field) {
  const auto* record = cast<CXXRecordDecl>(field->getParent());
  std::string word = name_of(field);
  if (field->getAccess() == AS_public || !in_helper() || record->Encloses(frames_[0]->function))
    return word;
  const TokenRange brace = source_.tokens(SourceRange(record->getBraceRange().getEnd()));
  const std::optional<FileRange> place =
      is_library(record) ? std::nullopt : source_.file_range(brace);
  if (!place || brace.begin > source_.tokens(loop_).begin)
    throw Unliftable{"the member '" + word + "' is private"};
  const std::string reader = "perforate_" + word;
  result_.edits.push_back(
      {{place->file, place->begin, place->begin},
       "\npublic:\nconst auto& " + reader + "() const { return " + word + "; }\n"});
  return reader + "()";
}

// Variables of the form that stand for an outer one, which the stage changes.
std::optional<Value> Lifter::shared_variable(const ValueDecl* decl, const Node& place) {
  if (const auto known = shared_.find(decl); known != shared_.end()) return known->second;
  const QualType type = decl->getType().getNonReferenceType();
  const std::optional<Sequence> sequence = as_sequence(type, context_);
  if ((plain_ ? is_pointer_like(type) : type->isPointerType()) && !type->isFunctionPointerType() &&
      !pins_.contains(decl)) {
    // In a marked loop only as a temporary, which finish() checks.
    Value pointer;
    const Node declaration = captured([&] { pointer = allocate(type, name_of(decl)); });
    llvm::append_range(shared_declarations_, declaration.children);
    pointer.is_fresh = false;
    if (plain_) follow_outer_pointer(decl, pointer, place);
    return shared_[decl] = pointer;
  }
  if (pins_.contains(decl) || !is_made_of_numbers(sequence ? sequence->element : type, context_))
    return std::nullopt;
  try {
    const Value value = share(type, name_of(decl), place);
    return shared_[decl] = value;
  } catch (const Unliftable&) {
    return std::nullopt;
  }
}

Value Lifter::share(QualType type, const std::string& name, const Node& place) {
  Value value;
  Node declarations = captured([&] { value = allocate(type, name); });
  value.is_fresh = false;
  if (value.is_growing()) {
    declarations.children.pop_back();
    value.node = size_of(object(place, type), type);
    value.for_numbers([&](const Node& items) {
      stage_.variables[items.ref].outer_size = value.node;
      declarations.children.push_back(form::make(Op::reserve, {}, {value.node}, items.ref));
    });
  }
  describe_shared(value, type, place,
                  form::make(Op::variable, form::kInt, {}, form::Variable::kAnyItem));
  llvm::append_range(shared_declarations_, declarations.children);
  return value;
}

// `index` counts through all that lies at and below `place`, in one item of the arrays above it.
void Lifter::describe_shared(Value& value, QualType type, const Node& place, const Node& index) {
  if (value.kind == Kind::number) {
    if (type->isEnumeralType()) throw Unliftable{"an enumeration outside the stage is changed"};
    stage_.variables[value.node.ref].outer = object(place, type).node;
  } else if (value.kind == Kind::record) {
    const std::vector<Part> parts = *parts_of_record(type);
    for (const auto& [at, each] : llvm::enumerate(parts)) {
      if (each.field && each.field->getAccess() != AS_public)
        throw Unliftable{"a private member outside the stage is changed"};
      describe_shared(value.parts[at], each.type, part(object(place, type), each, at).node, index);
    }
  } else {
    const QualType element = as_sequence(type, context_)->element;
    const std::optional<Sequence> inner = as_sequence(element, context_);
    bool holds_arrays = false;
    for (const Value& member : value.parts[0].parts) holds_arrays |= member.kind != Kind::number;
    if (inner
            ? as_sequence(inner->element, context_) || value.parts[0].parts[0].kind != Kind::number
            : holds_arrays)
      throw Unliftable{"arrays outside the stage are nested too deeply"};
    const Node at = inner ? form::binary(Op::divide, index, integer(inner->length)) : index;
    describe_shared(value.parts[0], element, subscript(object(place, type), at, element).node,
                    inner ? form::binary(Op::remainder, index, integer(inner->length)) : index);
  }
}

}  // namespace perforate::frontend
