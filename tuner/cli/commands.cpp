#include "tuner/cli/commands.hpp"

#include <fmt/core.h>

#include <cmath>

#include "transforms/compiler.hpp"
#include "tuner/evaluation/training_set.hpp"
#include "tuner/images/save.hpp"
#include "tuner/metrics/values.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// As a share of the range. Pictures this close are equal, whatever the metric cannot see.
constexpr double kRounding = 1e-5;

template <class Choice>
std::string names_of(const std::vector<Choice>& choices) {
  std::string names;
  for (const Choice choice : choices)
    names.append(names.empty() ? "" : ", ").append(transforms::name_of(choice));
  return names;
}

const char* label_of(transforms::Slowness::Kind kind) {
  using enum transforms::Slowness::Kind;
  return kind == gather ? "gathers" : kind == lane_by_lane ? "stays scalar" : "as written";
}

std::string describe(const LoopChoices& loop, const std::vector<LoopChoices>& loops) {
  std::string kind = loop.kind == LoopKind::stage     ? "stage"
                     : loop.kind == LoopKind::scatter ? "scatter stage"
                                                      : "kernel loop";
  if (loop.parent >= 0) kind += " in \"" + loops[loop.parent].name + "\"";
  std::string text = fmt::format("{}: {}, {} {}, at {}\n", loop.name, kind, loop.axes,
                                 loop.axes == 1 ? "axis" : "axes", loop.location.str());
  const auto add = [&](const char* label, const std::string& value) {
    if (!value.empty()) text += fmt::format("  {:<14}{}\n", label, value);
  };
  const auto explain = [&](const char* label, const std::optional<transforms::Reason>& reason) {
    if (reason) add(label, reason->location.str() + ": " + reason->text);
  };
  explain("stays exact", loop.obstacle);
  if (loop.obstacle) return text;

  std::string options;
  const bool on_demand = loop.kind == LoopKind::stage && !loop.stored_because && !loop.unperforated;
  for (const auto& [offered, key] : {std::pair{on_demand, "on_demand"},
                                     {loop.channels, "channels"},
                                     {loop.prefilter, "prefilter"},
                                     {loop.rescale, "rescale"},
                                     {loop.refit, "refit"},
                                     {loop.rank, "rank"}})
    if (offered) options.append(options.empty() ? "" : ", ").append(key);
  add("sample", names_of(loop.samplers));
  add("reconstruct", names_of(loop.reconstructors));
  add("arithmetic", names_of(loop.arithmetics));
  add("options", options);
  explain("skips nothing", loop.unperforated);
  explain("stays stored", loop.stored_because);
  for (const transforms::Slowness& part : loop.slow_parts)
    add(label_of(part.kind), fmt::format("{}: {}{}{}", part.location.str(), part.text,
                                         part.remedy.empty() ? "" : "; ", part.remedy));
  return text;
}

std::string pixels_of(frontend::Entry::Holder holder, const std::string& pixel) {
  using enum frontend::Entry::Holder;
  return holder == image ? pixel : holder == view ? "a view of " + pixel : "cv::Mat";
}

void refuse_to_overwrite(const fs::path& output, const std::vector<fs::path>& inputs) {
  std::error_code missing;
  for (const fs::path& input : inputs)
    if (fs::equivalent(output, input, missing))
      throw UserError(output.string() + " is an input of this command; choose another name");
}

transforms::Variant variant_for(const transforms::Compiler& compiler, const BuildOptions& build,
                                const fs::path& schedule, bool dump = false) {
  transforms::EmitOptions options;
  options.dump = dump;
  options.threads = build.threads;
  options.targets = build.targets;
  if (schedule.empty()) return compiler.emit(Schedule(compiler.loops().size()), options);
  return compiler.emit(transforms::read_schedule(schedule, compiler.loops()), options);
}

}  // namespace

void show_stages(const BuildOptions& build) {
  frontend::ParseOptions parse = build.parse;
  parse.needs_entry = false;
  const transforms::Compiler compiler(parse);
  const frontend::Entry& entry = compiler.entry();
  if (entry.name.empty())
    fmt::print("no single entry: to tune this file, add --harness FILE or --entry NAME\n");
  else
    fmt::print("entry {}, from {} to {}, at {}\n", entry.name,
               pixels_of(entry.input, entry.input_pixel),
               pixels_of(entry.output, entry.output_pixel), entry.location.str());
  for (const LoopChoices& loop : compiler.loops())
    fmt::print("\n{}", describe(loop, compiler.loops()));
}

