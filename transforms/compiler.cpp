#include "transforms/compiler.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "transforms/choices.hpp"
#include "transforms/emit/stage.hpp"
#include "transforms/emit/targets.hpp"
#include "transforms/emit/variant_file.hpp"
#include "transforms/prepare.hpp"

namespace perforate::transforms {

struct Compiler::State : Prepared {
  explicit State(const frontend::ParseOptions& options)
      : Prepared(options), choices(find_choices(*this)) {}

  Variant emit(const Plans& plans, const EmitOptions& options, const std::string& preamble) const {
    Variant variant;
    const Targets targets(options.targets);
    std::set<std::string> taken = pipeline.identifiers;
    const std::string flag = frontend::claim_name("finished", taken);
    std::vector<frontend::Edit> edits;
    for (int index = 0; index < static_cast<int>(pipeline.loops.size()); ++index) {
      const Loop& loop = pipeline.loops[index];
      const bool is_regular =
          plans[index].sample == Sample::none || plans[index].sample == Sample::grid;
      if (loop.is_lowered() || (binned.contains(index) && is_regular)) {
        const std::optional<EmittedStage> stage =
            emit_stage({pipeline, plans, options, &storage}, index);
        if (!stage)
          throw UserError(loop.location, "under this schedule, the instances of \"" + loop.name +
                                             "\" need different code; leave it exact");
        edits.push_back({loop.statement, targets.stage(stage->code, plans.as_written(index),
                                                       pipeline.alias, flag)});
        std::ranges::copy(stage->found.explanations, std::back_inserter(variant.explanations));
        std::ranges::copy(stage->found.rewrites, std::back_inserter(variant.rewrites));
        variant.dump += stage->dump;
      } else if (loop.range && !loop.is_written_out &&
                 (plans.skips(index) || plans.observes(index))) {
        edits.push_back({*loop.range, plans.perforate(index, text_of(*loop.range))});
      }
    }
    // The runtime comes first, ahead of the user's macros.
    std::vector<std::string> headers = {"engine.hpp"};
    if (options.threads > 1) headers.emplace_back("stage/parallel.hpp");
    if (plans.searchable()) headers.emplace_back("stage/observed.hpp");
    variant.source = fmt::format("{}{}\nPERFORATE_BEGIN_VARIANT\n\n{}\n\nPERFORATE_END_VARIANT\n",
                                 targets.includes(headers, pipeline.alias), preamble,
                                 with_linkage(pipeline, apply_edits(pipeline, std::move(edits))));
    return variant;
  }

  std::string text_of(const frontend::FileRange& range) const {
    return pipeline.files[range.file].text.substr(range.begin, range.end - range.begin);
  }

  std::vector<LoopChoices> choices;
};

Compiler::Compiler(const frontend::ParseOptions& options)
    : state_(std::make_unique<State>(options)) {}

Compiler::~Compiler() = default;

const frontend::Entry& Compiler::entry() const { return state_->pipeline.entry; }

const std::vector<LoopChoices>& Compiler::loops() const { return state_->choices; }

std::vector<std::filesystem::path> Compiler::source_files() const {
  std::vector<std::filesystem::path> paths;
  for (const frontend::SourceFile& file : state_->pipeline.files)
    if (std::ranges::count(paths, file.path) == 0) paths.push_back(file.path);
  for (const std::filesystem::path& path : entry().harness_files)
    if (std::ranges::count(paths, path) == 0) paths.push_back(path);
  return paths;
}

Variant Compiler::emit(const Schedule& given, const EmitOptions& options) const {
  Schedule schedule = given;
  schedule.resize(loops().size());
  for (std::size_t index = 0; index < schedule.size(); ++index) {
    const LoopChoices& loop = loops()[index];
    if (const std::optional<std::string> why = refusal(loop, schedule[index]))
      throw UserError(loop.location, *why);
    schedule[index] = canonical(loop, schedule[index]);
  }
  Variant variant = state_->emit(Plans(state_->pipeline, schedule), options, "");
  std::string heading =
      fmt::format("A variant of {}, made by Perforate. Build it in that file's place{}{}.\n",
                  state_->pipeline.files[0].path.filename().string(),
                  state_->pipeline.files[0].path.extension() == ".c" ? ", as C++" : "",
                  options.threads > 1 ? ", and link with -ltbb" : "");
  if (!options.targets.empty())
    heading +=
        fmt::format("It needs no -march: it has forms for {}.\n", fmt::join(options.targets, ", "));
  heading += "\n" + to_toml(schedule, loops());
  variant.source = as_comment(heading) + "\n" +
                   (options.formatted ? frontend::format(variant.source) : variant.source);
  return variant;
}

std::string Compiler::as_written() const {
  return with_linkage(state_->pipeline, self_contained(state_->pipeline));
}

std::string Compiler::emit_searchable(const EmitOptions& options) const {
  const std::string table = fmt::format(
      "extern \"C\" {{\n__attribute__((visibility(\"default\"))) {}::Plan {}[{}];\n}}\n",
      state_->pipeline.alias, kPlanTable, loops().size());
  return state_->emit(Plans(state_->pipeline, Plans::Searchable()), options, table).source;
}

}  // namespace perforate::transforms
