#include "tuner/report/tables.hpp"

#include <fmt/core.h>

namespace perforate::tuner {

std::string csv_cell(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",;\"\r\n") == text.npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::string frontier_table(const Results& results) {
  const bool tested = results.test_images > 0;
  const int digits = info(results.metric).largest_useful_error < 1 ? 4 : 2;
  std::string table = fmt::format(
      "{:<8}{:>9}{:>12}{:>10}{:>8}{:>8}{}  schedule\n", "variant", "speedup", "over exact", "ms",
      "error", "worst", tested ? fmt::format("{:>14}{:>12}", "test speedup", "test error") : "");
  for (const FrontierPoint& point : results.frontier) {
    const Figures& train = point.train;
    table += fmt::format("{:<8}{:>8.1f}x{:>11.2f}x{:>10.3f}{:>8.{}f}{:>8.{}f}", point.name,
                         train.speedup, train.speedup_over_exact, train.seconds * 1000, train.error,
                         digits, train.error_worst, digits);
    if (point.test)
      table += fmt::format("{:>13.1f}x{:>12.{}f}", point.test->speedup, point.test->error, digits);
    table += "  " + point.summary + "\n";
  }
  return table + fmt::format(
                     "\nSpeedups are over the pipeline as written ({:.3f} ms); errors are {}.\n"
                     "{} {} training images{}.\n",
                     results.as_written_seconds * 1000, info(results.metric).description,
                     results.estimated ? "The search's estimates, as means over" : "Means over",
                     results.train_images,
                     tested ? fmt::format(" and {} test images", results.test_images) : "");
}

std::string pareto_csv(const Results& results) {
  std::string csv =
      "variant,speedup,speedup_over_exact,time_ms,error,error_worst,test_speedup,test_error,"
      "schedule\n";
  for (const FrontierPoint& point : results.frontier) {
    const Figures& train = point.train;
    csv += fmt::format(
        "{},{:.4f},{:.4f},{:.5f},{:.6f},{:.6f},{},{}\n", point.name, train.speedup,
        train.speedup_over_exact, train.seconds * 1000, train.error, train.error_worst,
        point.test ? fmt::format("{:.4f},{:.6f}", point.test->speedup, point.test->error) : ",",
        csv_cell(point.summary));
  }
  return csv;
}

std::string evaluations_csv(const Results& results) {
  std::string csv = "generation,status,measured_on,speedup,error,schedule\n";
  for (const Evaluation& row : results.evaluations) {
    const bool ok = row.failure.empty();
    csv += fmt::format(
        "{},{},{},{}\n", row.generation, ok ? "ok" : csv_cell(row.failure),
        ok ? fmt::format("{},{:.4f},{:.6f}", row.measured_on, row.speedup, row.error) : ",,",
        csv_cell(row.summary));
  }
  return csv;
}

}  // namespace perforate::tuner
