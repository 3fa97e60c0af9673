// Code that stays as written and runs for one pixel at a time. Since we do not understand it, its
// effects are judged by the analyses, where every doubt counts as a change.
#include "frontend/ast/idioms.hpp"
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using form::Use;
using Kind = Value::Kind;

struct Lifter::Verbatim {
  std::vector<const Stmt*> roots;
  bool may_continue = false;  // a continue goes to its end
  bool continues = false;
  bool may_trap = false;
  bool names_memory = false;  // anything outside the stage that is no number, nor a constant table
  bool names_pointers = false;
  std::set<std::string> words;
  std::map<const ValueDecl*, Use> uses;
  std::set<const ValueDecl*> scratch;  // outer vectors that it declares anew
  std::vector<std::pair<TokenRange, Node>> holes;
  std::vector<Node> unseen;  // images that its helpers read by themselves

  void note_outer(const ValueDecl* decl, const ASTContext& context) {
    const QualType type = decl->getType().getNonReferenceType();
    const CXXRecordDecl* record = type->getAsCXXRecordDecl();
    const bool is_table = decl->getType().isConstant(context) && is_made_of_numbers(type, context);
    names_memory |= !type->isScalarType() ? !is_table && !(record && record->isLambda())
                                          : type->isPointerType();
    names_pointers |= holds_pointers(type);
  }

  bool holds(const Program& program, const Stmt* stmt) const {
    return llvm::any_of(roots, [&](const Stmt* root) { return program.is_within(stmt, root); });
  }
};

namespace {

Node handed(int image, Use use, const Location& where) {
  Node node = form::make(Op::handed, {}, {}, image);
  node.use = use;
  node.location = where;
  return node;
}

}  // namespace

Node Lifter::opaque_statements(Statements list, const Stmt* owner, bool is_turn,
                               const Unliftable& cause) {
  Verbatim code;
  code.roots = list;
  code.may_continue = is_turn;
  std::vector<Node> parts;
  std::string pattern;
  for (const Stmt* stmt : list) {
    if (const VarDecl* vector = cleared_scratch(in_.program, stmt, owner, loop_)) {
      code.scratch.insert(vector);
      const QualType element = as_sequence(vector->getType(), context_)->element;
      pattern += "std::vector<" + spelling_of(element, context_) + "> " + name_of(vector) + ";\n";
      continue;
    }
    parts.push_back(verbatim(code, source_.statement_tokens(stmt), {stmt}));
    pattern += "$\n";
  }
  pattern = code.continues ? "do {\n" + pattern + "} while (false);" : "{\n" + pattern + "}";
  Node statement = opaque(code, form::code(Op::text, pattern, std::move(parts)), cause);
  statement.may_trap = true;
  return statement;
}

// Only a value that is not a place can be computed apart from its statement.
Value Lifter::opaque_value(const Expr* expr, const Unliftable& cause) {
  const QualType type = expr->getType();
  const form::Type number = lane_type(type, context_);
  const std::optional<std::vector<Part>> parts = parts_of_record(type);
  const auto is_plain_field = [&](const Part& part) {
    return part.field && part.field->getAccess() == AS_public && !part.type->isReferenceType() &&
           lane_type(part.type, context_).is_number();
  };
  const bool is_struct = parts && isa<CallExpr>(expr) && llvm::all_of(*parts, is_plain_field);
  const bool is_written = !source_.tokens(expr).empty() && !isa<InitListExpr>(bare(expr));
  // An implicit conversion has no text, but a load is none.
  const auto* implicit = dyn_cast<ImplicitCastExpr>(expr);
  if (!expr->isPRValue() || !(number.is_number() || is_struct) || !is_written ||
      (implicit && implicit->getCastKind() != CK_LValueToRValue && !number.is_bool()))
    throw cause;

  Verbatim code;
  code.roots = {expr};
  // A call's arguments are all evaluated, so those that are plain numbers can be vectors.
  if (const std::optional<Call> call = as_call(expr);
      call && !expr->HasSideEffects(context_, false)) {
    for (const Expr* argument : call->arguments) {
      const bool is_plain = argument->isPRValue() && argument->getType()->isBuiltinType() &&
                            lane_type(argument->getType(), context_).is_number();
      if (!is_plain || isa<CXXDefaultArgExpr>(argument) || isa<InitListExpr>(bare(argument)) ||
          argument->isEvaluatable(context_))
        continue;
      code.holes.emplace_back(source_.tokens(argument), this->number(argument));
    }
  }
  Node text = verbatim(code, source_.tokens(expr), {expr});
  const auto changes = [](const Node& node) { return node.op != Op::handed && mutates(node.use); };
  if (number.is_number()) {
    text = form::code(Op::text, "static_cast<" + number.spelling + ">($)", {std::move(text)});
    Node value = opaque(code, text, cause);
    value.type = number;
    if (!value.find(changes)) return Value::number(std::move(value));
  }

  const Value result = allocate(type.getUnqualifiedType(), kUnnamed);
  std::string pattern = "{\nconst auto perforate_result = $;\n";
  std::vector<Node> outputs;
  Value(result).for_numbers([&](const Node& place) {
    Node& output = outputs.emplace_back(form::make(Op::binding, {}, {place}));
    output.name = "perforate_result_" + std::to_string(outputs.size());
    output.use = Use::write;
    pattern += output.name + " = static_cast<" + place.type.spelling + ">(perforate_result" +
               (is_struct ? "." + name_of((*parts)[outputs.size() - 1].field) : "") + ");\n";
  });
  Node statement = opaque(code, form::code(Op::text, pattern + "}", {std::move(text)}), cause);
  statement.children.insert(statement.children.begin(), outputs.begin(), outputs.end());
  statement.may_trap = true;
  emit(std::move(statement));
  return result;
}

