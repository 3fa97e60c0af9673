// Spells in the runtime's terms all that C++ has no operator for once values are vectors: stores,
// look-ups, sorting, and code that runs lane by lane. Operands that all pixels share are spread
// where a vector is needed.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "transforms/analysis/linear.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

// More than this many vectors do not go on the stack.
constexpr int kMaxStackItems = 1024;
constexpr int kMaxUnrolledSort = 32;

Node spread(Node value) {
  if (value.varies) return value;
  const Type type = value.type;
  Node node = make(Op::spread, type, {std::move(value)});
  node.varies = true;
  return node;
}

Node vector_code(std::string_view pattern, std::vector<Node> children, const Type& type) {
  Node node = runtime(pattern, std::move(children), type);
  node.varies = true;
  return node;
}

bool is_product(const Node& value) {
  return rounded(value).op == Op::rounded && value.op != Op::rounded;
}

// Outside the body, only a function of vectors has any.
void share(Node& code) {
  code.varies = false;
  if (code.type == kRowFunction) return;
  for (Node& child : code.children) share(child);
}

class Caller {
 public:
  explicit Caller(Work& work) : work_(work) {
    for (int index = 0; index < std::ssize(work.variables); ++index) {
      Variable& array = work.variables[index];
      if (array.varies && array.length > kMaxStackItems && !array.type.is_bool())
        large_[index] = std::exchange(array.length, Variable::kGrowing);
    }
  }

  void lower(Node& node) {
    const std::string comment = node.comment;
    if (node.op == Op::opaque && node.children.size() + node.varies > 1)
      node = by_lane(std::move(node));
    else if ((node.op == Op::element || node.op == Op::member) && node.varies)
      node = look_up(std::move(node));
    else if ((node.op == Op::assign || node.op == Op::masked) && node[0].op == Op::pixel)
      node = store(std::move(node));
    else
      lower_plain(node);
    node.comment = comment;
  }

 private:
  Node mask_of(const Node& node) const { return work_.name(node.mask); }

  Node items_of(int array) const {
    const Node name = make(Op::variable, kAuto, {}, array);
    return work_.variables[array].length == Variable::kGrowing ? runtime("$.data()", {name}, kAuto)
                                                               : name;
  }

  void lower_plain(Node& node) {
    for (Node& child : node.children) lower(child);
    switch (node.op) {
      case Op::handed: node = work_.image(node.ref); return;
      case Op::lane_pixel: return lane_pixel(node);
      case Op::pixel: return own_pixel(node);
      case Op::item: return item(node);
      case Op::sort: return sort(node);
      case Op::convert:
        // A pixel that was read promoted need not be narrowed on its way to another type.
        if (node[0].op == Op::convert && node[0][0].op == Op::runtime &&
            node[0].type.is_integer() && node[0][0].range.is_known() &&
            node[0][0].range == interval_of(node[0].type)) {
          const Type type = node.type;
          node = convert(std::move(node[0][0]), type);
          node.varies = true;
        }
        return;
      case Op::block: return move_large_arrays(node);
      case Op::fail: node = runtime("return $.fail()", {work_.name(work_.strip)}); return;
      case Op::reserve: {
        const Node size =
            node[0].varies ? runtime("@::highest($, $)", {node[0], mask_of(node)}, kInt) : node[0];
        node = runtime("$.reserve($)", {make(Op::variable, kAuto, {}, node.ref), size});
        return;
      }
      case Op::check:
        node = node[0].varies
                   ? runtime("assert((@::all($)))", {either(node[0], negation(mask_of(node)))})
                   : runtime("assert(($))", {node[0]});
        return;
      case Op::select:
        // C++'s ?: needs one type for both arms, and `select` one vector.
        if (node.varies && !node[0].varies)
          for (const int arm : {1, 2}) node[arm] = spread(rounded(std::move(node[arm])));
        if (node[0].varies && !node[1].varies && !node[2].varies)
          node[1] = spread(std::move(node[1]));
        return;
      case Op::maths:
        for (Node& argument : node.children)
          if (node.varies && (node.name != "pow" || &argument == &node[0]))
            argument = spread(std::move(argument));
        return;
      case Op::add:
      case Op::subtract:
        // A product that all pixels share fuses with the sum as it did for one pixel.
        for (Node& side : node.children) {
          if (!node.varies || side.varies || !is_product(side)) continue;
          Node& product = side.op == Op::negate ? side[0] : side;
          product[0] = spread(std::move(product[0]));
          side.varies = product.varies = true;
        }
        return;
      default: return;
    }
  }

