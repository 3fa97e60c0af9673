// The lifter's bookkeeping: the stage as a whole, its images and its output.
#include "frontend/lift/lifter.hpp"

#include "frontend/ast/idioms.hpp"
#include "frontend/dependence.hpp"
#include "frontend/sharing.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kMaxStatements = 20000;

}  // namespace

Lifted lift_stage(const Analyses& analyses, const CXXForRangeStmt* loop, const Each& each,
                  Depth depth, const Completion& complete) {
  for (Lifter::Pins pins;;) {
    try {
      return Lifter(analyses, loop, depth, pins).lift(each, complete);
    } catch (const Pinned& pinned) {
      // A declaration that cannot be pinned, such as a coordinate's, takes the whole body with it.
      if (!pins.emplace(pinned.declaration, pinned.why).second &&
          std::exchange(depth, Depth::nothing) == Depth::nothing)
        throw std::logic_error("a declaration was lifted though it is pinned: " + pinned.why);
    }
  }
}

Lifted lift_nest(const Analyses& analyses, const Stmt* loop, const PlainNest& nest) {
  for (Lifter::Pins pins;;) {
    try {
      return Lifter(analyses, loop, Depth::everything, pins).lift(nest);
    } catch (const Pinned& pinned) {
      if (pins.emplace(pinned.declaration, pinned.why).second) continue;
      Lifted refused;
      refused.obstacle = Reason{analyses.program.source.locate(loop), pinned.why};
      return refused;
    }
  }
}

Lifter::Lifter(const Analyses& analyses, const Stmt* loop, Depth depth, const Pins& pins)
    : in_(analyses),
      source_(analyses.program.source),
      context_(analyses.program.context),
      loop_(loop),
      depth_(depth),
      pins_(pins),
      comments_(source_),
      outer_names_(analyses.program.visible_at(loop)),
      first_guard_(first_guard(analyses.program, loop)),
      helpers_(analyses.program.reachable(children_of(loop).back())),
      location_(source_.locate(loop)) {}

Lifted Lifter::lift(const Each& each, const Completion& complete) {
  const auto* loop = cast<CXXForRangeStmt>(loop_);
  const Location where = here();
  Frame own;
  own.function = in_.program.function_of(loop_);
  own.shares_this = true;
  frames_.push_back(&own);
  for (const auto& [expr, slot] :
       {std::pair(each.image, &stage_.domain), std::pair(each.guide, &stage_.guide),
        std::pair(each.importance, &stage_.importance)}) {
    if (!expr) continue;
    *slot = image(expr).value_or(-1);
    if (*slot < 0) refuse(where, "names its image by an expression that does more than name it");
  }
  if (each.within) {
    const SourceRange ranges(each.within->getArg(0)->getBeginLoc(), each.within->getRParenLoc());
    const TokenRange tokens = source_.tokens(ranges);
    stage_.within = source_.text({tokens.begin, tokens.end - 1});
    for (const Expr* range : each.within->arguments())
      if (!is_repeatable(in_.program, in_.effects, range))
        refuse(where, "has a rectangle that does more than name its ranges");
  }
  if (loop->getInit()) refuse(where, "has an init-statement");

  const VarDecl* point = loop->getLoopVariable();
  std::vector<const ValueDecl*> coordinates{point};
  if (const auto* bindings = dyn_cast<DecompositionDecl>(point))
    coordinates.assign(bindings->bindings().begin(), bindings->bindings().end());
  else if (!point->getType().getNonReferenceType()->isIntegerType())
    refuse(where, "does not bind its coordinates by name, as in auto [x, y]");
  for (const ValueDecl* coordinate : coordinates) {
    if (mutates(in_.effects.use_of(coordinate)))
      refuse(where, "changes its coordinate '" + name_of(coordinate) + "'");
    if (lane_type(coordinate->getType(), context_) != form::kInt)
      refuse(where, "binds a coordinate that is not an int");
    const int index = stage_.add_variable(name_of(coordinate), form::kInt);
    stage_.variables[index].is_fixed = true;
    stage_.coordinates.push_back(index);
    own.values[coordinate] = Value::number(form::variable(stage_, index));
    visible_.push_back(coordinate);
  }
  if (result_.obstacle) return std::move(result_);

  try {
    stage_.body = turn(loop->getBody(), -1);
  } catch (const Unliftable& cause) {
    refuse(cause.location.line > 0 ? cause.location : where, cause.why);
    return std::move(result_);
  }
  return judged(complete, where);
}

