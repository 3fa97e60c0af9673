// Runs that are killed, interrupted, started twice, and spread over real MPI ranks.
#include <csignal>

#include "tuner/store/database.hpp"
#include "tuner/store/ingredients.hpp"
#include "tuner/tests/command.hpp"
#include "tuner/tuning/final_phase.hpp"

namespace perforate::tuner {
namespace {

using testing::Not;

// The pipeline itself tells which process to kill, and which must not outlive that.
constexpr const char* kTelltale = R"(#include <unistd.h>
#include <string>
static const bool told = [] {
  std::FILE* file = std::fopen("processes", "w");
  std::fprintf(file, "%d %d", getppid(), getpid());
  return std::fclose(file) == 0;
}();
)";

class Survival : public Command {
 protected:
  Survival() {
    pipeline(std::string(kTelltale) + kSmoothing);
    fs::create_directory("scratch");
  }

  static Words tuning(const Words& launcher, const Words& flags) {
    Words command = {"env", "TMPDIR=" + fs::absolute("scratch").string()};
    command.insert(command.end(), launcher.begin(), launcher.end());
    command.insert(command.end(), {PERFORATE_PROGRAM, "pipeline.cpp", "--train", "train", "--out",
                                   "out", "--budget", "900", "--population", "4"});
    command.insert(command.end(), flags.begin(), flags.end());
    return command;
  }

  static std::int64_t stored(const std::string& query) {
    if (!fs::exists("out/tuning.db")) return 0;
    try {
      Database database("out/tuning.db");
      Database::Rows rows = database.query("SELECT " + query);
      return rows.next() ? rows.integer(0) : 0;
    } catch (const UserError&) {  // it has no tables yet
      return 0;
    }
  }

  static bool has_measured(int run) {
    return eventually([&] {
      return stored("count(*) FROM measurements WHERE run = " + std::to_string(run)) >= 60;
    });
  }

