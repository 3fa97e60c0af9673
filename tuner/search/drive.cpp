#include "tuner/search/drive.hpp"

#include "tuner/system/clock.hpp"

namespace perforate::tuner {

void drive(Search& search, Evaluator& evaluator, const std::function<double()>& stop, double grace,
           const std::function<void(const Job&, const Measurement&)>& recorded) {
  for (;;) {
    const double until = stop();
    while (now() < until && evaluator.has_room()) {
      std::optional<Job> job = search.next();
      if (!job) break;
      evaluator.submit(std::move(*job), until + grace);
    }
    const std::optional<FinishedJob> finished = evaluator.collect();
    if (!finished) return;
    if (!finished->measurement) continue;
    search.record(finished->job, *finished->measurement);
    recorded(finished->job, *finished->measurement);
  }
}

}  // namespace perforate::tuner
