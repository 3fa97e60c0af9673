// The converter's statements.
#include "frontend/ast/converter.hpp"
#include "frontend/ast/idioms.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

Node block_of(std::vector<Node> statements) {
  Node node;
  node.kind = Kind::block;
  node.text.assign(statements.size() + 1, "\n");
  node.text.front().insert(0, "{");
  node.text.back() += "}";
  node.children = std::move(statements);
  return node;
}

// The assertion in `(static_cast<bool>(condition) ? void(0) : fail(...))`.
const Expr* asserted(const Expr* expr) {
  const auto* choice = dyn_cast<ConditionalOperator>(bare(expr));
  const auto* cast = choice ? dyn_cast<CXXStaticCastExpr>(bare(choice->getCond())) : nullptr;
  return cast ? cast->getSubExpr() : nullptr;
}

}  // namespace

Node Converter::statement(const Stmt* stmt) {
  const std::size_t outer_scope = scope_.size();
  Node node;
  if (const auto* attributed = dyn_cast<AttributedStmt>(stmt)) {
    return statement(attributed->getSubStmt());
  } else if (const auto* expr = dyn_cast<Expr>(stmt)) {
    // An assert stays a macro, so that NDEBUG still turns it off.
    const Expr* condition =
        source_.is_macro(source_.tokens(expr), "assert") ? asserted(expr) : nullptr;
    node.kind = condition ? Kind::statement : Kind::expression;
    node.children = {expression(condition ? condition : expr)};
    node.text = {condition ? "assert((" : "", condition ? "));" : ";"};
    node.may_trap = condition != nullptr;
  } else if (const auto* declaration = dyn_cast<DeclStmt>(stmt)) {
    return declarations(declaration, false)[0];
  } else if (isa<CompoundStmt>(stmt)) {
    node = block(stmt);
  } else if (const auto* choice = dyn_cast<IfStmt>(stmt)) {
    node = branch(choice);
  } else if (isa<ForStmt, CXXForRangeStmt, WhileStmt, DoStmt, SwitchStmt>(stmt)) {
    ++breakable_depth_;
    node = isa<SwitchStmt>(stmt) ? generic(Kind::statement, stmt) : loop(stmt);
    if (isa<SwitchStmt>(stmt)) node.op = "switch";
    --breakable_depth_;
  } else if (isa<BreakStmt, ContinueStmt, ReturnStmt, GotoStmt, LabelStmt>(stmt)) {
    node = jump(stmt);
  } else {
    node = generic(Kind::statement, stmt);
    note_effects(stmt, node);
  }
  node.location = source_.locate(stmt);
  scope_.resize(outer_scope);
  return node;
}

// Any statement, in braces.
Node Converter::block(const Stmt* stmt) {
  const std::size_t outer_scope = scope_.size();
  std::vector<const Stmt*> members{stmt};
  if (const auto* compound = dyn_cast<CompoundStmt>(stmt))
    members.assign(compound->body_begin(), compound->body_end());
  std::vector<Node> statements;
  for (const Stmt* member : members) {
    const std::size_t first = statements.size();
    if (const auto* declaration = dyn_cast<DeclStmt>(member))
      llvm::append_range(statements, declarations(declaration, true));
    else if (std::optional<Node> scratch = scratch_declaration(member, stmt))
      statements.push_back(std::move(*scratch));
    else if (!isa<NullStmt>(member))
      statements.push_back(statement(member));
    if (statements.size() > first)
      statements[first].comment = comments_.take(source_.statement_tokens(member),
                                                 member != stmt && member == members.back());
  }
  scope_.resize(outer_scope);
  Node node = block_of(std::move(statements));
  node.location = source_.locate(stmt);
  return node;
}

// Each run of the block may as well have a vector of its own.
std::optional<Node> Converter::scratch_declaration(const Stmt* stmt, const Stmt* block) {
  const VarDecl* vector = cleared_scratch(in_.program, stmt, block, loop_);
  if (!vector || stage_.variables[variable(vector)].form != Variable::Form::vector)
    return std::nullopt;
  Node node;
  node.kind = Kind::declaration;
  node.op = "construct";
  node.declares = declare(vector);
  const Variable& local = stage_.variables[node.declares[0]];
  node.text = {"std::vector<" + local.element.spelling + "> " + local.name + ";"};
  node.location = source_.locate(stmt);
  return node;
}

