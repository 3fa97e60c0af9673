#include "transforms/emit/lane_loop.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace perforate::transforms {
namespace {

template <class Print>
std::string join_children(const Node& node, const Print& print) {
  std::string code = node.text[0];
  for (std::size_t index = 0; index < node.children.size(); ++index)
    code += node[index].comment + print(index) + node.text[index + 1];
  return code;
}

// The rewrites that are the same in shared code and in a lane loop.
template <class Print>
std::string print_node(const StripContext& context, const Node& node, const Print& print) {
  const Containers& containers = context.uniformity.containers();
  if (node.kind == Kind::declaration && node.declares.size() == 1) {
    const int declared = node.declares[0];
    const int owner = containers.owner_of(declared);
    if (owner != declared && context.uniformity.holds_lanes(owner))
      return fmt::format("const auto {} = {};", context.stage.variables[declared].name, print(0));
  }
  const auto bound = context.reads.find(&node);
  const bool sorts = context.uniformity.holds_lanes(containers.sorted_by(node));
  if (sorts || (bound != context.reads.end() && !bound->second.callee.empty())) {
    std::vector<std::string> arguments;
    arguments.reserve(node.children.size());
    for (std::size_t index = 0; index < node.children.size(); ++index)
      arguments.push_back(print(index));
    return fmt::format(" {}({})", sorts ? context.plans.qualified(node.op) : bound->second.callee,
                       fmt::join(arguments, ", "));
  }
  if (const auto gain = context.gains.find(&node); gain != context.gains.end())
    return fmt::format("{} += {} * ({})", print(0), gain->second, print(1));
  std::string code = join_children(node, print);
  if (node.kind == Kind::taps) return context.plans.perforate(node.ref, code);
  if (node.kind == Kind::colours && context.limits_channels && node.op != "captured")
    return fmt::format("{}.computed({})", context.tile, code);
  const bool may_be_unused = std::ranges::any_of(
      node.declares, [&](int declared) { return context.bypassed.contains(declared); });
  if (node.kind == Kind::declaration && (may_be_unused || node.op == "alias"))
    code.insert(0, "[[maybe_unused]] ");
  return code;
}

bool is_worth_hoisting(const Node& node) {
  const bool is_division = node.kind == Kind::binary && node.op == "/";
  return node.type.is_number() && !node.value && !node.is_constant && node.use == Use::read &&
         !node.needs_address &&
         (is_division || node.kind == Kind::call || node.kind == Kind::method ||
          node.kind == Kind::subscript || node.kind == Kind::access);
}

bool is_narrowing(const Node& node) {
  return node.kind == Kind::convert && node[0].type.is_real() &&
         node.type.of == frontend::Type::Class::integer;
}

}  // namespace

std::string print_shared(const StripContext& context, const Node& node) {
  return print_node(context, node,
                    [&](std::size_t index) { return print_shared(context, node[index]); });
}

bool LaneLoop::can_hoist(const Node& node, bool conditional) const {
  if (context_.uniformity.varies(node)) return false;
  return !node.find([&](const Node& part) {
    const bool may_fail =
        (part.may_trap && !part.value) || part.kind == Kind::access || is_narrowing(part);
    return mutates(part.use) || part.kind == Kind::lambda || part.names_a_local ||
           (conditional && may_fail);
  });
}

std::string LaneLoop::hoist(const std::string& stem, const std::string& code) {
  const auto [entry, fresh] = hoisted_.emplace(code, "");
  if (fresh) {
    entry->second = context_.claim(stem);
    before_ += fmt::format("const auto {} = {};\n", entry->second, code);
  }
  return " " + entry->second + " ";
}

// Own pixels go through local arrays, which spares the compiler all doubt about aliasing.
void LaneLoop::prepare(const std::vector<const Node*>& code) {
  std::vector<const Node*> accesses;
  for (const Node* root : code) {
    has_jump_ = has_jump_ || jump_out_of(*root);
    root->walk([&](const Node& node) {
      if (node.kind == Kind::access && context_.targets.contains(node.ref))
        accesses.push_back(&node);
    });
  }
  for (const Node* access : accesses) {
    const Node& channel = access->children.back();
    const bool distinct = std::ranges::all_of(accesses, [&](const Node* other) {
      const Node& theirs = other->children.back();
      return other->ref != access->ref || channel.same_code(theirs) ||
             (channel.value && theirs.value);
    });
    if (!distinct || !can_hoist(channel, true)) unbuffered_.insert(access->ref);
  }
}

