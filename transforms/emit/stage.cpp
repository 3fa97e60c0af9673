#include "transforms/emit/stage.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "transforms/emit/strip_body.hpp"
#include "transforms/passes/congruence.hpp"
#include "transforms/passes/continues.hpp"
#include "transforms/passes/coverage.hpp"
#include "transforms/passes/merge_taps.hpp"

namespace perforate::transforms {
namespace {

// Reads of one image that move alike.
struct Window {
  std::string image;
  std::vector<std::pair<long long, long long>> ratios;  // scale and divisor, by axis
  std::vector<std::vector<std::string>> spans;          // by axis
  std::vector<std::set<long long>> constants;           // offsets that need no Span of their own
  std::string name;
};

class StageEmitter {
 public:
  StageEmitter(const Lowering& lowering, int loop, StageBody stage,
               std::vector<std::string>& explanations)
      : in_(lowering),
        plans_(lowering.plans),
        loop_(loop),
        plan_(plans_[loop]),
        stage_(std::move(stage)),
        explanations_(explanations),
        taken_(lowering.pipeline.identifiers),
        name_(claim("stage")) {}

  std::string emit() {
    remove_continues(stage_.body);
    const std::vector<MergedSum> merged =
        merge_taps(stage_, plans_, taken_, [&](const Read& read) { return wants_merging(read); });
    Indices indices(stage_, plans_);
    for (const MergedSum& sum : merged) sum.teach(indices);
    const std::vector<Read> reads = find_reads(stage_, indices);
    const Uniformity uniformity(stage_);
    StripContext context{
        stage_, plans_,        uniformity,     {},           {}, {}, {}, false, false,
        {},     claim("tile"), claim("strip"), claim("lane")};

    open_stage();
    bind_targets(indices, context);
    for (const MergedSum& sum : merged) {
      setup_ += fmt::format("auto& {} = {}.merged_taps({}, {{{{{}}}}});\n", sum.name, name_,
                            stage_.images[sum.image].text, fmt::join(sum.scales, ", "));
      for (const std::string& condition : sum.expectations) expect(condition);
      preamble_ += sum.fill;
    }
    bind_reads(reads, merged, indices, context);
    bind_hints();
    bind_gains(indices, context);
    context.taken = taken_;
    return close_stage(context);
  }

 private:
  std::string claim(const std::string& wanted) { return frontend::claim_name(wanted, taken_); }
  const Loop& loop() const { return in_.pipeline.loops[loop_]; }

  void call(const std::string& method, const std::string& arguments) {
    const std::string line = fmt::format("{}.{}({});\n", name_, method, arguments);
    if (called_.insert(line).second) setup_ += line;
  }
  void expect(const std::string& condition) { call("expect", condition); }

  // The plan by which the image is reconstructed as it is read, if it is.
  const Plan* on_demand_plan(int image) const {
    const int writer = in_.storage.writer(stage_.images[image], loop_);
    if (writer < 0 || !plans_[writer].on_demand ||
        in_.storage.stored_because(writer, plans_[writer]))
      return nullptr;
    return &plans_[writer];
  }

  bool is_prefiltered(const Read& read) const {
    return can_prefilter(stage_, read) && plans_.skips(read.kernel) &&
           (plans_.searchable() || plans_[read.kernel].prefilter);
  }

  // `read` has only the axes that its loop moves; the others have a negative scale.
  bool wants_merging(const Read& read) const {
    if (!in_.options.proofs) return false;
    if (plans_.searchable()) {
      const int writer = in_.storage.writer(stage_.images[read.image], loop_);
      return writer >= 0 && !in_.storage.stored_because(writer);
    }
    const Plan* source = on_demand_plan(read.image);
    if (!source || source->reconstruct != Reconstruct::multilinear || is_prefiltered(read))
      return false;
    const Indices indices(stage_, plans_);
    CongruenceProver prover(stage_, indices, plans_.schedule(), loop_);
    for (int axis = 0; axis < static_cast<int>(read.axes.size()); ++axis) {
      const AxisIndex& index = read.axes[axis];
      const int step = source->step(axis);
      if (step > 1 && index.scale >= 0 && index.scale * plan_.step(axis) % step == 0 &&
          prover.remainder(*index.unclamped, step) != 0)
        return true;
    }
    return false;
  }