  void move_large_arrays(Node& parent) {
    for (std::size_t at = 0; at < parent.children.size(); ++at) {
      const int array = parent[at].op == Op::declare ? parent[at].ref : -1;
      if (!large_.contains(array)) continue;
      const Node room = runtime("$.reserve($)",
                                {make(Op::variable, kAuto, {}, array), integer(large_.at(array))});
      parent.children.insert(parent.children.begin() + static_cast<std::ptrdiff_t>(at) + 1, room);
    }
  }

  void item(Node& node) const {
    if (!node[0].varies) return;
    const Variable& array = work_.variables[node.ref];
    if (array.varies)
      node = vector_code(
          "@::element_at($, $, $, $)",
          {items_of(node.ref),
           array.length > 0
               ? integer(array.length)
               : runtime("$.capacity()", {make(Op::variable, kAuto, {}, node.ref)}, kInt),
           node[0], mask_of(node)},
          node.type);
    else
      node = vector_code(fmt::format("@::look_up<{}>($, $, $)", array.length),
                         {items_of(node.ref), node[0], mask_of(node)}, node.type);
  }

  void sort(Node& node) const {
    const Node items = node[0].value == 0 ? items_of(node.ref)
                                          : runtime("$ + $", {items_of(node.ref), node[0]}, kAuto);
    const Node size = Linear(node[1] - node[0]).node();
    const bool has_rank = node.children.size() == 3 && !node[2].varies;
    if (node.use == Use::update || size.varies)
      node = runtime("@::sort($, $, $)", {items, size, mask_of(node)});
    else if (size.value >= 2 && size.value <= kMaxUnrolledSort)
      node = has_rank ? runtime("@::nth_element<$>($, $)",
                                {integer(*size.value), items, Linear(node[2] - node[0]).node()})
                      : runtime("@::sort<$>($)", {integer(*size.value), items});
    else if (has_rank)
      node = runtime("@::nth_element($, $, $)", {items, Linear(node[2] - node[0]).node(), size});
    else
      node = runtime("@::sort($, $)", {items, size});
  }

  void own_pixel(Node& node) const {
    const Node& channel = node.children.back();
    node = channel.varies
               ? work_.from_strip("$.own($, $, $)",
                                  {work_.targets.at(node.ref), channel, mask_of(node)}, node.type)
               : work_.from_strip("$.own($, $)", {work_.targets.at(node.ref), channel}, node.type);
  }

  Node store(Node node) {
    std::vector<Node> arguments{work_.targets.at(node[0].ref), node[0].children.back()};
    std::move(node.children.begin() + 1, node.children.end(), std::back_inserter(arguments));
    for (Node& argument : arguments) lower(argument);
    return work_.from_strip("$.write(" + holes(arguments.size()) + ")", arguments, {});
  }

  // Something outside the stage, at indices that differ by pixel.
  Node look_up(Node place) {
    Node start = place;
    std::vector<Node> offsets;  // in bytes
    bool is_at_fixed_distance = place.type.is_number();
    Node* outermost = nullptr;
    for (Node* step = &start; step->varies; step = &(*step)[0]) {
      if (step->op != Op::element && step->op != Op::member) return as_opaque(place);
      // What lies behind a pointer that differs by pixel can be anywhere.
      const bool leads_away = step->op == Op::element ? step->length == 0 : step->may_trap;
      if (leads_away && (*step)[0].varies) is_at_fixed_distance = false;
      if (step->op == Op::element && (*step)[1].varies) outermost = step;
    }
    if (!is_at_fixed_distance) return as_opaque(place);
    const Node mask = mask_of(*outermost);
    if (outermost == &start) {
      Node index = std::exchange(start[1], integer(0));
      lower(index);
      return vector_code(place.length > 0 ? fmt::format("@::look_up<{}>(&$, $, $)", place.length)
                                          : "@::gather(&$, $, $)",
                         {shared(std::move(start)), index, mask}, place.type);
    }
    std::optional<Node> bytes;
    const auto flatten = [&](const auto& self, Node& step) -> void {
      if (!step.varies) return;
      self(self, step[0]);
      if (step.op != Op::element || !step[1].varies) return;
      Node index = std::exchange(step[1], integer(0));
      lower(index);
      const Node distance = index * runtime("int(sizeof($))", {shared(step)}, kInt);
      bytes = bytes ? *bytes + distance : distance;
    };
    flatten(flatten, start);
    return vector_code("@::gather_bytes(&$, $, $)", {shared(std::move(start)), *bytes, mask},
                       place.type);
  }

  Node shared(Node place) {
    place.rewrite([](Node& part) { part.varies = false; });
    lower(place);
    return place;
  }