std::string LaneLoop::own_pixel(const Node& access, bool conditional) {
  const Node& channel = access.children.back();
  leaks_ = leaks_ || mutates(access.use);
  if (unbuffered_.contains(access.ref)) {
    is_risky_ = true;
    return fmt::format(" {}.pixel({}, {}, {})", context_.targets.at(access.ref), context_.strip,
                       context_.lane, print(channel, conditional));
  }
  auto own = std::ranges::find_if(own_, [&](const OwnChannel& known) {
    return known.image == access.ref && known.channel->same_code(channel);
  });
  if (own == own_.end()) {
    const std::string name =
        context_.claim(stem_of(context_.stage.images[access.ref].text) + "_pixels");
    own = own_.insert(own, {access.ref, &channel, name, false, false});
  }
  const bool overwrites = access.use == Use::write && !conditional && mask_.name.empty();
  own->needs_old_value = own->needs_old_value || (!own->written && !overwrites);
  own->written = own->written || mutates(access.use);
  return fmt::format(" {}[{}]", own->name, context_.lane);
}

std::string LaneLoop::window_read(const Node& access, const BoundRead& bound, bool conditional) {
  const Node& channel = access.children.back();
  bool shared = can_hoist(channel, conditional);
  for (const AxisIndex& axis : bound.read->axes)
    for (const auto& term : axis.offset.terms)
      shared = shared && can_hoist(*term.second, conditional);
  // A lane without a pixel may hold an offset that the window does not.
  is_risky_ = is_risky_ || !shared;
  const auto part = [&](const Node& node) {
    return shared ? print_shared(context_, node) : print(node, conditional);
  };
  std::string indices;
  for (const AxisIndex& axis : bound.read->axes) indices += axis.offset.str(part) + ", ";
  indices += part(channel);

  const std::string& strip = context_.strip;
  const std::string& lane = context_.lane;
  if (!shared && context_.scattered)
    return fmt::format(" {}.gather_one({}, {}, {})", bound.window, strip, lane, indices);
  const std::string taps = fmt::format(" {}.{}({}, {})", bound.window,
                                       context_.scattered ? "gather" : "at", strip, indices);
  const std::string stem = stem_of(context_.stage.images[access.ref].text) + "_tap";
  return fmt::format("{}[{}]", shared ? hoist(stem, taps) : taps, lane);
}

std::string LaneLoop::variable(const Node& node) {
  const Variable& described = context_.stage.variables[node.ref];
  if (mutates(node.use) && described.is_local) {
    const int container = context_.uniformity.containers().owner_of(node.ref);
    leaks_ =
        leaks_ || context_.uniformity.depth_of(container >= 0 ? container : node.ref) < mask_.depth;
  }
  if (described.axis == 0 && described.is_shadowed && !described.is_pinned)
    return fmt::format(" {}.x({})", context_.strip, context_.lane);
  uses_x_ = uses_x_ || described.axis == 0;
  return expanded_.contains(node.ref) ? fmt::format(" {}[{}]", described.name, context_.lane)
                                      : node.text[0];
}

std::string LaneLoop::print_children(const Node& node, bool conditional) {
  // An assignment reads its right side first.
  std::string value = node.kind == Kind::assign ? print(node[1], conditional) : "";
  return print_node(context_, node, [&](std::size_t index) {
    if (node.kind == Kind::assign && index == 1) return value;
    return print(node[index], conditional || is_conditional_child(node, index));
  });
}