  void open_stage() {
    const std::string& domain = stage_.images[stage_.domain].text;
    const std::string type = plans_.qualified("Stage");
    if (plans_.searchable()) {
      setup_ += fmt::format("{}<{}> {}({}, {});\n", type, plans_.qualified("kEveryFeature"), name_,
                            domain, plans_.code(loop_));
    } else if (plan_ == Plan()) {
      setup_ += fmt::format("{}<> {}({});\n", type, name_, domain);
    } else {
      const std::string plan = claim("plan");
      setup_ +=
          fmt::format("constexpr {} {}{};\n", plans_.qualified("Plan"), plan, plans_.code(loop_));
      setup_ += fmt::format("{0}<{1}({2})> {3}({4}, {2});\n", type, plans_.qualified("needs"), plan,
                            name_, domain);
    }
    if (in_.options.threads > 1)
      call("use", fmt::format("{}<{}>()", plans_.qualified("threads"), in_.options.threads));
    const bool streams = plan_.sample == Sample::none || plan_.on_demand;
    if (in_.storage.may_fuse(loop_) && streams) call("fuse", "");
    if (const std::optional<Reason> why = in_.storage.stored_because(loop_, plan_);
        why && plan_.on_demand)
      explanations_.push_back(
          fmt::format("{}: \"{}\" falls back from on_demand to a stored image: {}",
                      why->location.str(), loop().name, why->text));
  }

  // Declares a key before the body, and the view that it unlocks inside.
  std::string bind_key(const std::string& image, const std::string& role, const std::string& method,
                       const std::string& arguments) {
    const std::string key = claim(stem_of(image) + "_key");
    const std::string view = claim(stem_of(image) + "_" + role);
    setup_ += fmt::format("const auto {} = {}.{}({}, {});\n", key, name_, method, image, arguments);
    captures_.push_back(key);
    views_.emplace_back(view, key);
    return view;
  }

  void bind_targets(const Indices& indices, StripContext& context) {
    context.limits_channels = plans_.searchable() || plan_.channels > 0;
    for (int image = 0; image < static_cast<int>(stage_.images.size()); ++image) {
      if (!stage_.images[image].is_target) continue;
      const Coverage covered = coverage(stage_, indices, image);
      context.targets[image] =
          bind_key(stage_.images[image].text, "target", "writes",
                   covered.reads_back && context.limits_channels ? "0" : covered.channels);
    }
  }

  // Each sampled axis's remainder, where it is proved; kAnyPhase (-1) elsewhere.
  std::vector<int> prove_phases(const Read& read, const Plan& source, const Indices& indices) {
    std::vector<int> phases;
    for (int axis = 0; axis < stage_.images[read.image].axes; ++axis) {
      const Node& index = read.fits_window() ? *read.axes[axis].unclamped : (*read.access)[axis];
      // Past the edge, a cubic image is not what its repeated samples would give.
      const bool holds = read.fits_window() || source.reconstruct != Reconstruct::cubic ||
                         read.access->op != "clamped";
      if (source.step(axis) == 1) {
        phases.push_back(0);
      } else if (!holds || !in_.options.proofs) {
        phases.push_back(-1);
      } else {
        if (!prover_) prover_.emplace(stage_, indices, plans_.schedule(), loop_);
        phases.push_back(prover_->remainder(index, source.step(axis)).value_or(-1));
      }
    }
    return phases;
  }

  void explain(const Read& read, const std::vector<int>& phases, const MergedSum* merged) {
    bool all_known = true;
    bool all_zero = !merged;
    for (std::size_t axis = 0; axis < phases.size(); ++axis) {
      const Plan& source = *on_demand_plan(read.image);
      const bool is_merged = merged && merged->scales[axis] >= 0 &&
                             merged->scales[axis] * plan_.step(static_cast<int>(axis)) %
                                     source.step(static_cast<int>(axis)) ==
                                 0;
      all_known = all_known && (is_merged || phases[axis] >= 0);
      all_zero = all_zero && phases[axis] == 0;
    }
    explanations_.push_back(fmt::format("{}: {}{}", read.access->location.str(),
                                        all_zero    ? "direct"
                                        : all_known ? "constant weights"
                                                    : "interpolated",
                                        merged ? ", taps merged" : ""));
  }

  // The image, or the copy that a kernel loop's prefilter makes of it.
  std::string image_for(const Read& read) {
    const std::string& image = stage_.images[read.image].text;
    if (!is_prefiltered(read)) return image;
    return declare_once(
        image, "filtered", "const auto&",
        fmt::format("{}.prefiltered({}, {})", name_, image, plans_.code(read.kernel)));
  }

  std::string declare_once(const std::string& image, const std::string& role,
                           const std::string& type, const std::string& value) {
    const auto [entry, fresh] = declared_.emplace(value, "");
    if (!fresh) return entry->second;
    entry->second = claim(stem_of(image) + "_" + role);
    setup_ += fmt::format("{} {} = {};\n", type, entry->second, value);
    if (!type.ends_with('&')) captures_.push_back(entry->second);
    return entry->second;
  }