Node Converter::branch(const IfStmt* stmt) {
  if (stmt->isConstexpr() && !stmt->getInit()) {
    const Stmt* taken = stmt->getNondiscardedCase(in_.program.context).value_or(nullptr);
    return taken ? block(taken) : block_of({});
  }
  Node node;
  std::vector<Node> before;
  for (const Stmt* first :
       {stmt->getInit(), cast_or_null<Stmt>(stmt->getConditionVariableDeclStmt())}) {
    if (const auto* declaration = dyn_cast_or_null<DeclStmt>(first))
      llvm::append_range(before, declarations(declaration, true));
    else if (first)
      before.push_back(statement(first));
  }
  node.kind = Kind::branch;
  node.location = source_.locate(stmt);
  node.text = {"if (", ") ", ""};
  node.children = {expression(stmt->getCond()), block(stmt->getThen())};
  if (stmt->getElse()) {
    node.text = {"if (", ") ", " else ", ""};
    node.children.push_back(block(stmt->getElse()));
  }
  if (before.empty()) return node;
  before.push_back(std::move(node));
  return block_of(std::move(before));
}

Node Converter::loop(const Stmt* stmt) {
  Node node;
  node.kind = Kind::loop;
  const auto optional = [&](const Expr* expr) { return expr ? expression(expr) : Node(); };
  if (const auto* counted = dyn_cast<ForStmt>(stmt); counted && !counted->getConditionVariable()) {
    node.op = "for";
    node.children.push_back(counted->getInit() ? statement(counted->getInit()) : Node());
    node.text = {"for (", counted->getInit() ? "" : ";", ";", ") ", ""};
    node.children.push_back(optional(counted->getCond()));
    node.children.push_back(optional(counted->getInc()));
    node.children.push_back(block(counted->getBody()));
  } else if (const auto* ranged = dyn_cast<CXXForRangeStmt>(stmt); ranged && !ranged->getInit()) {
    const std::optional<Each> each = as_each(ranged->getRangeInit());
    if (each && each->image) refuse(source_.locate(stmt), "contains another stage");
    node.op = "range";
    Node iteration;
    note_effects(stmt, iteration);
    node.children.push_back(expression(ranged->getRangeInit()));
    node.declares = declare(ranged->getLoopVariable());
    const int header = source_.tokens(stmt).begin;
    node.text = {gap({header, source_.tokens(SourceRange(ranged->getColonLoc())).end}), ") ", ""};
    node.children.push_back(block(ranged->getBody()));
  } else if (const auto* guarded = dyn_cast<WhileStmt>(stmt);
             guarded && !guarded->getConditionVariable()) {
    node.op = "while";
    node.text = {"while (", ") ", ""};
    node.children = {expression(guarded->getCond()), block(guarded->getBody())};
  } else if (const auto* repeated = dyn_cast<DoStmt>(stmt)) {
    node.op = "do";
    node.text = {"do ", " while (", ");"};
    node.children = {block(repeated->getBody()), expression(repeated->getCond())};
  } else {
    refuse(source_.locate(stmt), "has a loop that declares a variable beside its own");
  }
  return node;
}

Node Converter::jump(const Stmt* stmt) {
  const Location where = source_.locate(stmt);
  if (isa<GotoStmt, LabelStmt>(stmt)) refuse(where, "uses goto");
  if (isa<ReturnStmt>(stmt) && lambda_depth_ == 0) refuse(where, "returns from inside the loop");
  if (isa<BreakStmt>(stmt) && breakable_depth_ == 0) refuse(where, "breaks out of the loop");
  Node node = generic(isa<BreakStmt, ContinueStmt>(stmt) ? Kind::jump : Kind::statement, stmt);
  node.op = isa<BreakStmt>(stmt) ? "break" : isa<ContinueStmt>(stmt) ? "continue" : "";
  return node;
}

