// Gives each pixel its own copy of the outer variables that the stage changes, and sees to what the
// stage must leave in them: the last pixel's values, and sums, minima and maxima.
#include "transforms/analysis/scene.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

const Type kFlag{Type::Class::integer, "unsigned char", 8, false};

Node retry_if(Node condition) { return branch(std::move(condition), block({make(Op::fail)})); }

Node across_lanes(Work& work, std::string_view pattern, std::vector<Node> arguments,
                  const Type& type = {}) {
  arguments.push_back(work.name(work.mask));
  Node node = runtime(pattern, std::move(arguments), type);
  node.varies = false;
  node.may_trap = true;
  return node;
}

// A pixel that reads what it has not set would have seen another's value. The stage then gives up.
class Temporary {
 public:
  Temporary(Work& work, int variable)
      : work_(work), ref_(variable), described_(work.variables[variable]) {
    set_ = work.add_variable(described_.name + "_is_set", described_.is_array() ? kFlag : kBool);
    work.variables[set_].length = described_.length;
    const auto reads = [&](const Node& node) { return mentions(node, variable); };
    if (described_.sharing == Variable::Sharing::unproven) make_branches(work, reads);
    rewrite_statements(work.body,
                       [&](Node node, std::vector<Node>& out) { follow(std::move(node), out); });
    std::vector<Node> start{declare(set_, boolean(false))};
    if (described_.is_array())
      start = {declare(set_), make(Op::fill, {}, {integer(0), size(), zero(kFlag)}, set_)};
    if (described_.outer_size)
      start.insert(start.begin() + 1, make(Op::reserve, {}, {size()}, set_));
    work.body.children.insert(work.body.children.begin(), start.begin(), start.end());
    if (described_.is_read_later) keep_last_values();
  }

 private:
  Node size() const {
    return described_.outer_size.value_or(integer(std::max(described_.length, 1)));
  }
  Node flag_of(const Node& place) const {
    return place.op == Op::item ? item(work_, set_, place[0]) : work_.name(set_);
  }
  Node is_set(const Node& place) const { return convert(flag_of(place), kBool); }
  Node at(const Node& index) const {
    return described_.is_array() ? item(work_, ref_, index) : work_.name(ref_);
  }

  Node for_items(const Node& first, const Node& end, const std::function<Node(const Node&)>& turn) {
    if (!described_.is_array()) return turn(integer(0));
    const int counter = work_.add_variable("k", kInt);
    work_.variables[counter].is_fixed = true;
    return count(counter, first, end, block({turn(work_.name(counter))}));
  }

  void follow(Node node, std::vector<Node>& out) {
    if (described_.sharing == Variable::Sharing::unproven) {
      const auto check = [&](const Node& place) { return retry_if(negation(is_set(place))); };
      for_operands(node, [&](Node& operand) {
        const bool is_target = node.op == Op::assign && &operand == &node[0];
        operand.rewrite([&](const Node& part) {
          if (variable_named(part) == ref_ && !(is_target && &part == &operand))
            out.push_back(check(part));
        });
      });
      if (node.op == Op::sort && node.ref == ref_)
        out.push_back(
            for_items(node[0], node[1], [&](const Node& index) { return check(at(index)); }));
    }
    if (variable_changed(node) == ref_ && node.op == Op::assign)
      out.push_back(assign(flag_of(node[0]), integer(1, work_.variables[set_].type)));
    if (variable_changed(node) == ref_ && node.op == Op::fill)
      out.push_back(make(Op::fill, {}, {node[0], node[1], integer(1, kFlag)}, set_));
    out.push_back(std::move(node));
  }

  // They reach the variable only once the stage has succeeded.
  void keep_last_values() {
    const Node kept = work_.define(
        described_.name + "_last",
        runtime("@::Kept<" + described_.type.spelling + ">($)", {size()}, kAuto), work_.set_up);
    work_.variables[kept.ref].is_fixed = false;
    work_.body.children.push_back(for_items(integer(0), size(), [&](const Node& index) {
      return branch(is_set(at(index)),
                    block({across_lanes(work_, "$.keep($, $, $)", {kept, index, at(index)})}));
    }));
    work_.epilogue.push_back(for_items(integer(0), size(), [&](const Node& index) {
      return runtime("$.restore($, $)", {kept, index, described_.outer_item(index)});
    }));
  }

  Work& work_;
  int ref_;
  Variable described_;
  int set_;
};

void reduce(Work& work, int ref) {
  const Variable described = work.variables[ref];
  const Node partial = work.name(ref);
  const Node so_far = work.define(described.name + "_so_far", *described.outer, work.set_up);
  work.variables[so_far.ref].is_fixed = false;
  work.epilogue.push_back(runtime("$ = $", {*described.outer, so_far}));
  const Node* first =
      work.body.find([&](const Node& node) { return as_reduction(node, ref).has_value(); });
  Node combination = *as_reduction(*first, ref)->combination;
  const bool is_sum = combination.op == Op::add || combination.op == Op::subtract;
  // Each addition rounds, so only their order as written gives the sum as written.
  const bool is_ordered = is_sum && combination.type.is_real();
  const Node terms = work.name(work.add_variable(described.name + "_terms", kAuto));

  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    if (node.op == Op::declare && node.ref == ref) {
      if (is_ordered)
        node = declare(terms.ref, runtime("@::Terms<" + combination.type.spelling + ", $>()",
                                          {work.name(work.lanes)}, kAuto));
      else
        node.children = {make(Op::spread, partial.type, {is_sum ? zero(partial.type) : so_far})};
    } else if (const std::optional<Reduction> step = as_reduction(node, ref); step && is_ordered) {
      const bool subtracts = step->combination->op == Op::subtract;
      node = across_lanes(work, "$.add($, $)",
                          {terms, subtracts ? unary(Op::negate, *step->term) : *step->term});
    } else if (step && step->term_comes_first && partial.type.is_real() &&
               combination.op != Op::maths) {
      // Written this way round, a NaN wipes out all that came before it.
      out.push_back(retry_if(binary(Op::not_equal, *step->term, *step->term)));
      out.push_back(retry_if(binary(Op::not_equal, partial, partial)));
    }
    out.push_back(std::move(node));
  });
  if (is_ordered) return work.body.children.push_back(runtime("$.add_to($)", {terms, so_far}));
  const bool lowers = combination.op == Op::minimum || combination.name == "fmin";
  const Node of_strip = across_lanes(work,
                                     is_sum   ? "@::sum_of($, $)"
                                     : lowers ? "@::lowest($, $)"
                                              : "@::highest($, $)",
                                     {partial}, partial.type);
  if (is_sum) combination = make(Op::add, partial.type);
  combination.children = {so_far, of_strip};
  work.body.children.push_back(runtime("$ = $", {so_far, combination}));
  work.body.children.back().varies = false;
}

}  // namespace

void privatise(Work& work) {
  for (int index = 0, count = static_cast<int>(work.variables.size()); index < count; ++index) {
    const Variable& variable = work.variables[index];
    if (variable.sharing == Variable::Sharing::reduction)
      reduce(work, index);
    else if (variable.sharing == Variable::Sharing::unproven || variable.outlives_stage())
      Temporary(work, index);
  }
  if (work.leaves_variables()) work.tell("$.in_order()");
  const auto throws = [](const Node& node) {
    return node.op == Op::fail && node.use == Use::escape;
  };
  work.found.traffic.may_fail = work.body.contains(Op::fail);
  if (work.found.traffic.may_fail)
    work.tell("$.may_fail($)", {boolean(work.body.find(throws) != nullptr)});
}

}  // namespace perforate::transforms
