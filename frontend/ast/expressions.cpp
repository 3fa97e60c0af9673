// The converter's expressions.
#include "frontend/ast/converter.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// Whether all that comes of the object `expr` is that its value is loaded.
bool is_only_loaded(const Program& program, const Expr* expr) {
  if (!expr->isGLValue()) return true;
  const auto* parent = dyn_cast_or_null<Expr>(program.parent(expr));
  const std::optional<Call> call = as_call(parent);
  const bool is_library_operand = call && call->callee && is_library(call->callee) &&
                                  isa<CallExpr>(parent) && expr->getType().isConstQualified() &&
                                  parent->getType()->isArithmeticType();
  const bool passes_on =
      isa_and_nonnull<ParenExpr, CastExpr, ConditionalOperator, FullExpr>(parent) ||
      is_library_operand;
  return passes_on && is_only_loaded(program, parent);
}

}  // namespace

Node Converter::expression(const Expr* expr) {
  if (const auto* full = dyn_cast<FullExpr>(expr)) return expression(full->getSubExpr());
  if (const auto* temporary = dyn_cast<MaterializeTemporaryExpr>(expr))
    return expression(temporary->getSubExpr());
  if (const auto* bound = dyn_cast<CXXBindTemporaryExpr>(expr))
    return expression(bound->getSubExpr());
  if (const auto* rewritten = dyn_cast<CXXRewrittenBinaryOperator>(expr))
    return assemble(Kind::other, expr, {rewritten->getLHS(), rewritten->getRHS()});
  const ASTContext& context = in_.program.context;
  const Type type = describe(expr->getType(), context);
  if (const auto* cast = dyn_cast<ImplicitCastExpr>(expr)) {
    const Type from = describe(cast->getSubExpr()->getType(), context);
    if (!from.is_number() || !type.is_number() || from.spelling == type.spelling)
      return expression(cast->getSubExpr());
  }

  Node node = classify(expr);
  node.location = source_.locate(expr);
  node.type = type;
  if (Expr::EvalResult result;
      type.of == Type::Class::integer && expr->EvaluateAsInt(result, context))
    node.value = result.Val.getInt().tryExtValue();
  node.is_constant = type.is_number() && expr->isPRValue() && expr->isEvaluatable(context);
  node.needs_address = !is_only_loaded(in_.program, expr);
  node.is_last_index = node.is_last_index || is_last_index(expr, 1);
  return node;
}

Node Converter::classify(const Expr* expr) {
  if (const auto* paren = dyn_cast<ParenExpr>(expr))
    return assemble(Kind::group, expr, {paren->getSubExpr()});
  if (std::optional<Node> use = image_use(expr)) return *use;
  if (const auto* reference = dyn_cast<DeclRefExpr>(expr)) return name(reference);
  if (const auto* cast = dyn_cast<CastExpr>(expr)) return conversion(cast);
  if (const auto* closure = dyn_cast<LambdaExpr>(expr)) return lambda(closure);
  if (const std::optional<Call> found = as_call(expr)) return call(expr, *found);
  if (isa<CXXThisExpr>(expr) && mutates(in_.effects.use_of(expr)))
    refuse(source_.locate(expr), "changes a member of its object from pixel to pixel");
  if (isa<SubstNonTypeTemplateParmExpr, UnaryExprOrTypeTraitExpr>(expr))
    return assemble(Kind::other, expr, {});

  Node node;
  if (const auto* unary = dyn_cast<UnaryOperator>(expr)) {
    node = generic(Kind::unary, expr);
    node.op = UnaryOperator::getOpcodeStr(unary->getOpcode()).str();
    if (node.op == "&") lend_pixel(node.children[0]);
  } else if (const auto* binary = dyn_cast<BinaryOperator>(expr)) {
    node = generic(binary->isAssignmentOp() ? Kind::assign : Kind::binary, expr);
    node.op = binary->getOpcodeStr().str();
  } else {
    node = generic(isa<ConditionalOperator>(expr)  ? Kind::conditional
                   : isa<ArraySubscriptExpr>(expr) ? Kind::subscript
                   : isa<InitListExpr>(expr)       ? Kind::list
                                                   : Kind::other,
                   expr);
  }
  if (const auto* member = dyn_cast<MemberExpr>(expr)) {
    if (!isa<FieldDecl>(member->getMemberDecl()) && mutates(in_.effects.use_of(expr)) &&
        isa<VarDecl>(member->getMemberDecl()))
      refuse(source_.locate(expr), "changes a static member from pixel to pixel");
    if (member->getType()->isPointerType()) note_outer_read(expr);
    if (!member->isArrow() && isa<FieldDecl>(member->getMemberDecl())) node.op = ".";
  }
  node.use = expr->isGLValue() ? in_.effects.use_of(expr) : Use::read;
  note_effects(expr, node);
  return node;
}

