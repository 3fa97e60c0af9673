// The shape of the data is described in page/data.js.
#include "tuner/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <numeric>

#include "tuner/report/drawing.hpp"
#include "tuner/report/markup.hpp"
#include "tuner/report/page_text.hpp"
#include "tuner/report/plot.hpp"
#include "tuner/report/wording.hpp"

namespace perforate::tuner {
namespace {

using nlohmann::json;

// These bound all but the pictures, which get what is left.
constexpr std::size_t kMostBars = 100;
constexpr std::size_t kMostNameBytes = 120;
constexpr std::size_t kMostSentenceBytes = 400;
constexpr std::size_t kMostScheduleBytes = 8000;
constexpr std::size_t kMostCommandBytes = 16000;

json numbers_of(const Extents& extents) { return {extents.width, extents.height}; }
json numbers_of(const Region& region) { return {region.x, region.y, region.width, region.height}; }

// A command with a part cut out would be a trap.
json whole_or_null(const std::string& text, std::size_t most_bytes) {
  return text.size() <= most_bytes ? json(text) : json();
}

// The folders that all images share say nothing, except where their owner keeps them.
std::size_t shared_folder_length(const std::vector<ImageFigures>& images) {
  if (images.empty()) return 0;
  std::string_view shared = images[0].image.path.native();
  for (const ImageFigures& figures : images)
    shared = {shared.begin(), std::ranges::mismatch(shared, figures.image.path.native()).in1};
  return shared.rfind('/') + 1;
}

class PageData {
 public:
  explicit PageData(const Results& results) : results_(results), subject_(results.subject) {
    if (results.frontier.empty()) return;
    const FrontierPoint& exact = results.frontier[0];
    training_folder_ = shared_folder_length(exact.train.by_image);
    if (exact.test) test_folder_ = shared_folder_length(exact.test->by_image);
  }

  json describe() {
    const HeatScale heat(results_.metric);
    json data;
    data["metric"] = info(results_.metric).description;
    data["digits"] = info(results_.metric).largest_useful_error < 1 ? 4 : 2;
    data["heat"] = {{"low", heat.low}, {"high", heat.high}, {"colours", heat.colours}};
    data["estimated"] = results_.estimated;
    data["trainImages"] = results_.train_images;
    data["testImages"] = results_.test_images;
    data["asWrittenSeconds"] = results_.as_written_seconds;
    data["evaluations"] = results_.evaluations.size();
    data["threads"] = subject_.threads;
    data["best"] = results_.best ? json(*results_.best) : json();
    data["maxError"] = subject_.max_error ? json(*subject_.max_error) : json();
    data["pipeline"] = shortened(subject_.parse.pipeline.filename().string(), kMostNameBytes);
    data["loops"] = json::array();
    for (const transforms::LoopChoices& loop : subject_.loops)
      data["loops"].push_back(json_of(loop));
    data["points"] = json::array();
    for (const FrontierPoint& point : results_.frontier) data["points"].push_back(json_of(point));
    data["texts"] = texts_;
    return data;
  }

  // In the order of their numbers in the data.
  const std::vector<Png>& pictures() const { return pictures_; }

 private:
  // Names and sentences recur from point to point, so each is kept once.
  std::size_t text_number(std::string_view text, std::size_t most_bytes) {
    const auto [entry, fresh] = text_numbers_.emplace(shortened(text, most_bytes), texts_.size());
    if (fresh) texts_.push_back(entry->first);
    return entry->second;
  }

  std::size_t name_number(const ImageFigures& figures, bool is_test) {
    const std::string_view path = figures.image.path.native();
    const std::size_t folder = std::min(is_test ? test_folder_ : training_folder_, path.size());
    return text_number(path.substr(folder), kMostNameBytes);
  }

  json picture_number(const Png& png) {
    if (!png) return nullptr;
    const auto [entry, fresh] = picture_numbers_.emplace(png.get(), pictures_.size());
    if (fresh) pictures_.push_back(png);
    return entry->second;
  }

  static json json_of(const transforms::LoopChoices& loop) {
    json data;
    data["name"] = shortened(loop.name, kMostNameBytes);
    data["isKernel"] = loop.kind == transforms::LoopKind::kernel;
    data["axes"] = loop.axes;
    return data;
  }

  json json_of(const Figures& figures, bool is_test) {
    json data;
    data["speedup"] = figures.speedup;
    data["overExact"] = figures.speedup_over_exact;
    data["seconds"] = figures.seconds;
    data["error"] = figures.error;
    data["worst"] = figures.error_worst;

    // Of many images, evenly spaced ranks from the worst to the best.
    const std::vector<ImageFigures>& images = figures.by_image;
    std::vector<std::size_t> ranking(images.size());
    std::iota(ranking.begin(), ranking.end(), 0);
    std::ranges::sort(ranking, {}, [&](std::size_t i) { return std::pair(-images[i].error, i); });
    const std::size_t bars = std::min(images.size(), kMostBars);
    data["images"] = images.size();
    data["bars"] = json::array();
    for (std::size_t bar = 0; bar < bars; ++bar) {
      const ImageFigures& image =
          images[ranking[bar == 0 ? 0 : bar * (images.size() - 1) / (bars - 1)]];
      data["bars"].push_back({name_number(image, is_test), image.error});
    }
    return data;
  }