std::string LaneLoop::print(const Node& node, bool conditional) {
  const Uniformity& uniformity = context_.uniformity;
  if (&node == step_) return hoist("position", print_shared(context_, node));
  if (node.kind == Kind::lambda) {
    uses_x_ = uses_x_ || std::ranges::count(node.declares, context_.stage.coordinates[0]) > 0;
    return print_shared(context_, node);
  }
  if (is_worth_hoisting(node) && can_hoist(node, conditional)) {
    const std::string code = print_shared(context_, node);
    return hoist(
        stem_of(node.op.empty() || node.op == "/" || node.op == "[]" ? code : node.op) + "_value",
        code);
  }
  if (node.kind == Kind::variable) return variable(node);
  if (node.kind == Kind::access) {
    if (context_.targets.contains(node.ref)) return own_pixel(node, conditional);
    const BoundRead& bound = context_.reads.at(&node);
    if (!bound.window.empty()) return window_read(node, bound, conditional);
    is_risky_ = is_risky_ || node.op != "clamped" || !can_hoist(node.children.back(), true) ||
                (conditional && !node.children.back().value);
  }
  // A body in one piece names no types, since a template's instances may share it.
  if (is_narrowing(node) && node.type.bits <= 16 && !context_.stage.unsplittable)
    return fmt::format(" {}<{}>({})", context_.plans.qualified("narrow"), node.type.spelling,
                       print(node[0], conditional));

  // A real lane makes the same step, if the step is unconditional and the same for all.
  const bool selects =
      node.kind == Kind::subscript || uniformity.containers().element_of(node) >= 0;
  const bool steps_alike =
      selects &&
      (node.children.size() == 1 || node[1].value ||
       (!conditional && !uniformity.varies(node[1]))) &&
      (node[0].ungrouped().kind == Kind::variable
           ? context_.stage.variables[node[0].ungrouped().ref].form != Variable::Form::opaque ||
                 !uniformity.varies(node[0])
           : node[0].ungrouped().kind == Kind::subscript);
  const bool truncates =
      node.kind == Kind::assign && !node.type.is_real() && node[1].type.is_real();
  is_risky_ = is_risky_ || (node.may_trap && !node.value && !steps_alike) ||
              node.kind == Kind::loop || is_narrowing(node) || truncates;
  const std::string code = print_children(node, conditional);
  return uniformity.holds_lanes(uniformity.containers().element_of(node))
             ? fmt::format(fmt::runtime(node.kind == Kind::unary ? "({})[{}]" : "{}[{}]"), code,
                           context_.lane)
             : code;
}

std::string LaneLoop::container_declaration(const Node& node) {
  const Variable& container = context_.stage.variables[node.declares[0]];
  const std::string element = context_.lanes_of(container.element.spelling);
  if (container.form == Variable::Form::vector) {
    const bool sized = !node.children.empty() && !node[0].ungrouped().children.empty();
    before_ += fmt::format("std::vector<{}> {}{};\n", element, container.name,
                           sized ? "(" + print_shared(context_, node[0].ungrouped()[0]) + ")" : "");
    if (sized && node[0].ungrouped().children.size() == 2)
      before_ += fmt::format("for (auto& {0} : {1}) for (auto& {2} : {0}.values) {2} = {3};\n",
                             context_.claim("element"), container.name, context_.claim("value"),
                             print_shared(context_, node[0].ungrouped()[1]));
    return "";
  }
  before_ +=
      container.is_std_array
          ? fmt::format("std::array<{}, {}> {}{{}};\n", element, container.length, container.name)
          : fmt::format("{} {}[{}] = {{}};\n", element, container.name, container.length);
  std::string code;
  int index = 0;
  for (const Node* value : Containers::initial_values(node))
    code += fmt::format("{}[{}][{}] = {};\n", container.name, index++, context_.lane,
                        print(*value, has_jump_));
  return code;
}

std::string LaneLoop::declaration(const Node& node) {
  const std::vector<Variable>& variables = context_.stage.variables;
  for (const int declared : node.declares)
    before_ += fmt::format(
        "{}{} {}{{}};\n", context_.bypassed.contains(declared) ? "[[maybe_unused]] " : "",
        context_.lanes_of(variables[declared].type.spelling), variables[declared].name);
  const Variable& first = variables[node.declares[0]];
  if (node.op.empty() && first.form == Variable::Form::number) {
    expanded_.insert(node.declares[0]);
    if (node.children.empty()) return "";
    return fmt::format("{}[{}] = {};\n", first.name, context_.lane, print(node[0], has_jump_));
  }
  // Any other is made as written, in a scope of its own, and copied out.
  const std::string made = print(node, has_jump_);
  std::string slots;
  std::string copies;
  for (const int declared : node.declares) {
    const std::string& name = variables[declared].name;
    const std::string slot = context_.claim(name + "_slot");
    slots += fmt::format("auto& {} = {}[{}];\n", slot, name, context_.lane);
    copies += fmt::format("{}({}, {});\n", context_.plans.qualified("assign"), slot, name);
    expanded_.insert(declared);
  }
  const bool is_set = !node.children.empty() &&
                      (node.op != "construct" || !first.is_trivial || !node[0].children.empty());
  return is_set ? slots + "{\n" + made + "\n" + copies + "}\n" : "";
}

