// The command line: its flags, and the exit status for each way that a command can end.
#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <iostream>

#include "frontend/compile_commands.hpp"
#include "transforms/emit/targets.hpp"
#include "transforms/trees/report.hpp"
#include "tuner/cli/check.hpp"
#include "tuner/cli/commands.hpp"
#include "tuner/cli/installation.hpp"
#include "tuner/cli/predefined.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/janitor.hpp"
#include "tuner/system/log.hpp"
#include "tuner/tuning/tune.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;

enum ExitStatus { kDone = 0, kFailed = 1, kBadUsage = 2, kInterrupted = 130 };

constexpr const char* kFooter =
    R"(Flags after -- go to the compiler, as in: -- -I include -DRADIUS=4
Tuning, `run` and `check` execute the pipeline's code.

Example:
  perforate blur.cpp --train photos --max-error 0.5

Exit status: 0 done, 1 bad input or failure, 2 bad usage, 130 interrupted.)";

CLI::Validator number_from(double least, double most, const std::string& expected) {
  const auto check = [=](const std::string& text) {
    double value = 0;
    const bool within = CLI::detail::lexical_cast(text, value) && value >= least && value <= most;
    return within ? std::string() : "expected " + expected + ", not " + text;
  };
  return {check, ""};
}

template <class Value>
void add_choice(CLI::App& command, const std::string& flag, Value& value,
                const std::vector<std::pair<std::string, Value>>& choices,
                const std::string& help) {
  std::vector<std::string> names(choices.size());
  std::ranges::transform(choices, names.begin(), [](const auto& choice) { return choice.first; });
  const auto choose = [&value, choices, names](const std::string& name) {
    value = choices[std::ranges::find(names, name) - names.begin()].second;
  };
  command.add_option_function<std::string>(flag, choose, help)
      ->transform(CLI::IsMember(names, CLI::ignore_case).description(""))
      ->type_name(CLI::detail::join(names, "|"));
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "perforate " PERFORATE_VERSION);
    app_.footer(kFooter);
    app_.require_subcommand(0, 1);
    app_.get_formatter()->column_width(34);
    add_tuning();
    add_stages();
    add_emit();
    add_run();
    add_check();
    add_compare();
    add_tree();
  }

  int execute(std::vector<std::string> words) {
    const auto separator = std::ranges::find(words, "--");
    // `tree` has no compiler, and there -- may stand before a negative weight.
    if (separator != words.end() && words.front() != "tree") {
      build_.parse.flags.assign(separator + 1, words.end());
      words.erase(separator, words.end());
    }
    if (words.empty()) {
      std::cerr << app_.help();
      return kBadUsage;
    }
    try {
      std::ranges::reverse(words);  // as CLI11 wants them
      app_.parse(words);
      if (!action_) choose_tuning();
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& mistake) {
      std::cerr << "error: " << mistake.what() << "\nSee perforate --help.\n";
      return kBadUsage;
    }
    if (!build_.parse.pipeline.empty()) locate_installation(build_);
    if (!build_folder_.empty()) take_recorded_flags();
    if (!build_.targets.empty()) std::erase(build_.parse.default_flags, "-march=native");
    if (only_given_flags_) build_.parse.default_flags.clear();
    if (loads_modules_) build_.parse.default_flags.emplace_back("-fPIC");
    if (!build_.parse.pipeline.empty()) ask_for_predefined_macros(build_);
    action_();
    return kDone;
  }

 private:
  // They go first, so that the flags after -- win.
  void take_recorded_flags() {
    const frontend::RecordedFlags recorded = frontend::recorded_flags(
        build_folder_, build_.parse.pipeline,
        only_given_flags_ ? frontend::FlagUse::that_build : frontend::FlagUse::timing);
    for (const std::string& text : recorded.notes) note(text);
    for (const std::string& text : recorded.warnings) warn(text);
    std::vector<std::string>& flags = build_.parse.flags;
    flags.insert(flags.begin(), recorded.flags.begin(), recorded.flags.end());
  }

  CLI::App& add_command(const std::string& name, const std::string& help,
                        std::function<void()> action) {
    CLI::App& command = *app_.add_subcommand(name, help);
    command.footer("");
    command.callback([this, action = std::move(action)] { action_ = action; });
    return command;
  }

  CLI::Option* add_path(CLI::App& command, const std::string& name, fs::path& path,
                        const std::string& type, const std::string& help) {
    const auto store = [&path](const std::string& text) { path = text; };
    const auto not_empty = [](const std::string& text) {
      return std::string(text.empty() ? "the name is empty" : "");
    };
    return command.add_option_function<std::string>(name, store, help)
        ->type_name(type)
        ->check(not_empty);
  }

  CLI::Option* add_pipeline(CLI::App& command) {
    command.add_option("--entry", build_.parse.entry, "The entry, if the file has several")
        ->type_name("NAME");
    add_path(command, "--harness", build_.parse.harness, "FILE", "The entry is in this file");
    add_choice(command, "--channels", build_.channels, {{"1", 1}, {"3", 3}, {"4", 4}},
               "The entry gets grey, RGB or RGBA (3)");
    command.add_flag("--auto", build_.parse.automatic, "Take plain loops as stages, unmarked");
    const auto is_known = [](const std::string& name) {
      return transforms::level_of_target(name)
                 ? std::string()
                 : "expected " + std::string(transforms::kTargetNames) + ", not " + name;
    };
    command.add_option("--target", build_.targets, "One variant for these, as in x86-64,x86-64-v3")
        ->type_name("LIST")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(is_known);
    command.add_option("--cxx", build_.compiler, "The C++ compiler (" + build_.compiler + ")")
        ->type_name("PROGRAM");
    add_path(command, "-p", build_folder_, "BUILD_DIR",
             "Take flags from its compile_commands.json");
    return add_path(command, "PIPELINE", build_.parse.pipeline, "", "The pipeline's C++ or C file");
  }

  void add_threads(CLI::App& command) {
    command
        .add_option("--threads", build_.threads, "Threads in a variant; above 1 needs oneTBB (1)")
        ->type_name("N")
        ->check(number_from(1, 1024, "1 to 1024"));
  }

  void add_only_given_flags(CLI::App& command) {
    command.add_flag("--no-default-flags", only_given_flags_, "Parse without -O3 -march=native");
  }

  void add_metric(CLI::App& command) {
    std::vector<std::pair<std::string, Metric>> metrics;
    for (const MetricInfo& metric : kMetrics) metrics.emplace_back(metric.name, metric.metric);
    add_choice(command, "--metric", tuning_.metric, metrics, "The measure of error (lab)");
  }

  void add_aim(CLI::App& command) {
    add_choice(command, "--on", tuning_.search.aim, {{"mean", Aim::mean}, {"worst", Aim::worst}},
               "Bound the images' mean, or the worst (mean)");
  }

  CLI::Option* add_max_error(CLI::App& command, const std::string& help) {
    return command.add_option("--max-error", tuning_.max_error, help)
        ->type_name("E")
        ->check(number_from(0, 1e6, "an error of 0 or more"));
  }

  void add_tuning() {
    add_path(app_, "--train", tuning_.train, "DIR", "Images to tune on (required)");
    add_path(app_, "--test", tuning_.test, "DIR", "Other images, to check the frontier on");
    add_path(app_, "--out", tuning_.out, "DIR",
             "Where results go (perforate-out/<pipeline's stem>)");
    app_.add_option("--budget", tuning_.budget, "Time for the whole run (120)")
        ->type_name("SECONDS")
        ->check(number_from(1e-3, 1e8, "a positive number of seconds"));
    add_max_error(app_, "Search near this error; write best.cpp");
    add_aim(app_);
    add_metric(app_);
    add_choice(app_, "--space", tuning_.space,
               {{"full", SpaceKind::full},
                {"paper", SpaceKind::paper},
                {"grid", SpaceKind::grid},
                {"loop", SpaceKind::loop}},
               "Which schedules to try (full)");
    app_.add_option("--seed", tuning_.search.seed, "Seed of the search (1)")
        ->type_name("N")
        ->check(number_from(0, 0x1p64, "a whole number of 0 or more"));
    app_.add_option("--population", tuning_.search.population, "Schedules per generation (48)")
        ->type_name("N")
        ->check(number_from(1, 1e5, "1 to 100000"));
    app_.add_option("--generations", tuning_.search.generations, "Stop the search after this many")
        ->type_name("N")
        ->check(number_from(0, 1e9, "a whole number of 0 or more"));
    app_.add_flag("--fresh", tuning_.fresh, "Start over, instead of resuming from tuning.db");
    app_.add_flag("--no-mpi", tuning_.no_mpi, "Tune alone, even under mpirun or srun");
    app_.add_flag_callback("--quiet", be_quiet, "No progress and no notes; warnings remain");
    add_threads(app_);
    add_pipeline(app_);
  }

  void choose_tuning() {
    if (build_.parse.pipeline.empty()) throw CLI::RequiredError("PIPELINE");
    if (tuning_.train.empty()) throw CLI::RequiredError("--train");
    if (tuning_.out.empty()) tuning_.out = "perforate-out" / build_.parse.pipeline.stem();
    loads_modules_ = true;
    action_ = [this] {
      const Janitor janitor;
      catch_interrupts();
      tune(build_, tuning_);
    };
  }

  void add_stages() {
    CLI::App& command = add_command("stages", "List the loops, and what each may take or why not",
                                    [this] { show_stages(build_); });
    add_only_given_flags(command);
    add_pipeline(command)->required();
  }

  void add_emit() {
    CLI::App& command = add_command("emit", "Write the variant for a schedule", [this] {
      emit_variant(build_, schedule_, output_, depfile_, explain_, dump_);
    });
    add_path(command, "--schedule", schedule_, "FILE",
             "A schedule; without one, the exact variant");
    add_path(command, "-o,--output", output_, "FILE", "The C++ file to write")->required();
    add_path(command, "--depfile", depfile_, "FILE", "Also list its inputs, for Make or Ninja");
    command.add_flag("--dump", dump_, "Print each stage's vector form after each pass");
    command.add_flag("--explain", explain_, "Print how each read was rewritten");
    add_only_given_flags(command);
    add_threads(command);
    add_pipeline(command)->required();
  }

  void add_run() {
    CLI::App& command = add_command("run", "Run a pipeline or a variant on one image", [this] {
      const Janitor janitor;
      catch_interrupts();
      run_pipeline(build_, schedule_, input_, output_);
    });
    command.preparse_callback([this](std::size_t) { loads_modules_ = true; });
    add_path(command, "--schedule", schedule_, "FILE", "A schedule; without one, as written");
    add_threads(command);
    add_pipeline(command)->required();
    add_path(command, "IN", input_, "", "An image")->required();
    add_path(command, "OUT", output_, "", "A .png, a .jpg, or a .pfm for exact floats")->required();
  }

  void add_check() {
    CLI::App& command = add_command("check", "Measure a schedule's error against a limit", [this] {
      const Janitor janitor;
      catch_interrupts();
      check_schedule(build_,
                     {schedule_, input_, *tuning_.max_error, tuning_.search.aim, tuning_.metric});
    });
    command.preparse_callback([this](std::size_t) { loads_modules_ = true; });
    add_path(command, "--schedule", schedule_, "FILE", "The schedule")->required();
    add_path(command, "--images", input_, "DIR", "Images to measure it on")->required();
    add_max_error(command, "Exit with status 1 beyond this error")->required();
    add_aim(command);
    add_metric(command);
    add_threads(command);
    add_pipeline(command)->required();
  }

  void add_compare() {
    CLI::App& command = add_command("compare", "Print the error between two images", [this] {
      compare_pictures(input_, other_, tuning_.metric, with_alpha_);
    });
    add_path(command, "A", input_, "", "An image")->required();
    add_path(command, "B", other_, "", "Another of the same size")->required();
    command.add_flag("--alpha", with_alpha_, "Count alpha too, as tuning does for four channels");
    add_metric(command);
  }

  void add_tree() {
    CLI::App& command = add_command("tree", "Find an unbiased averaging tree for a kernel", [this] {
      std::cout << (weights_.empty() ? trees::list_kernels(most_ops_)
                                     : trees::report(weights_, json_));
    });
    CLI::Option_group& subject = *command.add_option_group("What to find");
    subject.require_option(1);
    subject.add_option("W", weights_, "The kernel's whole weights")->type_name("");
    CLI::Option* list =
        subject.add_option("--list", most_ops_, "Every kernel with a tree of at most N ops")
            ->type_name("N");
    command.add_flag("--json", json_, "Print the tree as JSON")->excludes(list);
  }

  CLI::App app_{"Speeds up an image pipeline by computing fewer pixels.", "perforate"};
  std::function<void()> action_;
  BuildOptions build_;
  TuneOptions tuning_;
  fs::path build_folder_;
  fs::path schedule_;
  fs::path depfile_;
  fs::path input_;
  fs::path other_;
  fs::path output_;
  std::vector<long long> weights_;
  bool only_given_flags_ = false;
  bool loads_modules_ = false;
  bool explain_ = false;
  bool dump_ = false;
  bool json_ = false;
  bool with_alpha_ = false;
  int most_ops_ = 0;
};

}  // namespace
}  // namespace perforate::tuner

int main(int count, char** words) {
  using namespace perforate::tuner;
  try {
    const int status = CommandLine().execute({words + 1, words + count});
    if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return status;
    report_error("error: cannot write to standard output");
  } catch (const Interrupted&) {
    report_error("interrupted");
    return kInterrupted;
  } catch (const perforate::UserError& error) {
    report_error(error.what());
  } catch (const std::bad_alloc&) {
    report_error("error: out of memory");
  } catch (const std::logic_error& fault) {
    report_error(std::string("internal error: ") + fault.what());
  } catch (const std::exception& failure) {
    report_error(std::string("error: ") + failure.what());
  }
  return kFailed;
}