  json json_of(const std::optional<Exhibit>& exhibit, const FrontierPoint& point) {
    if (!exhibit) return nullptr;
    const bool is_test = exhibit->image >= point.train.by_image.size();
    json data;
    data["image"] = exhibit->image;
    data["name"] = name_number(point.figures_on(exhibit->image), is_test);
    data["isTest"] = is_test;
    data["error"] = point.figures_on(exhibit->image).error;
    data["photo"] = numbers_of(exhibit->photo);
    data["input"] = numbers_of(exhibit->input);
    data["output"] = numbers_of(exhibit->output);
    data["crop"] = numbers_of(exhibit->crop);
    data["hotspot"] = numbers_of(exhibit->hotspot);
    data["cropError"] = exhibit->error;
    data["referenceIsExact"] = exhibit->reference_is_exact;
    data["overview"] = picture_number(exhibit->overview);
    data["reference"] = picture_number(exhibit->reference);
    data["variant"] = picture_number(exhibit->variant);
    data["heat"] = picture_number(exhibit->heat);
    data["samples"] = json::array();
    for (const StageSamples& samples : exhibit->samples) {
      json& stage = data["samples"].emplace_back();
      stage["loop"] = samples.loop;
      stage["extents"] = numbers_of(samples.extents);
      stage["share"] = samples.share;
      stage["aligned"] = samples.aligned;
      stage["shown"] = numbers_of(samples.shown);
      stage["map"] = picture_number(samples.map);
    }
    return data;
  }

  json json_of(const FrontierPoint& point) {
    json data;
    data["name"] = point.name;
    data["train"] = json_of(point.train, false);
    data["test"] = point.test ? json_of(*point.test, true) : json();
    data["toml"] = whole_or_null(point.toml, kMostScheduleBytes);
    data["command"] = whole_or_null(compile_command(subject_, point.name), kMostCommandBytes);
    data["cmake"] = whole_or_null(cmake_call(subject_, point.name), kMostCommandBytes);
    data["plans"] = json::array();
    for (std::size_t loop = 0; loop < subject_.loops.size(); ++loop) {
      const transforms::Plan& plan = point.schedule.at(loop);
      json& entry = data["plans"].emplace_back();
      entry["words"] = text_number(in_plain_words(plan, subject_.loops[loop]), kMostSentenceBytes);
      entry["skips"] = plan != transforms::Plan();
    }
    data["stageSeconds"] = point.exhibits.stage_seconds;
    data["worst"] = json_of(point.exhibits.worst, point);
    data["typical"] = json_of(point.exhibits.typical, point);
    return data;
  }

  const Results& results_;
  const TunedPipeline& subject_;
  std::size_t training_folder_ = 0;
  std::size_t test_folder_ = 0;
  std::vector<std::string> texts_;
  std::map<std::string, std::size_t> text_numbers_;
  std::vector<Png> pictures_;
  std::map<const std::string*, std::size_t> picture_numbers_;
};

// A JSON array within that many bytes; null stands for a picture that found no room.
std::string picture_list(const std::vector<Png>& pictures, std::ptrdiff_t most_bytes) {
  constexpr std::string_view kMissing = "null,";
  std::ptrdiff_t room = most_bytes - 2 - std::ssize(kMissing) * std::ssize(pictures);
  std::string list = "[";
  for (const Png& png : pictures) {
    const std::string entry = '"' + base64(*png) + "\",";
    const bool fits = std::ssize(entry) <= room;
    list += fits ? std::string_view(entry) : kMissing;
    if (fits) room -= std::ssize(entry);
  }
  if (!pictures.empty()) list.pop_back();
  return list + "]";
}

}  // namespace

std::string report_html(const Results& results) {
  PageData page(results);
  const json described = page.describe();
  const std::string data = script_json(described);
  const std::string name = xml_text(described["pipeline"].get<std::string>());
  const std::string plot = pareto_svg(results);
  // In one pass, so that nothing in the user's text is taken for a placeholder.
  const auto filled = [&](const std::string& pictures) {
    return fmt::format(fmt::runtime(kPageHtml), fmt::arg("name", name),
                       fmt::arg("style", kPageStyle), fmt::arg("plot", plot),
                       fmt::arg("data", data), fmt::arg("pictures", pictures),
                       fmt::arg("script", kPageScript));
  };
  const auto room = static_cast<std::ptrdiff_t>(kMostReportBytes) - 1 - std::ssize(filled(""));
  return filled(picture_list(page.pictures(), room));
}

}  // namespace perforate::tuner
