// The converter's bookkeeping: text, variables, images and effects.
#include "frontend/ast/converter.hpp"

#include "frontend/ast/idioms.hpp"
#include "frontend/dependence.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// Copies of it share nothing, and it can be made without arguments.
bool is_plain_data(QualType type, const ASTContext& context) {
  if (const ConstantArrayType* array = context.getAsConstantArrayType(type))
    return is_plain_data(array->getElementType(), context);
  if (type->isArithmeticType() || type->isEnumeralType()) return true;
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  return record && record->getIdentifier() && record->isTriviallyCopyable() &&
         record->hasDefaultConstructor() && record->getNumBases() == 0 &&
         llvm::all_of(record->fields(), [&](const FieldDecl* field) {
           return !field->getType().isConstQualified() && is_plain_data(field->getType(), context);
         });
}

void describe_storage(QualType declared, const ASTContext& context, Variable& variable) {
  Qualifiers dropped;
  const QualType type =
      context.getUnqualifiedArrayType(declared.getNonReferenceType().getCanonicalType(), dropped);
  variable.type = describe(type, context);
  if (const ConstantArrayType* array = context.getAsConstantArrayType(type)) {
    variable.element = describe(array->getElementType(), context);
    variable.length = static_cast<int>(array->getZExtSize());
  } else if (is_std(type, "array") || is_std(type, "vector")) {
    const auto& arguments =
        cast<ClassTemplateSpecializationDecl>(type->getAsCXXRecordDecl())->getTemplateArgs();
    variable.element = describe(arguments[0].getAsType(), context);
    variable.is_std_array = is_std(type, "array");
    if (variable.is_std_array)
      variable.length = static_cast<int>(arguments[1].getAsIntegral().getExtValue());
  }
  if (declared->isReferenceType()) return;
  const bool of_numbers = variable.element.is_number() && variable.element.bits <= 64 &&
                          variable.element.of != Type::Class::boolean;
  if (is_std(type, "vector") && of_numbers) variable.form = Variable::Form::vector;
  if (!is_plain_data(type, context)) return;
  variable.bytes = context.getTypeSizeInChars(type).getQuantity();
  variable.form = variable.type.is_number() ? Variable::Form::number
                  : of_numbers              ? Variable::Form::array
                                            : Variable::Form::plain_data;
  variable.type.spelling = spelling_of(type, context);
}

}  // namespace

Converter::Converter(const Analyses& analyses, const CXXForRangeStmt* loop)
    : in_(analyses),
      source_(analyses.program.source),
      loop_(loop),
      outer_names_(analyses.program.visible_at(loop)),
      first_guard_(first_guard(analyses.program, loop)) {}

Converter::Result Converter::convert_stage(const Each& each) {
  const Location where = source_.locate(loop_);
  for (const auto& [expr, slot] :
       {std::pair(each.image, &stage_.domain), std::pair(each.guide, &stage_.guide),
        std::pair(each.importance, &stage_.importance)}) {
    if (!expr) continue;
    *slot = image(expr).value_or(-1);
    if (*slot < 0) refuse(where, "names its image by an expression that does more than name it");
  }
  const VarDecl* point = loop_->getLoopVariable();
  stage_.coordinates = declare(point);
  if (loop_->getInit()) refuse(where, "has an init-statement");
  if (!isa<DecompositionDecl>(point) && !point->getType().getNonReferenceType()->isIntegerType())
    refuse(where, "does not bind its coordinates by name, as in auto [x, y]");
  for (std::size_t axis = 0; axis < stage_.coordinates.size(); ++axis) {
    Variable& coordinate = stage_.variables[stage_.coordinates[axis]];
    coordinate.axis = static_cast<int>(axis);
    if (coordinate.is_modified) refuse(where, "changes its coordinate '" + coordinate.name + "'");
    if (coordinate.type.spelling != "int") refuse(where, "binds a coordinate that is not an int");
  }
  stage_.body = block(loop_->getBody());
  drop_unused_lambdas(stage_.body);
  stage_.needs_own_thread = uses_thread_locals(in_.program, loop_->getBody());

  // What a helper reads by itself counts as handed to it.
  for (Node& read : helper_reads_) {
    stage_.body.children.push_back(std::move(read));
    stage_.body.text.insert(stage_.body.text.end() - 1, "");
  }
  const Dependence dependence = analyse_dependence(stage_, where);
  check_hidden_reads();
  return {std::move(stage_), dependence.kind, obstacle_ ? obstacle_ : dependence.obstacle,
          unregistered_};
}