  // Returns the worker of the process that it signals.
  static pid_t signal_tuner(int signal) {
    const Words processes = split(read_file("processes"), ' ');
    kill(std::stoi(processes.at(0)), signal);
    return std::stoi(processes.at(1));
  }
};

TEST_F(Survival, ASearchResumesAfterKillAndCtrlCUnlessItIsStale) {
  {
    Process first(tuning({}, {}));
    ASSERT_TRUE(has_measured(1));
    EXPECT_THAT(execute(tuning({}, {})), ends(1, "out is in use by another run"));
    EXPECT_TRUE(has_ended(signal_tuner(SIGKILL)));
    EXPECT_TRUE(eventually([] { return fs::is_empty("scratch"); }));
  }
  const std::int64_t earlier = stored("count(*) FROM measurements WHERE depth = 'screen'");
  {
    Process second(tuning({}, {}));
    ASSERT_TRUE(has_measured(2));
    signal_tuner(SIGINT);
    EXPECT_EQ(WEXITSTATUS(*second.wait(kNever)), 130);
    EXPECT_THAT(second.output(), HasSubstr("Resuming after " + std::to_string(earlier)));
  }
  const std::int64_t all = stored("count(*) FROM measurements WHERE depth = 'screen'");
  EXPECT_GT(all, earlier);
  EXPECT_EQ(stored("count(DISTINCT toml) FROM schedules"), stored("count(*) FROM schedules"));
  EXPECT_EQ(split(read_file("out/evaluations.csv"), '\n').size(), 1 + all);
  EXPECT_GE(split(read_file("out/pareto.csv"), '\n').size(), 3);

  EXPECT_THAT(execute(tuning({}, {"--generations", "0", "--fresh"})),
              AllOf(ends(0, "exact"), Not(ends(0, "Resuming"))));
  EXPECT_EQ(split(read_file("out/evaluations.csv"), '\n').size(), 2);
  EXPECT_EQ(stored("count(*) FROM measurements WHERE depth = 'screen'"), all + 1);

  save_picture("train/b.png", sample_picture(61, 47, 3).view());
  EXPECT_THAT(execute(tuning({}, {"--generations", "0"})),
              AllOf(ends(0, "since the training images changed"), Not(ends(0, "Resuming"))));
}

TEST_F(Survival, ARunWithNoTimeForTheSearchableVariantStoresItsSeeds) {
  BuildOptions build;
  build.parse = {"pipeline.cpp", PERFORATE_SOURCE_DIR "/runtime/include", {}, {}};
  build.worker_program = fs::path(PERFORATE_PROGRAM).replace_filename("perforate-worker");
  TuneOptions options;
  options.train = "train";
  options.budget = 900;
  options.search.population = 1;
  options.search.generations = 1;
  Workbench bench(build, options, now());
  bench.groundwork = bench.builder.build_groundwork(kNever, 0);
  ASSERT_FALSE(bench.groundwork.searchable);
  bench.make_references(std::nullopt);

  Store store("tuning.db");
  const SearchId id = store.begin_search({});
  SearchPhase search(bench, store, id, nullptr);
  FinalPhase finals(bench, search);
  search.run();
  finals.run();
  const Results results = finals.results(0);
  ASSERT_EQ(results.evaluations.size(), 2);
  const std::vector<Trial> trials = store.trials(id, bench.compiler.loops());
  ASSERT_EQ(trials.size(), 2);
  EXPECT_TRUE(trials[1].confirmed());
  EXPECT_GT(trials[1].error, 0);
  EXPECT_EQ(trials[1].error, results.evaluations[1].error);
}

TEST_F(Survival, TheBoundsCheckNeverYieldsToTheBudget) {
  BuildOptions build;
  build.parse = {
      copying("", "in(x + 1, y, c)"), PERFORATE_SOURCE_DIR "/runtime/include", {"-O0"}, {}};
  build.worker_program = fs::path(PERFORATE_PROGRAM).replace_filename("perforate-worker");
  TuneOptions options;
  options.train = "train";
  options.budget = 900;
  Workbench bench(build, options, now());
  bench.groundwork = bench.builder.build_groundwork(kNever, 0);
  const auto references = [&] { bench.make_references(std::nullopt); };
  EXPECT_THAT(refusal_of(references), HasSubstr("pipeline.cpp:9"));
  bench.worker.restart();
  bench.deadline = now();
  EXPECT_THAT(refusal_of(references), HasSubstr("had not finished its bounds check"));
}

TEST_F(Survival, EveryIngredientShowsInTheKey) {
  fs::create_directory("vendor");
  replace_file("own.hpp", "");
  replace_file("vendor/theirs.hpp", "");
  replace_file("linked.cpp", "#include \"linked.hpp\"\n");
  replace_file("linked.hpp", "");
  BuildOptions build;
  build.parse = {
      pipeline(std::string("#include <theirs.hpp>\n#include \"own.hpp\"\n") + kSmoothing),
      PERFORATE_SOURCE_DIR "/runtime/include",
      {"-isystem", "vendor", "linked.cpp"},
      {}};
  TuneOptions options;
  const transforms::Compiler compiler(build.parse);
  const auto gather = [&] {
    const Toolchain toolchain(build, compiler, scratch.path());
    return gather_ingredients(build, options, compiler, toolchain, find_images("train"), kNever);
  };
  Ingredients before = gather();
  const auto changed = [&] {
    const Ingredients after = gather();
    return differences(std::exchange(before, after), after);
  };
  EXPECT_EQ(changed(), "");
  for (const char* header : {"own.hpp", "vendor/theirs.hpp", "linked.hpp"}) {
    replace_file(header, "// edited\n");
    EXPECT_EQ(changed(), "the sources") << header;
  }
  build.parse.flags.emplace_back("-DX");
  build.threads = 2;
  options.metric = Metric::ssim;
  options.space = SpaceKind::grid;
  EXPECT_EQ(changed(), "the flags, the metric, the number of threads and the space");
  build.compiler = "g++";
  EXPECT_THAT(changed(), HasSubstr("the compiler"));
}

#ifdef PERFORATE_MPIRUN
TEST_F(Survival, RanksShareASearchThatResumesAfterOneDies) {
  // Shared memory between the ranks, and loopback for the launcher.
  const Words mpirun = {PERFORATE_MPIRUN,
                        "-n",
                        "3",
                        "--oversubscribe",
                        "--allow-run-as-root",
                        "--mca",
                        "btl",
                        "self,vader",
                        "--mca",
                        "pml",
                        "ob1",
                        "--mca",
                        "oob_tcp_if_include",
                        "lo",
                        "--mca",
                        "orte_tmpdir_base",
                        scratch.path()};
  EXPECT_THAT(execute(tuning(mpirun, {"--test", "nowhere"})), ends(1, "nowhere"));
  {
    Process job(tuning(mpirun, {}));
    ASSERT_TRUE(has_measured(1));
    ASSERT_TRUE(eventually([] { return stored("count(DISTINCT rank) FROM measurements") == 2; }));
    signal_tuner(SIGKILL);
    EXPECT_NE(*job.wait(kNever), 0);
  }

  EXPECT_EQ(stored("count(*) FROM measurements WHERE rank = 0"), 0);

  // A narrow focus leaves few finalists to compile.
  const std::string generations = std::to_string(stored("max(generation) + 1 FROM schedules"));
  const Ending resumed =
      execute(tuning(mpirun, {"--generations", generations, "--max-error", "0.01"}));
  EXPECT_THAT(resumed, ends(0, "Resuming after", "with 3 ranks", "Means over 2 training images"));
  EXPECT_EQ(resumed.printed.find("over exact"), resumed.printed.rfind("over exact"));
  EXPECT_EQ(split(read_file("out/evaluations.csv"), '\n').size(),
            1 + stored("count(*) FROM schedules"));
  EXPECT_TRUE(eventually([] { return fs::is_empty("scratch"); }));
}
#endif

TEST_F(Survival, SeveralProcessesThatMpiDoesNotConnectAreRefused) {
  EXPECT_THAT(
      execute(tuning(
          {"env", "PMI_SIZE=2", "OMPI_MCA_btl=self", "OMPI_MCA_ess_singleton_isolated=1"}, {})),
      ends(1, "2 ranks", "MPI"));
  EXPECT_FALSE(fs::exists("out"));
  fs::remove_all("train");
  EXPECT_THAT(execute(tuning({"env", "PMI_SIZE=2"}, {"--no-mpi"})), ends(1, "train"));
}

}  // namespace
}  // namespace perforate::tuner