// Gives the text each of the stage's own names that it uses.
Node Lifter::opaque(Verbatim& code, Node text, const Unliftable& cause) {
  Node result = form::make(Op::opaque, {}, code.unseen);
  const Reason unfollowed{
      cause.location.line > 0 ? cause.location : here(),
      "may touch any pixel in code that stays as written, because " + cause.why};
  if (plain_ && code.names_memory) refuse(unfollowed.location, unfollowed.text);
  if (code.names_pointers && !unfollowed_) unfollowed_ = unfollowed;
  for (const Stmt* root : code.roots) result_.called.merge(in_.program.reachable(root));
  std::set<std::string> unbound = code.words;
  for (const NamedDecl* decl : llvm::reverse(visible_)) {
    const std::string word = decl->getNameAsString();
    const auto* enumeration = dyn_cast<EnumDecl>(decl);
    const auto is_used = [&](const EnumConstantDecl* name) {
      return code.words.contains(name_of(name));
    };
    const bool brings_names = isa<UsingDirectiveDecl, UsingEnumDecl>(decl) ||
                              (enumeration && llvm::any_of(enumeration->enumerators(), is_used));
    if (unbound.erase(word) == 0 && !brings_names) continue;
    const auto* variable = dyn_cast<ValueDecl>(decl);
    const Value* value = variable ? &frame().values.at(variable) : nullptr;
    const bool is_plain =
        value && value->kind == Kind::number && !variable->getType()->isEnumeralType() &&
        (is_stable(value->node) ||
         (value->node.op == Op::variable && !variable->getType()->isReferenceType()));
    if (!is_plain) {
      const auto* binding = dyn_cast<BindingDecl>(decl);
      throw Pinned{binding ? binding->getDecomposedDecl() : decl,
                   "'" + word + "' is needed as written, because " + cause.why};
    }
    Node& bound = result.children.emplace_back(form::make(Op::binding, {}, {value->node}));
    bound.name = word;
    bound.use = code.uses.contains(variable) ? code.uses.at(variable) : Use::read;
    bound.location = here();
    // It may be needed as a constant.
    const auto* plain = dyn_cast<VarDecl>(decl);
    if (const APValue* known = plain && plain->isUsableInConstantExpressions(context_)
                                   ? plain->evaluateValue()
                                   : nullptr)
      bound[0] = from_constant(*known, plain->getType()).node;
  }
  for (const auto& [decl, use] : code.uses) {
    if (is_inside(decl) || code.scratch.contains(decl) || frame().values.contains(decl) ||
        !is_changed(decl))
      continue;
    const std::optional<Value> shared = shared_variable(decl, form::outer(name_of(decl)));
    if (!shared) continue;
    if (shared->kind != Kind::number) throw Pinned{decl, cause.why};
    Node& bound = result.children.emplace_back(form::make(Op::binding, {}, {shared->node}));
    bound.name = name_of(decl);
    bound.use = use;
    bound[0].location = here();
  }
  result.children.push_back(std::move(text));
  result.may_trap = code.may_trap;
  result.name = cause.why;
  result.location = cause.location.line > 0 ? cause.location : here();
  return result;
}

