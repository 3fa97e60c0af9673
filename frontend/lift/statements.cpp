// The lifter's statements, loops aside.
#include "frontend/ast/idioms.hpp"
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using Kind = Value::Kind;

namespace {

// Whether the block can only end by throwing, or in a call such as abort().
bool ends_in_failure(const CompoundStmt* block) {
  const auto* last = block->body_empty() ? nullptr : dyn_cast<Expr>(block->body_back());
  const std::optional<Call> call = as_call(last ? bare(last) : nullptr);
  bool jumps = false;
  walk(block, [&](const Stmt* stmt) {
    jumps = jumps || isa<ReturnStmt, BreakStmt, ContinueStmt, GotoStmt>(stmt);
  });
  return last && !jumps &&
         (isa<CXXThrowExpr>(bare(last)) || (call && call->callee && call->callee->isNoReturn()));
}

bool continues_out_of(const Stmt* stmt) {
  return isa<ContinueStmt>(stmt) || (!isa<ForStmt, CXXForRangeStmt, WhileStmt, DoStmt>(stmt) &&
                                     llvm::any_of(children_of(stmt), continues_out_of));
}

// `if (v < least) least = v;` is a minimum, after other conditions too.
std::optional<Node> as_extreme(const Node& branch) {
  if (branch[1].children.size() != 1 || !branch[2].children.empty()) return std::nullopt;
  const Node& only = branch[1][0];
  if (only.op != Op::assign || only[0].op == Op::pixel) return std::nullopt;
  if (branch[0].op == Op::logical_and) {
    const std::optional<Node> guarded = as_extreme(form::branch(branch[0][1], branch[1]));
    return guarded ? std::optional(form::branch(branch[0][0], form::block({*guarded}))) : guarded;
  }
  const Node value = select(branch[0], only[1], only[0]);
  if (value.op != Op::minimum && value.op != Op::maximum) return std::nullopt;
  Node result = assign(only[0], value);
  result.comment = only.comment;
  return result;
}

}  // namespace

void Lifter::statements(Statements list, const Stmt* owner, bool is_turn) {
  const std::size_t outer_scope = visible_.size();
  const auto restore = llvm::make_scope_exit([&] { visible_.resize(outer_scope); });
  const bool is_users = !is_library(frame().function);
  for (std::size_t at = 0; at < list.size(); ++at) {
    const Stmt* stmt = list[at];
    const llvm::SaveAndRestore place(location_, is_users ? source_.locate(stmt) : location_);
    const std::size_t first = output_->size();
    const std::size_t declared = visible_.size();
    const Comments untaken = *comments_;
    const VarDecl* scratch = is_users ? cleared_scratch(in_.program, stmt, owner, loop_) : nullptr;
    try {
      if (depth_ == Depth::nothing)
        throw Unliftable{"it is in a template whose instances need different code"};
      if (scratch && pins_.contains(scratch)) throw Unliftable{pins_.at(scratch)};
      // Each run of the block may as well have a vector of its own.
      if (scratch)
        bind(scratch, allocate(scratch->getType(), name_of(scratch)));
      else
        statement(stmt);
    } catch (Unliftable& cause) {
      if (cause.location.line == 0) cause.location = here();
      if (in_helper()) throw;
      output_->resize(first);
      visible_.resize(declared);
      comments_.emplace(untaken);
      // What it declares must live and die within one pixel's turn.
      const bool takes_rest = scratch || isa<DeclStmt>(stmt) || depth_ == Depth::nothing ||
                              (is_turn && continues_out_of(stmt));
      const Statements rest = takes_rest ? list.drop_front(at) : list.slice(at, 1);
      at += rest.size() - 1;
      emit(opaque_statements(rest, owner, is_turn && at + 1 == list.size(), cause));
    }
    if (output_->size() == first || in_helper()) continue;
    const TokenRange tokens{source_.statement_tokens(stmt).begin,
                            source_.statement_tokens(list[at]).end};
    (*output_)[first].comment.insert(
        0, comments_->take(tokens, owner != stmt && at + 1 == list.size()));
  }
}

// Any statement, as a block. `is_turn`: a continue goes to its end.
Node Lifter::block(const Stmt* stmt, bool is_turn) {
  const auto* compound = dyn_cast_or_null<CompoundStmt>(stmt);
  return captured([&] {
    if (compound && ends_in_failure(compound))
      fail();
    else if (compound)
      statements({compound->body_begin(), compound->body_end()}, stmt, is_turn);
    else if (stmt)
      statements({stmt}, stmt, is_turn);
  });
}