void Converter::check_hidden_reads() {
  const Referents any_image{.owners = {}, .is_unknown = true};
  stage_.has_hidden_reads = llvm::any_of(hidden_, [&](const Expr* read) {
    return holds_images(read->getType()) != Holding::nothing || in_.images.lends_pixels(any_image);
  });
  for (std::size_t index = 0; index < stage_.images.size(); ++index) {
    if (!stage_.images[index].is_target) continue;
    for (const Expr* read : hidden_) {
      const bool overlaps =
          holds_images(read->getType()) == Holding::nothing
              ? in_.images.lends_pixels(referents_[index])
              : in_.images.may_overlap(referents_[index], in_.images.resolve(read));
      if (overlaps)
        refuse(source_.locate(read), "may read its own image '" + stage_.images[index].text +
                                         "' through '" + source_.text(source_.tokens(read)) + "'");
    }
  }
}

void Converter::refuse(const Location& where, const std::string& why) {
  if (!obstacle_) obstacle_ = Reason{where, why};
}

// Code that no node stands for. A local that it names cannot be rewritten there.
std::string Converter::gap(TokenRange tokens) {
  if (tokens.empty()) return "";
  for (int at = tokens.begin; at < tokens.end; ++at) {
    if (!source_.is_free_name(at) || name_tokens_.contains(at)) continue;
    const std::string word = source_.token(at).str();
    if (!frames_.empty()) check_name_in_helper(word, nullptr);
    if (!frames_.empty()) continue;
    local_mentions_ +=
        local_types_.contains(word) || (has_using_directive_ && source_.token(at + 1) != "::");
    if (llvm::none_of(scope_, [&](const ValueDecl* local) { return name_of(local) == word; }))
      outer_words_.insert(word);
    for (const ValueDecl* local : scope_) {
      if (name_of(local) != word) continue;
      pinned_.push_back(variable(local));
      ++local_mentions_;
    }
  }
  return " " + source_.text(tokens, frames_.empty()) + " ";
}

Node Converter::assemble(Kind kind, TokenRange tokens, std::vector<Part> parts) {
  std::ranges::sort(parts, {}, [](const Part& part) { return part.tokens.begin; });
  Node node;
  node.kind = kind;
  node.text.clear();
  const std::size_t already_named = local_mentions_;
  int at = tokens.begin;
  for (Part& part : parts) {
    if (part.tokens.begin < at || part.tokens.end > tokens.end) {
      refuse(part.node.location, "uses a construct that Perforate cannot follow");
      continue;
    }
    node.text.push_back(gap({at, part.tokens.begin}));
    node.children.push_back(std::move(part.node));
    at = part.tokens.end;
  }
  node.text.push_back(gap({at, tokens.end}));
  node.names_a_local = local_mentions_ != already_named;
  return node;
}

Node Converter::assemble(Kind kind, const Stmt* stmt, const std::vector<const Stmt*>& children) {
  const auto* whole = dyn_cast<Expr>(stmt);
  std::vector<Part> parts;
  for (const Stmt* child : children) {
    if (!child) continue;
    const auto* expr = dyn_cast<Expr>(child);
    const auto* self = dyn_cast_or_null<CXXThisExpr>(expr ? bare(expr) : nullptr);
    const bool unwritten = (self && self->isImplicit()) || source_.tokens(child).empty() ||
                           (expr && isa<CXXDefaultArgExpr, CXXDefaultInitExpr>(bare(expr)));
    const bool is_operand =
        expr && (whole || isa<ReturnStmt>(stmt) || source_.token(source_.tokens(child).end) != ";");
    if (self && self->isImplicit()) expression(expr);
    if (Node unseen; expr && isa<CXXDefaultArgExpr, CXXDefaultInitExpr>(bare(expr)))
      note_effects(bare(expr), unseen);
    if (unwritten) continue;
    if (is_operand)
      parts.push_back({source_.tokens(child), expression(expr)});
    else
      parts.push_back({source_.statement_tokens(child), statement(child)});
  }
  return assemble(kind, whole ? source_.tokens(stmt) : source_.statement_tokens(stmt),
                  std::move(parts));
}

Node Converter::generic(Kind kind, const Stmt* stmt) {
  return assemble(kind, stmt, {stmt->child_begin(), stmt->child_end()});
}

bool Converter::is_local(const ValueDecl* decl) const {
  const auto found = variables_.find(decl);
  return found != variables_.end() && stage_.variables[found->second].is_local;
}