Lifted Lifter::judged(const Completion& complete, const Location& where) {
  finish();
  try {
    if (!result_.obstacle) complete(result_);
  } catch (const Reason& why) {
    refuse(why.location.line > 0 ? why.location : where, why.text);
    return std::move(result_);
  }
  const Dependence dependence = analyse_dependence(stage_, where);
  result_.kind = dependence.kind;
  check_hidden_reads();
  if (dependence.obstacle) refuse(dependence.obstacle->location, dependence.obstacle->text);
  return std::move(result_);
}

void Lifter::finish() {
  std::vector<Node>& statements = stage_.body.children;
  statements.insert(statements.begin(), shared_declarations_.begin(), shared_declarations_.end());
  stage_.needs_own_thread |= uses_thread_locals(in_.program, children_of(loop_).back());
  list_references();
  stage_.instance = instance_condition(in_.program, loop_);
  stage_.body.rewrite([](Node& node) {
    if (node.op != Op::slice) return;
    const Node shift = form::integer(node.ref, node[0].type);
    node = form::convert(form::binary(Op::shift_right, node[0], shift), node.type);
  });
  for (auto& [decl, value] : shared_) {
    std::vector<int> numbers;
    value.for_numbers([&](const Node& place) { numbers.push_back(place.ref); });
    if (llvm::none_of(numbers, [&](int number) { return mentions(stage_.body, number); })) continue;
    // Through a reference, the stage could see the variable change.
    const bool is_aliased = may_be_aliased(in_.program, decl, loop_);
    if (is_aliased && (indirect_.size() > indirect_.count(decl) || !hidden_.empty()))
      throw Pinned{decl, "it may have another name"};
    const bool is_read_later = is_aliased || may_be_read_after(in_.program, decl, loop_);
    // What plain loops do to a pointer is judged once it is known which of them are the stage's.
    if (value.kind == Value::Kind::pointer && !plain_ &&
        (is_read_later || !is_set_before_it_is_read(stage_, stage_.body, value.node.ref)))
      throw Pinned{decl, "it is more than a temporary"};
    for (const int number : numbers) stage_.variables[number].is_read_later = is_read_later;
  }
}

bool Lifter::is_inside(const Decl* decl) const {
  const TokenRange all = source_.tokens(loop_);
  const TokenRange name = source_.tokens(SourceRange(decl->getLocation()));
  return !name.empty() && name.begin >= all.begin && name.begin < all.end;
}

void Lifter::refuse(const Location& where, const std::string& why) {
  if (!result_.obstacle) result_.obstacle = Reason{where, why};
}

void Lifter::emit(Node statement) {
  if (++emitted_ > kMaxStatements && in_helper()) throw Unliftable{"its helpers are too long"};
  statement.location = here();
  output_->push_back(std::move(statement));
}

// The statements that the work emits, as a block.
Node Lifter::captured(llvm::function_ref<void()> work) {
  std::vector<Node> statements;
  {
    const llvm::SaveAndRestore redirected(output_, &statements);
    work();
  }
  return form::block(std::move(statements));
}

// The image that an expression in the stage's own text names. Nothing if it is the body's own, or
// may differ from pixel to pixel.
std::optional<int> Lifter::image(const Expr* expr) {
  expr = bare(expr);
  const ValueDecl* named = named_variable(expr);
  const auto* alias = dyn_cast_or_null<VarDecl>(named);
  if (alias && alias->getType()->isReferenceType() && is_inside(alias) && alias->hasInit() &&
      isa_and_nonnull<DeclStmt>(in_.program.declaration_of(alias)))
    return image(alias->getInit());

  bool fixed = expr->isGLValue() || expr->getType()->isPointerType();
  bool may_be_absent = expr->getType()->isPointerType();
  walk(expr, [&](const Stmt* part) {
    const auto* reference = dyn_cast<DeclRefExpr>(part);
    if (const ValueDecl* used = reference ? named_variable(reference) : nullptr)
      fixed = fixed && !is_inside(used) && !is_changed(used);
    may_be_absent = may_be_absent || in_.effects.effects_of(part).may_trap;
  });
  if (!fixed || !is_repeatable(in_.program, in_.effects, expr)) return std::nullopt;

  // A smart pointer's operator-> ends with the arrow.
  const std::optional<Call> call = as_call(expr);
  std::string text =
      source_.text(source_.tokens(call && call->is_operator(OO_Arrow) ? call->object : expr));
  if (expr->getType()->isPointerType()) text = "(*" + text + ")";
  if (!named && !isa<MemberExpr>(expr) && text.back() != ']') text = "(" + text + ")";
  if (expr->getType()->isPointerType()) named = nullptr;
  // The set-up would follow the pointer or the index, whatever the body checks first.
  if (may_be_absent && source_.tokens(expr).begin >= first_guard_ && !image_by_text_.contains(text))
    return std::nullopt;
  return add_image(expr, text, named);
}

