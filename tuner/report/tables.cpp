#include "tuner/report/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "tuner/report/spread.hpp"
#include "tuner/report/wording.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kRowsOnScreen = 12;

std::vector<std::size_t> rows_to_show(const Results& results, bool on_screen) {
  const std::size_t all = results.frontier.size();
  const std::size_t count = on_screen ? std::min(all, kRowsOnScreen) : all;
  std::set<std::size_t> rows = {results.best.value_or(0)};
  for (std::size_t row = 1; row < count; ++row) rows.insert(row * (all - 1) / (count - 1));
  rows.insert(0);
  return {rows.begin(), rows.end()};
}

std::string cut_to_width(const std::string& row, int width) {
  if (width <= 3 || std::ssize(row) <= width) return row;
  return fmt::format("{:.{}}...", row, width - 3);  // cuts between characters
}

std::string words_on_best(const Results& results) {
  const TunedPipeline& subject = results.subject;
  const FrontierPoint& best = results.frontier[*results.best];
  std::string text =
      fmt::format("The fastest within an error of {:g}{}{} is {}, also written as {}.\n",
                  *subject.max_error, subject.aim == Aim::worst ? " on every image" : "",
                  best.test ? ", in training and in test," : "", best.name,
                  (subject.out / "best.cpp").string());
  for (std::size_t i = results.frontier.size() - 1; i > *results.best; --i)
    if (const FrontierPoint& faster = results.frontier[i];
        faster.test && faster.train.error_on(subject.aim) <= *subject.max_error)
      return text + fmt::format("{} is faster, but reaches {:.3g} on the test images.\n",
                                faster.name, faster.test->error_on(subject.aim));
  return text;
}

std::string words_on_spread(const FrontierPoint& point) {
  if (point.train.error_worst == 0 || point.train.by_image.empty()) return "";
  std::vector<double> errors(point.train.by_image.size());
  std::ranges::transform(point.train.by_image, errors.begin(), &ImageFigures::error);
  const std::optional<Spread> spread = spread_of(errors);
  if (!spread)
    return "So few images cannot tell how far the error will stray on new pictures; add more, or "
           "--test.\n";
  return fmt::format(
      "On new pictures like these, {}'s error is likely (9 in 10) to lie between {:.2g} and {:.2g} "
      "on any one,\nand between {:.2g} and {:.2g} as the mean of many. --test measures it.\n",
      point.name, spread->least_on_one, spread->most_on_one, spread->least_mean, spread->most_mean);
}

}  // namespace

std::string csv_cell(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",;\"\r\n") == text.npos) return text;
  std::string quoted = "\"";
  for (const char letter : text) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

std::string frontier_table(const Results& results, int terminal_width) {
  const bool tested = results.test_images > 0;
  const int digits = info(results.metric).largest_useful_error < 1 ? 4 : 2;
  std::string table = fmt::format(
      "{:<8}{:>9}{:>12}{:>10}{:>8}{:>8}{}  schedule\n", "variant", "speedup", "over exact", "ms",
      "error", "worst", tested ? fmt::format("{:>14}{:>12}", "test speedup", "test error") : "");
  const std::vector<std::size_t> rows = rows_to_show(results, terminal_width > 0);
  for (const std::size_t index : rows) {
    const FrontierPoint& point = results.frontier[index];
    const Figures& train = point.train;
    std::string row = fmt::format("{:<8}{:>8.1f}x{:>11.2f}x{:>10.3f}{:>8.{}f}{:>8.{}f}", point.name,
                                  train.speedup, train.speedup_over_exact, train.seconds * 1000,
                                  train.error, digits, train.error_worst, digits);
    if (point.test)
      row += fmt::format("{:>13.1f}x{:>12.{}f}", point.test->speedup, point.test->error, digits);
    table += cut_to_width(row + "  " + point.summary, terminal_width) + "\n";
  }
  if (rows.size() < results.frontier.size())
    table += fmt::format("and {} more between these, in pareto.csv\n",
                         results.frontier.size() - rows.size());
  return table + fmt::format(
                     "\nSpeedups are over the pipeline as written ({:.3f} ms); errors are {}.\n"
                     "{} {} training images{}{}.\n",
                     results.as_written_seconds * 1000, info(results.metric).description,
                     results.estimated ? "The search's estimates, as means over" : "Means over",
                     results.train_images,
                     tested ? fmt::format(" and {} test images", results.test_images) : "",
                     results.combinations > 1
                         ? fmt::format("; each error is the worst of {} settings of pf::vary",
                                       results.combinations)
                         : "");
}

std::string next_steps(const Results& results, bool fresh) {
  const TunedPipeline& subject = results.subject;
  const bool skipped = results.frontier.size() > 1 && results.frontier[1].is_as_written();
  const FrontierPoint& point =
      results.frontier[results.best.value_or((results.frontier.size() + skipped) / 2)];
  const std::string& example = point.name;
  std::string text = "\n";
  if (results.best) text += words_on_best(results);
  if (results.test_images == 0) text += words_on_spread(point);
  text += fmt::format("To choose by eye, open {}\n", (subject.out / "report.html").string());
  if (point.is_as_written())
    text += fmt::format("Keep {} as it is: no variant{} is faster.\n",
                        subject.parse.pipeline.string(), results.best ? " within that error" : "");
  else
    text += fmt::format("To ship a variant, build it in place of {}:\n  {}\n",
                        subject.parse.pipeline.string(), compile_command(subject, example));
  return text + fmt::format("To search on, run the same command again{}.\n",
                            fresh ? ", without --fresh" : "");
}

std::string pareto_csv(const Results& results) {
  std::string csv =
      "variant,speedup,speedup_over_exact,time_ms,error,error_worst,test_speedup,test_error,"
      "schedule,error_p99\n";
  for (const FrontierPoint& point : results.frontier) {
    const Figures& train = point.train;
    csv += fmt::format(
        "{},{:.4f},{:.4f},{:.5f},{:.6f},{:.6f},{},{},{}\n", point.name, train.speedup,
        train.speedup_over_exact, train.seconds * 1000, train.error, train.error_worst,
        point.test ? fmt::format("{:.4f},{:.6f}", point.test->speedup, point.test->error) : ",",
        csv_cell(point.summary), train.error_p99 ? fmt::format("{:.6f}", *train.error_p99) : "");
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