// If the operand is a pixel, it must be the image's own: from its address any other can be reached.
void Converter::lend_pixel(Node& operand) {
  if (operand.kind == Kind::group) return lend_pixel(operand.children[0]);
  if (operand.kind != Kind::access) return;
  Node& use = helper_reads_.emplace_back();
  use.kind = Kind::image;
  use.ref = operand.ref;
  use.use = operand.use;
  use.location = operand.location;
  operand.kind = Kind::other;
}

// An image, or something that holds images, that is handed on as a whole.
std::optional<Node> Converter::image_use(const Expr* expr) {
  if (holds_images(expr->getType()) == Holding::nothing) return std::nullopt;
  const Use use = in_.effects.use_of(expr);
  // A pointer that is handed on may be null.
  if (const std::optional<int> index = image_type(expr->getType()) ? image(expr) : std::nullopt) {
    Node node;
    node.kind = Kind::image;
    node.ref = *index;
    node.use = use;
    node.text = {" " + stage_.images[*index].text + " "};
    return node;
  }
  const Stmt* parent = in_.program.written_parent(expr).first;
  const auto* member = dyn_cast_or_null<MemberExpr>(parent);
  const std::optional<Call> user = as_call(parent);
  const bool only_a_step = (member && isa<FieldDecl>(member->getMemberDecl())) ||
                           isa_and_nonnull<ArraySubscriptExpr>(parent) ||
                           (user && user->is_operator(OO_Subscript));
  if (!only_a_step && use != Use::inspect) {
    hidden_.push_back(expr);
    if (is_image(expr) && expr->isGLValue()) unregistered_.push_back(expr);
  }
  return std::nullopt;
}

Node Converter::name(const DeclRefExpr* expr) {
  const ValueDecl* decl = named_variable(expr);
  if (!decl) {
    Node node = assemble(Kind::other, expr, {});
    note_effects(expr, node);
    return node;
  }
  if (!frames_.empty()) {
    Frame& frame = *frames_.back();
    if (const auto value = frame.values.find(decl); value != frame.values.end()) {
      frame.failed = frame.failed || mutates(in_.effects.use_of(expr));
      return value->second;
    }
    if (!expr->hasQualifier()) check_name_in_helper(name_of(decl), decl);
  }
  Node node;
  node.kind = Kind::variable;
  node.ref = variable(decl);
  node.use = in_.effects.use_of(expr);
  node.text = {" " + source_.text(source_.tokens(expr)) + " "};
  if (!is_local(decl)) {
    if (mutates(node.use))
      refuse(source_.locate(expr), "carries '" + name_of(decl) + "' from one pixel to the next");
    if (holds_images(expr->getType()) == Holding::nothing) note_outer_read(expr);
    if (llvm::any_of(scope_,
                     [&](const ValueDecl* local) { return name_of(local) == name_of(decl); }))
      stage_.variables[node.ref].is_shadowed = true;
  }
  note_effects(expr, node);
  return node;
}