int Lifter::add_image(const Expr* expr, const std::string& text, const ValueDecl* named) {
  const Referents referents = in_.images.resolve(expr);
  // Two names for one variable are one image.
  while (const auto* reference = dyn_cast_or_null<VarDecl>(named)) {
    if (!reference->getType()->isReferenceType() || !reference->isLocalVarDecl() ||
        !reference->hasInit() || !named_variable(reference->getInit()))
      break;
    named = named_variable(reference->getInit());
  }
  if (referents.is_single()) named = referents.owners[0];
  const int next = static_cast<int>(stage_.images.size());
  const int index = named ? image_by_variable_.emplace(named, next).first->second
                          : image_by_text_.emplace(text, next).first->second;
  image_by_text_.emplace(text, index);
  if (index != next) return index;

  const QualType type = expr->getType();
  const ImageType shape = *image_type(type->isPointerType() ? type->getPointeeType() : type);
  const long long bytes = context_.getTypeSizeInChars(shape.pixel).getQuantity();
  form::StageImage& result = stage_.images.emplace_back();
  result.text = text;
  result.axes = shape.axes;
  result.pixel = describe(shape.pixel, context_);
  result.is_packed = is_packed_pixel(shape.pixel);
  result.fits_lanes = bytes == 1 || bytes == 2 || bytes == 4 || bytes == 8;
  result.is_view = shape.is_view;
  result.is_certain = referents.is_single() && !shape.is_view;
  for (const VarDecl* owner : referents.owners)
    if (!shape.is_view) result.objects.push_back(in_.images.number(owner));
  referents_.push_back(referents);
  return index;
}

void Lifter::note_use(int image) {
  if (!llvm::is_contained(stage_.images_in_order, image)) stage_.images_in_order.push_back(image);
}

// `expr` is read, and may be a way to an image or its pixels.
void Lifter::note_outer_read(const Expr* expr) {
  const QualType type = expr->getType();
  const ValueDecl* variable = named_variable(expr);
  const bool is_reference = variable && variable->getType()->isReferenceType();
  if (is_reference) indirect_.insert(variable);
  if (shared_.contains(variable) || type->isFunctionPointerType()) return;
  if (holds_images(type) != Holding::nothing || holds_pointers(type) ||
      (is_reference && type->isArithmeticType()))
    hidden_.push_back(expr);
}

void Lifter::check_hidden_reads() {
  const Referents any_image{.owners = {}, .is_unknown = true};
  stage_.has_hidden_reads = llvm::any_of(hidden_, [&](const Expr* read) {
    return holds_images(read->getType()) != Holding::nothing || in_.images.lends_pixels(any_image);
  });
  for (std::size_t index = 0; index < stage_.images.size(); ++index) {
    if (!stage_.images[index].is_target) continue;
    // Any two views may share pixels, and only those that the stage names can be compared.
    const bool is_view = stage_.images[index].is_view;
    if (is_view && unfollowed_) refuse(unfollowed_->location, unfollowed_->text);
    for (const Expr* read : hidden_) {
      const bool overlaps =
          holds_images(read->getType()) == Holding::nothing
              ? !is_view && in_.images.lends_pixels(referents_[index])
              : is_view || in_.images.may_overlap(referents_[index], in_.images.resolve(read));
      if (overlaps)
        refuse(source_.locate(read), "may read its own image '" + stage_.images[index].text +
                                         "' through '" + source_.text(source_.tokens(read)) + "'");
    }
  }
}

}  // namespace perforate::frontend
