#include "tests/differential/batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "tests/differential/pipeline.hpp"
#include "transforms/compiler.hpp"

namespace perforate::differential {
namespace {

namespace fs = std::filesystem;
using namespace transforms;

const std::string kCut = "// ----\n";

std::vector<std::string> split(const std::string& text, const std::string& separator) {
  std::vector<std::string> parts;
  for (std::size_t at = 0, end = 0; end != text.npos; at = end + separator.size()) {
    end = text.find(separator, at);
    parts.push_back(text.substr(at, end - at));
  }
  return parts;
}

std::string function_of(int seed, const std::string& body) {
  return fmt::format("void pipeline_{}(const Picture& in, Picture& out) {{\n{}}}\n", seed, body);
}

// The entry only leads the compiler to them. Each gets images of its own there, so that what is
// learnt of one's arguments says nothing of another's.
std::string source_of(const std::vector<GeneratedPipeline>& pipelines) {
  std::string source = "#include \"prelude.hpp\"\n";
  std::string entry = "void run(const Picture&, Picture&) {\n";
  for (const GeneratedPipeline& pipeline : pipelines) {
    source += kCut + function_of(pipeline.seed, pipeline.body);
    entry += fmt::format("{{\nPicture in, out;\npipeline_{}(in, out);\n}}\n", pipeline.seed);
  }
  return source + kCut + entry + "}\n";
}

// Collects the forms in batch.cpp, each in a namespace with a function that finds a seed's entry.
class Forms {
 public:
  Forms(const fs::path& folder, const std::vector<GeneratedPipeline>& pipelines)
      : folder_(folder), batch_(folder / "batch.cpp") {
    for (const GeneratedPipeline& pipeline : pipelines)
      cases_ += fmt::format("case {0}: return pipeline_{0};\n", pipeline.seed);
    for (const char* header : {"prelude.hpp", "helpers.hpp"}) {
      fs::copy_file(kRoot / "tests/differential" / header, folder / header);
      note_includes(std::ifstream(folder / header));
    }
  }

  void add(const std::string& name, const std::string& source) {
    std::ofstream(folder_ / (name + ".cpp")) << source;
    note_includes(std::istringstream(source));
    batch_ << fmt::format(
        "namespace {0} {{\n#include \"{0}.cpp\"\n"
        "void (*entry(int seed))(const Picture&, Picture&) {{\n"
        "switch (seed) {{\n{1}}}\nreturn nullptr;\n}}\n}}\n",
        name, cases_);
  }

  const std::string& includes() const { return includes_; }

 private:
  void note_includes(std::istream&& text) {
    for (std::string line; std::getline(text, line);)
      if (line.starts_with("#include <") && includes_.find(line) == includes_.npos)
        includes_ += line + "\n";
  }

