#include "tuner/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "tuner/report/markup.hpp"

namespace perforate::tuner {
namespace {

constexpr double kWidth = 760;
constexpr double kHeight = 460;
constexpr double kLeft = 66;
constexpr double kRight = kWidth - 16;
constexpr double kTop = 70;
constexpr double kBottom = kHeight - 52;
// A logarithmic axis has no zero, so errors too small to matter get a column of their own.
constexpr double kZeroColumn = kLeft + 26;
constexpr double kAxisBreak = kLeft + 56;

// Each has a contrast of over 3 against both white and near-black, and the text of over 4.
constexpr const char* kInk = "#737b86";
constexpr const char* kTraining = "#2f7de1";
constexpr const char* kTest = "#cf6f0c";
constexpr const char* kExact = "#259a4d";

constexpr double kLetterWidth = 6.8;
constexpr double kDotSpacing = 3;  // nearer evaluations are drawn as one

struct Spot {
  double x;
  double y;
};

struct LogAxis {
  double low;
  double high;
  double from;
  double to;

  double place(double value) const {
    return std::lerp(from, to, std::log(value / low) / std::log(high / low));
  }

  // The finest series of round numbers that leaves `room` between them.
  std::vector<double> ticks(double room) const {
    const std::vector<double> series[] = {
        {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8}, {1, 1.5, 2, 3, 5, 7}, {1, 2, 5}, {1, 3}, {1}};
    std::vector<double> values;
    for (const std::vector<double>& steps : series) {
      values.clear();
      for (int power = std::floor(std::log10(low)); power <= std::log10(high); ++power)
        for (const double step : steps)
          if (const double value = step * std::pow(10, power); value >= low && value <= high)
            values.push_back(value);
      const auto crowded = [&](double a, double b) { return std::abs(place(a) - place(b)) < room; };
      if (std::ranges::adjacent_find(values, crowded) == values.end()) break;
    }
    return values;
  }
};

bool can_be_drawn(double error, double speedup) {
  return std::isfinite(error) && std::isfinite(speedup) && speedup > 0;
}

std::string disc(Spot at) {
  return fmt::format(R"(<circle class="mark" cx="{:.1f}" cy="{:.1f}" r="4.5" fill="{}"/>)", at.x,
                     at.y, kTraining);
}

std::string square(Spot at) {
  return fmt::format(
      R"(<rect class="mark" x="{:.1f}" y="{:.1f}" width="10" height="10" rx="1.5" fill="{}"/>)",
      at.x - 5, at.y - 5, kExact);
}

std::string diamond(Spot at) {
  return fmt::format(
      R"(<path d="M{:.1f} {:.1f}l4.5 4.5l-4.5 4.5l-4.5-4.5z" fill="none" stroke="{}" stroke-width="1.5"/>)",
      at.x, at.y - 4.5, kTest);
}

std::string dots(const std::string& path, double opacity) {
  return fmt::format(
      R"(<path class="evaluations" d="{}" stroke="{}" stroke-width="3.5" stroke-linecap="round" opacity="{}"/>)",
      path, kInk, opacity);
}

std::string text(Spot at, std::string_view words, std::string_view attributes = "") {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}"{}{}>{}</text>)", at.x, at.y,
                     attributes.empty() ? "" : " ", attributes, xml_text(words)) +
         "\n";
}

std::string line(Spot from, Spot to, std::string_view attributes) {
  return fmt::format(R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" {}/>)", from.x, from.y, to.x, to.y,
                     attributes) +
         "\n";
}

class Plot {
 public:
  explicit Plot(const Results& results) : results_(results) { fit_axes(); }

