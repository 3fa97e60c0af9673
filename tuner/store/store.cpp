#include "tuner/store/store.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

constexpr int kApplicationId = 0x50657266;  // "Perf"

constexpr double kShareForCommits = 0.05;

constexpr std::string_view kDepthNames[] = {"screen", "full", "timing"};

// Step n brings a file from format n to n + 1, an empty file being of format 0. Released steps
// never change.
constexpr const char* kMigrations[kStoreFormat] = {R"(
CREATE TABLE searches (
  id INTEGER PRIMARY KEY,
  budget REAL NOT NULL,
  images INTEGER NOT NULL,
  most_pixels REAL NOT NULL,
  cut_for_time INTEGER NOT NULL,
  reference_seconds REAL NOT NULL,
  reference_digest TEXT NOT NULL);
CREATE TABLE ingredients (
  search INTEGER NOT NULL REFERENCES searches,
  name TEXT NOT NULL,
  value TEXT NOT NULL,
  PRIMARY KEY (search, name));
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  search INTEGER NOT NULL REFERENCES searches,
  started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
  ranks INTEGER NOT NULL,
  search_seconds REAL,
  own_seconds REAL);
CREATE TABLE schedules (
  search INTEGER NOT NULL REFERENCES searches,
  number INTEGER NOT NULL,
  generation INTEGER NOT NULL,
  toml TEXT NOT NULL,
  PRIMARY KEY (search, number)) WITHOUT ROWID;
CREATE TABLE measurements (
  id INTEGER PRIMARY KEY,
  run INTEGER NOT NULL REFERENCES runs,
  schedule INTEGER NOT NULL,
  depth TEXT NOT NULL,
  failure TEXT NOT NULL,
  cost REAL NOT NULL,
  screen_cost REAL NOT NULL,
  error REAL NOT NULL,
  error_worst REAL NOT NULL,
  seconds REAL NOT NULL,
  rank INTEGER NOT NULL);
CREATE TABLE emitted (
  run INTEGER NOT NULL REFERENCES runs,
  toml TEXT NOT NULL,
  images TEXT NOT NULL,
  failure TEXT NOT NULL,
  speedup REAL,
  speedup_over_exact REAL,
  seconds REAL,
  error REAL,
  error_worst REAL);
)"};

std::int64_t only_value(Database& database, const std::string& sql) {
  Database::Rows rows = database.query(sql);
  return rows.next() ? rows.integer(0) : 0;
}

// Byte 18 of the file says so.
bool has_write_ahead_log(const std::filesystem::path& file) {
  const std::string header = read_file(file, 19);
  return header.size() == 19 && header.back() == 2;
}

[[noreturn]] void refuse(const Database& database, const std::string& cause) {
  throw UnreadableDatabase(database.file(), cause);
}

}  // namespace

Store::Store(const std::filesystem::path& file) : database_(file) {
  // Earlier releases left a write-ahead log when they were killed. It needs shared memory, which
  // network file systems lack, unless the lock is exclusive from the start.
  const bool has_log = has_write_ahead_log(file);
  if (has_log) database_.run_script("PRAGMA locking_mode = EXCLUSIVE");
  const std::int64_t format = only_value(database_, "PRAGMA user_version");
  const bool empty = format == 0 && only_value(database_, "PRAGMA schema_version") == 0;
  if (!empty && (format < 1 || only_value(database_, "PRAGMA application_id") != kApplicationId))
    refuse(database_, "it is another program's database");
  if (format > kStoreFormat)
    refuse(database_, fmt::format("a newer perforate wrote it, in format {}, and this one reads up "
                                  "to format {}",
                                  format, kStoreFormat));
  // The exclusive lock ends with the next access.
  if (has_log)
    database_.run_script(
        "PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; PRAGMA schema_version");
  if (format < kStoreFormat)
    database_.transact([&] {
      for (auto step = format; step < kStoreFormat; ++step) database_.run_script(kMigrations[step]);
      database_.run_script(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                       kApplicationId, kStoreFormat));
    });
}

std::vector<StoredSearch> Store::searches() {
  std::vector<StoredSearch> searches;
  for (Database::Rows rows = database_.query(
           "SELECT id, budget, images, most_pixels, cut_for_time, reference_seconds, "
           "reference_digest FROM searches ORDER BY id DESC");
       rows.next();) {
    StoredSearch& search = searches.emplace_back();
    search.id = rows.integer(0);
    search.setting.budget = rows.real(1);
    search.setting.selection = {static_cast<std::size_t>(rows.integer(2)), rows.real(3),
                                rows.integer(4) != 0, rows.real(5)};
    search.setting.references = rows.text(6);
    for (Database::Rows parts =
             database_.query("SELECT name, value FROM ingredients WHERE search = ?", search.id);
         parts.next();)
      search.setting.ingredients[parts.text(0)] = parts.text(1);
  }
  return searches;
}

