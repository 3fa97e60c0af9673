#include "transforms/emit/stage.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "transforms/emit/read_binder.hpp"
#include "transforms/emit/strip_body.hpp"
#include "transforms/passes/coverage.hpp"
#include "transforms/passes/merge_taps.hpp"

namespace perforate::transforms {
namespace {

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
        set_up_(lowering.pipeline.identifiers),
        reads_(lowering, loop, stage_, set_up_, explanations) {}

  std::string emit() {
    const std::vector<MergedSum> merged =
        merge_taps(stage_, plans_, set_up_.taken,
                   [&](const Read& read) { return reads_.wants_merging(read); });
    Indices indices(stage_, plans_);
    for (const MergedSum& sum : merged) sum.teach(indices);
    const std::vector<Read> reads = find_reads(stage_, indices);
    const Uniformity uniformity(stage_);
    StripContext context{stage_,
                         plans_,
                         uniformity,
                         {},
                         {},
                         {},
                         {},
                         false,
                         false,
                         {},
                         set_up_.claim("tile"),
                         set_up_.claim("strip"),
                         set_up_.claim("lane")};

    open_stage();
    if (plans_.searchable())
      set_up_.tile_preamble =
          fmt::format("{}({}, {});\n", plans_.qualified("report_samples"), loop_, context.tile);
    bind_targets(indices, context);
    for (const MergedSum& sum : merged) {
      const std::string image = reads_.image_for(*std::ranges::find_if(
          reads, [&](const Read& read) { return sum.owns(*read.access, indices); }));
      set_up_.code += fmt::format("auto& {} = {}.merged_taps({}, {{{{{}}}}});\n", sum.name,
                                  set_up_.name, image, fmt::join(sum.scales, ", "));
      for (const std::string& condition : sum.expectations) set_up_.expect(condition);
      set_up_.preamble += sum.fill;
    }
    reads_.bind(reads, merged, indices, context);
    bind_hints();
    bind_gains(indices, context);
    context.taken = set_up_.taken;
    return close_stage(context);
  }

 private:
  const Loop& loop() const { return in_.pipeline.loops[loop_]; }

  void open_stage() {
    const std::string& domain = stage_.images[stage_.domain].text;
    const std::string type = plans_.qualified("Stage");
    if (plans_.searchable()) {
      set_up_.code += fmt::format("{} {}({}, {}, {});\n", plans_.qualified("ObservedStage"),
                                  set_up_.name, loop_, domain, plans_.code(loop_));
    } else if (plan_ == Plan()) {
      set_up_.code += fmt::format("{}<> {}({});\n", type, set_up_.name, domain);
    } else {
      const std::string plan = set_up_.claim("plan");
      set_up_.code +=
          fmt::format("constexpr {} {}{};\n", plans_.qualified("Plan"), plan, plans_.code(loop_));
      set_up_.code += fmt::format("{0}<{1}({2})> {3}({4}, {2});\n", type, plans_.qualified("needs"),
                                  plan, set_up_.name, domain);
    }
    if (in_.options.threads > 1 && !stage_.needs_own_thread)
      set_up_.call("use",
                   fmt::format("{}<{}>()", plans_.qualified("threads"), in_.options.threads));
    if (stage_.has_hidden_reads && in_.pipeline.watches_aliases)
      set_up_.expect(plans_.qualified("AliasWatch::all_distinct()"));
    const bool streams = plan_.sample == Sample::none || plan_.on_demand;
    if (in_.storage.may_fuse(loop_) && streams) set_up_.call("fuse", "");
    if (const std::optional<Reason> why = in_.storage.stored_because(loop_, plan_);
        why && plan_.on_demand)
      explanations_.push_back(
          fmt::format("{}: \"{}\" falls back from on_demand to a stored image: {}",
                      why->location.str(), loop().name, why->text));
  }

  void bind_targets(const Indices& indices, StripContext& context) {
    context.limits_channels = plans_.searchable() || plan_.channels > 0;
    for (int image = 0; image < static_cast<int>(stage_.images.size()); ++image) {
      if (!stage_.images[image].is_target) continue;
      const Coverage covered = coverage(stage_, indices, image);
      context.targets[image] =
          set_up_.bind_key(stage_.images[image].text, "target", "writes",
                           covered.reads_back && context.limits_channels ? "0" : covered.channels);
    }
  }

  void bind_hints() {
    const bool uses_guide = plan_.channels > 0 || plan_.sample == Sample::importance ||
                            plan_.reconstruct == Reconstruct::guided;
    if (!uses_guide && !plans_.searchable()) return;
    if (stage_.importance >= 0) set_up_.call("importance", stage_.images[stage_.importance].text);
    for (const int image : guide_candidates(stage_))
      set_up_.call("guide", stage_.images[image].text);
  }

  void bind_gains(const Indices& indices, StripContext& context) {
    for (const WeightedSum& sum : find_weighted_sums(stage_, indices)) {
      const int kernel = sum.kernel();
      if (kernel < 0 || !plans_.skips(kernel) || !(plans_.searchable() || plans_[kernel].rescale))
        continue;
      const std::string gain = set_up_.claim("gain");
      set_up_.preamble += sum.gain(gain, stage_, indices, plans_, set_up_.taken);
      set_up_.captures.push_back(gain);
      for (const Node* addition : sum.additions) {
        std::string& factors = context.gains[addition];
        factors += (factors.empty() ? "" : " * ") + gain;
      }
    }
  }

  std::string close_stage(const StripContext& context) const {
    const bool only_scattered =
        plan_.sample == Sample::importance || plan_.sample == Sample::random;
    std::string bodies = only_scattered ? "nullptr" : emit_body(set_up_, context, false);
    if (only_scattered || plan_.sample == Sample::adaptive || plans_.searchable())
      bodies += ",\n" + emit_body(set_up_, context, true);
    const frontend::FileRange& range = loop().statement;
    const std::string written =
        in_.pipeline.files[range.file].text.substr(range.begin, range.end - range.begin);
    return fmt::format(
        "{{\n{0}if ({1}.can_run()) {{\n{2}{1}.run({3});\n}} else {{\n"
        "// As written, for images that overlap, differ in size or are empty.\n{4}\n}}\n}}",
        set_up_.code, set_up_.name, set_up_.preamble, bodies, written);
  }

  const Lowering& in_;
  const Plans& plans_;
  int loop_;
  const Plan& plan_;
  StageBody stage_;
  std::vector<std::string>& explanations_;
  SetUp set_up_;
  ReadBinder reads_;
};

}  // namespace

std::string emit_stage(const Lowering& lowering, int loop, StageBody stage,
                       std::vector<std::string>& explanations) {
  return StageEmitter(lowering, loop, std::move(stage), explanations).emit();
}

}  // namespace perforate::transforms