  Node as_opaque(const Node& place) {
    const int mask = place.find([](const Node& part) { return part.mask >= 0; })->mask;
    const auto spell = [&](const auto& self, const Node& step) -> Node {
      if (!step.varies) return step;
      if (step.op == Op::member) return code(Op::text, "$." + step.name, {self(self, step[0])});
      if (step.op == Op::element) return code(Op::text, "$[$]", {self(self, step[0]), step[1]});
      return step.op == Op::opaque ? step.children.back() : step;
    };
    Node node = make(Op::opaque, place.type, {spell(spell, place)});
    node.may_trap = node.varies = true;
    node.mask = mask;
    return by_lane(std::move(node));
  }

  void lane_pixel(Node& node) const {
    if (work_.images[node.ref].is_target) {
      node = code(Op::text, "$.pixel($, $, $)",
                  {work_.name(work_.strip), work_.targets.at(node.ref), work_.name(lane_),
                   node.children.back()});
      return;
    }
    std::vector<Node> parts = node.children;
    parts.insert(parts.begin(), work_.image(node.ref));
    node = code(
        Op::text,
        (node.name.empty() ? "$(" : "$." + node.name + "(") + holes(node.children.size()) + ")",
        parts);
  }

  // The text becomes a lambda, whose parameters are the names that it expects.
  Node by_lane(Node node) {
    std::vector<std::string> patterns;
    std::vector<Node> parameters;
    std::vector<Node> arguments;
    std::string constants;
    std::vector<Node> constant_values;
    Node text = std::move(node.children.back());
    node.children.pop_back();
    for (Node& binding : node.children) {
      if (binding.op != Op::binding) continue;
      const std::string& type = binding[0].type.spelling;
      if (binding[0].op == Op::constant) {
        constants += "constexpr " + type + " " + binding.name + " = $;\n";
        constant_values.push_back(binding[0]);
        continue;
      }
      patterns.push_back(type + (mutates(binding.use) ? "& $" : " $"));
      parameters.push_back(outer(binding.name));
      arguments.push_back(mutates(binding.use) && node.varies
                              ? runtime("@::Changed($)", {binding[0]}, kAuto)
                              : binding[0]);
    }
    const auto take_vectors = [&](const auto& self, Node& part) -> void {
      if (part.op == Op::text || part.op == Op::lane_pixel) {
        const bool is_own = part.op == Op::lane_pixel && work_.images[part.ref].is_target;
        for (Node& child : part.children)
          if (!is_own || &child == &part.children.back()) self(self, child);
      } else if (part.varies) {
        lower(part);
        arguments.push_back(
            std::exchange(part, work_.name(work_.add_variable("argument", part.type))));
        patterns.push_back(part.type.spelling + " $");
        parameters.push_back(part);
      }
    };
    take_vectors(take_vectors, text);
    const int outer_lane = std::exchange(lane_, work_.add_variable("lane", kInt));
    lower(text);
    if (node.varies) {
      patterns.insert(patterns.begin(), "int $");
      parameters.insert(parameters.begin(), work_.name(lane_));
    }
    lane_ = outer_lane;

    std::ranges::move(constant_values, std::back_inserter(parameters));
    parameters.push_back(std::move(text));
    const Node function = code(Op::text,
                               fmt::format("[&]({}) {{\n{}{}\n}}", fmt::join(patterns, ", "),
                                           constants, node.type.is_number() ? "return $;" : "$"),
                               parameters);
    arguments.insert(arguments.begin(), function);
    if (!node.varies)
      return runtime("$(" + holes(arguments.size() - 1) + ")", arguments, node.type);
    // The compiler may yet vectorise harmless code, if it can run for every lane.
    const bool is_harmless = !node.may_trap && node.mask == work_.mask;
    arguments.insert(arguments.begin(), mask_of(node));
    const std::string callee =
        !node.type.is_number()
            ? "for_lanes"
            : (is_harmless ? "in_every_lane<" : "by_lane<") + node.type.spelling + ">";
    return vector_code("@::" + callee + "(" + holes(arguments.size()) + ")", arguments, node.type);
  }

  Work& work_;
  int lane_ = -1;
  std::map<int, int> large_;  // lengths, by array
};

}  // namespace

void call_vectors(Work& work) {
  Caller caller(work);
  caller.lower(work.body);
  for (std::vector<Node>* part : {&work.set_up, &work.epilogue}) {
    for (Node& statement : *part) {
      share(statement);
      caller.lower(statement);
    }
  }
}

}  // namespace perforate::transforms
