// tuning.db: what goes in comes out, and what cannot be read is left alone.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <cstdarg>

#include "tuner/store/resumption.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tests/formula.hpp"
#include "tuner/tests/helpers.hpp"

namespace {
bool locks_fail = false;
}

// Takes the C library's place, for SQLite too, to stand for a file system without locks.
extern "C" int fcntl(int descriptor, int command, ...) {
  std::va_list rest;
  va_start(rest, command);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  if (!locks_fail || (command != F_SETLK && command != F_GETLK))
    return static_cast<int>(syscall(SYS_fcntl, descriptor, command, argument));
  errno = ENOLCK;
  return -1;
}
extern "C" [[gnu::alias("fcntl")]] int fcntl64(int descriptor, int command, ...);

namespace perforate::tuner {
namespace {

using testing::HasSubstr;

class Stored : public testing::Test {
 protected:
  static void run(Search& search, Journal& journal, int jobs) {
    while (jobs-- > 0) {
      const Job job = search.next().value();
      search.record(job, formula(job));
      journal.record(search.trials(), job, formula(job));
    }
  }

  const ScratchFolder scratch;
  const std::filesystem::path file = scratch.path() / "tuning.db";
  const SearchSetting setting = {
      {{"the compiler", "one"}, {"the metric", "lab"}}, 120, {3, 5e4, true, 10}, "references"};
};

TEST_F(Stored, TrialsComeBackWholeWithThoseNotMeasuredYet) {
  Search search = search_of(four_loops());
  for (int run_count = 0; run_count < 2; ++run_count) {
    Store store(file);
    Journal journal(store, run_count == 0 ? store.begin_search(setting) : 1, four_loops(), 1);
    run(search, journal, 700);
  }
  const std::vector<Trial> trials = Store(file).trials(1, four_loops());
  ASSERT_EQ(trials.size(), search.trials().size());
  const auto all_of = [](const Trial& it) {
    const Point screened = it.screened.value_or(Point{-1, -1});
    return std::tuple(it.schedule, it.generation, it.failure, screened.cost, screened.error,
                      it.costs, it.error);
  };
  for (std::size_t i = 0; i < trials.size(); ++i)
    ASSERT_EQ(all_of(trials[i]), all_of(search.trials()[i])) << i;
  EXPECT_GT(trials.size(), search.tried());
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 1);
}

TEST_F(Stored, AFileOfFormatOneOpensWhole) {
  Database(file).run_script(read_file(PERFORATE_SOURCE_DIR "/tuner/tests/store_format_1.sql"));
  Store store(file);
  const StoredSearch search = search_to_resume(store, setting.ingredients, 120).value();
  EXPECT_EQ(search.setting.selection.most_pixels, 5e4);
  const std::vector<Trial> trials = store.trials(search.id, four_loops());
  ASSERT_EQ(trials.size(), 4);
  EXPECT_EQ(summary(trials[1].schedule, four_loops()), "heavy: grid 4x2 cubic on demand");
  EXPECT_THAT(trials[1].costs, testing::ElementsAre(0.5, 0.75));
  EXPECT_EQ(trials[1].error_worst, 2.5);
  EXPECT_EQ(trials[2].failure, "produced NaN");
  EXPECT_FALSE(trials[3].screened);

  Search resumed(Space(four_loops(), SpaceKind::full), {1, 48, std::nullopt, kScale}, {}, trials);
  Journal journal(store, search.id, four_loops(), 1);
  run(resumed, journal, 10);
  journal.flush();
  EXPECT_TRUE(store.trials(search.id, four_loops())[3].screened);
}

TEST_F(Stored, TheLogThatAKilledRunOfRelease030LeftIsTakenIn) {
  const std::filesystem::path running = scratch.path() / "running.db";
  Database old(running);
  old.run_script(read_file(PERFORATE_SOURCE_DIR "/tuner/tests/store_format_1.sql") +
                 "PRAGMA journal_mode = WAL;" +
                 read_file(PERFORATE_SOURCE_DIR "/tuner/tests/store_release_0.3.0.sql"));
  for (const char* suffix : {"", "-wal"})
    std::filesystem::copy(running.string() + suffix, file.string() + suffix);
  // As on a network file system, there can be no shared memory.
  std::filesystem::create_directory(file.string() + "-shm");

  std::vector<LoopChoices> loops = four_loops();
  loops[1].arithmetics = {transforms::Arithmetic::fast};
  Store store(file);
  const std::vector<Trial> trials = store.trials(1, loops);
  ASSERT_EQ(trials.size(), 5);
  EXPECT_EQ(trials[4].schedule[1].arithmetic, transforms::Arithmetic::fast);
  EXPECT_TRUE(trials[4].screened);
  store.begin_search(setting);
  EXPECT_FALSE(std::filesystem::exists(file.string() + "-wal"));
  EXPECT_EQ(Store(file).searches().size(), 2);
}

TEST_F(Stored, WorksWhereThereAreNoLocks) {
  locks_fail = true;
  {
    Store store(file);
    Search search = search_of(four_loops());
    Journal journal(store, store.begin_search(setting), four_loops(), 1);
    run(search, journal, 10);
  }
  EXPECT_TRUE(Store(file).trials(1, four_loops()).at(0).screened);
  locks_fail = false;
}

TEST_F(Stored, OnlyASearchWithEqualIngredientsAndSuitableCropsResumes) {
  Store store(file);
  const SearchId first = store.begin_search(setting);
  SearchSetting other = setting;
  other.ingredients["the compiler"] = "two";
  EXPECT_FALSE(search_to_resume(store, other.ingredients, 120));
  EXPECT_EQ(differences(setting.ingredients, other.ingredients), "the compiler");
  store.begin_search(other);
  EXPECT_EQ(search_to_resume(store, setting.ingredients, 60).value().id, first);
  EXPECT_FALSE(search_to_resume(store, setting.ingredients, 15));
  EXPECT_FALSE(search_to_resume(store, setting.ingredients, 3600));
  const SearchId fresh = store.begin_search(setting);
  EXPECT_EQ(search_to_resume(store, setting.ingredients, 120).value().id, fresh);
}

TEST_F(Stored, AFileThatCannotBeReadIsRefusedUnchangedOrSetAside) {
  const auto expect_refusal = [&](const char* cause, const char* aside) {
    const std::string before = read_file(file);
    EXPECT_THAT(refusal_of([&] { open_store(file, false); }), HasSubstr(cause));
    EXPECT_EQ(read_file(file), before);
    EXPECT_TRUE(open_store(file, true)->searches().empty());
    EXPECT_EQ(read_file(file.string() + aside), before);
  };
  replace_file(file, std::string(5000, 'x'));
  expect_refusal("not a database", ".~1~");
  Database(file).run_script("PRAGMA user_version = 2");
  expect_refusal("a newer perforate", ".~2~");
  std::filesystem::remove(file);
  Database(file).run_script("CREATE TABLE recipes (name)");
  expect_refusal("another program's", ".~3~");
}

TEST_F(Stored, RunningOutOfRoomIsAClearErrorAndKeepsWhatWasWritten) {
  Search search = search_of(four_loops());
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, SIG_IGN);
  std::string refusal;
  {
    Store store(file);
    Journal journal(store, store.begin_search(setting), four_loops(), 1);
    const rlimit tight = {300'000, before.rlim_max};
    setrlimit(RLIMIT_FSIZE, &tight);
    refusal = refusal_of([&] {
      for (int round = 0; round < 50; ++round) {
        run(search, journal, 100);
        journal.flush();
      }
    });
  }
  setrlimit(RLIMIT_FSIZE, &before);
  EXPECT_THAT(refusal, HasSubstr("cannot write " + file.string() + ": File too large"));
  const std::vector<Trial> trials = Store(file).trials(1, four_loops());
  EXPECT_GT(search.tried(), 200);
  EXPECT_GE(std::ranges::count_if(
                trials, [](const Trial& it) { return it.screened || !it.failure.empty(); }),
            search.tried() - 100);
}

}  // namespace
}  // namespace perforate::tuner
