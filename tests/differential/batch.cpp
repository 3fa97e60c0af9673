#include "tests/differential/batch.hpp"

#include <algorithm>
#include <fstream>

#include "tests/differential/pipeline.hpp"
#include "transforms/compiler.hpp"

namespace perforate::differential {
namespace {

namespace fs = std::filesystem;
using namespace transforms;

const std::string kCut = "// ----\n";
const std::string kStage = "pfl::Stage<";

std::vector<std::string> split(const std::string& text, const std::string& separator) {
  std::vector<std::string> parts;
  for (std::size_t at = 0, end = 0; end != text.npos; at = end + separator.size()) {
    end = text.find(separator, at);
    parts.push_back(text.substr(at, end - at));
  }
  return parts;
}

std::string source_of(const std::vector<GeneratedPipeline>& pipelines) {
  std::string source = "#include \"prelude.hpp\"\n";
  std::string entry = "void run(const Picture& in, Picture& out, int seed = 0) {\n";
  for (const GeneratedPipeline& pipeline : pipelines) {
    const std::string seed = std::to_string(pipeline.seed);
    source += kCut + pipeline.source;
    entry += "if (seed == " + seed + ") pipeline_" + seed + "(in, out);\n";
  }
  return source + kCut + entry + "}\n";
}

Schedule schedule_for(const std::vector<GeneratedPipeline>& pipelines,
                      const std::vector<LoopChoices>& loops) {
  Schedule schedule(loops.size());
  for (const GeneratedPipeline& pipeline : pipelines) {
    PlanGenerator plans(pipeline);
    for (std::size_t index = 0; index < loops.size(); ++index)
      if (loops[index].name.starts_with("p" + std::to_string(pipeline.seed) + "_"))
        schedule[index] = plans.next(loops[index]);
  }
  return schedule;
}

// Empties the pipelines that `variant` compiles just as `other` does; the rest are to be checked.
std::string without_equals(const std::string& variant, const std::string& other,
                           const std::string& name, std::vector<Check>& checks) {
  std::vector<std::string> parts = split(variant, kCut);
  const std::vector<std::string> others = split(other, kCut);
  std::string source = parts[0];
  for (std::size_t index = 0; index < checks.size(); ++index) {
    const bool is_equal = parts.at(index + 1) == others.at(index + 1);
    if (!is_equal) checks[index].arguments.push_back(name);
    source += is_equal ? "static void pipeline_" + std::to_string(checks[index].seed) +
                             "(const Picture&, Picture&) {}\n"
                       : parts[index + 1];
  }
  return source + parts.back();
}

void count(const std::vector<LoopChoices>& loops, const Schedule& schedule,
           const Variant& scheduled, const std::string& unproved, Tally& tally) {
  const auto explained = [&](const std::string& words) {
    return std::ranges::count_if(scheduled.explanations, [&](const std::string& line) {
      return line.find(words) != line.npos;
    });
  };
  for (std::size_t index = 0; index < loops.size(); ++index) {
    const LoopChoices& loop = loops[index];
    const bool skips = schedule[index].sample != Sample::none;
    if (loop.kind == LoopKind::kernel) {
      tally["kernel loops perforated"] += skips;
      continue;
    }
    ++tally["stages"];
    tally["stages vectorised"] +=
        loop.kind == LoopKind::stage && !loop.obstacle && loop.slow_parts.empty();
    tally["stages perforated"] += skips;
    tally["stages on demand"] +=
        schedule[index].on_demand && explained('"' + loop.name + "\" falls back") == 0;
  }
  const std::vector<std::string> with = split(scheduled.source, kStage);
  const std::vector<std::string> without = split(unproved, kStage);
  for (std::size_t index = 1; index < with.size(); ++index) {
    tally["stages changed by proofs"] += with[index] != without.at(index);
    tally["stages fused"] += with[index].find(".fuse()") != std::string::npos;
  }
  tally["sums with merged taps"] += explained("taps merged");
}

// Stored wherever the searchable variant cannot take on_demand.
void write_plans(const fs::path& file, Schedule schedule, const std::vector<LoopChoices>& loops) {
  for (std::size_t index = 0; index < loops.size(); ++index)
    schedule[index].on_demand &= loops[index].searchable_on_demand;
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(schedule.data()), schedule.size() * sizeof(Plan));
}

}  // namespace

std::vector<Check> write_batch(const fs::path& folder, int first_seed, int count_of_pipelines,
                               Tally& tally) {
  const fs::path root = PERFORATE_SOURCE_DIR;
  std::vector<GeneratedPipeline> pipelines;
  std::vector<Check> checks;
  for (int seed = first_seed; seed < first_seed + count_of_pipelines; ++seed) {
    const GeneratedPipeline& pipeline = pipelines.emplace_back(generate_pipeline(seed));
    checks.push_back({seed, {std::to_string(seed), folder / "plans.bin"}});
    if (pipeline.is_smooth) checks.back().arguments.emplace_back("smooth");
    if (pipeline.works_in_place) checks.back().arguments.emplace_back("in-place");
  }

  // The macro counts the stages that run their lowered bodies.
  std::ofstream batch(folder / "batch.cpp");
  batch << "bool note_stage(bool);\n#define can_run() can_run() ? note_stage(true) : "
           "note_stage(false)\n";
  const auto add = [&](const std::string& name, const std::string& source) {
    std::ofstream(folder / (name + ".cpp")) << source;
    batch << "namespace " << name << " {\n#include \"" << name << ".cpp\"\n}\n";
  };
  fs::copy_file(root / "tests/differential/prelude.hpp", folder / "prelude.hpp");
  add("written", source_of(pipelines));

  const Compiler compiler({folder / "written.cpp", root / "runtime/include", {}, "run"});
  const Schedule schedule = schedule_for(pipelines, compiler.loops());
  std::ofstream(folder / "schedule.toml") << to_toml(schedule, compiler.loops());
  write_plans(folder / "plans.bin", schedule, compiler.loops());
  Schedule stored = schedule;
  for (Plan& plan : stored) plan.on_demand = false;

  const auto emit = [&](const Schedule& plans, EmitOptions options = {}) {
    options.formatted = count_of_pipelines == 1;  // alone, it is meant to be read
    return compiler.emit(plans, options);
  };
  const Variant scheduled = emit(schedule);
  const std::string unproved = emit(schedule, {.proofs = false}).source;
  add("exact", emit({}).source);
  add("scheduled", scheduled.source);
  add("stored", without_equals(emit(stored).source, scheduled.source, "stored", checks));
  add("unproved", without_equals(unproved, scheduled.source, "unproved", checks));
  add("threaded", emit(schedule, {.threads = 2}).source);
  add("searchable", compiler.emit_searchable());
  count(compiler.loops(), schedule, scheduled, unproved, tally);
  return checks;
}

}  // namespace perforate::differential
