// tuning.db: every search that was made in a folder, with all its schedules and measurements.
#pragma once

#include <functional>
#include <optional>

#include "tuner/evaluation/final_measurement.hpp"
#include "tuner/evaluation/training_set.hpp"
#include "tuner/search/trial.hpp"
#include "tuner/store/database.hpp"
#include "tuner/store/ingredients.hpp"

namespace perforate::tuner {

inline constexpr int kStoreFormat = 1;

using SearchId = std::int64_t;

// What the measurements of one search have in common.
struct SearchSetting {
  Ingredients ingredients;
  double budget = 0;  // of the run that chose the images
  Selection selection;
  std::string references;  // TrainingSet::digest
};

struct StoredSearch {
  SearchId id = 0;
  SearchSetting setting;
};

class Store {
 public:
  // Throws UnreadableDatabase, and leaves the file as it is, unless it is new or of a known format.
  explicit Store(const std::filesystem::path& file);

  // The latest first.
  std::vector<StoredSearch> searches();
  SearchId begin_search(const SearchSetting& setting);

  std::vector<Trial> trials(SearchId search, const std::vector<transforms::LoopChoices>& loops);

 private:
  friend class Journal;
  Database database_;
};

// Adds one run's work to a search. A commit waits for the disk, which may be far away, so changes
// are gathered until one is worth its time.
class Journal {
 public:
  Journal(Store& store, SearchId search, std::vector<transforms::LoopChoices> loops, int ranks);
  Journal(const Journal&) = delete;
  ~Journal();

  // Commits now.
  void flush();
  void flush_unless_busy();

  // With the measurement go the trials that are new, so that the unmeasured ones resume too.
  void record(const std::vector<Trial>& trials, const Job& job, const Measurement& measurement);

  // How long the search took, and how much of that went into breeding, storing and messages.
  void record_effort(double search_seconds, double own_seconds);

  // `images` is "training" or "test".
  void record_emitted(const transforms::Schedule& schedule, std::string_view images,
                      const Figures& figures);

 private:
  template <class... Values>
  void add(const char* sql, const Values&... values);
  void flush_if_due();

  Database& database_;
  SearchId search_;
  std::vector<transforms::LoopChoices> loops_;
  std::int64_t run_ = 0;
  std::size_t stored_trials_ = 0;
  std::vector<std::function<void()>> pending_;
  double next_commit_ = 0;
};

}  // namespace perforate::tuner