  std::string draw() {
    const std::string name = shortened(results_.subject.parse.pipeline.filename().string(), 60);
    svg_ = fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {0} {1}" width="{0}" height="{1}" )"
        R"(font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif" font-size="12" )"
        R"(fill="{2}" aria-label="Speedup against error for {3}">)"
        "\n",
        kWidth, kHeight, kInk, xml_text(name));
    svg_ += text({kLeft, 20}, name + (results_.estimated ? " (the search's estimates)" : ""),
                 R"(class="heading" font-size="15" font-weight="600")");
    draw_legend();
    draw_axes();
    draw_evaluations();
    draw_limit();
    draw_frontier();
    draw_names();
    return svg_ + "</svg>\n";
  }

 private:
  void fit_axes() {
    const double largest = info(results_.metric).largest_useful_error;
    std::vector<double> errors;
    std::vector<double> speedups;
    const auto add = [&](const Figures& figures) {
      if (!can_be_drawn(figures.error, figures.speedup)) return;
      if (figures.error > largest / 3000) errors.push_back(figures.error);
      speedups.push_back(figures.speedup);
    };
    for (const FrontierPoint& point : results_.frontier) {
      add(point.train);
      if (point.test) add(*point.test);
    }
    if (errors.empty()) errors = {largest / 100, largest};
    if (speedups.empty()) speedups = {1};
    if (const auto& limit = results_.subject.max_error; limit && *limit > largest / 3000)
      errors.push_back(*limit);
    const auto [least, most] = std::ranges::minmax(errors);
    const auto [slowest, fastest] = std::ranges::minmax(speedups);
    errors_ = {std::min(least / 1.4, most / 5), most * 1.4, kAxisBreak, kRight};
    speedups_ = {slowest / 1.35, fastest * 1.25, kBottom, kTop};
    negligible_ = std::min(errors_.low, largest / 3000);
  }

  Spot spot(double error, double speedup) const {
    if (!can_be_drawn(error, speedup)) return {kZeroColumn, kBottom};
    return {error <= negligible_ ? kZeroColumn : errors_.place(error), speedups_.place(speedup)};
  }
  Spot spot(const Figures& figures) const { return spot(figures.error, figures.speedup); }

  void draw_legend() {
    Spot at = {kLeft + 5, 40};
    const auto entry = [&](const std::string& mark, std::string_view words) {
      svg_ += mark + text({at.x + 11, at.y + 4}, words);
      at.x += 30 + kLetterWidth * words.size();
    };
    entry(square(at), "exact");
    entry(disc(at), "training images");
    if (results_.test_images > 0) entry(diamond(at), "test images");
    entry(dots(fmt::format("M{:.1f} {:.1f}h0", at.x, at.y), 0.6), "other schedules tried");
  }

  void draw_axes() {
    const std::string faint = fmt::format(R"(stroke="{}" opacity="0.18")", kInk);
    const std::string firm = fmt::format(R"(stroke="{}" opacity="0.7")", kInk);
    constexpr const char* kCentred = R"(text-anchor="middle")";
    for (const double speedup : speedups_.ticks(34)) {
      const double y = speedups_.place(speedup);
      svg_ += line({kLeft, y}, {kRight, y}, faint);
      svg_ += text({kLeft - 8, y + 4}, fmt::format("{:g}×", speedup), R"(text-anchor="end")");
    }
    const auto error_tick = [&](double x, const std::string& label) {
      svg_ += line({x, kTop}, {x, kBottom}, faint) + text({x, kBottom + 18}, label, kCentred);
    };
    error_tick(kZeroColumn, "≈0");
    for (const double error : errors_.ticks(46))
      if (errors_.place(error) > kAxisBreak + 12)
        error_tick(errors_.place(error), fmt::format("{:g}", error));
    svg_ += line({kLeft, kBottom}, {kAxisBreak - 10, kBottom}, firm);
    svg_ += line({kAxisBreak - 4, kBottom}, {kRight, kBottom}, firm);
    for (const double x : {kAxisBreak - 10, kAxisBreak - 4})
      svg_ += line({x - 2, kBottom + 4}, {x + 2, kBottom - 4}, firm);
    svg_ += text({(kLeft + kRight) / 2, kHeight - 10},
                 fmt::format("error: {}", info(results_.metric).description), kCentred);
    svg_ += text({-(kTop + kBottom) / 2, 15}, "speedup over the pipeline as written",
                 R"-(text-anchor="middle" transform="rotate(-90)")-");
  }

  void draw_evaluations() {
    std::set<std::pair<long, long>> cells;
    std::string path;
    for (const Evaluation& row : results_.evaluations) {
      if (!row.failure.empty() || !can_be_drawn(row.error, row.speedup)) continue;
      const auto [x, y] = spot(row.error, row.speedup);
      const bool inside =
          (row.error <= negligible_ || x >= kAxisBreak) && x <= kRight && y >= kTop && y <= kBottom;
      if (inside && cells.emplace(x / kDotSpacing, y / kDotSpacing).second)
        path += fmt::format("M{:.1f} {:.1f}h0", x, y);
    }
    if (!path.empty()) svg_ += dots(path, 0.35) + "\n";
  }

  void draw_limit() {
    const std::optional<double>& limit = results_.subject.max_error;
    if (!limit || *limit < errors_.low) return;
    const double x = errors_.place(*limit);
    svg_ +=
        line({x, kTop}, {x, kBottom}, fmt::format(R"(stroke="{}" stroke-dasharray="4 4")", kInk));
    const std::string label = fmt::format("--max-error {:g}", *limit);
    svg_ += text({std::min(x, kRight - kLetterWidth * label.size() / 2), kTop - 6}, label,
                 R"(text-anchor="middle")");
  }

  void draw_frontier() {
    const std::vector<FrontierPoint>& frontier = results_.frontier;
    for (std::size_t i = 1; i < frontier.size(); ++i) {
      const Spot from = spot(frontier[i - 1].train);
      const Spot to = spot(frontier[i].train);
      const bool crosses_break = from.x < kAxisBreak && to.x >= kAxisBreak;
      svg_ += line(from, to,
                   fmt::format(R"(stroke="{}" stroke-width="1.5"{})", kTraining,
                               crosses_break ? R"( stroke-dasharray="2 4")" : ""));
    }
    for (const FrontierPoint& point : frontier) {
      const Spot at = spot(point.train);
      taken_.push_back(at);
      std::string marks;
      if (point.test) {
        const Spot tested = taken_.emplace_back(spot(*point.test));
        marks =
            line(at, tested, fmt::format(R"(stroke="{}" opacity="0.45")", kTest)) + diamond(tested);
      }
      marks += &point == frontier.data() ? square(at) : disc(at);
      svg_ += fmt::format("<g class=\"point\"><title>{}: {:.1f}×, error {:.3g}</title>{}</g>\n",
                          xml_text(point.name), point.train.speedup, point.train.error, marks);
    }
  }

  // A name goes where it covers nothing and is nearest to its own point, or is left out.
  void draw_names() {
    for (const FrontierPoint& point : results_.frontier) {
      const Spot at = spot(point.train);
      const double half = kLetterWidth * point.name.size() / 2;
      for (const Spot offset :
           {Spot{-half - 3, -13}, {0, -15}, {-half, -22}, {half + 3, 14}, {0, 16}}) {
        const Spot centre = {at.x + offset.x, at.y + offset.y};
        const auto covers = [&](Spot other) {
          return std::abs(other.x - centre.x) < half + 5 && std::abs(other.y - centre.y) < 11;
        };
        const auto nearest =
            std::ranges::min_element(results_.frontier, {}, [&](const FrontierPoint& other) {
              return std::hypot(spot(other.train).x - centre.x, spot(other.train).y - centre.y);
            });
        if (centre.x - half < kLeft || &*nearest != &point || std::ranges::any_of(taken_, covers))
          continue;
        svg_ +=
            text({centre.x, centre.y + 4}, point.name, R"(font-size="11" text-anchor="middle")");
        for (const double x : {centre.x - half + 3, centre.x, centre.x + half - 3})
          taken_.push_back({x, centre.y});
        break;
      }
    }
  }

  const Results& results_;
  LogAxis errors_ = {};
  LogAxis speedups_ = {};
  double negligible_ = 0;  // errors up to this stand in the zero column
  std::vector<Spot> taken_;
  std::string svg_;
};

}  // namespace

std::string pareto_svg(const Results& results) { return Plot(results).draw(); }

}  // namespace perforate::tuner
