#include "benchmarks/peers/measure.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <stdexcept>

#include "benchmarks/peers/pictures.hpp"
#include "tuner/metrics/metric.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::peers {
namespace {

constexpr double kRoundingError = 0.01;  // in Lab; one 8-bit level is about 0.4

constexpr int kTurns = 9;
constexpr double kSecondsPerTurn = 0.01;  // a quick contender repeats, and so runs with warm caches
constexpr std::size_t kFewestCalls = 3;
constexpr double kSecondsPerContender = 0.4;  // a slow one drops out after its fewest calls

void compute(const Contender& contender, const Frame& in, Frame& out) {
  out.pixels().fill_with_zero();  // or it could pass off the last result as its own
  const Run run = contender.prepare(in, out);
  run.call();
  run.collect();
}

double seconds_of(const Run& run) {
  const double start = tuner::now();
  run.call();
  return tuner::now() - start;
}

double status_bytes(const std::string& key) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);)
    if (line.starts_with(key)) return 1024 * std::stod(line.substr(key.size()));
  throw std::runtime_error("/proc/self/status has no " + key);
}

}  // namespace

Errors mean_errors(const Contender& reference, const Contenders& contenders,
                   std::span<const Frame> images) {
  Errors errors;
  for (const Frame& in : images) {
    Frame out(in.width(), in.height(), in.channels());
    compute(reference, in, out);
    const tuner::Picture expected = tuner::prepare_reference(tuner::Metric::lab, view_of(out));
    std::set<std::string> scored;  // layouts differ in speed alone
    for (const Contender& contender : contenders) {
      if (contender.role == Role::as_written || contender.role == Role::copy ||
          !scored.insert(contender.name).second)
        continue;
      double error = 0;
      if (contender.name != reference.name) {
        compute(contender, in, out);
        error = tuner::mean_error(tuner::Metric::lab, expected.view(), view_of(out));
      }
      if (contender.same_result && !(error <= kRoundingError))
        throw std::runtime_error(fmt::format("\"{}\" differs from \"{}\" by {} at {}x{}",
                                             contender.name, reference.name, error, in.width(),
                                             in.height()));
      errors[contender.name] += error / static_cast<double>(images.size());
    }
  }
  return errors;
}

void check_results(const Contender& reference, const Contenders& contenders, const Frame& in) {
  Contenders bound = contenders;
  std::erase_if(bound, [](const Contender& contender) { return !contender.same_result; });
  for (Contender& contender : bound) contender.name += contender.layout;  // to score every layout
  mean_errors(reference, bound, {&in, 1});
}

std::vector<double> median_seconds(const Contenders& contenders, const Frame& in) {
  struct Entrant {
    Run run;
    std::vector<double> times;
    double spent = 0;
  };
  Frame out(in.width(), in.height(), in.channels());
  std::vector<Entrant> entrants;
  for (const Contender& contender : contenders)
    entrants.push_back({contender.prepare(in, out), {}});
  // The first call warms up. It counts only where it is too long for that to matter.
  for (auto& [run, times, spent] : entrants)
    if (const double first = seconds_of(run); first > kSecondsPerContender) times.push_back(first);

  for (int turn = 0; turn < kTurns; ++turn)
    for (auto& [run, times, spent] : entrants) {
      if (times.size() >= kFewestCalls && spent > kSecondsPerContender) continue;
      for (const double until = spent + kSecondsPerTurn; spent < until;)
        spent += times.emplace_back(seconds_of(run));
    }

  std::vector<double> medians;
  for (Entrant& entrant : entrants) {
    std::vector<double>& times = entrant.times;
    std::ranges::sort(times);
    medians.push_back((times[(times.size() - 1) / 2] + times[times.size() / 2]) / 2);
  }
  return medians;
}

double extra_memory(const Contender& contender, const Frame& in) {
  Frame out(in.width(), in.height(), in.channels());
  const Run run = contender.prepare(in, out);
  malloc_trim(0);  // freed pages that stayed resident would be reused unnoticed
  if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush))
    throw std::runtime_error("cannot reset the peak memory through /proc/self/clear_refs");
  const double before = status_bytes("VmRSS:");
  run.call();
  const double image_bytes = 1.0 * sizeof(float) * in.width() * in.height() * in.channels();
  return (status_bytes("VmHWM:") - before) / image_bytes;
}

void keep_freed_memory() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
}

}  // namespace perforate::peers
