#include "tuner/evaluation/server.hpp"

#include <cxxabi.h>
#include <dlfcn.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "perforate/plan.hpp"
#include "tuner/evaluation/recorder.hpp"
#include "tuner/metrics/values.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

constexpr int kMostCombinations = 256;

std::string extents_of(const PictureView& picture) {
  return std::to_string(picture.width) + "x" + std::to_string(picture.height);
}

// With a missing symbol spelled as C++ does.
std::string loading_error() {
  constexpr std::string_view kMissing = "undefined symbol: ";
  std::string text = dlerror();
  const std::size_t at = text.find(kMissing);
  if (at == text.npos) return text;
  const std::string symbol = text.substr(at + kMissing.size());
  const std::unique_ptr<char, void (*)(void*)> name(
      symbol.starts_with("_Z") ? abi::__cxa_demangle(symbol.c_str(), nullptr, nullptr, nullptr)
                               : nullptr,
      std::free);
  return std::string(kMissing) + (name ? name.get() : symbol);
}

// Grey is the luma of Rec. 601, as cv::cvtColor has it; a picture without alpha is opaque.
Picture with_channels(const PictureView& picture, int channels) {
  Picture result(picture.width, picture.height, channels);
  for (int y = 0; y < picture.height; ++y) {
    const float* rgb[] = {picture.colour_row(y, 0), picture.colour_row(y, 1),
                          picture.colour_row(y, 2)};
    float* last = result.row(y, channels - 1);
    if (channels == 1) {
      for (int x = 0; x < picture.width; ++x)
        last[x] = rgb[1][x] + 0.299F * (rgb[0][x] - rgb[1][x]) + 0.114F * (rgb[2][x] - rgb[1][x]);
      continue;
    }
    std::fill_n(last, picture.width, 1.0F);
    for (int c = 0; c < 3; ++c) std::copy_n(rgb[c], picture.width, result.row(y, c));
  }
  return result;
}

std::vector<CallTime> repeat(Call& call, const Effort& effort, const PictureView& first,
                             bool resized) {
  // An entry that sizes its output from the output's own extents needs them back for each call.
  bool needs_reset = false;
  if (resized && effort.repeats > 0) {
    call.run();
    needs_reset = extents_of(call.output()) != extents_of(first);
  }
  std::vector<CallTime> times;
  for (double total = 0; std::ssize(times) < effort.repeats && total < effort.enough_seconds;) {
    if (needs_reset) call.reset();
    total += times.emplace_back(call.run()).whole;
  }
  return times;
}

// Adds the records of the quickest call, which was disturbed least.
Findings observe(const Request& request, Call& call, void* library,
                 std::vector<LoopRecord>& records) {
  auto* slot = static_cast<const engine::Observer**>(dlsym(library, kObserverSymbol));
  if (slot == nullptr) throw Failure("cannot be observed");
  std::vector<LoopRecord> quickest;
  double shortest = kNever;
  Findings findings;
  const auto watched_call = [&] {
    Recorder recorder(*slot, records.size(), request.watch == Watch::samples);
    const double start = now();
    const CallTime time = call.run();
    const double wall = now() - start;
    if (wall >= shortest) return time.whole;
    shortest = wall;
    quickest = recorder.take_records();
    for (LoopRecord& record : quickest) record.seconds *= time.whole / wall;
    findings.best_seconds = time.timed;
    return time.whole;
  };
  const Effort& effort = request.effort;
  const int repeats = watched_call() < effort.long_call_seconds ? effort.repeats : 0;
  double total = 0;
  for (int done = 0; done < repeats && total < effort.enough_seconds; ++done) {
    call.reset();
    total += watched_call();
  }
  for (std::size_t loop = 0; loop < records.size(); ++loop) {
    records[loop].seconds += quickest[loop].seconds;
    if (records[loop].samples.computed.empty())
      records[loop].samples = std::move(quickest[loop].samples);
  }
  return findings;
}

// `all` is of that many combinations so far.
void merge(Findings& all, int count, const Findings& next) {
  const Findings before = all;
  if (count == 0 || next.error > all.error) all = next;
  for (double Findings::* time :
       {&Findings::best_seconds, &Findings::second_best_seconds, &Findings::untimed_seconds})
    all.*time = (count * before.*time + next.*time) / (count + 1);
  all.combinations = count + 1;
  const bool hides_more = count == 0 || next.visibility.outside > before.visibility.outside;
  all.visibility = hides_more ? next.visibility : before.visibility;
  if (count > 0) all.visibility.most = std::max(before.visibility.most, next.visibility.most);
}

}  // namespace

