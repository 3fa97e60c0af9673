#include "tuner/evaluation/observation.hpp"

#include <algorithm>

namespace perforate::tuner {

std::optional<std::vector<double>> time_per_stage(Worker& worker, ModuleId searchable,
                                                  PictureId picture,
                                                  const transforms::Schedule& schedule,
                                                  double deadline) {
  const Outcome outcome = worker.run(
      {.module = searchable, .picture = picture, .effort = kObservingEffort, .watch = Watch::time},
      deadline, schedule);
  if (!outcome.ok()) return std::nullopt;
  std::vector<double> seconds;
  double outside = outcome.best_seconds;
  for (const LoopRecord& record : worker.observation())
    outside -= seconds.emplace_back(record.seconds);
  seconds.push_back(std::max(outside, 0.0));
  return seconds;
}

std::optional<std::vector<SampleMap>> samples_per_stage(Worker& worker, ModuleId searchable,
                                                        PictureId picture,
                                                        const transforms::Schedule& schedule,
                                                        const Combination& combination,
                                                        double deadline) {
  const Outcome outcome = worker.run({.module = searchable,
                                      .picture = picture,
                                      .effort = {},
                                      .watch = Watch::samples,
                                      .only = combination},
                                     deadline, schedule);
  if (!outcome.ok()) return std::nullopt;
  std::vector<SampleMap> maps;
  for (LoopRecord& record : worker.observation()) maps.push_back(std::move(record.samples));
  return maps;
}

}  // namespace perforate::tuner