// The tokens, with holes for what the variant must spell in its own way.
Node Lifter::verbatim(Verbatim& code, TokenRange tokens, Statements parts) {
  for (const Stmt* part : parts) find_holes(code, part);
  std::vector<std::pair<TokenRange, Node>> holes;
  const auto is_outside = [&](const auto& hole) {
    return hole.first.begin < tokens.begin || hole.first.end > tokens.end;
  };
  std::ranges::remove_copy_if(code.holes, std::back_inserter(holes), is_outside);
  std::erase_if(code.holes, std::not_fn(is_outside));
  std::ranges::sort(holes, {}, [](const auto& hole) { return hole.first.begin; });

  Node text = form::make(Op::text);
  int at = tokens.begin;
  const auto copy_until = [&](int end) {
    for (int position = at; position < end; ++position)
      if (source_.is_free_name(position)) code.words.insert(source_.token(position).str());
    text.text.push_back(" " + source_.text({at, end}) + " ");
  };
  for (auto& [range, node] : holes) {
    if (range.begin < at) continue;
    copy_until(range.begin);
    text.children.push_back(std::move(node));
    at = range.end;
  }
  copy_until(tokens.end);
  return text;
}

void Lifter::find_holes(Verbatim& code, const Stmt* stmt) {
  if (const auto* expr = dyn_cast<Expr>(stmt); expr && !source_.tokens(expr).empty()) {
    const TokenRange tokens = source_.tokens(expr);
    const auto is_this = [&](const auto& hole) {
      return hole.first.begin == tokens.begin && hole.first.end == tokens.end;
    };
    if (llvm::any_of(code.holes, is_this)) return;
    if (std::optional<Node> hole = hole_for(code, expr)) {
      hole->location = source_.locate(expr);
      code.holes.emplace_back(tokens, std::move(*hole));
      return;
    }
  }
  check_jump(code, stmt);
  check_effects(code, stmt);
  if (const auto* lambda = dyn_cast<LambdaExpr>(stmt)) {
    const std::vector<const FunctionDecl*> instances = call_operators(lambda->getType());
    if (instances.size() > 1)
      refuse(source_.locate(stmt), "uses one generic lambda for several types");
    if (const FunctionDecl* function = instances.empty() ? nullptr : user_definition(instances[0]))
      find_holes(code, function->getBody());
  }
  for (const Stmt* child : children_of(stmt))
    if (!isa<CXXDefaultArgExpr>(stmt)) find_holes(code, child);
}

std::optional<Node> Lifter::hole_for(Verbatim& code, const Expr* expr) {
  const auto text_of = [&](const Expr* part) {
    return verbatim(code, source_.tokens(part), {part});
  };
  if (const Expr* condition = isa<ImplicitCastExpr>(expr) ? nullptr : asserted(source_, expr))
    return form::code(Op::text, "assert(($))", {text_of(condition)});
  const std::optional<Call> call = as_call(expr);
  const bool in_lambda = in_.program.function_of(expr) != frames_[0]->function;
  if (const auto image = call && call->is_access() ? this->image(call->object) : std::nullopt) {
    Node access = form::make(Op::lane_pixel, {}, {}, *image);
    for (const Expr* index : call->arguments) {
      const auto known = frame().values.find(original_variable(in_.effects, index));
      const bool is_coordinate = known != frame().values.end() &&
                                 known->second.node.op == Op::variable &&
                                 llvm::is_contained(stage_.coordinates, known->second.node.ref);
      access.children.push_back(is_coordinate ? known->second.node : text_of(index));
    }
    note_use(*image);
    access.name = call->name();
    access.use = std::max(Use::read, expr->isGLValue() ? in_.effects.use_of(expr) : Use::read);
    access.is_in_lambda = in_lambda;
    code.may_trap = true;
    // From a pixel's address, any other can be reached.
    const auto* user = dyn_cast_or_null<UnaryOperator>(in_.program.written_parent(expr).first);
    if (user && user->getOpcode() == UO_AddrOf)
      code.unseen.push_back(handed(*image, access.use, source_.locate(expr)));
    return access;
  }
  if (const auto marked = in_.loop_of_each.find(expr); marked != in_.loop_of_each.end()) {
    const std::vector<const Stmt*> arguments(call->arguments.begin(), call->arguments.end());
    return form::make(Op::tap_range, {}, {verbatim(code, source_.tokens(expr), arguments)},
                      marked->second);
  }
  if (call && call->is_runtime("channels") && !in_lambda)
    return form::make(Op::colours, {},
                      {verbatim(code, source_.tokens(expr), {call->arguments[0]})});

  if (holds_images(expr->getType()) == Holding::nothing || expr != bare(expr)) return std::nullopt;
  const Use use = in_.effects.use_of(expr);
  // A pointer that is handed on may be null.
  if (const std::optional<int> index = image_type(expr->getType()) ? image(expr) : std::nullopt) {
    if (use != Use::inspect) note_use(*index);
    return handed(*index, use, source_.locate(expr));
  }
  const Stmt* parent = in_.program.written_parent(expr).first;
  const auto* member = dyn_cast_or_null<MemberExpr>(parent);
  const std::optional<Call> user = as_call(parent);
  const bool only_a_step = (member && isa<FieldDecl>(member->getMemberDecl())) ||
                           isa_and_nonnull<ArraySubscriptExpr>(parent) ||
                           (user && user->is_operator(OO_Subscript));
  if (!only_a_step && use != Use::inspect) {
    hidden_.push_back(expr);
    if (is_image(expr) && expr->isGLValue()) result_.unregistered.push_back(expr);
  }
  return std::nullopt;
}

