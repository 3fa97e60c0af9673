#include "tuner/report/output_folder.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <set>
#include <sstream>

#include "frontend/error.hpp"
#include "tuner/report/page.hpp"
#include "tuner/report/plot.hpp"
#include "tuner/report/tables.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/log.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

// Lists each file of the last run with a hash, so that only our own, unedited files are lost.
constexpr const char* kLedger = ".written";

using Files = std::map<std::string, std::string>;

std::string ledger_line(const std::string& name, const std::string& content) {
  return fmt::format("{} {:x}", name, std::hash<std::string>()(content));
}

std::string measured_remark(const Results& results, const FrontierPoint& point,
                            std::string_view comment) {
  const std::string_view metric = info(results.metric).description;
  std::string remark = fmt::format(
      "{0} {1} on {2} training images: {3:.1f}x the pipeline as written, {4:.2f}x its exact "
      "variant;\n{0} error ({5}) {6:.4f}, on the worst image {7:.4f}.\n",
      comment, results.estimated ? "Estimated" : "Measured", results.train_images,
      point.train.speedup, point.train.speedup_over_exact, metric, point.train.error,
      point.train.error_worst);
  if (point.test)
    remark += fmt::format("{} On {} test images: {:.1f}x, error {:.4f}.\n", comment,
                          results.test_images, point.test->speedup, point.test->error);
  return remark + std::string(comment) + "\n";
}

std::set<std::string> read_ledger(const fs::path& folder) {
  std::set<std::string> lines;
  if (!fs::is_regular_file(folder / kLedger)) return lines;
  std::istringstream ledger(read_file(folder / kLedger));
  for (std::string line; std::getline(ledger, line);) lines.insert(line);
  return lines;
}

void write_ledger(const fs::path& folder, const std::set<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  replace_file(folder / kLedger, text);
}

void write_files(const fs::path& folder, const Files& files) {
  std::set<std::string> written;
  for (const auto& [name, content] : files) written.insert(ledger_line(name, content));
  // Old and new, so that either is known for ours if the run dies between two files.
  std::set<std::string> ours = read_ledger(folder);
  ours.insert(written.begin(), written.end());
  write_ledger(folder, ours);
  const auto is_ours = [&](const std::string& name) {
    return ours.contains(ledger_line(name, read_file(folder / name)));
  };

  // Backwards, so that the variants are there before the table that names them.
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    const fs::path path = folder / file->first;
    if (fs::is_regular_file(path) && !is_ours(file->first))
      warn(fmt::format("{} is not as perforate wrote it, and is kept as {}", path.string(),
                       set_aside(path).filename().string()));
    replace_file(path, file->second);
  }
  for (const std::string& line : ours) {
    const std::string name = line.substr(0, line.find(' '));
    const bool inside = !name.starts_with('/') && name.find("..") == name.npos;
    if (inside && !files.contains(name) && fs::is_regular_file(folder / name) && is_ours(name))
      fs::remove(folder / name);
  }
  write_ledger(folder, written);
}

}  // namespace

void prepare_output_folder(const fs::path& folder, const std::vector<fs::path>& sources) {
  const fs::path variants = folder / "variants";
  std::error_code failure;
  for (const fs::path& source : sources)
    if (fs::equivalent(fs::absolute(source).parent_path(), variants, failure) ||
        fs::equivalent(source, folder / "best.cpp", failure))
      throw UserError("the results could replace " + source.string() + "; choose another --out");
  fs::create_directories(variants, failure);
  if (!failure && (access(folder.c_str(), W_OK) != 0 || access(variants.c_str(), W_OK) != 0))
    failure.assign(errno, std::generic_category());
  if (failure)
    throw UserError("cannot write into the folder " + folder.string() + ": " + failure.message());
}

void write_results(const fs::path& folder, const Results& results) {
  Files files = {{"pareto.csv", pareto_csv(results)},
                 {"evaluations.csv", evaluations_csv(results)},
                 {"pareto.svg", pareto_svg(results)},
                 {"report.html", report_html(results)}};
  const auto add = [&](const std::string& stem, const FrontierPoint& point) {
    // In front of the very text that was measured, rather than in a second emission.
    files[stem + ".cpp"] = measured_remark(results, point, "//") + point.source;
    files[stem + ".toml"] = measured_remark(results, point, "#") + point.toml;
  };
  for (const FrontierPoint& point : results.frontier) add("variants/" + point.name, point);
  if (results.best) add("best", results.frontier[*results.best]);

  write_files(folder, files);
}

}  // namespace perforate::tuner
