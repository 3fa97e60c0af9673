// Makes up for the weight of the taps that a kernel loop skips: once, after the loop, where the
// totals start at zero. Sums are plain loops again afterwards.
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {

void rescale_sums(Work& work) {
  rewrite_statements(work.body, [&](Node node, std::vector<Node>& out) {
    if (node.op != Op::sum) return out.push_back(std::move(node));
    const std::optional<Node> gain = gain_of(work, node);
    Node& loop = node[0][0];
    loop.comment = node.comment;
    std::vector<Node> after;
    for (Node* addition : gain ? additions_in(loop) : std::vector<Node*>()) {
      const Node& total = (*addition)[0];
      Node& term = term_of(*addition);
      if (node.value == 0) {
        if (std::ranges::none_of(after, [&](const Node& done) { return done[0].same_code(total); }))
          after.push_back(assign(total, total * convert(*gain, total.type)));
      } else {
        // With a weight that all pixels share, it costs the vectors nothing.
        Node& factor = term.op != Op::multiply ? term : term[differs(work, term[0]) ? 1 : 0];
        factor = convert(*gain, factor.type) * factor;
      }
    }
    out.push_back(std::move(loop));
    std::ranges::move(after, std::back_inserter(out));
  });
  find_varying(work);
}

}  // namespace perforate::transforms
