#include "transforms/passes/weighted_sums.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace perforate::transforms {
namespace {

struct Factor {
  const Node* node;
  bool divides;
};

class Finder {
 public:
  Finder(const StageBody& stage, const Indices& indices) : stage_(stage), indices_(indices) {}

  // `certain`: the code runs whenever the stage does, so its weights are safe to evaluate early.
  void search(const Node& code, bool certain) {
    if (code.kind == Kind::lambda) return;
    if (code.kind == Kind::loop) examine(code, certain);
    const bool runs_body =
        code.kind == Kind::loop && code.op == "range" &&
        (code[0].ungrouped().kind == Kind::colours || code[0].ungrouped().kind == Kind::taps);
    const std::optional<Counter> counter =
        code.kind == Kind::loop ? indices_.counter(code) : std::nullopt;
    const bool from_zero = counter && counter->first->value == 0;
    for (std::size_t index = 0; index < code.children.size(); ++index) {
      search(code[index],
             certain && (runs_body || from_zero || !is_conditional_child(code, index)));
      certain = certain && !jump_out_of(code[index]);
    }
  }

  std::vector<WeightedSum> sums;

 private:
  bool reads_pixels(const Node& node) const {
    return indices_.involves(node, [&](const Node& part) {
      const bool is_state = part.kind == Kind::variable && stage_.variables[part.ref].is_local &&
                            !indices_.definition(part) && !indices_.loop_of(part.ref) &&
                            stage_.variables[part.ref].axis < 0;
      return is_state || part.kind == Kind::access ||
             (part.kind == Kind::image && part.use == Use::read);
    });
  }

  void factorise(const Node& given, bool divides, std::vector<Factor>& factors) const {
    const Node& node = given.ungrouped();
    const Node* value = indices_.definition(node);
    if (value && node.type.is_real()) return factorise(*value, divides, factors);
    if (node.kind != Kind::binary || !node.type.is_real() || (node.op != "*" && node.op != "/"))
      return factors.push_back({&node, divides});
    factorise(node[0], divides, factors);
    factorise(node[1], divides != (node.op == "/"), factors);
  }

  // Gathers the additions; false if the code does anything else that outlasts an iteration.
  bool collect(const Node& code, WeightedSum& sum, std::vector<const Node*>& loops) const {
    const auto changes = [](const Node& node) { return mutates(node.use); };
    if (code.kind == Kind::block)
      return std::ranges::all_of(code.children,
                                 [&](const Node& child) { return collect(child, sum, loops); });
    if (code.kind == Kind::declaration)
      return !code.find(changes) && code.declares.size() == 1 &&
             stage_.variables[code.declares[0]].definition;
    if (code.kind == Kind::loop) {
      loops.push_back(&code);
      const bool counts = indices_.counter(code) || (code.op == "range" && !code[0].find(changes));
      return counts && collect(body_of(code), sum, loops);
    }
    if (code.kind != Kind::expression) return code.str().empty();
    const Node& addition = code[0].ungrouped();
    sum.additions.push_back(&addition);
    return addition.kind == Kind::assign && addition.op == "+=" && addition.type.is_real() &&
           !addition[1].find(changes) && !indices_.depends_on(addition[0], sum.counters);
  }

