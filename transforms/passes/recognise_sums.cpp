// Marks the loops that only sum pixels with fixed weights. Skipping their taps can be made up for,
// and over an on-demand image their taps can be merged into fewer taps on its samples.
#include "transforms/analysis/spans.hpp"
#include "transforms/passes/passes.hpp"
#include "transforms/passes/sums.hpp"

namespace perforate::transforms {
namespace {

struct Factor {
  Node value;
  bool divides;
};

void factorise(const Node& value, bool divides, std::vector<Factor>& factors) {
  if (value.op == Op::rounded) return factorise(value[0], divides, factors);
  if (!value.type.is_real() || (value.op != Op::multiply && value.op != Op::divide))
    return factors.push_back({value, divides});
  factorise(value[0], divides, factors);
  factorise(value[1], divides != (value.op == Op::divide), factors);
}

// An addition as its statement sees it.
struct Addition {
  Node total;
  Node term;
  std::set<int> counters;  // of all loops around it
};

class Recogniser {
 public:
  explicit Recogniser(Work& work) : work_(work), spans_(work, work.in.plans) {
    visit_statements(work, [&](Node& statement, const Scene& scene) {
      if (!is_addition(statement)) return;
      Node total = statement[0];
      for (Node& index : total.children) index = scene.expand(index);
      Addition& addition = additions_[&statement] = {total, scene.expand(term_of(statement)), {}};
      for (const Counter& counter : scene.counters()) addition.counters.insert(counter.variable);
    });
    visit_statements(work, [&](Node& loop, const Scene& scene) {
      const bool is_inner_axis = loop.kernel >= 0 && !scene.counters().empty() &&
                                 scene.counters().back().loop->kernel == loop.kernel;
      if (loop.op == Op::count && !is_inner_axis) examine(loop, scene);
    });
    work.body.rewrite([&](Node& node) {
      const auto found = sums_.find(&node);
      if (found == sums_.end()) return;
      Node& sum = found->second;
      // The set-up will need the bounds.
      for (Node* loop : {&node, nest_of(node).size() == 2 ? &node[kBody][0] : &node})
        for (const Count bound : {kFirst, kLimit, kStep})
          (*loop)[bound] = bounds_.at(loop->ref)[bound];
      sum.comment = std::exchange(node.comment, "");
      sum[0].children.push_back(std::move(node));
      node = std::move(sum);
      sums_.erase(found);
    });
  }

 private:
  static bool is_addition(const Node& statement) {
    if (statement.op != Op::assign || !statement[0].type.is_real()) return false;
    const bool is_widened = statement[1].op == Op::convert;
    const Node& sum = is_widened ? statement[1][0] : statement[1];
    return sum.op == Op::add && sum[0].same_code(convert(statement[0], sum.type));
  }

  // Whether additions stand only in plain counts, where each turn makes them.
  static bool is_regular(const Node& code, const std::vector<Node*>& additions) {
    const auto adds = [&](const Node& node) { return std::ranges::count(additions, &node) > 0; };
    if (code.op == Op::block)
      return std::ranges::all_of(code.children,
                                 [&](const Node& part) { return is_regular(part, additions); });
    if (code.op == Op::count)
      return code[kProceed].value == 1 && is_regular(code[kBody], additions);
    const auto outlasts = [](const Node& node) {
      return node.op == Op::fail || node.op == Op::sort || node.op == Op::runtime ||
             (node.op == Op::opaque && !node.type.is_number());
    };
    return !code.find(outlasts) && (adds(code) || !code.find(adds));
  }

  bool reads_pixels(const Node& factor, const std::set<int>& counters) const {
    return factor.find([&](const Node& part) {
      const int named = variable_named(part);
      const bool is_state = named >= 0 && !counters.contains(named) &&
                            work_.variables[named].table.empty() &&
                            std::ranges::count(work_.coordinates, named) == 0;
      return is_state || part.op == Op::pixel || part.op == Op::lane_pixel ||
             (part.op == Op::handed && part.use == Use::read);
    });
  }

  void examine(Node& loop, const Scene& scene) {
    std::set<int> counters;
    for (const Node* count : nest_of(loop)) {
      counters.insert(count->ref);
      std::vector<Node>& bounds = bounds_[count->ref];
      for (const Count bound : {kFirst, kLimit, kStep})
        bounds.push_back(scene.expand((*count)[bound]));
      if (bounds[0].type != kInt || !std::ranges::all_of(bounds, [&](const Node& bound) {
            return spans_.is_invariant(bound);
          }))
        return;
    }
    const std::vector<Node*> statements = additions_in(loop);
    if (statements.empty() || !is_regular(loop, statements)) return;

    std::optional<Node> weight;
    std::vector<Node> others;
    bool starts_at_zero = true;
    for (const Node* statement : statements) {
      const auto found = additions_.find(statement);
      if (found == additions_.end()) return;
      const auto& [total, term, all_counters] = found->second;
      if (std::ranges::any_of(counters, [&](int counter) { return mentions(total, counter); }))
        return;
      starts_at_zero = starts_at_zero && total.op == Op::variable &&
                       scene.expand(total).same_code(zero(total.type)) &&
                       !mentions(term, total.ref);
      std::vector<Factor> factors;
      factorise(term, false, factors);
      Node product = real(1, term.type);
      int pixels = 0;
      for (const auto& [value, divides] : factors) {
        if (!spans_.is_fixed(value, counters)) {
          pixels += reads_pixels(value, all_counters) ? (divides ? 2 : 1) : 0;
          others.push_back(value);
        } else if (!scene.is_certain() && !spans_.is_harmless(value)) {
          return;
        } else {
          product = product.op == Op::constant && product.real == 1 && !divides
                        ? value
                        : binary(divides ? Op::divide : Op::multiply, product, value);
        }
      }
      if (pixels != 1 || (weight && !weight->same_code(product))) return;
      weight = product;
    }
    Node sum = make(Op::sum, {}, {block(), *weight});
    if (others.size() == 1 && others[0].op == Op::pixel) sum.children.push_back(others[0]);
    if (starts_at_zero) sum.value = 0;
    if (loop.kernel >= 0) work_.found.can_rescale.insert(loop.kernel);
    sums_[&loop] = std::move(sum);
  }

  Work& work_;
  Spans spans_;
  std::map<const Node*, Addition> additions_;
  std::map<int, std::vector<Node>> bounds_;  // by counter
  std::map<const Node*, Node> sums_;
};

}  // namespace

void recognise_sums(Work& work) { const Recogniser recogniser(work); }

}  // namespace perforate::transforms
