#include "tuner/cluster/cluster.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace {

// The second keeps a rank busy while its result travels, and while rank 0 breeds.
constexpr std::size_t kJobsPerRank = 2;
constexpr double kLookSeconds = 0.1;
constexpr double kLateSeconds = 1;
constexpr double kFarewellSeconds = 2;

}  // namespace

Cluster::Cluster(Messenger& messenger) : messenger_(messenger), ranks_(messenger.size()) {
  meet_ranks();
}

Cluster::~Cluster() {
  stop();
  for (int rank = 1; rank < ranks(); ++rank) {
    if (!ranks_[rank].said_farewell) messenger_.abandon();
    messenger_.send(rank, kExit, {});
  }
}

void Cluster::meet_ranks() {
  const Greeting ours = Greeting::of_this_process();
  cpu_set_t cores = ours.cores;
  for (int met = 1; met < ranks(); ++met) {
    const Letter letter = *await_letter(messenger_, kNever);
    const Greeting theirs = unpack_greeting(letter.bytes);
    if (theirs.host == ours.host) CPU_OR(&cores, &cores, &theirs.cores);
    const char* other = theirs.program != ours.program       ? "build of perforate"
                        : theirs.processor != ours.processor ? "processor"
                                                             : nullptr;
    ranks_[letter.from].working = other == nullptr;
    if (other != nullptr)
      warn(fmt::format("rank {} on {} stays idle: it has another {} than rank 0", letter.from,
                       theirs.host, other));
  }
  // Launchers bind each rank to its own cores, and the others are idle whenever this one compiles.
  sched_setaffinity(0, sizeof cores, &cores);
}

void Cluster::start(Worker& worker, const Workload& workload) {
  stand_in_.emplace(worker, workload);
  std::vector<std::string> contents = {pack(workload)};
  for (const std::filesystem::path& file : files_of(workload, worker.scratch()))
    contents.push_back(read_file(file));
  for (int rank = 1; rank < ranks(); ++rank) messenger_.send(rank, kWorkload, {});
  for (std::string& content : contents) messenger_.broadcast(content);
}

void Cluster::stop() {
  if (!stopped_)
    for (int rank = 1; rank < ranks(); ++rank) messenger_.send(rank, kStop, {});
  stopped_ = true;
  const double deadline = now() + kFarewellSeconds;
  while (!std::all_of(ranks_.begin() + 1, ranks_.end(), std::mem_fn(&Rank::said_farewell))) {
    const std::optional<Letter> letter = await_letter(messenger_, deadline);
    if (!letter) return;
    if (letter->tag == kFarewell) ranks_[letter->from].said_farewell = true;
  }
}

std::size_t Cluster::working_ranks() const { return std::ranges::count_if(ranks_, &Rank::working); }

bool Cluster::has_room() const {
  return jobs_out_ < std::max<std::size_t>(kJobsPerRank * working_ranks(), 1);
}

void Cluster::submit(Job job, double deadline) {
  ++jobs_out_;
  unassigned_.push_back({std::move(job), deadline});
  hand_out();
}

void Cluster::hand_out() {
  const auto load = [](const Rank& rank) {
    return rank.working ? rank.assignments.size() : kJobsPerRank;
  };
  for (; !unassigned_.empty(); unassigned_.pop_front()) {
    const auto rank = std::ranges::min_element(ranks_, {}, load);
    if (load(*rank) == kJobsPerRank) return;
    const Assignment& next = rank->assignments.emplace_back(std::move(unassigned_.front()));
    messenger_.send(static_cast<int>(rank - ranks_.begin()), kJob,
                    pack(TimedJob{next.job, next.deadline - now()}));
  }
}

void Cluster::retire(int rank, const std::string& reason) {
  if (!std::exchange(ranks_[rank].working, false)) return;
  warn(fmt::format("going on without rank {}: {}", rank, reason));
  std::ranges::move(std::exchange(ranks_[rank].assignments, {}), std::back_inserter(unassigned_));
}

std::optional<FinishedJob> Cluster::read(const Letter& letter) {
  Rank& rank = ranks_[letter.from];
  if (letter.tag == kFarewell) {
    rank.said_farewell = true;
    throw_if_interrupted();  // it had the same signal
    retire(letter.from, letter.bytes);
  }
  if (!rank.working) return std::nullopt;
  FinishedJob finished = {std::move(rank.assignments.front().job),
                          unpack_measurement(letter.bytes)};
  rank.assignments.pop_front();
  if (finished.measurement) finished.measurement->rank = letter.from;
  return finished;
}

void Cluster::retire_late_ranks() {
  for (int rank = 1; rank < ranks(); ++rank)
    if (const std::deque<Assignment>& assignments = ranks_[rank].assignments;
        !assignments.empty() && now() > assignments.front().deadline + kLateSeconds)
      retire(rank, "it has stopped answering");
}

std::optional<FinishedJob> Cluster::collect() {
  if (jobs_out_ == 0) return std::nullopt;
  std::optional<FinishedJob> finished;
  while (!finished) {
    throw_if_interrupted();
    hand_out();
    if (working_ranks() == 0) {
      stand_in_->submit(std::move(unassigned_.front().job), unassigned_.front().deadline);
      unassigned_.pop_front();
      finished = stand_in_->collect();
      break;
    }
    // Taking in a letter that is already there is work, not waiting.
    std::optional<Letter> letter = messenger_.poll();
    if (!letter) {
      const double start = now();
      letter = await_letter(messenger_, start + kLookSeconds);
      waited_seconds_ += now() - start;
    }
    if (letter)
      finished = read(*letter);
    else
      retire_late_ranks();
  }
  --jobs_out_;
  return finished;
}

double Cluster::waited_seconds() const {
  return waited_seconds_ + (stand_in_ ? stand_in_->waited_seconds() : 0);
}

}  // namespace perforate::tuner
