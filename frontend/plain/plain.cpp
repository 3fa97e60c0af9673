#include "frontend/plain/plain.hpp"

#include <algorithm>
#include <exception>

#include "frontend/pipeline.hpp"
#include "frontend/plain/carrying.hpp"
#include "frontend/plain/counting.hpp"
#include "frontend/plain/images.hpp"
#include "frontend/plain/narrowing.hpp"
#include "frontend/plain/tables.hpp"
#include "frontend/plain/taps.hpp"
#include "frontend/plain/tidying.hpp"
#include "frontend/plain/unrolling.hpp"
#include "frontend/sharing.hpp"

namespace perforate::frontend::plain {

using namespace form;

namespace {

// Inside two loops, fewer columns than this may be a block or a window, and not worth a set-up.
constexpr int kLeastEnclosedSide = 32;

void name_domain(Stage& stage, const Domain& domain, const Setting& setting) {
  std::set<std::string> taken = setting.identifiers;
  const Node* store = stage.body.find([&](const Node& node) {
    return node.op == Op::assign && node[0].op == Op::pixel &&
           !stage.images[node[0].ref].is_recovered;
  });
  if (store == nullptr && stage.domain >= 0) return;
  if (store == nullptr) {
    stage.domain = static_cast<int>(stage.images.size());
    StageImage& image = stage.images.emplace_back();
    image = {.text = claim_name("domain", taken), .axes = 2, .pixel = kFloat, .objects = {}};
    image.is_view = image.is_recovered = true;
    stage.regions.push_back(runtime("const auto $ = @::Region<float>({}, {}).sized($, $)",
                                    {outer(image.text), domain.end[0], domain.end[1]}));
    return;
  }
  stage.domain = (*store)[0].ref;
  if (stage.images[stage.domain].axes != 2)
    throw Reason{store->location, "goes over an image that has not two axes"};
  const auto is_whole = [&](int axis) {
    const Op op = (domain.end[axis].op == Op::convert ? domain.end[axis][0] : domain.end[axis]).op;
    return domain.first[axis].value == 0 && op != Op::subtract && op != Op::divide;
  };
  for (const int axis : {0, 1}) {
    const Node extent = make(Op::extent, kInt, {integer(axis)}, stage.domain);
    if (is_whole(0) && is_whole(1)) {
      if (!domain.end[axis].same_code(extent))
        stage.expectations.push_back(binary(Op::equal, domain.end[axis], extent));
      continue;
    }
    const std::string range = claim_name(axis == 0 ? "columns" : "rows", taken);
    stage.regions.push_back(runtime("const auto $ = ::perforate::range($, $)",
                                    {outer(range), domain.first[axis], domain.end[axis]}));
    stage.within += axis == 0 ? range : ", " + range;
    stage.expectations.push_back(both(binary(Op::greater_equal, domain.first[axis], integer(0)),
                                      binary(Op::less_equal, domain.end[axis], extent)));
  }
}

// Loops without a turn evaluate nothing, and a pointer that they would follow may then be null.
void add_precondition(Stage& stage, const Domain& domain, const Setting& setting) {
  const auto crashes = [](const std::vector<Node>& nodes) {
    return std::ranges::any_of(nodes, may_crash);
  };
  const bool is_enclosed = setting.enclosing_loops > 1 && !setting.is_marked;
  const bool is_needed =
      is_enclosed || crashes(stage.regions) || crashes(stage.expectations) || crashes(stage.tables);
  Node has_pixels = boolean(true);
  for (const int axis : {1, 0})
    has_pixels = both(
        has_pixels, binary(Op::greater, domain.end[axis],
                           domain.first[axis] +
                               integer(is_enclosed ? kLeastEnclosedSide / (1 + 3 * axis) - 1 : 0)));
  if (!domain.has_rows) has_pixels = binary(Op::greater, stage.regions[0][1], integer(0));
  if (is_needed && !has_pixels.value) stage.precondition = has_pixels;
  if (is_needed && has_pixels.value == 0)
    throw Reason{{}, "has too few turns to be worth a stage inside other loops"};
}

// Most say only that the loops have a turn.
void prune_expectations(Stage& stage, const Domain& domain) {
  const std::vector<Node> all = std::exchange(stage.expectations, {});
  Algebra algebra(stage);
  Flow flow(algebra);
  domain.enter(stage, flow);
  for (const Node& condition : all) {
    Path path;
    algebra.add_condition(condition, true, path);
    const auto is_known = [&](int index) {
      const std::vector<Polynomial> facts = algebra.conditions[index].facts;
      return !facts.empty() && std::ranges::all_of(facts, [&](const Polynomial& fact) {
        return algebra.proves(fact, flow.path());
      });
    };
    if (!std::ranges::all_of(path, is_known)) algebra.expect(condition);
  }
}

// Only sums of integers and extremes come out the same in any order.
void check_order(const Stage& stage) {
  Stage sorted = stage;
  if (find_sharing(sorted)) return;
  for (int index = 0; index < std::ssize(sorted.variables); ++index) {
    const Variable& variable = sorted.variables[index];
    const auto rounds = [&](const Node& statement) {
      const std::optional<Reduction> step = as_reduction(statement, index);
      return step && step->combination->type.is_real() &&
             (step->combination->op == Op::add || step->combination->op == Op::subtract);
    };
    if (variable.outlives_stage() &&
        (variable.sharing != Variable::Sharing::reduction || sorted.body.find(rounds)))
      throw Reason{variable.location, "leaves a result in '" + variable.name +
                                          "' that depends on the order of its loops"};
  }
}

Made from_counted(Stage& nest, const Setting& setting, std::vector<Taps>& taps) {
  const Domain domain = choose_domain(nest, setting);
  const auto start = [&](Flow& flow) { domain.enter(nest, flow); };
  narrow(nest, start);
  tidy(nest);
  recover_images(nest, domain, setting);
  tidy(nest);
  guard_tables(nest, setting, start);
  mark_taps(nest, setting, start, taps);
  mark_colour_loops(nest);
  if (domain.is_reordered) check_order(nest);
  prune_expectations(nest, domain);
  name_domain(nest, domain, setting);
  add_precondition(nest, domain, setting);
  return {domain.has_rows, setting.enclosing_loops > 1 && !setting.is_marked};
}

}  // namespace

Made make_stage(Stage& nest, const Setting& setting, std::vector<Taps>& taps) {
  start_outer_variables(nest);
  count_loops(nest);
  unroll_short_loops(nest, false);
  Stage unrolled = nest;
  try {
    return from_counted(nest, setting, taps);
  } catch (const Reason&) {
    // The first reason is the one that speaks of the loops as they are written.
    const std::exception_ptr first = std::current_exception();
    if (!unroll_short_loops(unrolled, true)) throw;
    try {
      return from_counted(nest = std::move(unrolled), setting, taps);
    } catch (const Reason&) {
      std::rethrow_exception(first);
    }
  }
}

void complete_stage(Stage& stage, const Setting& setting, std::vector<Taps>& taps) {
  const auto start = [&](Flow& flow) {
    for (int axis = static_cast<int>(stage.coordinates.size()); axis-- > 0;)
      flow.add_coordinate(stage.coordinates[axis], axis == 0 ? kOnX : kOnY, integer(0),
                          make(Op::extent, kInt, {integer(axis)}, stage.domain));
  };
  bool writes_view = false;
  for (int image = 0; image < std::ssize(stage.images); ++image)
    writes_view = writes_view || (stage.images[image].is_view && writes_pixels(stage.body, image));
  const auto is_marked = [&](const Node& node) {
    return is_loop(node) && std::ranges::count(setting.marked_as_taps, node.location) > 0;
  };
  if (writes_view || stage.body.find(is_marked) ||
      (setting.finds_taps && stage.body.contains(Op::loop))) {
    count_loops(stage);
    narrow(stage, start);
    tidy(stage);
    if (writes_view) guard_tables(stage, setting, start);
    mark_taps(stage, setting, start, taps);
  }
  if (!stage.precondition && (std::ranges::any_of(stage.tables, may_crash) ||
                              std::ranges::any_of(stage.expectations, may_crash))) {
    const auto has_any = [&](int axis) {
      return binary(Op::greater, make(Op::extent, kInt, {integer(axis)}, stage.domain), integer(0));
    };
    // A lazy image would not be ready for the loop as written, but an empty one has no pixels.
    stage.precondition = both(has_any(0), has_any(stage.coordinates.size() > 1));
  }
}

}  // namespace perforate::frontend::plain
