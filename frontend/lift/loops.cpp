// The lifter's loops.
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

// A loop's body, which a continue leaves.
Node Lifter::turn(const Stmt* body, int break_label) {
  const llvm::SaveAndRestore breaks(frame().break_label, break_label);
  const llvm::SaveAndRestore continues(frame().continue_label, stage_.labels++);
  Node code = block(body, true);
  if (!leaves(code, frame().continue_label)) return code;
  Node scope = form::make(Op::scope, {}, {std::move(code)});
  scope.label = frame().continue_label;
  return form::block({std::move(scope)});
}

void Lifter::plain_loop(const Stmt* stmt) {
  const auto* counted = dyn_cast<ForStmt>(stmt);
  const auto* guarded = dyn_cast<WhileStmt>(stmt);
  const auto* repeated = dyn_cast<DoStmt>(stmt);
  const Expr* test = counted   ? counted->getCond()
                     : guarded ? guarded->getCond()
                               : repeated->getCond();
  const Stmt* body = counted   ? counted->getBody()
                     : guarded ? guarded->getBody()
                               : repeated->getBody();
  if ((counted && counted->getConditionVariable()) || (guarded && guarded->getConditionVariable()))
    throw Unliftable{"a loop's condition declares a variable"};
  if (counted && counted->getInit()) statement(counted->getInit());

  const int label = stage_.labels++;
  Node condition = form::boolean(true);
  // A condition with statements of its own, or one that comes last, is tested in the body.
  const auto test_condition = [&] {
    const std::size_t before = output_->size();
    const Node holds = test ? number(test) : form::boolean(true);
    if (!repeated && output_->size() == before)
      condition = holds;
    else if (holds.value != 1)
      emit(form::branch(negation(holds), captured([&] { leave(label, ""); })));
  };
  Node code = captured([&] {
    if (!repeated) test_condition();
    llvm::append_range(*output_, turn(body, label).children);
    if (repeated) test_condition();
    if (counted && counted->getInc()) discard(counted->getInc());
  });
  // `do { ... } while (0)`, as macros are wrapped.
  const bool runs_once = repeated && constant(test) && constant(test)->value == 0;
  Node whole = runs_once ? form::make(Op::scope, {}, {std::move(code)})
                         : form::make(Op::loop, {}, {condition, std::move(code)});
  whole.label = label;
  emit(std::move(whole));
}

void Lifter::range_loop(const CXXForRangeStmt* stmt) {
  if (stmt->getInit()) statement(stmt->getInit());
  const Expr* range = stmt->getRangeInit();
  if (const std::optional<Each> each = as_each(range)) {
    if (each->image) throw Unliftable{"contains another stage"};
    std::vector<const Expr*> ranges = as_call(each->call)->arguments;
    ranges.pop_back();
    const auto marked = in_.loop_of_each.find(each->call);
    return counted_loops(stmt, ranges, marked == in_.loop_of_each.end() ? -1 : marked->second);
  }
  if (is_range(range->getType())) return counted_loops(stmt, {range}, -1);

  const QualType type = range->getType();
  if (!as_sequence(type, context_) && !is_std(type, "span") && !is_std(type, "initializer_list"))
    throw Unliftable{"this range has no vector form"};
  Value items = evaluate(range);
  freeze_place(items);
  const Value first = start_of(items, type);
  const VarDecl* element = stmt->getLoopVariable();
  const QualType stored =
      element_of_iterator(cast<VarDecl>(stmt->getBeginStmt()->getSingleDecl())->getType());
  const int label = stage_.labels++;
  repeat(integer(0), size_of(items, type), [&](const Node& index) {
    Value value = dereference(moved(first, index), stored);
    const form::Type wanted = lane_type(element->getType(), context_);
    if (value.kind == Kind::number && wanted.is_number())
      value.node = convert(value.node, wanted);
    else if (!context_.hasSameUnqualifiedType(stored, element->getType().getNonReferenceType()))
      throw Unliftable{"a loop converts its elements"};
    bind(element, std::move(value));
    llvm::append_range(*output_, turn(stmt->getBody(), label).children);
  });
  output_->back().label = label;
}

// One count for each range, the last outermost.
void Lifter::counted_loops(const CXXForRangeStmt* stmt, llvm::ArrayRef<const Expr*> ranges,
                           int kernel) {
  const VarDecl* point = stmt->getLoopVariable();
  std::vector<const ValueDecl*> names{point};
  if (const auto* bindings = dyn_cast<DecompositionDecl>(point))
    names.assign(bindings->bindings().begin(), bindings->bindings().end());
  if (names.size() != ranges.size() || pins_.contains(point))
    throw Unliftable{"a loop does not bind its counters by name"};

  std::vector<const Expr*> plain;
  for (const Expr* range : ranges) plain.push_back(bare(range));
  std::vector<Node> bounds;
  for (const auto& [axis, range] : llvm::enumerate(operands(plain))) {
    for (const FieldDecl* end : ranges[axis]->getType()->getAsCXXRecordDecl()->fields()) {
      Node bound = number_of(field(range, end));
      const auto may_change = [&](const Node& part) {
        return part.op == Op::pixel ||
               (form::variable_named(part) >= 0 && !stage_.variables[part.ref].is_fixed);
      };
      bounds.push_back(bound.find(may_change) ? temporary(bound, name_of(end)) : bound);
    }
  }
  std::vector<int> counters;
  const int label = stage_.labels++;
  Node code = captured([&] {
    for (const ValueDecl* name : names) {
      const form::Type type = lane_type(name->getType(), context_);
      if (!type.is_number()) throw Unliftable{"a loop's counter is no number"};
      const int counter = counters.emplace_back(stage_.add_variable(name_of(name), form::kInt));
      stage_.variables[counter].is_fixed = true;
      Node value = convert(form::variable(stage_, counter), type);
      if (mutates(in_.effects.use_of(name)) || type != form::kInt)
        value = temporary(value, name_of(name), !mutates(in_.effects.use_of(name)));
      frame().values[name] = Value::number(value);
      if (!in_helper()) visible_.push_back(name);
    }
    llvm::append_range(*output_, turn(stmt->getBody(), label).children);
  });
  const std::optional<Call> call = as_call(bare(stmt->getRangeInit()));
  for (std::size_t axis = 0; axis < counters.size(); ++axis) {
    if (axis > 0) code = form::block({std::move(code)});
    code = form::count(counters[axis], bounds[2 * axis], bounds[2 * axis + 1], std::move(code));
    code.kernel = kernel;
    code.location = here();
    code.is_colour_loop = call && call->is_runtime("channels") && !in_helper();
  }
  code.label = label;
  emit(std::move(code));
}

}  // namespace perforate::frontend