  std::size_t add_to_window(const Read& read, const std::vector<int>& phases,
                            const Indices& indices, std::vector<Window>& windows) {
    Window wanted{image_for(read), {}, {}, {}, {}};
    for (const AxisIndex& axis : read.axes) wanted.ratios.emplace_back(axis.scale, axis.divisor);
    auto window = std::ranges::find_if(windows, [&](const Window& known) {
      return known.image == wanted.image && known.ratios == wanted.ratios;
    });
    if (window == windows.end()) window = windows.insert(window, wanted);
    window->spans.resize(read.axes.size());
    window->constants.resize(read.axes.size());
    for (int axis = 0; axis < static_cast<int>(read.axes.size()); ++axis) {
      const AxisIndex& index = read.axes[axis];
      for (const Node* bound : index.upper_bounds)
        expect(fmt::format("({}) == {}.extent({}) - 1", indices.hoisted(*bound),
                           stage_.images[read.image].text, axis));
      std::string span = read.spans[axis];
      const int step = phases.empty() ? 1 : on_demand_plan(read.image)->step(axis);
      if (step > 1 && phases[axis] >= 0 && index.divisor == 1)
        span = fmt::format("({}).congruent({}, {})", span, phases[axis], step);
      if (index.offset.terms.empty())
        window->constants[axis].insert(index.offset.constant);
      else if (std::ranges::count(window->spans[axis], span) == 0)
        window->spans[axis].push_back(span);
    }
    return window - windows.begin();
  }

  std::string reach(const Window& window, std::size_t axis) const {
    const std::string type = plans_.qualified("Span");
    std::vector<std::string> spans = window.spans[axis];
    if (const std::set<long long>& offsets = window.constants[axis]; !offsets.empty()) {
      long long step = 0;
      for (const long long offset : offsets) step = std::gcd(step, offset - *offsets.begin());
      spans.push_back(step == 0 ? fmt::format("{}({})", type, *offsets.begin())
                                : fmt::format("{}({}, {}, {})", type, *offsets.begin(),
                                              *offsets.rbegin(), step));
    }
    std::string all = spans[0];
    for (std::size_t index = 1; index < spans.size(); ++index)
      all = fmt::format("{}::either({}, {})", type, all, spans[index]);
    const auto [scale, divisor] = window.ratios[axis];
    return scale == 1 && divisor == 1
               ? all
               : fmt::format("{}{{{}, {}, {}}}", plans_.qualified("Reach"), all, scale, divisor);
  }

  std::string bind_gather(const Read& read, const std::vector<int>& phases) {
    const std::string image = image_for(read);
    if (phases.empty()) {
      call("reads", image);
      return is_prefiltered(read) ? image + (read.access->op.empty() ? "" : "." + read.access->op)
                                  : "";
    }
    const Plan& source = *on_demand_plan(read.image);
    const std::string reader = declare_once(
        image, "samples", "const auto",
        fmt::format("{}.template samples<{}, {}>({})", name_, plans_.code(source.reconstruct),
                    fmt::join(source.spacing, source.spacing + phases.size(), ", "), image));
    return fmt::format("{}.template read<{}>", reader, fmt::join(phases, ", "));
  }

  void bind_reads(const std::vector<Read>& reads, const std::vector<MergedSum>& merged,
                  const Indices& indices, StripContext& context) {
    for (const Node* use : handed_images(stage_)) call("reads", stage_.images[use->ref].text);
    std::vector<Window> windows;
    std::map<const Node*, std::size_t> window_of;
    for (const Read& read : reads) {
      std::vector<int> phases;
      const bool readable =
          read.fits_window() ||
          (!read.in_lambda && in_.storage.has_one_writer(stage_.images[read.image]));
      if (const Plan* source = on_demand_plan(read.image);
          source && readable && !is_prefiltered(read)) {
        phases = prove_phases(read, *source, indices);
        const auto sum = std::ranges::find_if(
            merged, [&](const MergedSum& known) { return known.owns(*read.access, indices); });
        explain(read, phases, sum == merged.end() ? nullptr : &*sum);
      }
      BoundRead& bound = context.reads[read.access];
      bound.read = &read;
      if (read.fits_window())
        window_of[read.access] = add_to_window(read, phases, indices, windows);
      else
        bound.callee = bind_gather(read, phases);
      for (const AxisIndex& axis : read.axes)
        context.bypassed.insert(axis.bypassed.begin(), axis.bypassed.end());
    }
    for (Window& window : windows) {
      std::vector<std::string> reaches;
      for (std::size_t axis = 0; axis < window.ratios.size(); ++axis)
        reaches.push_back(reach(window, axis));
      window.name =
          bind_key(window.image, "window", "window", fmt::format("{}", fmt::join(reaches, ", ")));
    }
    for (const auto& [access, window] : window_of)
      context.reads[access].window = windows[window].name;
    // A local that only served as an index of the stage's own pixel, or a clamp's bound, goes
    // unused too.
    stage_.body.walk([&](const Node& node) {
      if (node.kind != Kind::access ||
          (!context.targets.contains(node.ref) && !window_of.contains(&node)))
        return;
      indices.involves(node, [&](const Node& part) {
        if (indices.definition(part)) context.bypassed.insert(part.ref);
        return false;
      });
    });
  }

