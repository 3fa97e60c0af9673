// Rank 0's side of a cluster, with ranks that misbehave on cue. survival_test.cpp has real ones.
#include "tuner/cluster/cluster.hpp"

#include <gmock/gmock.h>

#include "tuner/search/drive.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/tests/formula.hpp"

namespace perforate::tuner {
namespace {

enum Role { kLeader, kSteady, kOtherProcessor, kGivesUp, kFrozen, kRanks };

class ScriptedRanks final : public Messenger {
 public:
  explicit ScriptedRanks(int size) : size_(size) {
    for (int rank = 1; rank < size; ++rank) {
      Greeting greeting = Greeting::of_this_process();
      if (rank == kOtherProcessor) greeting.processor = "abacus";
      inbox_.push_back({rank, kGreeting, pack(greeting)});
    }
  }

  int rank() const override { return kLeader; }
  int size() const override { return size_; }
  void broadcast(std::string& /*bytes*/) override {}
  void abandon() override { abandoned = true; }

  void send(int to, int tag, std::string bytes) override {
    jobs[to] += tag == kJob;
    exits += tag == kExit;
    if (to == kFrozen || (to == kGivesUp && jobs[to] > 5)) return;
    if (to == kGivesUp && jobs[to] == 5 && tag == kJob)
      inbox_.push_back({to, kFarewell, "no room"});
    else if (tag == kJob)
      inbox_.push_back({to, kResult, pack(std::optional(formula(unpack_job(bytes).job)))});
    else if (tag == kStop)
      inbox_.push_back({to, kFarewell, ""});
  }

  std::optional<Letter> poll() override {
    if (inbox_.empty()) return std::nullopt;
    Letter letter = inbox_.front();
    inbox_.pop_front();
    return letter;
  }

  int jobs[kRanks] = {};
  int exits = 0;
  bool abandoned = false;

 private:
  int size_;
  std::deque<Letter> inbox_;
};

TEST(Cluster, LosesNoJobToARankThatGivesUpAndGivesNoneToAnotherProcessor) {
  ScriptedRanks ranks(kFrozen);
  Search search(Space(four_loops(), SpaceKind::full), {1, 48, 3, kScale});
  {
    Cluster cluster(ranks);
    drive(
        search, cluster, [] { return kNever; }, 0,
        [](const Job& job, const Measurement& measurement) {
          EXPECT_EQ(measurement.error, formula(job).error);
          EXPECT_THAT(measurement.rank, testing::AnyOf(kSteady, kGivesUp));
        });
  }
  EXPECT_EQ(search.tried(), 1 + 3 * 48);
  EXPECT_GE(ranks.jobs[kGivesUp], 5);
  EXPECT_EQ(ranks.jobs[kOtherProcessor], 0);
  EXPECT_EQ(ranks.exits, 3);
  EXPECT_FALSE(ranks.abandoned);
}

TEST(Cluster, OutlivesARankThatNeverAnswers) {
  ScriptedRanks ranks(kRanks);
  {
    Cluster cluster(ranks);
    int out = 0;
    for (; cluster.has_room(); ++out) cluster.submit({out, Schedule(4)}, now());
    while (cluster.collect()) --out;
    EXPECT_EQ(out, 0);
  }
  EXPECT_EQ(ranks.jobs[kFrozen], 2);
  EXPECT_TRUE(ranks.abandoned);
}

}  // namespace
}  // namespace perforate::tuner