void Lifter::statement(const Stmt* stmt) {
  if (const auto* attributed = dyn_cast<AttributedStmt>(stmt))
    return statement(attributed->getSubStmt());
  if (const auto* expr = dyn_cast<Expr>(stmt)) {
    // An assert stays one, so that NDEBUG still turns it off.
    if (const Expr* condition = asserted(source_, expr)) {
      Node holds;
      const Node effects = captured([&] { holds = convert(number(condition), form::kBool); });
      if (writes_pixels(effects) || condition->HasSideEffects(context_, false))
        throw Unliftable{"an assert has side effects"};
      llvm::append_range(*output_, effects.children);
      return emit(form::make(Op::check, {}, {holds}));
    }
    return discard(expr);
  }
  if (const auto* declarations = dyn_cast<DeclStmt>(stmt)) {
    for (const Decl* decl : declarations->decls()) {
      if (pins_.contains(decl)) throw Unliftable{pins_.at(decl)};
      if (const auto* variable = dyn_cast<VarDecl>(decl))
        declaration(variable);
      else if (const auto* named = dyn_cast<NamedDecl>(decl); named && !in_helper())
        visible_.push_back(named);
    }
    return;
  }
  const std::size_t outer_scope = visible_.size();
  if (isa<CompoundStmt>(stmt))
    emit(block(stmt));
  else if (const auto* test = dyn_cast<IfStmt>(stmt))
    branch(test);
  else if (const auto* cases = dyn_cast<SwitchStmt>(stmt))
    choice(cases);
  else if (const auto* ranged = dyn_cast<CXXForRangeStmt>(stmt))
    range_loop(ranged);
  else if (isa<ForStmt, WhileStmt, DoStmt>(stmt))
    plain_loop(stmt);
  else if (const auto* result = dyn_cast<ReturnStmt>(stmt))
    give_result(result);
  else if (isa<BreakStmt>(stmt))
    leave(frame().break_label, "breaks out of the loop");
  else if (isa<ContinueStmt>(stmt))
    leave(frame().continue_label, "continues");
  else if (!isa<NullStmt>(stmt))
    throw Unliftable{"this kind of statement has no vector form"};
  visible_.resize(outer_scope);
}

void Lifter::declaration(const VarDecl* decl) {
  const QualType type = decl->getType();
  const std::string name = name_of(decl);
  const APValue* known = type.isConstant(context_) ? constant_value(in_.effects, decl) : nullptr;
  if (known && (!decl->hasLocalStorage() || !lane_type(type, context_).is_number()) &&
      is_made_of_numbers(type, context_))
    return bind(decl, from_constant(*known, type));
  if (!decl->hasLocalStorage()) throw Unliftable{"'" + name + "' is static"};
  if (!decl->hasInit()) return bind(decl, allocate(type, name));
  Value value = evaluate(decl->getInit());
  const bool names_coordinate = value.kind == Kind::number && value.node.op != Op::constant &&
                                value.node.contains(Op::variable) && is_stable(value.node);
  // The user's numbers keep their names, unless they only rename another.
  if (value.kind == Kind::number && !in_helper() && !type->isReferenceType() && !names_coordinate) {
    value.node = temporary(value.node, name, !mutates(in_.effects.use_of(decl)));
    value.is_fresh = true;
  }
  bind(decl, std::move(value));
}

void Lifter::bind(const VarDecl* decl, Value value) {
  if (pins_.contains(decl)) throw Unliftable{pins_.at(decl)};
  frame().values[decl] = bound(std::move(value), decl);
  const auto* bindings = dyn_cast<DecompositionDecl>(decl);
  if (!in_helper()) visible_.push_back(decl);
  if (!bindings) return;
  for (const auto& [index, binding] : llvm::enumerate(bindings->bindings())) {
    const Value whole = frame().values[decl];
    const QualType type = decl->getType().getNonReferenceType();
    if (const std::optional<Sequence> sequence = as_sequence(type, context_)) {
      frame().values[binding] =
          subscript(whole, form::integer(static_cast<int>(index)), sequence->element);
    } else if (is_std(type, "pair")) {
      frame().values[binding] =
          field(whole, *std::next(type->getAsCXXRecordDecl()->field_begin(), index));
    } else if (const auto* member = dyn_cast<MemberExpr>(binding->getBinding())) {
      frame().values[binding] = field(whole, cast<FieldDecl>(member->getMemberDecl()));
    } else {
      throw Unliftable{"these bindings have no vector form"};
    }
    const Node& place = frame().values[binding].node;
    if (place.op == Op::variable && stage_.variables[place.ref].name.starts_with("parts_"))
      stage_.variables[place.ref].name = name_of(binding);
    if (!in_helper()) visible_.push_back(binding);
  }
}

