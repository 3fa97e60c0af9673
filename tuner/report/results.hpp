// What a run found, as the tables and files show it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "transforms/schedule/schedule.hpp"
#include "tuner/evaluation/final_measurement.hpp"
#include "tuner/report/exhibits.hpp"

namespace perforate::tuner {

// The name of the pipeline itself, which joins the frontier if it beats its exact variant.
inline constexpr const char* kAsWritten = "original";

struct FrontierPoint {
  std::string name;
  std::string summary;
  std::string toml;
  std::string source;
  Figures train;
  std::optional<Figures> test;
  transforms::Schedule schedule = {};
  std::optional<ModuleId> module = {};
  Exhibits exhibits = {};

  bool is_as_written() const { return name == kAsWritten; }

  // The training images, then the test images.
  std::size_t image_count() const {
    return train.by_image.size() + (test ? test->by_image.size() : 0);
  }
  const ImageFigures& figures_on(std::size_t image) const {
    const std::size_t trained = train.by_image.size();
    return image < trained ? train.by_image[image] : test->by_image[image - trained];
  }
};

struct Evaluation {
  int generation = 0;
  std::string summary;
  std::string failure;
  std::string measured_on;
  double speedup = 0;
  double error = 0;
};

// What was tuned, and how its variants are to be built.
struct TunedPipeline {
  frontend::ParseOptions parse;
  std::vector<transforms::LoopChoices> loops;
  std::string compiler;
  int threads = 1;
  std::filesystem::path out;
  std::optional<double> max_error;
  Aim aim = Aim::mean;
  bool has_test_images = false;
  std::vector<std::string> targets = {};
};

struct Results {
  TunedPipeline subject;
  Metric metric = Metric::lab;
  std::vector<FrontierPoint> frontier;  // the exact variant, then by rising error
  std::optional<std::size_t> best;      // the fastest within --max-error, on the test images too
  std::vector<Evaluation> evaluations;
  bool estimated = false;  // the figures are the search's, not measured on the emitted files
  int train_images = 0;
  int test_images = 0;
  double as_written_seconds = 0;
  double disagreement = 0;  // see SetFigures
  int combinations = 1;     // of the values of pf::vary
};

}  // namespace perforate::tuner
