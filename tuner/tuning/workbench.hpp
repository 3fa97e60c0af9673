// What all phases of a run work with, and the first two of them: compiling, and the references.
#pragma once

#include "tuner/evaluation/training_set.hpp"
#include "tuner/system/files.hpp"
#include "tuner/tuning/builder.hpp"
#include "tuner/tuning/time_plan.hpp"

namespace perforate::tuner {

struct Workbench {
  // Finds the images and parses the pipeline.
  Workbench(BuildOptions how, const TuneOptions& tuning, double started);

  void compile();
  // `selection` is that of a search to resume.
  void make_references(std::optional<Selection> selection);

  Workload workload() const;
  // Even if the pipeline cannot be profiled.
  Profile profile();
  SearchOptions search_options() const;

  const BuildOptions build;
  const TuneOptions& options;
  const double start;
  double report_deadline;  // the rest of the budget is for writing the results
  double deadline;         // for all that comes before the report's pictures
  const std::vector<ImageFile> train;
  const std::vector<ImageFile> test;
  const transforms::Compiler compiler;
  Space space;
  const ScratchFolder scratch;
  Builder builder;
  Worker worker;

  Groundwork groundwork;
  TrainingSet set;
  std::vector<Subject> awkward;
  Rates rates;

 private:
  void close_unmeasurable_choices();
};

}  // namespace perforate::tuner