Node Converter::conversion(const CastExpr* expr) {
  const ASTContext& context = in_.program.context;
  const Expr* operand = expr->getSubExpr();
  // An explicit cast leaves its work to an implicit one inside it.
  while (const auto* inner = dyn_cast<ImplicitCastExpr>(operand)) {
    if (!inner->isPartOfExplicitCast()) break;
    operand = inner->getSubExpr();
  }
  const Type from = describe(operand->getType(), context);
  const Type to = describe(expr->getType(), context);
  const bool numeric = from.is_number() && to.is_number() && expr->isPRValue();
  const bool changes = from.spelling != to.spelling;
  Node node = assemble(!numeric  ? Kind::other
                       : changes ? Kind::convert
                                 : Kind::group,
                       expr, {operand});
  if (node.children.empty()) node.kind = Kind::other;
  return node;
}

Node Converter::call(const Expr* expr, const Call& call) {
  std::vector<const Stmt*> operands(call.arguments.begin(), call.arguments.end());
  const bool of_image = call.is_access() || call.is_extent();
  const std::optional<int> index = of_image ? image(call.object) : std::nullopt;
  if (index) {
    Node node;
    node.kind = call.is_access() ? Kind::access : Kind::call;
    node.op = call.name();
    node.ref = *index;
    node.use = std::max(Use::read, expr->isGLValue() ? in_.effects.use_of(expr) : Use::read);
    node.text = {" " + stage_.images[*index].text + (node.op.empty() ? "(" : "." + node.op + "(")};
    for (const Expr* argument : call.arguments) {
      node.children.push_back(expression(argument));
      node.text.emplace_back(", ");
    }
    node.text.back() = call.arguments.empty() ? node.text.back() + ")" : ")";
    return node;
  }
  if (const auto loop = in_.loop_of_each.find(expr); loop != in_.loop_of_each.end()) {
    operands.pop_back();
    Node node = assemble(Kind::taps, expr, operands);
    node.ref = loop->second;
    return node;
  }
  if (call.is_runtime("channels")) {
    Node node = assemble(Kind::colours, expr, operands);
    if (lambda_depth_ > 0) node.op = "captured";
    node.ref = node[0].kind == Kind::image ? node[0].ref : -1;
    return node;
  }
  if (std::optional<Node> written_out = inlined(expr, call)) return *written_out;

  // What the callee does is a better reason than what it may do to its operands.
  if (const std::optional<Reason> impure = in_.effects.effects_of(expr).impure)
    refuse(impure->location, impure->text);
  const bool is_users = !call.callee || !is_library(call.callee);
  const bool is_operator = isa<CXXOperatorCallExpr>(expr);
  const bool copies = isa<CXXConstructExpr>(expr) && operands.size() == 1 &&
                      source_.tokens(expr).begin == source_.tokens(operands[0]).begin;
  if (call.object) operands.insert(operands.begin(), call.object);
  if (!call.callee) operands.insert(operands.begin(), cast<CallExpr>(expr)->getCallee());
  Kind kind = call.object && !is_users ? Kind::method : Kind::call;
  std::string op = is_users ? "" : call.name();
  if (copies) {
    kind = Kind::group;
  } else if (is_operator && !is_users && !call.is_operator(OO_Call)) {
    op = getOperatorSpelling(call.callee->getOverloadedOperator());
    kind = op == "[]"                                          ? Kind::subscript
           : cast<CXXOperatorCallExpr>(expr)->isAssignmentOp() ? Kind::assign
           : operands.size() == 1 || op == "++" || op == "--"  ? Kind::unary
                                                               : Kind::binary;
    if (kind == Kind::unary) operands.resize(1);
  }
  Node node = assemble(kind, expr, operands);
  if (node.children.size() < operands.size() && kind != Kind::call) node.kind = Kind::other;
  // A window's taps are const, even where the helper would not change them.
  for (const Expr* argument : call.arguments) {
    if (!is_users || !argument->isLValue() || argument->getType().isConstQualified()) continue;
    for (Node& child : node.children)
      if (child.location == source_.locate(argument) && !mutates(child.ungrouped().use))
        lend_pixel(child);
  }
  node.op = op;
  node.use = expr->isGLValue() ? in_.effects.use_of(expr) : Use::read;
  note_effects(expr, node);
  if (const std::optional<std::string> callee = in_.maths.vector_form(expr))
    node.text[0] = " " + *callee + "(";
  node.is_scalar_call = in_.maths.must_stay_scalar(expr);
  if (const FunctionDecl* helper = user_definition(call.callee); helper && !helper->isTrivial()) {
    stage_.calls_helpers = true;
    for (const FunctionDecl* function : in_.program.reachable(expr))
      walk(function->getBody(), [&](const Stmt* stmt) {
        node.is_scalar_call = node.is_scalar_call || in_.maths.must_stay_scalar(stmt);
      });
  }
  return node;
}