Findings Server::answer(const Request& request, const std::vector<char>& plans) {
  const auto& [library, module] = load(request.module);
  if (request.core == Core::choose_anew) core_.choose();
  if (request.core != Core::any) core_.go_there();
  if (!plans.empty()) std::memcpy(dlsym(library, kPlansSymbol), plans.data(), plans.size());
  const PictureView input = input_for(request, module.channels);
  std::vector<LoopRecord> records(plans.size() / sizeof(engine::Plan));
  Findings all;
  for (Combinations combinations;;) {
    const Combination combination = request.only.value_or(combinations.current());
    const bool is_fenced = request.use == Use::fence;
    std::optional<Call> call(std::in_place, module, input, combination,
                             is_fenced ? Fence::behind : Fence::none);
    Findings findings;
    try {
      findings = request.watch == Watch::nothing ? measure(request, *call, combinations.index())
                                                 : observe(request, *call, library, records);
      if (is_fenced && call->has_bare_pixels())
        call.emplace(module, input, combination, Fence::before).run();
    } catch (const Failure& failure) {
      if (call->varied_counts().empty()) throw;
      throw Failure(std::string(failure.what()) + ", with pf::vary at " + call->varied_values());
    }
    findings.worst = combination;
    std::snprintf(findings.worst_values, sizeof findings.worst_values, "%s",
                  call->varied_values().c_str());
    merge(all, combinations.index(), findings);
    if (request.only || !combinations.advance(call->varied_counts())) break;
    if (combinations.index() == kMostCombinations)
      throw Failure("has more than " + std::to_string(kMostCombinations) +
                    " combinations of pf::vary");
  }
  if (request.watch != Watch::nothing) {
    for (LoopRecord& record : records) record.seconds /= all.combinations;
    write_records(observation_file(scratch_), records);
  }
  return all;
}

Findings Server::measure(const Request& request, Call& call, int combination) {
  const CallTime first = call.run();
  const PictureView output = call.output();
  Findings findings;
  use_output(request, output, combination, findings);

  const PictureView input = map(input_file(scratch_, request.picture));
  std::vector<CallTime> times;
  if (first.whole < request.effort.long_call_seconds)
    times = repeat(call, request.effort, output, extents_of(output) != extents_of(input));
  if (times.empty()) times = {first};
  std::ranges::sort(times, {}, &CallTime::timed);
  findings.best_seconds = times[0].timed;
  findings.second_best_seconds = times[times.size() > 1 ? 1 : 0].timed;
  findings.untimed_seconds = std::max(times[0].whole - times[0].timed, 0.0);
  return findings;
}

void Server::use_output(const Request& request, const PictureView& output, int combination,
                        Findings& findings) {
  if (request.use == Use::nothing || request.use == Use::fence) return;
  if (output.data == nullptr || output.pixels() == 0 || output.channels == 0)
    throw Failure("left its output empty");
  if (request.use != Use::keep_as_output && request.metric != Metric::rmse &&
      !is_colour(output.channels))
    throw Failure("made an output of " + std::to_string(output.channels) +
                  " channels, which is not grey (1), RGB (3) or RGBA (4); " + kAdviseRmse);
  const fs::path file = result_file(scratch_, request.picture);
  if (request.use == Use::score || request.use == Use::check) {
    const PictureView reference = map(file, combination);
    if (reference.data == nullptr) throw Failure("met a pf::vary that it had not met before");
    if (extents_of(reference) != extents_of(output))
      throw Failure("made a " + extents_of(output) + " output instead of " + extents_of(reference));
    findings.error = mean_error(request.metric, reference, output);
    if (std::isnan(findings.error)) throw Failure("produced NaN");
    if (request.use == Use::score && hides_damage(request.metric, reference, output))
      throw Failure("differs mostly outside 0..1 (which only --metric rmse measures)");
    if (findings.error >= request.percentile_from && findings.error > 0)
      findings.error_p99 = percentile_of(error_map(request.metric, reference, output), 0.99);
    return;
  }
  pictures_.erase(file);
  if (request.use == Use::keep_as_output)
    return SharedPicture::write(file, output, combination > 0);
  if (holds_nan(output)) throw Failure("produced NaN");
  SharedPicture::write(file, prepare_reference(request.metric, output).view(), combination > 0);
  if (request.metric != Metric::rmse) findings.visibility = visibility_of(output);
}

const Server::Loaded& Server::load(int id) {
  if (const auto found = modules_.find(id); found != modules_.end()) return found->second;
  void* library = dlopen(module_file(scratch_, id).c_str(), RTLD_NOW | RTLD_LOCAL);
  void* describe = library != nullptr ? dlsym(library, kModuleSymbol) : nullptr;
  if (describe == nullptr)
    throw Failure("cannot be loaded (" + loading_error() +
                  "); name the libraries and other source files that it needs after --, and "
                  "check that declarations match their definitions");
  Loaded& loaded = modules_[id] = {library, {}};
  reinterpret_cast<void (*)(perforate_tuning::Module*)>(describe)(&loaded.module);
  return loaded;
}

PictureView Server::input_for(const Request& request, int channels) {
  const PictureView picture = map(input_file(scratch_, request.picture));
  if (picture.channels == channels) return picture;
  if (converted_from_ != request.picture || converted_.view().channels != channels)
    converted_ = with_channels(picture, channels);
  converted_from_ = request.picture;
  return converted_.view();
}

PictureView Server::map(const fs::path& file, int index) {
  // The tuner deletes the files of the pictures that it is done with.
  if (!pictures_.contains(file))
    std::erase_if(pictures_, [](const auto& entry) { return !fs::exists(entry.first); });
  return pictures_.try_emplace(file, file).first->second.view(index);
}

}  // namespace perforate::tuner