  void examine(const Node& loop, bool certain) {
    WeightedSum sum{&loop, loop.declares, {}, {}, nullptr, {}};
    if (const std::optional<Counter> counter = indices_.counter(loop)) {
      sum.counters = {counter->variable};
      if (!stage_.variables[counter->variable].type.is_signed ||
          !indices_.is_invariant(*counter->first) || !indices_.is_invariant(*counter->limit))
        return;
    } else if (sum.kernel() < 0 || !indices_.is_invariant(loop[0]) ||
               sum.counters.size() != loop[0].ungrouped().children.size()) {
      return;
    }
    // Before the stage, the counters are declared anew, as int.
    const auto is_index = [&](int counter) {
      return stage_.variables[counter].type.is_signed_index();
    };
    if (!std::ranges::all_of(sum.counters, is_index)) return;
    const auto shadows = [&](int counter) { return stage_.variables[counter].shadows; };
    std::vector<const Node*> loops;
    if (!collect(body_of(loop), sum, loops) || sum.additions.empty()) return;

    std::vector<const Node*> others;
    for (const Node* addition : sum.additions) {
      std::vector<Factor> factors;
      factorise((*addition)[1], false, factors);
      std::string weight = "1.0F";
      int pixels = 0;
      for (const auto [node, divides] : factors) {
        if (!indices_.is_fixed(*node, sum.counters)) {
          pixels += reads_pixels(*node) ? (divides ? 2 : 1) : 0;
          others.push_back(node);
          continue;
        }
        if (!certain && indices_.involves(*node, [](const Node& part) { return part.may_trap; }))
          return;
        // Before the stage, a counter would hide the outer variable that a definition means.
        if (std::ranges::any_of(sum.counters, shadows) &&
            node->find([&](const Node& part) { return indices_.definition(part); }))
          return;
        weight += fmt::format(" {} ({})", divides ? '/' : '*', indices_.hoisted(*node));
      }
      if (pixels != 1 || (!sum.weight.empty() && weight != sum.weight)) return;
      sum.weight = weight;
    }
    const bool is_bare =
        others.size() == 1 && others[0]->kind == Kind::access &&
        std::ranges::all_of(loops, [&](const Node* inner) {
          return inner->op == "range" && (*inner)[0].ungrouped().kind == Kind::colours;
        });
    if (is_bare && loops.size() <= 1 && (loops.empty() || loops[0]->find([&](const Node& node) {
          return &node == sum.additions[0];
        }))) {
      sum.read = others[0];
      sum.inner_loops = loops;
    }
    sums.push_back(sum);
  }

  const StageBody& stage_;
  const Indices& indices_;
};

}  // namespace

int WeightedSum::kernel() const {
  return loop->op == "range" && (*loop)[0].ungrouped().kind == Kind::taps
             ? (*loop)[0].ungrouped().ref
             : -1;
}

std::string WeightedSum::header(const StageBody& stage, const Indices& indices,
                                const Plans* perforated) const {
  std::vector<std::string> names;
  names.reserve(counters.size());
  for (const int counter : counters) names.push_back(stage.variables[counter].name);
  if (const std::optional<Counter> count = indices.counter(*loop))
    return fmt::format("for (int {0} = {1}; {0} {2} {3}; {0} += {4})", names[0],
                       indices.hoisted(*count->first), (*loop)[1].ungrouped().op,
                       indices.hoisted(*count->limit), count->step);
  const std::string range = indices.hoisted((*loop)[0]);
  return fmt::format(
      "for ([[maybe_unused]] const {} : {})",
      names.size() == 1 ? "int " + names[0] : fmt::format("auto [{}]", fmt::join(names, ", ")),
      perforated ? perforated->perforate(kernel(), range) : range);
}

std::string WeightedSum::gain(const std::string& name, const StageBody& stage,
                              const Indices& indices, const Plans& plans,
                              std::set<std::string>& taken) const {
  const std::string all = frontend::claim_name("all_weight", taken);
  const std::string kept = frontend::claim_name("kept_weight", taken);
  return fmt::format(
      "double {0} = 0;\n{2} {0} += {4};\ndouble {1} = 0;\n{3} {1} += {4};\n"
      "const float {5} = {6}({0}, {1}, {7});\n",
      all, kept, header(stage, indices, nullptr), header(stage, indices, &plans), weight, name,
      plans.qualified("rescaling"), plans.code(kernel()));
}

std::vector<WeightedSum> find_weighted_sums(const StageBody& stage, const Indices& indices) {
  Finder finder(stage, indices);
  finder.search(stage.body, true);
  return finder.sums;
}

}  // namespace perforate::transforms
