#include "tuner/cluster/evaluating_rank.hpp"

#include <deque>

#include "tuner/cluster/letters.hpp"
#include "tuner/evaluation/local_evaluator.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/limits.hpp"

namespace perforate::tuner {
namespace {

class EvaluatingRank {
 public:
  EvaluatingRank(Messenger& messenger, std::filesystem::path worker_program)
      : messenger_(messenger), worker_program_(std::move(worker_program)) {}

  void serve() {
    messenger_.send(0, kGreeting, pack(Greeting::of_this_process()));
    for (;;) {
      // Letters first: a job's time runs from its arrival, and kStop cancels those that wait.
      const std::optional<Letter> letter = await_letter(messenger_, jobs_.empty() ? kNever : 0);
      if (!letter)
        attempt([&] { measure_next(); });
      else if (letter->tag == kWorkload)
        receive_workload();
      else if (letter->tag == kJob)
        queue(unpack_job(letter->bytes));
      else if (letter->tag == kStop)
        leave("");
      else if (letter->tag == kExit)
        return;
    }
  }

 private:
  template <class Step>
  void attempt(const Step& step) {
    try {
      if (!left_) step();
    } catch (const std::exception& trouble) {
      leave(trouble.what());
    }
  }

  // Takes part in every broadcast, whatever fails, or the other ranks would wait for ever.
  void receive_workload() {
    std::string bytes;
    messenger_.broadcast(bytes);
    const Workload workload = unpack_workload(bytes);
    attempt([&] { require_executable(scratch_.emplace().path()); });
    for (const std::filesystem::path& name : files_of(workload, {})) {
      messenger_.broadcast(bytes);
      attempt([&] { replace_file(scratch_->path() / name, bytes); });
    }
    attempt(
        [&] { evaluator_.emplace(worker_.emplace(worker_program_, scratch_->path()), workload); });
  }

  void queue(TimedJob timed) {
    if (!left_) jobs_.emplace_back(std::move(timed.job), now() + timed.seconds_left);
  }

  void measure_next() {
    const auto& [job, deadline] = jobs_.front();
    messenger_.send(0, kResult, pack(evaluator_->measure(job, deadline)));
    jobs_.pop_front();
  }

  void leave(const std::string& reason) {
    jobs_.clear();
    evaluator_.reset();
    worker_.reset();
    scratch_.reset();
    if (!left_) messenger_.send(0, kFarewell, reason);
    left_ = true;
  }

  Messenger& messenger_;
  std::filesystem::path worker_program_;
  std::optional<ScratchFolder> scratch_;
  std::optional<Worker> worker_;
  std::optional<LocalEvaluator> evaluator_;
  std::deque<std::pair<Job, double>> jobs_;  // with their deadlines
  bool left_ = false;
};

}  // namespace

void evaluate_for_rank_zero(Messenger& messenger, const std::filesystem::path& worker_program) {
  EvaluatingRank(messenger, worker_program).serve();
}

}  // namespace perforate::tuner
