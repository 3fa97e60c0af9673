// Schedules: which plan each marked loop follows, what it may follow, and the TOML form.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frontend/options.hpp"
#include "perforate/plan.hpp"

namespace perforate::transforms {

using engine::Arithmetic;
using engine::Dither;
using engine::Plan;
using engine::Reconstruct;
using engine::Sample;

inline constexpr int kScheduleFormat = 1;

// One plan per marked loop, in the order of Compiler::loops(). A default Plan is exact.
using Schedule = std::vector<Plan>;

using frontend::LoopKind;

using perforate::Reason;

// A part of a stage that does not run at the speed of vectors.
struct Slowness {
  enum class Kind { gather, lane_by_lane, as_written };

  Location location;
  Kind kind = Kind::lane_by_lane;
  std::string text;
  std::string remedy;  // may be empty
};

// What a marked loop may take.
struct LoopChoices {
  std::string name;
  Location location;
  LoopKind kind = LoopKind::stage;
  int axes = 0;
  int parent = -1;                     // for a kernel loop, the stage that it is written in
  std::optional<Reason> obstacle;      // why it must stay exact; it then has no choices
  std::optional<Reason> unperforated;  // why it has no samplers, though it is vectorised
  std::vector<Slowness> slow_parts;
  std::vector<Sample> samplers;             // besides none
  std::vector<Reconstruct> reconstructors;  // for some sampler; see refusal()
  std::vector<Arithmetic> arithmetics;      // besides exact, those that would change the stage
  bool channels = false;
  bool prefilter = false;
  bool rescale = false;
  bool refit = false;
  bool rank = false;
  // Why on_demand would fall back to a stored image. That is legal, but gains nothing.
  std::optional<Reason> stored_because;
  // Whether the searchable variant honours on_demand here.
  bool searchable_on_demand = false;
};

// Why `plan` is not legal for the loop, with the legal alternatives; nothing if it is.
std::optional<std::string> refusal(const LoopChoices& loop, const Plan& plan);

// Resets what the plan's sampler and reconstructor ignore, so that equal behaviour compares equal.
// Arithmetic falls to the nearest level that the loop offers.
Plan canonical(const LoopChoices& loop, Plan plan);

// Throws a located UserError unless the file is a legal schedule for these loops.
Schedule read_schedule(const std::filesystem::path& file, const std::vector<LoopChoices>& loops);
Schedule parse_schedule(std::string_view text, const std::string& file_name,
                        const std::vector<LoopChoices>& loops);

std::string to_toml(const Schedule& schedule, const std::vector<LoopChoices>& loops);

// One line, such as "horizontal: grid 4x1 multilinear on demand; taps: grid 2", or "exact".
std::string summary(const Schedule& schedule, const std::vector<LoopChoices>& loops);

// That of one loop, without its name.
std::string summary(const Plan& plan, const LoopChoices& loop);

// As a schedule spells them.
std::string_view name_of(Sample sample);
std::string_view name_of(Reconstruct reconstruct);
std::string_view name_of(Dither dither);
std::string_view name_of(Arithmetic arithmetic);

}  // namespace perforate::transforms
