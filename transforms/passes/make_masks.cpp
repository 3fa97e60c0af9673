// Turns control that pixels disagree on into masks of lanes. A branch that no lane takes is
// skipped, unless it is too cheap and harmless to be worth the test.
#include "transforms/analysis/costs.hpp"
#include "transforms/analysis/scene.hpp"
#include "transforms/analysis/varying.hpp"
#include "transforms/passes/blocks.hpp"
#include "transforms/passes/passes.hpp"

namespace perforate::transforms {
namespace {

constexpr double kCostOfATest = 12;

// Vector operations are defined for any lanes; memory and scalar code are not.
bool needs_a_pixel(const Node& node) {
  const bool is_total = node.varies && node.op != Op::element && node.op != Op::item &&
                        node.op != Op::opaque && node.op != Op::runtime;
  return (may_trap(node) && !is_total) || is_loop(node) || node.op == Op::fail ||
         node.op == Op::check || node.op == Op::sort || node.op == Op::reserve ||
         node.op == Op::by_value;
}

bool must_be_skipped(const Node& code) {
  return code.find(needs_a_pixel) || cost_of(code).vector > kCostOfATest;
}

// Whether a ?:, && or || would evaluate, for all lanes, what it should not.
bool is_too_eager(const Node& node) {
  const bool is_logical = node.op == Op::logical_and || node.op == Op::logical_or;
  if (!(is_logical ? node.varies : node.op == Op::select && node[0].varies)) return false;
  return std::any_of(node.children.begin() + 1, node.children.end(), must_be_skipped);
}

class Masker {
 public:
  explicit Masker(Work& work) : work_(work) {
    work.variables[work.mask].varies = work.variables[work.mask].is_fixed = true;
    lower(work.body, {work.name(work.mask), 0});
  }

 private:
  struct Lanes {
    Node mask;
    int depth;
  };

  static Node any(const Node& mask) {
    Node test = runtime("@::any($)", {mask}, kBool);
    test.varies = false;
    return test;
  }

  void lower(Node& body, const Lanes& lanes) {
    for (Node& statement : std::exchange(body.children, {})) {
      const std::size_t first = body.children.size();
      const std::string comment = std::exchange(statement.comment, "");
      lower_statement(std::move(statement), lanes, body.children);
      if (body.children.size() > first) body[first].comment.insert(0, comment);
    }
  }

  // Gives its mask to each part that only the running lanes may do.
  void give_mask(Node& code, const Lanes& lanes) const {
    code.rewrite([&](Node& node) {
      if (node.is_variable(work_.mask)) node = lanes.mask;
      const bool looks_up = (node.op == Op::element && node[1].varies) ||
                            (node.op == Op::item && node[0].varies) ||
                            (node.op == Op::pixel && node.children.back().varies);
      if (looks_up || (node.op == Op::opaque && node.varies) ||
          (node.op == Op::element && node.varies))
        node.mask = lanes.mask.ref;
    });
  }

  void lower_statement(Node node, const Lanes& lanes, std::vector<Node>& out) {
    const bool is_repeated = node.op == Op::loop && node[0].varies;
    if (!is_repeated) for_operands(node, [&](Node& operand) { give_mask(operand, lanes); });
    switch (node.op) {
      case Op::declare: depths_[node.ref] = lanes.depth; break;
      case Op::assign: {
        const int changed = variable_changed(node);
        if (lanes.depth > (changed < 0 ? 0 : depths_[changed])) {
          node.op = Op::masked;
          node.children.push_back(lanes.mask);
        }
        break;
      }
      case Op::sort:
        node.use = lanes.depth > depths_[node.ref] ? Use::update : Use::write;
        [[fallthrough]];
      case Op::opaque:
      case Op::check:
      case Op::reserve: node.mask = lanes.mask.ref; break;
      case Op::branch:
        if (node[0].varies) return lower_branch(std::move(node), lanes, out);
        lower(node[1], lanes);
        lower(node[2], lanes);
        break;
      case Op::loop:
      case Op::count:
      case Op::taps: lower_loop(node, lanes, out); break;
      case Op::by_value: {
        const Node own = work_.name(work_.add_variable("lanes", kBool));
        work_.variables[own.ref].varies = true;
        lower(node[1], {work_.name(own.ref), lanes.depth + 1});
        node.children.insert(node.children.begin() + 1, {lanes.mask, own});
        break;
      }
      default: break;
    }
    out.push_back(std::move(node));
  }

  void lower_branch(Node node, const Lanes& lanes, std::vector<Node>& out) {
    Node masks[] = {work_.define("taken", both(lanes.mask, node[0]), out), {}};
    if (!node[2].children.empty())
      masks[1] = work_.define("others", both(lanes.mask, negation(masks[0])), out);
    for (const int arm : {0, 1}) {
      Node& code = node[arm + 1];
      if (code.children.empty()) continue;
      const bool is_tested = must_be_skipped(code);
      lower(code, {masks[arm], lanes.depth + 1});
      if (is_tested)
        out.push_back(branch(any(masks[arm]), std::move(code)));
      else
        std::ranges::move(code.children, std::back_inserter(out));
    }
  }

  // The loop goes on while any lane does. A lane that has stopped stays so.
  void lower_loop(Node& loop, const Lanes& lanes, std::vector<Node>& out) {
    Node& condition = loop.children.end()[-2];
    Node& body = loop.children.back();
    if (!condition.varies) {
      lower(body, lanes);
      if (loop.op == Op::taps && condition.value != 1)
        body.children.insert(
            body.children.begin(),
            make(Op::exit, {}, {negation(std::exchange(condition, boolean(true)))}));
      return;
    }
    const Node running = work_.define("running", lanes.mask, out);
    work_.variables[running.ref].is_fixed = false;
    const Lanes inside{running, lanes.depth + 1};
    Node test = std::exchange(condition, boolean(true));
    give_mask(test, inside);
    lower(body, inside);
    body.children.insert(body.children.begin(), {assign(running, both(running, test)),
                                                 make(Op::exit, {}, {negation(any(running))})});
  }

  Work& work_;
  std::map<int, int> depths_;  // of each variable's declaration
};

}  // namespace

void make_masks(Work& work) {
  make_branches(work, is_too_eager);
  find_varying(work);
  const Masker masker(work);
}

}  // namespace perforate::transforms