void emit_variant(const BuildOptions& build, const fs::path& schedule, const fs::path& output,
                  const fs::path& depfile, bool explain, bool dump) {
  frontend::ParseOptions parse = build.parse;
  parse.needs_entry = false;
  // Clang writes the rule as it parses. It goes to its place only once all else has gone well.
  std::optional<ScratchFolder> scratch;
  if (!depfile.empty()) {
    if (fs::weakly_canonical(fs::absolute(depfile)) == fs::weakly_canonical(fs::absolute(output)))
      throw UserError("the variant and its depfile need different names");
    const fs::path rule = scratch.emplace().path() / "rule";
    parse.flags.insert(parse.flags.end(), {"-MMD", "-MP", "-MF", rule, "-MQ", output});
    if (!schedule.empty())
      parse.flags.insert(parse.flags.end(), {"-Xclang", "-fdepfile-entry=" + schedule.string()});
  }
  const transforms::Compiler compiler(parse);
  for (const fs::path& written : {output, depfile}) {
    refuse_to_overwrite(written, compiler.source_files());
    refuse_to_overwrite(written, {schedule});
  }
  const transforms::Variant variant = variant_for(compiler, build, schedule, dump);
  if (scratch) replace_file(depfile, read_file(scratch->path() / "rule"));
  replace_file(output, variant.source);
  fmt::print("{}", variant.dump);
  if (explain)
    for (const auto* lines : {&variant.rewrites, &variant.explanations})
      for (const std::string& line : *lines) fmt::print("{}\n", line);
}

void run_pipeline(const BuildOptions& build, const fs::path& schedule, const fs::path& input,
                  const fs::path& output) {
  check_picture_name(output);
  refuse_to_overwrite(output, {input});
  const Picture picture = load_picture(input, kWithAlpha);
  const transforms::Compiler compiler(build.parse);
  const ScratchFolder scratch;
  Toolchain toolchain(build, compiler, scratch.path());

  Request request;
  request.use = Use::keep_as_output;
  request.only = Combination();
  if (schedule.empty()) {
    request.module = *toolchain.compile_pipeline(ModuleKind::plain, kNever);
  } else {
    const std::string source = variant_for(compiler, build, schedule).source;
    request.module = *toolchain.compile_variant(source, kNever);
  }
  {
    Worker silent(build.worker_program, scratch.path());
    const ModuleId checked = *toolchain.compile_pipeline(ModuleKind::bounds_checked, kNever);
    check_bounds(silent, checked, picture.view(), input, kNever);
  }
  Worker worker(build.worker_program, scratch.path(), Process::Output::shown);
  request.picture = worker.add(picture.view());
  const Outcome outcome = worker.run(request, kNever);
  if (!outcome.ok())
    throw UserError((schedule.empty() ? "the pipeline " : "the variant ") + outcome.failure);
  const Picture result = worker.output(request.picture);
  if (const int channels = result.view().channels; channels == 2)
    throw UserError("the output has 2 channels, which is neither grey (1) nor colour (3)");
  else if (channels > 4 || (channels == 4 && lower_case_extension(output) != ".png"))
    warn(fmt::format("{} holds only the first 3 of the output's {} channels", output.string(),
                     channels));
  save_picture(output, result.view());
}

void compare_pictures(const fs::path& first, const fs::path& second, Metric metric,
                      bool with_alpha) {
  const Picture a = load_picture(first, with_alpha);
  const Picture b = load_picture(second, with_alpha);
  if (a.view().channels != b.view().channels)
    throw UserError("only one of the pictures has alpha; leave out --alpha");
  if (a.width() != b.width() || a.height() != b.height())
    throw UserError(fmt::format("the sizes differ: {} is {}x{}, and {} is {}x{}", first.string(),
                                a.width(), a.height(), second.string(), b.width(), b.height()));
  const Picture prepared = prepare_reference(metric, a.view());
  const double error = mean_error(metric, prepared.view(), b.view());
  if (std::isnan(error))
    throw UserError((holds_nan(a.view()) ? first : second).string() + " holds NaN");
  if (metric != Metric::rmse && relative_rmse(a.view(), b.view()) > kRounding) {
    if (const Visibility seen = visibility_of(a.view()); seen.is_much_hidden())
      throw UserError(fmt::format("{} {}, where a metric of colours sees no error; {}",
                                  first.string(), seen.str(), kAdviseRmse));
    if (hides_damage(metric, prepared.view(), b.view()))
      throw UserError(fmt::format("the pictures differ mostly outside 0..1; {}", kAdviseRmse));
  }
  fmt::print("{:.6f}\n", error);
}

}  // namespace perforate::tuner
