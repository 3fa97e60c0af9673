#include "transforms/emit/strip_body.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "transforms/emit/lane_loop.hpp"

namespace perforate::transforms {
namespace {

// A few steps over channels or corners are best unrolled.
bool is_long_loop(const Node& node) {
  if (node.kind != Kind::loop) return false;
  if (node.op != "for" || node[0].children.size() != 1 || node[1].children.size() != 2) return true;
  const std::optional<long long> first = node[0][0].value;
  const std::optional<long long> limit = node[1][1].value;
  return !first || !limit || std::abs(*limit - *first) > 4;
}

class Emitter {
 public:
  explicit Emitter(StripContext& context) : context_(context), uniformity_(context.uniformity) {}

  std::string body() {
    const Node& body = context_.stage.body;
    return uniformity_.is_whole() ? LaneLoop(context_, expanded_, {}).emit({&body})
                                  : block(body, {});
  }

 private:
  bool shadows(const Node& statement) const {
    return statement.kind == Kind::declaration &&
           std::ranges::any_of(statement.declares, [&](int declared) {
             return context_.stage.variables[declared].shadows;
           });
  }

  // Whether the statement can share a lane loop with those before it. Parts of it will run ahead of
  // that loop, which must not change what the earlier statements see.
  bool can_join(const Node& statement) const {
    if (uniformity_.is_glued(statement)) return true;
    if (shadows(statement)) return false;
    if (uniformity_.role(statement) == Role::shared)
      return statement.kind == Kind::declaration &&
             !statement.find([](const Node& node) { return mutates(node.use); });
    const bool pushes = statement.kind == Kind::expression &&
                        uniformity_.containers().pushed_by(statement[0].ungrouped()) >= 0;
    return !pushes && uniformity_.shared_step(statement) == nullptr;
  }

  std::string block(const Node& node, const Mask& mask) {
    // Names are free again after the block.
    const std::set<std::string> taken = context_.taken;
    std::string code;
    std::vector<const Node*> pending;
    const auto flush = [&] {
      code += LaneLoop(context_, expanded_, mask).emit(pending);
      pending.clear();
    };
    for (const Node& statement : node.children) {
      if (statement.str().empty()) continue;
      const Role role = uniformity_.role(statement);
      if (role == Role::structure || role == Role::masked || !can_join(statement)) flush();
      if (role == Role::structure)
        code += statement.comment + structure(statement, mask) + "\n";
      else if (role == Role::masked)
        code += statement.comment + masked(statement, mask);
      else
        pending.push_back(&statement);
    }
    flush();
    context_.taken = taken;
    return code;
  }

  std::string structure(const Node& node, const Mask& mask) {
    if (node.kind == Kind::block) return "{\n" + block(node, mask) + "}";
    std::string code = (is_long_loop(node) ? "PERFORATE_KEEP_LOOP\n" : "") + node.text[0];
    for (std::size_t index = 0; index < node.children.size(); ++index) {
      const Node& part = node[index];
      code += part.kind == Kind::block ? structure(part, mask) : print_shared(context_, part);
      code += node.text[index + 1];
    }
    return code;
  }

  std::string masked(const Node& branch, const Mask& mask) {
    const bool has_else = branch.children.size() == 3;
    const std::string names[] = {context_.claim("taken"),
                                 has_else ? context_.claim("skipped") : ""};
    std::string code = LaneLoop(context_, expanded_, mask).emit_test(branch[0], names[0], names[1]);
    for (std::size_t arm = 1; arm < branch.children.size(); ++arm)
      if (!branch[arm].children.empty())
        code += fmt::format("if ({}({})) {{\n{}}}\n", context_.plans.qualified("any"),
                            names[arm - 1], block(branch[arm], {names[arm - 1], mask.depth + 1}));
    return code;
  }

  StripContext& context_;
  const Uniformity& uniformity_;
  std::set<int> expanded_;
};

}  // namespace

std::string emit_body(const SetUp& set_up, StripContext context, bool scattered) {
  const StageBody& stage = context.stage;
  context.scattered = scattered;
  std::string code = fmt::format("[&, {}](const {}& {}) {}{{\n", fmt::join(set_up.captures, ", "),
                                 context.plans.qualified("Tile"), context.tile,
                                 stage.calls_helpers ? "__attribute__((flatten)) " : "");
  code += set_up.tile_preamble;
  for (const auto& [view, key] : set_up.views)
    code += fmt::format("const auto {} = {}[{}];\n", view, context.tile, key);
  code += fmt::format("for (const {} {} : {}) {{\n", context.plans.qualified("Strip"),
                      context.strip, context.tile);
  for (std::size_t axis = 1; axis < stage.coordinates.size(); ++axis)
    code += fmt::format(
        "[[maybe_unused]] const int {} = {};\n", stage.variables[stage.coordinates[axis]].name,
        axis == 1 ? context.strip + ".y" : fmt::format("{}.origin[{}]", context.tile, axis));
  return code + Emitter(context).body() + "}\n}";
}

}  // namespace perforate::transforms