SearchId Store::begin_search(const SearchSetting& setting) {
  SearchId id = 0;
  database_.transact([&] {
    const Selection& selection = setting.selection;
    database_.run("INSERT INTO searches VALUES (NULL, ?, ?, ?, ?, ?, ?)", setting.budget,
                  selection.images, selection.most_pixels, selection.cut_for_time,
                  selection.seconds, setting.references);
    id = database_.last_row_id();
    for (const auto& [name, value] : setting.ingredients)
      database_.run("INSERT INTO ingredients VALUES (?, ?, ?)", id, name, value);
  });
  return id;
}

std::vector<Trial> Store::trials(SearchId search,
                                 const std::vector<transforms::LoopChoices>& loops) {
  std::vector<Trial> trials;
  for (Database::Rows rows = database_.query(
           "SELECT number, generation, toml FROM schedules WHERE search = ? ORDER BY number",
           search);
       rows.next();) {
    if (rows.integer(0) != std::ssize(trials)) refuse(database_, "a schedule is missing");
    Trial& trial = trials.emplace_back();
    trial.generation = static_cast<int>(rows.integer(1));
    try {
      trial.schedule = transforms::parse_schedule(rows.text(2), database_.file().string(), loops);
    } catch (const UserError&) {
      refuse(database_, "a schedule in it is damaged");
    }
  }
  for (Database::Rows rows = database_.query(
           "SELECT schedule, depth, failure, cost, screen_cost, error, error_worst "
           "FROM measurements JOIN runs ON runs.id = run WHERE search = ? ORDER BY measurements.id",
           search);
       rows.next();) {
    const auto number = static_cast<std::size_t>(rows.integer(0));
    const auto* depth = std::ranges::find(kDepthNames, rows.text(1));
    if (number >= trials.size() || depth == std::end(kDepthNames))
      refuse(database_, "a measurement in it is damaged");
    trials[number].add(static_cast<Depth>(depth - kDepthNames),
                       {rows.text(2), rows.real(3), rows.real(4), rows.real(5), rows.real(6)});
  }
  return trials;
}

Journal::Journal(Store& store, SearchId search, std::vector<transforms::LoopChoices> loops,
                 int ranks)
    : database_(store.database_), search_(search), loops_(std::move(loops)) {
  database_.run("INSERT INTO runs (search, ranks) VALUES (?, ?)", search_, ranks);
  run_ = database_.last_row_id();
  Database::Rows count = database_.query("SELECT count(*) FROM schedules WHERE search = ?", search);
  count.next();
  stored_trials_ = count.integer(0);
}

Journal::~Journal() {
  try {
    flush();
  } catch (const std::exception&) {
    warn("the latest measurements could not be stored in " + database_.file().string());
  }
}

template <class... Values>
void Journal::add(const char* sql, const Values&... values) {
  pending_.emplace_back([this, sql, values...] { database_.run(sql, values...); });
}

void Journal::flush() {
  if (pending_.empty()) return;
  database_.transact([&] {
    for (const auto& change : pending_) change();
  });
  pending_.clear();
}

void Journal::flush_if_due() {
  if (now() >= next_commit_) flush_unless_busy();
}

void Journal::flush_unless_busy() {
  const double start = now();
  try {
    flush();
  } catch (const BusyDatabase&) {
    warn(fmt::format("another program holds {} open; the search goes on, and is stored later",
                     database_.file().string()));
  }
  next_commit_ = start + (now() - start) / kShareForCommits;
}

void Journal::record(const std::vector<Trial>& trials, const Job& job,
                     const Measurement& measurement) {
  for (; stored_trials_ < trials.size(); ++stored_trials_)
    add("INSERT INTO schedules VALUES (?, ?, ?, ?)", search_, stored_trials_,
        trials[stored_trials_].generation, to_toml(trials[stored_trials_].schedule, loops_));
  add("INSERT INTO measurements VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", run_, job.trial,
      kDepthNames[static_cast<int>(job.depth)], measurement.failure, measurement.cost,
      measurement.screen_cost, measurement.error, measurement.error_worst,
      measurement.seconds_spent, measurement.rank);
  flush_if_due();
}

void Journal::record_effort(double search_seconds, double own_seconds) {
  add("UPDATE runs SET search_seconds = ?, own_seconds = ? WHERE id = ?", search_seconds,
      own_seconds, run_);
  // The search is over, and nothing more is added for a while.
  next_commit_ = 0;
  flush_if_due();
}

void Journal::record_emitted(const transforms::Schedule& schedule, std::string_view images,
                             const Figures& figures) {
  add("INSERT INTO emitted VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", run_, to_toml(schedule, loops_),
      std::string(images), figures.failure, figures.speedup, figures.speedup_over_exact,
      figures.seconds, figures.error, figures.error_worst);
  flush_if_due();
}

}  // namespace perforate::tuner
