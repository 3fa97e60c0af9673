// Puts the body, as a lambda over a strip, between the stage's set-up and the loop as written.
#include <fmt/format.h>

#include "transforms/passes/passes.hpp"
#include "transforms/schedule/methods.hpp"

namespace perforate::transforms {
namespace {

class Framer {
 public:
  explicit Framer(Work& work)
      : work_(work), plans_(work.in.plans), loop_(work.in.pipeline.loops[work.loop]) {}

  Node frame() {
    std::vector<Node> bindings = std::exchange(work_.set_up, {});
    open();
    std::vector<Node>& all = work_.set_up;
    std::ranges::move(bindings, std::back_inserter(all));
    if (work_.loses) yield_when_exact();
    drop_unused_tables();
    const Node body = work_.name(work_.add_variable("body", kAuto));
    work_.variables[body.ref].is_fixed = true;
    all.push_back(declare(body.ref, lambda()));
    all.push_back(run(body));
    declare_tables();
    return work_.precondition ? under_precondition() : block(std::move(all));
  }

 private:
  void open() {
    const Node domain = work_.image(work_.domain);
    const Node runner = work_.name(work_.runner);
    work_.set_up = work_.regions;
    std::ranges::copy(work_.afterwards, std::back_inserter(work_.epilogue));
    if (plans_.searchable()) {
      work_.set_up.push_back(
          runtime(fmt::format("@::ObservedStage $({}, $, {})", work_.loop, plans_.code(work_.loop)),
                  {runner, domain}));
    } else if (loop_.kind == LoopKind::scatter ||
               (work_.plan().sample == Sample::none && work_.plan().channels == 0)) {
      work_.tell("@::Stage<> $($)", {domain});
    } else {
      const Node plan = work_.name(work_.add_variable("plan", kAuto));
      work_.set_up.push_back(runtime("constexpr @::Plan $" + plans_.code(work_.loop), {plan}));
      work_.set_up.push_back(
          runtime("@::Stage<@::needs($)> $($, $)", {plan, runner, domain, plan}));
    }
    for (const Node& condition : work_.expectations) work_.tell("$.expect($)", {condition});
    for (const Node& table : work_.tables) work_.tell("$.consults($)", {table});
    if (loop_.kind == LoopKind::scatter) work_.tell("$.scatters(" + plans_.code(work_.loop) + ")");
    if (!work_.within.empty()) work_.tell("$.within($)", {code(Op::text, work_.within)});
    if (work_.in.options.threads > 1 && loop_.kind == LoopKind::stage && !work_.needs_own_thread &&
        !work_.leaves_variables())
      work_.tell(fmt::format("$.use(@::threads<{}>())", work_.in.options.threads));
    if (work_.has_hidden_reads && work_.in.pipeline.watches_aliases)
      work_.tell("$.expect(@::AliasWatch::all_distinct())");
    const Storage* storage = work_.in.storage;
    const Plan& plan = work_.plan();
    if (storage && storage->may_fuse(work_.loop) && (plan.sample == Sample::none || plan.on_demand))
      work_.tell("$.fuse()");
    if (work_.waits) work_.tell("$.wait()");
    if (const std::optional<Reason> why =
            storage && plan.on_demand ? storage->stored_because(work_.loop, plan) : std::nullopt)
      work_.found.explanations.insert(
          work_.found.explanations.begin(),
          fmt::format("{}: \"{}\" falls back from on_demand to a stored image: {}",
                      why->location.str(), loop_.name, why->text));
  }

  void drop_unused_tables() {
    std::erase_if(work_.set_up, [&](const Node& statement) {
      return statement.op == Op::declare && statement[0].type == kTable &&
             !mentions(work_.body, statement.ref);
    });
  }

  // Only what the schedule skips can make up for it.
  void yield_when_exact() {
    std::vector<int> loops{work_.loop};
    for (int kernel = 0; kernel < std::ssize(work_.in.pipeline.loops); ++kernel)
      if (work_.in.pipeline.loops[kernel].parent == work_.loop) loops.push_back(kernel);
    std::string skips = "false";
    for (const int loop : loops) {
      if (!plans_.searchable() && plans_[loop] != Plan()) return;
      if (plans_.searchable()) skips += " || " + plans_.code(loop) + " != @::Plan()";
    }
    work_.tell("$.expect(" + skips + ")");
    work_.set_up.back().comment =
        "// Unless something is skipped, the loop as written is faster.\n";
  }