  fs::path folder_;
  std::ofstream batch_;
  std::string cases_;
  std::string includes_;
};

Check check_for(const GeneratedPipeline& pipeline, const fs::path& folder) {
  Check check{pipeline.seed, {std::to_string(pipeline.seed), folder / "plans.bin"}};
  if (pipeline.is_smooth) check.arguments.emplace_back("smooth");
  if (pipeline.works_in_place) check.arguments.emplace_back("in-place");
  if (pipeline.promise == Promise::kept_samples) check.arguments.emplace_back("kept-samples");
  if (pipeline.promise == Promise::same_picture) check.arguments.emplace_back("same-picture");
  return check;
}

bool has_loop(const GeneratedPipeline& pipeline, const LoopChoices& loop) {
  return loop.name.starts_with(fmt::format("p{}_", pipeline.seed));
}

Schedule schedule_for(const std::vector<GeneratedPipeline>& pipelines,
                      const std::vector<LoopChoices>& loops) {
  Schedule schedule(loops.size());
  for (const GeneratedPipeline& pipeline : pipelines) {
    PlanGenerator plans(pipeline);
    for (std::size_t index = 0; index < loops.size(); ++index)
      if (has_loop(pipeline, loops[index])) schedule[index] = plans.next(loops[index]);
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
    source += is_equal ? function_of(checks[index].seed, "") : parts[index + 1];
  }
  return source + parts.back();
}

void count_stages(const std::vector<LoopChoices>& loops, Tally& tally) {
  for (const LoopChoices& loop : loops) {
    tally["stages"] += loop.kind != LoopKind::kernel;
    const bool only_gathers = std::ranges::all_of(
        loop.slow_parts, [](const Slowness& part) { return part.kind == Slowness::Kind::gather; });
    tally["stages vectorised"] += loop.kind == LoopKind::stage && !loop.obstacle && only_gathers;
  }
}

void count_plans(const std::vector<LoopChoices>& loops, const Schedule& schedule,
                 const Variant& scheduled, Tally& tally) {
  const auto explained = [&](const std::string& words) {
    return std::ranges::count_if(scheduled.explanations, [&](const std::string& line) {
      return line.find(words) != line.npos;
    });
  };
  for (std::size_t index = 0; index < loops.size(); ++index) {
    const LoopChoices& loop = loops[index];
    tally[loop.kind == LoopKind::kernel ? "kernel loops perforated" : "stages perforated"] +=
        schedule[index].sample != Sample::none;
    tally["stages on demand"] +=
        schedule[index].on_demand && explained('"' + loop.name + "\" falls back") == 0;
  }
  tally["reads proved"] += explained(": direct") + explained(": constant weights");
  tally["sums with merged taps"] += explained("taps merged");
}

// The searchable variant scales every sum that may be rescaled, if only by one. That changes which
// multiplication is fused into it, and so the last bits.
bool searchable_rounds_alike(const GeneratedPipeline& pipeline,
                             const std::vector<LoopChoices>& loops,
                             const std::vector<std::string>& flags) {
  return pipeline.is_smooth || std::ranges::count(flags, "-ffp-contract=off") > 0 ||
         std::ranges::none_of(loops, [&](const LoopChoices& loop) {
           return loop.rescale && has_loop(pipeline, loop);
         });
}

// Stored wherever the searchable variant cannot take on_demand.
void write_plans(const fs::path& file, Schedule schedule, const std::vector<LoopChoices>& loops) {
  for (std::size_t index = 0; index < loops.size(); ++index)
    schedule[index].on_demand &= loops[index].searchable_on_demand;
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(schedule.data()), schedule.size() * sizeof(Plan));
}

}  // namespace

Batch write_batch(const fs::path& folder, int first_seed, int count, Depth depth,
                  const std::vector<std::string>& flags, Tally& tally) {
  std::vector<GeneratedPipeline> pipelines;
  std::vector<Check> checks;
  checks.reserve(count);
  for (int seed = first_seed; seed < first_seed + count; ++seed)
    checks.push_back(check_for(pipelines.emplace_back(generate_pipeline(seed)), folder));

  Forms forms(folder, pipelines);
  forms.add("written", source_of(pipelines));
  if (depth == Depth::written) return {checks, forms.includes()};

  const Compiler compiler({folder / "written.cpp", kRoot / "runtime/include", flags, "run"});
  for (const GeneratedPipeline& pipeline : pipelines)
    if (std::ranges::none_of(compiler.loops(),
                             [&](auto& loop) { return has_loop(pipeline, loop); }))
      throw std::runtime_error(fmt::format("no stage of seed {} was found", pipeline.seed));
  const auto emit = [&](const Schedule& plans, EmitOptions options = {}) {
    options.formatted = count == 1;  // alone, it is meant to be read
    return compiler.emit(plans, options);
  };
  forms.add("exact", emit({}).source);
  count_stages(compiler.loops(), tally);
  if (depth == Depth::exact) return {checks, forms.includes()};

  const Schedule schedule = schedule_for(pipelines, compiler.loops());
  std::ofstream(folder / "schedule.toml") << to_toml(schedule, compiler.loops());
  write_plans(folder / "plans.bin", schedule, compiler.loops());
  Schedule stored = schedule;
  for (Plan& plan : stored) plan.on_demand = false;

  const Variant scheduled = emit(schedule);
  const std::string unproved = emit(schedule, {.proofs = false}).source;
  forms.add("scheduled", scheduled.source);
  forms.add("stored", without_equals(emit(stored).source, scheduled.source, "stored", checks));
  forms.add("unproved", without_equals(unproved, scheduled.source, "unproved", checks));
  forms.add("threaded", emit(schedule, {.threads = 2}).source);
  forms.add("searchable", compiler.emit_searchable());
  for (int index = 0; index < count; ++index)
    if (searchable_rounds_alike(pipelines[index], compiler.loops(), flags))
      checks[index].arguments.emplace_back("searchable");
  count_plans(compiler.loops(), schedule, scheduled, tally);
  return {checks, forms.includes()};
}

}  // namespace perforate::differential