  void bind_hints() {
    const bool uses_guide = plan_.channels > 0 || plan_.sample == Sample::importance ||
                            plan_.reconstruct == Reconstruct::guided;
    if (!uses_guide && !plans_.searchable()) return;
    if (stage_.importance >= 0) call("importance", stage_.images[stage_.importance].text);
    for (const int image : guide_candidates(stage_)) call("guide", stage_.images[image].text);
  }

  void bind_gains(const Indices& indices, StripContext& context) {
    for (const WeightedSum& sum : find_weighted_sums(stage_, indices)) {
      const int kernel = sum.kernel();
      if (kernel < 0 || !plans_.skips(kernel) || !(plans_.searchable() || plans_[kernel].rescale))
        continue;
      const std::string gain = claim("gain");
      preamble_ += sum.gain(gain, stage_, indices, plans_, taken_);
      captures_.push_back(gain);
      for (const Node* addition : sum.additions) {
        std::string& factors = context.gains[addition];
        factors += (factors.empty() ? "" : " * ") + gain;
      }
    }
  }

  std::string body(StripContext& context, bool scattered) const {
    context.scattered = scattered;
    std::string code = fmt::format("[&, {}](const {}& {}) {}{{\n", fmt::join(captures_, ", "),
                                   plans_.qualified("Tile"), context.tile,
                                   stage_.calls_helpers ? "__attribute__((flatten)) " : "");
    for (const auto& [view, key] : views_)
      code += fmt::format("const auto {} = {}[{}];\n", view, context.tile, key);
    code += fmt::format("for (const {} {} : {}) {{\n", plans_.qualified("Strip"), context.strip,
                        context.tile);
    for (std::size_t axis = 1; axis < stage_.coordinates.size(); ++axis)
      code += fmt::format(
          "[[maybe_unused]] const int {} = {};\n", stage_.variables[stage_.coordinates[axis]].name,
          axis == 1 ? context.strip + ".y" : fmt::format("{}.origin[{}]", context.tile, axis));
    return code + emit_strip_body(context) + "}\n}";
  }

  std::string close_stage(StripContext& context) const {
    const bool only_scattered =
        plan_.sample == Sample::importance || plan_.sample == Sample::random;
    std::string bodies = only_scattered ? "nullptr" : body(context, false);
    if (only_scattered || plan_.sample == Sample::adaptive || plans_.searchable())
      bodies += ",\n" + body(context, true);
    const frontend::FileRange& range = loop().statement;
    const std::string written =
        in_.pipeline.files[range.file].text.substr(range.begin, range.end - range.begin);
    return fmt::format(
        "{{\n{0}if ({1}.can_run()) {{\n{2}{1}.run({3});\n}} else {{\n"
        "// As written, for images that overlap, differ in size or are empty.\n{4}\n}}\n}}",
        setup_, name_, preamble_, bodies, written);
  }

  const Lowering& in_;
  const Plans& plans_;
  int loop_;
  const Plan& plan_;
  StageBody stage_;
  std::vector<std::string>& explanations_;
  std::set<std::string> taken_;
  std::string name_;
  std::string setup_;
  std::string preamble_;  // runs only if the stage does
  std::set<std::string> called_;
  std::map<std::string, std::string> declared_;  // names by value
  std::vector<std::string> captures_;            // by copy: a fused body outlives this block
  std::vector<std::pair<std::string, std::string>> views_;
  std::optional<CongruenceProver> prover_;
};

}  // namespace

std::string emit_stage(const Lowering& lowering, int loop, StageBody stage,
                       std::vector<std::string>& explanations) {
  return StageEmitter(lowering, loop, std::move(stage), explanations).emit();
}

}  // namespace perforate::transforms