void Lifter::branch(const IfStmt* stmt) {
  for (const Stmt* first :
       {stmt->getInit(), cast_or_null<Stmt>(stmt->getConditionVariableDeclStmt())})
    if (first) statement(first);
  if (stmt->isConstexpr())
    return emit(block(stmt->getNondiscardedCase(context_).value_or(nullptr)));
  const Node condition = number(stmt->getCond());
  if (condition.op == Op::constant)
    return emit(block(*condition.value ? stmt->getThen() : stmt->getElse()));
  Node then = block(stmt->getThen());
  const Node whole = form::branch(condition, std::move(then), block(stmt->getElse()));
  emit(as_extreme(whole).value_or(whole));
}

// Each run of statements under its labels is a branch. One that is not left runs the next too.
void Lifter::choice(const SwitchStmt* stmt) {
  const auto* body = dyn_cast<CompoundStmt>(stmt->getBody());
  if (!body || stmt->getInit() || stmt->getConditionVariable())
    throw Unliftable{"this switch has no vector form"};
  const Node subject = frozen(number(stmt->getCond()), "subject");
  struct Section {
    Node is_entered = form::boolean(false);
    bool is_default = false;
    std::vector<const Stmt*> statements;
  };
  std::vector<Section> sections;
  Node is_listed = form::boolean(false);
  for (const Stmt* member : body->body()) {
    if (isa<SwitchCase>(member)) sections.emplace_back();
    while (const auto* label = dyn_cast<SwitchCase>(member)) {
      const auto* single = dyn_cast<CaseStmt>(label);
      if (single && single->getRHS()) throw Unliftable{"a range of cases has no vector form"};
      const Node matches = single ? form::binary(Op::equal, subject,
                                                 convert(*constant(single->getLHS()), subject.type))
                                  : form::boolean(false);
      sections.back().is_entered = either(sections.back().is_entered, matches);
      sections.back().is_default |= !single;
      is_listed = either(is_listed, matches);
      member = label->getSubStmt();
    }
    // A later section could use the variable.
    if (sections.empty() || (isa<DeclStmt>(member) &&
                             !llvm::all_of(cast<DeclStmt>(member)->decls(), [](const Decl* decl) {
                               const auto* variable = dyn_cast<VarDecl>(decl);
                               return variable && variable->hasInit() &&
                                      !variable->getType()->isRecordType();
                             })))
      throw Unliftable{"a switch declares a variable for several of its cases"};
    sections.back().statements.push_back(member);
  }

  const llvm::SaveAndRestore label(frame().break_label, stage_.labels++);
  Node falls_in = form::boolean(false);
  Node scope = form::make(
      Op::scope, {}, {captured([&] {
        for (const Section& section : sections) {
          Node runs = either(falls_in, section.is_entered);
          if (section.is_default) {
            // All else has left by the time that the last section is reached.
            runs = &section == &sections.back() ? form::boolean(true)
                                                : either(runs, negation(is_listed));
          }
          Node code = captured([&] { statements(section.statements, body, false); });
          falls_in = always_leaves(code) ? form::boolean(false) : runs;
          emit(runs.op == Op::constant ? std::move(code) : form::branch(runs, std::move(code)));
        }
      })});
  scope.label = frame().break_label;
  emit(std::move(scope));
}

void Lifter::leave(int label, const char* word) {
  if (label < 0) throw Unliftable{word};
  Node jump = form::make(Op::leave);
  jump.label = label;
  emit(std::move(jump));
}

// The loop as written will run in the stage's place, and throw or abort where it should.
void Lifter::fail() {
  Node failure = form::make(Op::fail);
  failure.use = form::Use::escape;
  emit(std::move(failure));
}

}  // namespace perforate::frontend