std::string LaneLoop::statement(const Node& node) {
  const Containers& containers = context_.uniformity.containers();
  step_ = context_.uniformity.shared_step(node);
  if (node.kind == Kind::expression &&
      context_.uniformity.holds_lanes(containers.pushed_by(node[0].ungrouped()))) {
    const Node& push = node[0].ungrouped();
    const std::string value = print(push[1], has_jump_);
    const std::string slot = context_.claim("pushed");
    // After the value's own hoists, which may ask for the size.
    before_ +=
        fmt::format("auto& {} = {}.emplace_back();\n", slot, print_shared(context_, push[0]));
    return fmt::format("{}[{}] = {};\n", slot, context_.lane, value);
  }
  return print(node, has_jump_) + "\n";
}

bool LaneLoop::is_needed_later(int variable, const std::vector<const Node*>& statements) const {
  // A window's offset may name a local that the read itself does not.
  const auto mentions = [&](const Node& code) {
    int count = 0;
    const auto tally = [&](const Node& node) {
      count += node.kind == Kind::variable && node.ref == variable;
    };
    code.walk([&](const Node& node) {
      tally(node);
      const auto bound = context_.reads.find(&node);
      if (bound == context_.reads.end()) return;
      for (const AxisIndex& axis : bound->second.read->axes)
        for (const auto& term : axis.offset.terms) term.second->walk(tally);
    });
    return count;
  };
  int here = 0;
  for (const Node* node : statements) here += mentions(*node);
  return here < mentions(context_.stage.body);
}

std::string LaneLoop::emit(const std::vector<const Node*>& statements) {
  const Uniformity& uniformity = context_.uniformity;
  prepare(statements);
  std::string body;
  for (const Node* node : statements) {
    const bool declares = node->kind == Kind::declaration && !node->declares.empty();
    const std::size_t ahead = before_.size();
    const std::size_t inside = body.size();
    if (uniformity.role(*node) == Role::shared)
      before_ += print_shared(context_, *node) + "\n";
    else if (declares && uniformity.containers().owner_of(node->declares[0]) == node->declares[0])
      body += container_declaration(*node);
    else if (declares && std::ranges::any_of(node->declares, [&](int declared) {
               return is_needed_later(declared, statements);
             }))
      body += declaration(*node);
    else
      body += statement(*node);
    if (body.size() > inside)
      body.insert(inside, node->comment);
    else
      before_.insert(ahead, node->comment);
  }
  return finish(body);
}

std::string LaneLoop::emit_test(const Node& condition, const std::string& taken,
                                const std::string& skipped) {
  prepare({&condition});
  is_risky_ = true;  // which keeps lanes without a pixel out of both masks
  const std::string& lane = context_.lane;
  std::string body =
      fmt::format("{}[{}] = static_cast<bool>({});\n", taken, lane, print(condition, false));
  before_ += fmt::format("{} {}{{}};\n", context_.lanes_of("int"), taken);
  if (!skipped.empty()) {
    before_ += fmt::format("{} {}{{}};\n", context_.lanes_of("int"), skipped);
    body += fmt::format("{0}[{1}] = !{2}[{1}];\n", skipped, lane, taken);
  }
  return finish(body);
}

std::string LaneLoop::finish(const std::string& body) {
  if (body.empty()) return before_;
  const std::string& strip = context_.strip;
  const std::string& lane = context_.lane;
  std::string code = before_;
  std::string after;
  for (const OwnChannel& own : own_) {
    const std::string& target = context_.targets.at(own.image);
    const std::string channel = print_shared(context_, *own.channel);
    const std::string count = context_.scattered ? "<" + context_.lane_count() + ">" : "";
    code +=
        fmt::format("auto {} = {}.{}{}{}({});\n", own.name, target,
                    context_.scattered ? "template " : "", own.needs_old_value ? "load" : "blank",
                    count, own.needs_old_value ? strip + ", " + channel : "");
    if (own.written)
      after += fmt::format("{}.store({}, {}, {});\n", target, strip, channel, own.name);
  }
  const bool is_masked = !mask_.name.empty();
  code += fmt::format("PERFORATE_VECTORISE\nfor (int {0} = 0; {0} < {1}; ++{0}) {{\n", lane,
                      is_risky_ && !is_masked ? strip + ".count" : context_.lane_count());
  if (is_masked && (is_risky_ || leaks_))
    code += fmt::format("if (!{}[{}]) continue;\n", mask_.name, lane);
  const Variable& x = context_.stage.variables[context_.stage.coordinates[0]];
  if (uses_x_ || x.is_pinned)
    code += fmt::format("{}const int {} = {}.x({});\n", x.is_pinned ? "[[maybe_unused]] " : "",
                        x.name, strip, lane);
  return code + body + "}\n" + after;
}

}  // namespace perforate::transforms