int Converter::variable(const ValueDecl* decl) {
  const auto [entry, fresh] = variables_.emplace(decl, static_cast<int>(stage_.variables.size()));
  if (!fresh) return entry->second;
  Variable& result = stage_.variables.emplace_back();
  result.name = name_of(decl);
  result.location = source_.locate(decl->getLocation());
  result.is_modified = mutates(in_.effects.use_of(decl));
  result.is_trivial = decl->getType().isTrivialType(in_.program.context);
  describe_storage(decl->getType(), in_.program.context, result);
  if (!result.is_modified) result.bounds = bounds_of_table(decl);
  return entry->second;
}

// Whether the type's own name means that type here; `auto` gets at more than a name can.
bool Converter::can_name(QualType type) const {
  const TagDecl* tag = type->getBaseElementTypeUnsafe()->getAsTagDecl();
  if (!tag) return true;
  if (const auto* instance = dyn_cast<ClassTemplateSpecializationDecl>(tag))
    for (const TemplateArgument& argument : instance->getTemplateArgs().asArray())
      if (argument.getKind() == TemplateArgument::Type && !can_name(argument.getAsType()))
        return false;
  const DeclContext* home = tag->getDeclContext();
  const bool is_private = tag->getAccess() == AS_private || tag->getAccess() == AS_protected;
  if (!tag->getIdentifier() && !tag->getTypedefNameForAnonDecl()) return false;
  if ((is_private || home->isFunctionOrMethod()) && !home->Encloses(in_.program.function_of(loop_)))
    return false;
  const std::string word = name_of(tag);
  const auto outer = outer_names_.find(word);
  return (outer == outer_names_.end() || !isa<ValueDecl>(outer->second)) &&
         llvm::none_of(scope_, [&](const ValueDecl* local) { return name_of(local) == word; });
}

std::vector<int> Converter::declare(const VarDecl* decl) {
  if (!decl->hasLocalStorage() && !decl->getType().isConstant(in_.program.context))
    refuse(source_.locate(decl->getLocation()),
           "keeps state in the static '" + name_of(decl) + "'");
  std::vector<const ValueDecl*> names{decl};
  if (const auto* bindings = dyn_cast<DecompositionDecl>(decl))
    names.assign(bindings->bindings().begin(), bindings->bindings().end());
  std::vector<int> declared;
  for (const ValueDecl* named : names) {
    const std::string word = name_of(named);
    std::vector<const ValueDecl*> hidden = scope_;
    if (const auto outer = outer_names_.find(word); outer != outer_names_.end())
      if (isa<VarDecl, BindingDecl>(outer->second))
        hidden.push_back(cast<ValueDecl>(outer->second));
    for (const auto& [known, index] : variables_)
      if (!stage_.variables[index].is_local) hidden.push_back(known);
    std::erase_if(hidden, [&](const ValueDecl* other) { return name_of(other) != word; });
    for (const ValueDecl* other : hidden) stage_.variables[variable(other)].is_shadowed = true;

    Variable& local = stage_.variables[declared.emplace_back(variable(named))];
    local.is_local = true;
    local.shadows = !hidden.empty() || outer_words_.contains(word);
    // A binding of a reference is one too, whatever its own type says.
    if (named != decl && decl->getType()->isReferenceType() && in_.program.declaration_of(decl) &&
        isa<DeclStmt>(in_.program.declaration_of(decl)))
      local.form = Variable::Form::opaque;
    scope_.push_back(named);
    if (local.form == Variable::Form::plain_data && !can_name(named->getType()))
      local.form = Variable::Form::opaque;
    name_tokens_.insert(source_.tokens(SourceRange(named->getLocation())).begin);
  }
  return declared;
}