  // No compiler moves a load out of a condition, so each read would look its window up anew.
  void open_windows(std::vector<Node>& start) {
    std::set<int> keys;
    for (const Traffic::Read& read : work_.found.traffic.reads)
      if (read.window >= 0 && mentions(work_.body, read.window)) keys.insert(read.window);
    for (const int key : keys) {
      const std::string name = work_.variables[key].name;
      const Node opened = work_.define(
          name, runtime("$.open($)", {work_.name(work_.strip), work_.name(key)}, kAuto), start);
      work_.variables[key].name = name + "_window";
      work_.body.rewrite([&](Node& node) {
        if (node.is_variable(key)) node = opened;
      });
    }
  }

  Node lambda() {
    const Node strip = work_.name(work_.strip);
    std::vector<Node> start;
    const auto define_if_used = [&](int variable, const std::string& pattern) {
      if (mentions(work_.body, variable))
        start.push_back(
            declare(variable, runtime(pattern, {strip}, work_.variables[variable].type)));
    };
    for (int axis = 0; axis < std::ssize(work_.coordinates); ++axis)
      define_if_used(work_.coordinates[axis], axis == 0   ? "$.x()"
                                              : axis == 1 ? "$.y()"
                                                          : fmt::format("$.coordinate({})", axis));
    define_if_used(work_.mask, "$.active()");
    if (work_.body.contains(Op::branch) || work_.body.contains(Op::exit)) open_windows(start);
    if (plans_.searchable())
      start.push_back(runtime(fmt::format("@::report_samples({}, $)", work_.loop), {strip}));
    work_.body.children.insert(work_.body.children.begin(), start.begin(), start.end());

    // A fused body outlives the set-up, so it takes copies.
    std::vector<Node> parts;
    for (const Node& statement : work_.set_up)
      if (statement.op == Op::declare && work_.variables[statement.ref].is_fixed &&
          mentions(work_.body, statement.ref))
        parts.push_back(work_.name(statement.ref));
    if (work_.waits) parts.clear();
    const std::string captures = work_.waits     ? "="
                                 : parts.empty() ? "&"
                                                 : "&, " + holes(parts.size());
    const Node lanes = work_.name(work_.lanes);
    const Node kind = work_.name(work_.kind);
    parts.insert(parts.end(), {lanes, kind, lanes, kind, strip, std::move(work_.body)});
    return runtime("[" + captures + "]<int $, auto $>(const @::Strip<$, $>& $) $", parts, kAuto);
  }

  Node run(const Node& body) {
    const Sampler& sampler = info(work_.plan().sample);
    const char* bodies = loop_.kind == LoopKind::scatter                             ? ""
                         : plans_.searchable() || sampler.lattice == Lattice::coarse ? "_either"
                         : sampler.scatters                                          ? "_scattered"
                                                                                     : "";
    std::vector<Node> arguments{work_.name(work_.runner), body};
    if (work_.interior) arguments.push_back(*work_.interior);
    const Node ran =
        runtime(fmt::format("@::run{}<{}>({})", bodies, work_.width, holes(arguments.size())),
                arguments, kBool);
    if (!work_.in.done.empty()) {
      work_.epilogue.push_back(assign(outer(std::string(work_.in.done), kBool), boolean(true)));
      return branch(negation(ran), block(), block(std::move(work_.epilogue)));
    }
    Node written = make(Op::source);
    written.name = plans_.as_written(work_.loop);
    written.comment = "// As written, for images that overlap, differ in size or are empty.\n";
    return branch(negation(ran), block({written}), block(std::move(work_.epilogue)));
  }

  // The last statement of the set-up chooses between the loop as written and the epilogue.
  Node under_precondition() {
    std::vector<Node>& all = work_.set_up;
    const Node choice = all.back();
    const Node done = work_.name(work_.add_variable("done", kBool));
    all.back() = assign(done, negation(choice[0]));
    if (!choice[2].children.empty()) all.push_back(branch(done, choice[2]));
    return block({declare(done.ref, boolean(false)),
                  branch(*work_.precondition, block(std::move(all))),
                  branch(negation(done), choice[1])});
  }

  void declare_tables() {
    std::vector<Node>& all = work_.set_up;
    for (int table = 0; table < std::ssize(work_.variables); ++table) {
      const auto uses = [&](const Node& code) { return mentions(code, table); };
      if (!work_.variables[table].table.empty() && std::ranges::any_of(all, uses))
        all.insert(all.begin(), declare(table));
    }
  }

  Work& work_;
  const Plans& plans_;
  const Loop& loop_;
};

}  // namespace

void frame_stage(Work& work) { work.body = Framer(work).frame(); }

}  // namespace perforate::transforms