// Its `declares` are the stage's locals that it names.
Node Converter::lambda(const LambdaExpr* expr) {
  const std::vector<const ValueDecl*> outside = scope_;
  const std::size_t already_pinned = pinned_.size();
  const std::vector<const FunctionDecl*> instances = call_operators(expr->getType());
  if (instances.size() > 1)
    refuse(source_.locate(expr), "uses one generic lambda for several types");
  std::vector<Part> parts;
  const int outer_breakables = std::exchange(breakable_depth_, 0);
  ++lambda_depth_;
  for (const LambdaCapture& capture : expr->captures()) {
    if (!expr->isInitCapture(&capture)) continue;
    const auto* captured = cast<VarDecl>(capture.getCapturedVar());
    parts.push_back({source_.tokens(captured->getInit()), expression(captured->getInit())});
    declare(captured);
  }
  if (const FunctionDecl* function = instances.empty() ? nullptr : user_definition(instances[0])) {
    for (const ParmVarDecl* parameter : function->parameters()) declare(parameter);
    parts.push_back({source_.tokens(function->getBody()), block(function->getBody())});
  }
  --lambda_depth_;
  breakable_depth_ = outer_breakables;
  scope_ = outside;
  Node node = assemble(Kind::lambda, source_.tokens(expr), std::move(parts));
  node.declares.assign(pinned_.begin() + static_cast<std::ptrdiff_t>(already_pinned),
                       pinned_.end());
  pinned_.resize(already_pinned);
  for (const ValueDecl* local : outside) {
    const int index = variable(local);
    if (node.find([&](const Node& use) { return use.kind == Kind::variable && use.ref == index; }))
      node.declares.push_back(index);
  }
  return node;
}

// Whether `expr` is an image's extent minus `less`, as in the bound of a hand-written clamp.
bool Converter::is_last_index(const Expr* expr, int less, int depth) const {
  expr = bare(expr);
  if (const auto* parameter = dyn_cast_or_null<ParmVarDecl>(named_variable(expr))) {
    const auto* function = dyn_cast<FunctionDecl>(parameter->getDeclContext());
    if (!function || depth > 3 || in_.program.calls(function).empty()) return false;
    return llvm::all_of(in_.program.calls(function), [&](const Expr* call) {
      const Expr* given = as_call(call)->arguments[parameter->getFunctionScopeIndex()];
      return is_last_index(given, less, depth + 1);
    });
  }
  if (const auto* variable = dyn_cast_or_null<VarDecl>(named_variable(expr)))
    return variable->isLocalVarDecl() && variable->hasInit() &&
           variable->getType()->isIntegerType() &&
           !in_.program.is_within(expr, variable->getInit()) &&
           is_last_index(variable->getInit(), less, depth);
  if (const auto* binary = dyn_cast<BinaryOperator>(expr)) {
    const auto* one = dyn_cast<IntegerLiteral>(bare(binary->getRHS()));
    return less == 1 && binary->getOpcode() == BO_Sub && one && one->getValue() == 1 &&
           is_last_index(binary->getLHS(), 0, depth);
  }
  const std::optional<Call> found = as_call(expr);
  return less == 0 && found && found->is_extent();
}

}  // namespace perforate::frontend