// Nothing if the image is the body's own, or may differ from pixel to pixel.
std::optional<int> Converter::image(const Expr* expr) {
  expr = bare(expr);
  const ValueDecl* named = named_variable(expr);
  if (named && !frames_.empty() && frames_.back()->images.contains(named))
    return frames_.back()->images.at(named);
  const auto* alias = dyn_cast_or_null<VarDecl>(named);
  const bool is_alias = alias && alias->getType()->isReferenceType() && alias->isLocalVarDecl() &&
                        isa_and_nonnull<DeclStmt>(in_.program.declaration_of(alias));
  if (is_alias && is_local(alias)) return image(alias->getInit());

  bool fixed = expr->isGLValue() || expr->getType()->isPointerType();
  bool may_be_absent = expr->getType()->isPointerType();
  walk(expr, [&](const Stmt* part) {
    const auto* reference = dyn_cast<DeclRefExpr>(part);
    if (const ValueDecl* used = reference ? named_variable(reference) : nullptr) {
      const bool in_frame =
          !frames_.empty() && frames_.back()->function->Encloses(used->getDeclContext());
      fixed = fixed && !is_local(used) && !in_frame;
      if (!frames_.empty() && !in_frame) check_name_in_helper(name_of(used), used);
    }
    const Effects effects = in_.effects.effects_of(part);
    fixed = fixed && !effects.impure && effects.outer_writes.empty();
    may_be_absent = may_be_absent || effects.may_trap;
  });
  if (!fixed || expr->HasSideEffects(in_.program.context, false)) return std::nullopt;

  // A smart pointer's operator-> ends with the arrow.
  const std::optional<Call> call = as_call(expr);
  std::string text =
      source_.text(source_.tokens(call && call->is_operator(OO_Arrow) ? call->object : expr));
  if (expr->getType()->isPointerType()) text = "(*" + text + ")";
  if (const auto* member = dyn_cast<MemberExpr>(expr); !named && !member && text.back() != ']')
    text = "(" + text + ")";
  const Referents referents = in_.images.resolve(expr);
  // Two names for one variable are one image.
  while (const auto* reference = dyn_cast_or_null<VarDecl>(named)) {
    if (!reference->getType()->isReferenceType() || !reference->isLocalVarDecl() ||
        !named_variable(reference->getInit()))
      break;
    named = named_variable(reference->getInit());
  }
  if (referents.is_single()) named = referents.owners[0];
  // The set-up would follow the pointer or the index, whatever the body checks first.
  const bool is_known = named ? image_by_variable_.contains(named) : image_by_text_.contains(text);
  if (!is_known && may_be_absent &&
      (!frames_.empty() || source_.tokens(expr).begin >= first_guard_))
    return std::nullopt;
  const int next = static_cast<int>(stage_.images.size());
  const int index = named ? image_by_variable_.emplace(named, next).first->second
                          : image_by_text_.emplace(text, next).first->second;
  if (index != next) return index;

  const QualType type = expr->getType();
  const ImageType shape = *image_type(type->isPointerType() ? type->getPointeeType() : type);
  const long long bytes = in_.program.context.getTypeSizeInChars(shape.pixel).getQuantity();
  StageImage& result = stage_.images.emplace_back();
  result.text = text;
  result.axes = shape.axes;
  result.pixel = describe(shape.pixel, in_.program.context);
  result.is_packed = is_packed_pixel(shape.pixel);
  result.fits_lanes = bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8;
  result.is_certain = referents.is_single();
  for (const VarDecl* owner : referents.owners) result.objects.push_back(in_.images.number(owner));
  referents_.push_back(referents);
  return index;
}

void Converter::note_effects(const Stmt* stmt, Node& node) {
  const Effects effects = in_.effects.effects_of(stmt);
  node.may_trap = effects.may_trap;
  if (effects.impure) refuse(effects.impure->location, effects.impure->text);
  // A lambda of the body's own is converted with the rest of it.
  const auto in_body = [&](const Stmt* code) { return in_.program.is_within(code, loop_); };
  for (const DeclRefExpr* write : effects.outer_writes)
    if (!in_body(write))
      refuse(source_.locate(write),
             "calls code that changes '" + name_of(write->getDecl()) + "' from pixel to pixel");
  for (const DeclRefExpr* read : effects.outer_reads) {
    if (in_body(read)) continue;
    const auto visible = outer_names_.find(name_of(read->getDecl()));
    const bool by_name = visible != outer_names_.end() && visible->second == read->getDecl();
    const std::vector<Frame*> frames = std::exchange(frames_, {});
    const std::optional<int> index =
        by_name && image_type(read->getType()) ? image(read) : std::nullopt;
    frames_ = frames;
    if (!index) {
      note_outer_read(read);
      if (is_image(read)) unregistered_.push_back(read);
      continue;
    }
    Node& use = helper_reads_.emplace_back();
    use.kind = Kind::image;
    use.ref = *index;
    use.location = source_.locate(read);
  }
}

// `expr` is read, and may be a way to an image or its pixels.
void Converter::note_outer_read(const Expr* expr) {
  const QualType type = expr->getType();
  const ValueDecl* variable = named_variable(expr);
  const bool may_be_pixel =
      variable && variable->getType()->isReferenceType() && type->isArithmeticType();
  if (holds_images(type) != Holding::nothing || holds_pointers(type) || may_be_pixel)
    hidden_.push_back(expr);
}

}  // namespace perforate::frontend