// With `split`, `int a = 1, b = 2;` becomes two statements.
std::vector<Node> Converter::declarations(const DeclStmt* stmt, bool split) {
  const TokenRange all = source_.tokens(stmt);
  const bool only_variables = llvm::all_of(stmt->decls(), llvm::IsaPred<VarDecl>);
  split = split && only_variables;
  std::vector<Node> nodes;
  std::vector<Part> parts;
  std::vector<int> declared;
  std::string specifiers;
  int begin = all.begin;
  for (const Decl* decl : stmt->decls()) {
    const auto* variable = dyn_cast<VarDecl>(decl);
    if (const auto* named = dyn_cast<NamedDecl>(decl); named && !variable)
      local_types_.insert(name_of(named));
    if (const auto* enumeration = dyn_cast<EnumDecl>(decl))
      for (const EnumConstantDecl* constant : enumeration->enumerators())
        local_types_.insert(name_of(constant));
    if (isa<UsingDirectiveDecl, UsingEnumDecl>(decl)) has_using_directive_ = true;
    if (!variable) continue;
    const int name = source_.tokens(SourceRange(variable->getLocation())).begin;
    const std::vector<int> names = declare(variable);
    llvm::append_range(declared, names);
    const Expr* init = variable->getInit();
    // In `T v(a, b)` and `T v;` the constructor's call spans the name.
    const bool constructs = init && source_.tokens(init).begin <= name;
    const bool is_image_alias = init && variable->getType()->isReferenceType() &&
                                image_type(variable->getType()) && image(init);
    if (init && !is_image_alias && !source_.tokens(init).empty()) {
      parts.push_back({source_.tokens(init), expression(init)});
      Variable& local = stage_.variables[names[0]];
      if (!local.is_modified && !constructs && !isa<DecompositionDecl>(variable))
        local.definition = parts.back().node;
    }
    if (!split) continue;

    const int end = std::max(source_.tokens(variable->getSourceRange()).end, name + 1);
    int last = end;
    while (last < all.end - 1 && source_.token(last) != ",") ++last;
    Node& node = nodes.emplace_back(assemble(Kind::declaration, {begin, last}, std::move(parts)));
    node.text.front().insert(0, specifiers);
    node.text.back() += ";";
    node.op = isa<DecompositionDecl>(variable) ? "bindings"
              : constructs                     ? "construct"
              : is_image_alias                 ? "alias"
                                               : "";
    node.declares = std::exchange(declared, {});
    node.location = source_.locate(variable->getLocation());
    parts.clear();
    if (specifiers.empty()) {
      int stop = name;
      // In `float *const a, b`, the const is a's alone.
      for (int at = name - 1; at > begin; --at) {
        if (llvm::is_contained({"*", "&", "&&", "("}, source_.token(at)))
          stop = at;
        else if (!llvm::is_contained({"const", "volatile", "__restrict", "__restrict__"},
                                     source_.token(at)))
          break;
      }
      specifiers = source_.text({begin, stop}) + " ";
    }
    begin = last + 1;
  }
  if (split) return nodes;
  Node& node = nodes.emplace_back(assemble(Kind::declaration, all, std::move(parts)));
  node.op = "construct";
  node.declares = declared;
  node.location = source_.locate(stmt);
  return nodes;
}

// A lambda whose calls have all been written out need not pin what it captures.
void Converter::drop_unused_lambdas(Node& body) {
  const auto is_unused_lambda = [&](const Node& node) {
    return node.kind == Kind::declaration && node.children.size() == 1 &&
           node[0].ungrouped().kind == Kind::lambda && !body.find([&](const Node& other) {
             return other.kind == Kind::variable && other.ref == node.declares[0];
           });
  };
  const auto prune = [&](const auto& self, Node& node) -> void {
    for (auto child = node.children.rbegin(); child != node.children.rend(); ++child) {
      if (node.kind == Kind::block && is_unused_lambda(*child)) *child = Node();
      self(self, *child);
    }
  };
  prune(prune, body);

  for (const int pinned : pinned_) stage_.variables[pinned].is_pinned = true;
  body.walk([&](const Node& lambda) {
    if (lambda.kind != Kind::lambda) return;
    for (const int pinned : lambda.declares) stage_.variables[pinned].is_pinned = true;
    lambda.walk([&](const Node& node) {
      if (node.kind != Kind::variable || !llvm::is_contained(lambda.declares, node.ref)) return;
      if (mutates(node.use) && !stage_.unsplittable)
        stage_.unsplittable =
            Reason{node.location, "a lambda changes '" + stage_.variables[node.ref].name + "'"};
    });
  });
}

}  // namespace perforate::frontend