void Lifter::check_jump(Verbatim& code, const Stmt* stmt) {
  const Location where = source_.locate(stmt);
  if (isa<GotoStmt, LabelStmt>(stmt)) refuse(where, "uses goto");
  if (isa<ReturnStmt>(stmt) && in_.program.function_of(stmt) == frames_[0]->function)
    refuse(where, "returns from inside the loop");
  if (const auto* loop = dyn_cast<CXXForRangeStmt>(stmt))
    if (const std::optional<Each> each = as_each(loop->getRangeInit()); each && each->image)
      refuse(where, "contains another stage");
  if (!isa<BreakStmt, ContinueStmt>(stmt)) return;
  const Stmt* target = in_.program.parent(stmt);
  while (!isa<ForStmt, CXXForRangeStmt, WhileStmt, DoStmt>(target) &&
         !(isa<SwitchStmt>(target) && isa<BreakStmt>(stmt)))
    target = in_.program.parent(target);
  if (code.holds(in_.program, target)) return;
  if (target == loop_ && isa<BreakStmt>(stmt)) return refuse(where, "breaks out of the loop");
  if (isa<BreakStmt>(stmt) || !code.may_continue)
    throw Unliftable{"a jump leaves code that stays as written", where};
  code.continues = true;
}

void Lifter::check_effects(Verbatim& code, const Stmt* stmt) {
  const Location where = source_.locate(stmt);
  const Effects effects = in_.effects.effects_of(stmt);
  code.may_trap = code.may_trap || effects.may_trap;
  if (effects.impure) refuse(effects.impure->location, effects.impure->text);
  for (const DeclRefExpr* write : effects.outer_writes)
    if (!in_.program.is_within(write, loop_))
      refuse(source_.locate(write),
             "calls code that changes '" + name_of(write->getDecl()) + "' from pixel to pixel");
  for (const DeclRefExpr* read : effects.outer_reads) {
    if (in_.program.is_within(read, loop_)) continue;
    const ValueDecl* decl = named_variable(read);
    const auto visible = outer_names_.find(name_of(decl));
    if (image_type(read->getType()) && visible != outer_names_.end() &&
        visible->second == read->getDecl()) {
      code.unseen.push_back(
          handed(add_image(read, name_of(decl), decl), Use::read, source_.locate(read)));
      note_use(code.unseen.back().ref);
      continue;
    }
    if (!pins_.contains(decl) && is_changed(decl)) throw Pinned{decl, "other code reads it"};
    code.note_outer(decl, context_);
    note_outer_read(read);
    if (is_image(read)) result_.unregistered.push_back(read);
  }

  if (const auto* declarations = dyn_cast<DeclStmt>(stmt))
    for (const Decl* decl : declarations->decls())
      if (const auto* variable = dyn_cast<VarDecl>(decl);
          variable && !variable->hasLocalStorage() && !variable->getType().isConstant(context_))
        refuse(source_.locate(decl->getLocation()),
               "keeps state in the static '" + name_of(variable) + "'");
  const auto* expr = dyn_cast<Expr>(stmt);
  if (!expr) return;
  if (isa<CXXThisExpr>(expr)) {
    indirect_.insert(nullptr);
    code.names_memory = true;
    code.names_pointers |= holds_pointers(expr->getType()->getPointeeType());
    if (mutates(in_.effects.use_of(expr)))
      refuse(where, "changes a member of its object from pixel to pixel");
  }
  if (const auto* member = dyn_cast<MemberExpr>(expr)) {
    if (isa<VarDecl>(member->getMemberDecl()) && mutates(in_.effects.use_of(expr)))
      refuse(where, "changes a static member from pixel to pixel");
    if (member->getType()->isPointerType()) note_outer_read(expr);
  }
  const ValueDecl* decl = isa<DeclRefExpr>(expr) ? named_variable(expr) : nullptr;
  if (!decl) return;
  const Use use = in_.effects.use_of(expr);
  code.uses[decl] = std::max(code.uses[decl], use);
  if (is_inside(decl) || code.scratch.contains(decl) || frame().values.contains(decl)) return;
  code.note_outer(decl, context_);
  if (plain_ && code.names_memory) return;
  if (mutates(use) && !shared_variable(decl, form::outer(name_of(decl))))
    refuse(where, "carries '" + name_of(decl) + "' from one pixel to the next");
  if (holds_images(expr->getType()) == Holding::nothing) note_outer_read(expr);
}

}  // namespace perforate::frontend
