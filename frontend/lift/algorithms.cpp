// The lifter's knowledge of the standard algorithms, which become loops over a pixel's arrays.
#include "frontend/lift/lifter.hpp"

namespace perforate::frontend {

using namespace clang;
using form::integer;
using Kind = Value::Kind;

std::optional<Value> Lifter::algorithm(const Expr* expr, const Call& call,
                                       const std::vector<Value>& given) {
  const ValueDecl* function_object = call.algorithm_object();
  const bool is_ranges = function_object != nullptr;
  if ((call.object && !is_ranges) || call.arguments.empty()) return std::nullopt;
  const std::string name = is_ranges ? name_of(function_object) : call.name();

  // A whole container counts as its two ends.
  std::vector<Value> values = given;
  std::vector<const Expr*> exprs = call.arguments;
  for (; isa<CXXDefaultArgExpr>(exprs.back()); exprs.pop_back()) values.pop_back();
  QualType element;
  if (const auto sequence = as_sequence(exprs[0]->getType(), context_); sequence && is_ranges) {
    const Value first = start_of(values[0], exprs[0]->getType());
    values.insert(values.begin() + 1, moved(first, size_of(values[0], exprs[0]->getType())));
    exprs.insert(exprs.begin(), exprs[0]);
    values[0] = first;
    element = sequence->element;
  }
  if (values.size() < 2 || values[0].kind != Kind::pointer || values[0].is_single)
    return std::nullopt;
  if (element.isNull()) element = element_of_iterator(exprs[0]->getType());
  if (name == "fill_n" || name == "copy_n") values[1] = moved(values[0], number_of(values[1]));
  if (values[1].kind != Kind::pointer) return std::nullopt;

  const Value first = copied(values[0], exprs[0]->getType(), "first", true);
  const std::size_t arguments = values.size();
  const bool has_middle = name == "nth_element" || name == "partial_sort";
  const Value& last =
      values[has_middle && !(is_ranges && exprs[0] == exprs[1]) && arguments > 2 ? 2 : 1];
  const Node count = distance(first, last);
  const auto at = [&](const Node& index) { return dereference(moved(first, index), element); };
  const auto each = [&](llvm::function_ref<void(const Node&)> turn) {
    repeat(integer(0), count, turn);
  };
  const auto apply = [&](std::size_t function, std::vector<Value> operands) {
    const std::vector<const FunctionDecl*> known = call_operators(exprs[function]->getType());
    const FunctionDecl* callee = values[function].kind == Kind::function ? values[function].function
                                 : known.size() == 1                     ? known[0]
                                                                         : nullptr;
    if (!callee) throw Unliftable{"the function that '" + name + "' is given cannot be followed"};
    for (const auto& [index, operand] : llvm::enumerate(operands))
      if (operand.kind == Kind::number)
        operand.node =
            convert(operand.node, lane_type(callee->getParamDecl(index)->getType(), context_));
    // What it computes has not been followed through the algorithm to its decisions.
    const llvm::SaveAndRestore accuracy(is_unanalysed_, true);
    return invoke(callee, values[function], std::move(operands));
  };
  const form::Type number = lane_type(element, context_);
  const form::Type result = lane_type(expr->getType(), context_);

  if ((name == "fill" || name == "fill_n") && arguments == 3) {
    fill(*first.target, first.node, last.node, values[2], element);
    return last;
  }
  if ((name == "copy" || name == "copy_n") && arguments == 3 && !is_ranges) {
    const QualType target = element_of_iterator(exprs[2]->getType());
    const Value to = copied(values[2], exprs[2]->getType(), "to", true);
    each([&](const Node& index) {
      store(dereference(moved(to, index), target), at(index), target);
    });
    return moved(to, count);
  }
  if (name == "count_if" && arguments == 3) {
    const Node found = temporary(integer(0), "found", false);
    each([&](const Node& index) {
      const Node matches = convert(number_of(apply(2, {at(index)})), form::kBool);
      store_number(found, found + convert(matches, form::kInt));
    });
    return Value::number(convert(found, result));
  }
  if (name == "accumulate" && arguments == 4 && result.is_number()) {
    const Node total = temporary(values[2].node, "total", false);
    each([&](const Node& index) {
      store_number(total, number_of(apply(3, {Value::number(total), at(index)})));
    });
    return Value::number(total);
  }
  const auto holds = [&](std::size_t function, std::vector<Value> operands) {
    return convert(number_of(apply(function, std::move(operands))), form::kBool);
  };
  // The place of the first element that passes, or the count. Later ones are not tested.
  const auto search = [&](llvm::function_ref<Node(const Value&)> passes) {
    const Node end = frozen(count, "count");
    const Node place = temporary(end, "place", false);
    each([&](const Node& index) {
      emit(form::branch(form::binary(Op::equal, place, end), captured([&] {
                          const Node found = passes(at(index));
                          emit(form::branch(found, captured([&] { store_number(place, index); })));
                        })));
    });
    return std::pair(place, form::binary(Op::equal, place, end));
  };
  const bool seeks_failure = name == "all_of" || name == "find_if_not";
  if (arguments == 3 &&
      (seeks_failure || name == "any_of" || name == "none_of" || name == "find_if")) {
    const auto [place, is_missing] = search([&](const Value& item) {
      return seeks_failure ? form::negation(holds(2, {item})) : holds(2, {item});
    });
    if (name.starts_with("find")) return moved(first, place);
    return Value::number(name == "any_of" ? form::negation(is_missing) : is_missing);
  }
  if (name == "transform" && arguments == 4 && !is_ranges) {
    const QualType target = element_of_iterator(exprs[2]->getType());
    const Value to = copied(values[2], exprs[2]->getType(), "to", true);
    if (!lane_type(target, context_).is_number()) return std::nullopt;
    each([&](const Node& index) {
      const Value changed = apply(3, {at(index)});
      store(dereference(moved(to, index), target), changed, target);
    });
    return moved(to, count);
  }
  if ((name == "min_element" || name == "max_element") && arguments == 3 &&
      is_made_of_numbers(element, context_)) {
    const Node place = temporary(integer(0), "best_place", false);
    Value best = allocate(element, "best");
    best.is_fresh = false;
    emit(form::branch(form::binary(Op::greater, count, integer(0)),
                      captured([&] { store(best, at(integer(0)), element); })));
    repeat(integer(1), count, [&](const Node& index) {
      const Node is_better =
          name == "min_element" ? holds(2, {at(index), best}) : holds(2, {best, at(index)});
      emit(form::branch(is_better, captured([&] {
                          store(best, at(index), element);
                          store_number(place, index);
                        })));
    });
    return moved(first, place);
  }
  if (!number.is_number()) return std::nullopt;

  const auto common = [&](QualType a, QualType b) {
    return lane_type(common_type(a, b, context_), context_);
  };
  if ((name == "accumulate" && arguments == 3) || (name == "inner_product" && arguments == 4)) {
    const bool multiplies = arguments == 4;
    const QualType other = multiplies ? element_of_iterator(exprs[2]->getType()) : element;
    const form::Type product = common(element, other);
    const form::Type sum = common(common_type(element, other, context_), expr->getType());
    if (!result.is_number() || !sum.is_number()) return std::nullopt;
    const Node total = temporary(values.back().node, "total", false);
    each([&](const Node& index) {
      Node term = convert(at(index).node, product);
      if (multiplies)
        term = term * convert(number_of(dereference(moved(values[2], index), other)), product);
      store_number(total, convert(total, sum) + convert(term, sum));
    });
    return Value::number(total);
  }
  if (name == "count" && arguments == 3 && values[2].kind == Kind::number) {
    const form::Type compared = common(element, exprs[2]->getType());
    const Node found = temporary(integer(0), "found", false);
    each([&](const Node& index) {
      const Node same = form::binary(Op::equal, convert(at(index).node, compared),
                                     convert(values[2].node, compared));
      store_number(found, found + convert(same, form::kInt));
    });
    return Value::number(convert(found, result));
  }
  // Among more, a binary search in each lane is the quicker.
  constexpr int kMostSearched = 32;
  const bool is_bound = name == "lower_bound" || name == "upper_bound";
  if ((name == "find" || (is_bound && count.value.value_or(INT_MAX) <= kMostSearched)) &&
      arguments == 3 && values[2].kind == Kind::number) {
    const form::Type compared = common(element, exprs[2]->getType());
    const Node wanted = frozen(convert(values[2].node, compared), "wanted");
    return moved(first, search([&](const Value& item) {
                          const Node own = convert(item.node, compared);
                          return name == "find" ? form::binary(Op::equal, own, wanted)
                                 : name == "upper_bound"
                                     ? form::binary(Op::less, wanted, own)
                                     : form::negation(form::binary(Op::less, own, wanted));
                        }).first);
  }
  if (name == "min_element" && arguments == 2)
    return extreme_element(first, count, element, Op::less);
  if (name == "max_element" && arguments == 2)
    return extreme_element(first, count, element, Op::greater);
  if (name == "minmax_element" && arguments == 2 && !is_ranges) {
    Value pair = Value::of(Kind::record);
    pair.parts.resize(expr->getType()->getAsCXXRecordDecl()->getNumBases(),
                      Value::of(Kind::record));
    pair.parts.push_back(extreme_element(first, count, element, Op::less));
    pair.parts.push_back(extreme_element(first, count, element, Op::greater_equal));
    return pair;
  }

  const bool sorts = name == "sort" || name == "stable_sort";
  // std::greater<int> on floats would compare them cut off.
  const auto is_order = [&](const char* order) {
    const QualType type = exprs.back()->getType();
    if (!is_std(type, order)) return false;
    const QualType compared = cast<ClassTemplateSpecializationDecl>(type->getAsCXXRecordDecl())
                                  ->getTemplateArgs()[0]
                                  .getAsType();
    return compared->isVoidType() || context_.hasSameUnqualifiedType(compared, element);
  };
  const bool falls = is_order("greater");
  const std::size_t places = arguments - (falls || is_order("less"));
  if (!(sorts ? places == 2 : has_middle && places == 3) || number.is_bool() ||
      first.target->kind != Kind::array)
    return std::nullopt;
  const auto position = [&](const Value& pointer) { return dereference(pointer, element).node[0]; };
  std::vector<Node> bounds{position(first), position(last)};
  if (name == "nth_element" && !falls)
    bounds.push_back(position(values[&last == &values[2] ? 1 : 2]));
  if (!bounds[0].value) return std::nullopt;
  emit(form::make(Op::sort, {}, std::move(bounds), at(integer(0)).node.ref));
  if (falls)
    repeat(integer(0), form::binary(Op::divide, count, integer(2)), [&](const Node& index) {
      const Node mirrored = count - integer(1) - index;
      const Node low = temporary(at(index).node, "low");
      store_number(at(index).node, at(mirrored).node);
      store_number(at(mirrored).node, low);
    });
  return last;
}

// Points to the element that no earlier one is `better` than.
Value Lifter::extreme_element(const Value& first, const Node& count, QualType element, Op better) {
  const Node place = temporary(integer(0), "best_place", false);
  const Node best = temporary(form::zero(lane_type(element, context_)), "best", false);
  const auto at = [&](const Node& index) { return dereference(moved(first, index), element).node; };
  emit(form::branch(form::binary(Op::greater, count, integer(0)),
                    captured([&] { store_number(best, at(integer(0))); })));
  repeat(integer(1), count, [&](const Node& index) {
    emit(form::branch(form::binary(better, at(index), best), captured([&] {
                        store_number(best, at(index));
                        store_number(place, index);
                      })));
  });
  Value found = moved(first, place);
  found.known_element = best;
  found.known_after = emitted_;
  return found;
}

// memset to zero and memcpy, between arrays of one type of number.
std::optional<Value> Lifter::memory_call(const Call& call) {
  const auto typed = [](const Expr* argument) {
    const auto* cast = dyn_cast<CastExpr>(argument->IgnoreParens());
    return cast && cast->getCastKind() == CK_BitCast ? cast->getSubExpr() : argument;
  };
  const bool copies = call.name().ends_with("memcpy");
  const std::vector<Value> values =
      operands({typed(call.arguments[0]), typed(call.arguments[1]), call.arguments[2]});
  const QualType element = typed(call.arguments[0])->getType()->getPointeeType();
  const Value& to = values[0];
  if (to.kind != Kind::pointer || !is_made_of_numbers(element, context_)) return std::nullopt;
  const bool sets_bytes = !copies && plain_ && element->isCharType() && !to.is_single &&
                          to.target->kind == Kind::object;
  if (copies ? !context_.hasSameUnqualifiedType(
                   element, typed(call.arguments[1])->getType()->getPointeeType())
             : values[1].node.value != 0 && !sets_bytes)
    return std::nullopt;

  // Only whole elements.
  const long long size = context_.getTypeSizeInChars(element).getQuantity();
  const Node& bytes = values[2].node;
  const auto is_whole = [&](const Node& factor) {
    return factor.value && *factor.value % size == 0;
  };
  if (size > 1 && !is_whole(bytes) &&
      !(bytes.op == Op::multiply && llvm::any_of(bytes.children, is_whole)))
    return std::nullopt;
  const Node count =
      convert(form::binary(Op::divide, bytes, integer(size, bytes.type)), form::kInt);
  if (to.is_single && count.value == 1)
    store(*to.target, copies ? dereference(values[1], element) : zero_of(element), element);
  else if (sets_bytes)
    repeat(integer(0), count, [&](const Node& index) {
      store(dereference(moved(to, index), element), values[1], element);
    });
  else if (!copies && !to.is_single)
    fill(*to.target, to.node, to.node + count, zero_of(element), element);
  else
    repeat(integer(0), count, [&](const Node& index) {
      store(dereference(moved(to, index), element), dereference(moved(values[1], index), element),
            element);
    });
  return Value();
}

}  // namespace perforate::frontend
