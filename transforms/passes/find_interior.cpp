// Finds the comparisons that only tell whether a pixel or a tap is near the left or right edge.
// Strips that are clear of both edges get a copy of the body in which these are constants.
#include "transforms/analysis/spans.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

class InteriorFinder {
 public:
  explicit InteriorFinder(Work& work) : work_(work), spans_(work, work.in.plans) {
    visit_statements(work, [&](Node& statement, const Scene& scene) {
      for_operands(statement, [&](const Node& operand) {
        operand.walk([&](const Node& node) {
          if (is_comparison(node.op) && node[0].type == kInt && differs(work, node))
            examine(node, scene);
        });
      });
    });
    if (outcomes_.empty()) return;
    std::string pattern = "@::Interior()";
    std::vector<Node> reaches;
    for (const auto& [side, reach] : limits_) {
      pattern += side;
      reaches.push_back(reach);
    }
    work.interior = runtime(pattern, reaches, kAuto);
    const Node inside = runtime("$.is_interior", {work.name(work.strip)}, kBool);
    work.body.rewrite([&](Node& node) {
      if (const auto found = outcomes_.find(&node); found != outcomes_.end())
        node = found->second ? either(inside, node) : both(negation(inside), node);
    });
  }

 private:
  void examine(const Node& comparison, const Scene& scene) {
    Linear difference(scene.expand(comparison[0] - comparison[1]));
    const long long scale = difference.take(work_.coordinates[0]);
    if (scale == 0 || differs(work_, difference.node())) return;
    Linear rest;
    rest.add(difference.node(), scale > 0 ? 1 : -1);
    // The edge on the right is the one whose test holds an extent.
    const bool is_right_edge = rest.extents() < 0;
    const std::optional<Node> span = spans_.span(rest, scene);
    if (!span) return;
    const std::string side =
        (is_right_edge ? ".before(" : ".after(") + std::to_string(std::abs(scale)) + ", $)";
    if (std::ranges::none_of(limits_, [&](const auto& known) {
          return known.first == side && known.second.same_code(*span);
        }))
      limits_.emplace_back(side, *span);
    const bool is_greater = is_right_edge != (scale > 0);
    const Op op = comparison.op;
    outcomes_[&comparison] =
        op == Op::not_equal || (is_greater ? op == Op::greater || op == Op::greater_equal
                                           : op == Op::less || op == Op::less_equal);
  }

  Work& work_;
  Spans spans_;
  std::vector<std::pair<std::string, Node>> limits_;
  std::map<const Node*, bool> outcomes_;
};

// What all pixels agree on, such as the edges above and below, is tested once.
void test_shared_conditions_first(Work& work) {
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    if (node.op == Op::branch && node[2].children.empty() && differs(work, node[0])) {
      std::vector<Node> shared;
      std::vector<Node> own;
      for (Node& part : conjuncts(node[0])) {
        const bool may_move = own.empty() || !part.find(may_trap);
        (may_move && !differs(work, part) ? shared : own).push_back(std::move(part));
      }
      if (!shared.empty()) {
        node[1] = block({branch(all_of(own), std::move(node[1]))});
        node[0] = all_of(shared);
      }
    }
    out.push_back(std::move(node));
  });
}

}  // namespace

void find_interior(Work& work) {
  // Borders that windows have taken over are no reason for a second body.
  remove_dead_code(work);
  test_shared_conditions_first(work);
  const InteriorFinder finder(work);
  find_varying(work);
}

}  // namespace perforate::transforms
