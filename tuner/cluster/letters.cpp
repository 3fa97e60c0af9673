#include "tuner/cluster/letters.hpp"

#include <algorithm>

#include <stdexcept>
#include <thread>

#include "tuner/system/clock.hpp"
#include "tuner/system/digest.hpp"
#include "tuner/system/machine.hpp"

namespace perforate::tuner {
namespace {

template <class T>
concept Plain = std::is_trivially_copyable_v<T>;

void write(std::string& bytes, const Plain auto& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <class List>
  requires(!Plain<List>)
void write(std::string& bytes, const List& list) {
  write(bytes, list.size());
  for (const auto& element : list) write(bytes, element);
}

void read(std::string_view& bytes, Plain auto& value) {
  if (bytes.size() < sizeof value) throw std::logic_error("a message between ranks is cut short");
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value);
  bytes.remove_prefix(sizeof value);
}

template <class List>
  requires(!Plain<List>)
void read(std::string_view& bytes, List& list) {
  std::size_t size = 0;
  read(bytes, size);
  list.clear();
  while (list.size() < size) {
    typename List::value_type element{};
    read(bytes, element);
    list.push_back(element);
  }
}

// Each lists a structure's members once, for both directions.
constexpr auto kGreetingMembers = [](auto& it) {
  return std::tie(it.program, it.processor, it.host, it.cores);
};
constexpr auto kWorkloadMembers = [](auto& it) {
  return std::tie(it.searchable, it.metric, it.subjects, it.awkward);
};
constexpr auto kJobMembers = [](auto& it) {
  return std::tie(it.job.trial, it.job.schedule, it.job.depth, it.seconds_left);
};
constexpr auto kMeasurementMembers = [](auto& it) {
  return std::tie(it.failure, it.cost, it.screen_cost, it.error, it.error_worst, it.seconds_spent);
};

std::string packed(const auto& whole, const auto& members_of) {
  std::string bytes;
  std::apply([&](const auto&... members) { (write(bytes, members), ...); }, members_of(whole));
  return bytes;
}

template <class Whole>
Whole unpacked(std::string_view bytes, const auto& members_of) {
  Whole whole;
  std::apply([&](auto&... members) { (read(bytes, members), ...); }, members_of(whole));
  return whole;
}

}  // namespace

Greeting Greeting::of_this_process() {
  Greeting greeting = {Digest().add_file("/proc/self/exe").hex(), processor_identity(),
                       host_name()};
  sched_getaffinity(0, sizeof greeting.cores, &greeting.cores);
  return greeting;
}

std::string pack(const Greeting& greeting) { return packed(greeting, kGreetingMembers); }
std::string pack(const Workload& workload) { return packed(workload, kWorkloadMembers); }
std::string pack(const TimedJob& timed) { return packed(timed, kJobMembers); }
std::string pack(const std::optional<Measurement>& measurement) {
  return measurement ? packed(*measurement, kMeasurementMembers) : std::string();
}

Greeting unpack_greeting(std::string_view bytes) {
  return unpacked<Greeting>(bytes, kGreetingMembers);
}
Workload unpack_workload(std::string_view bytes) {
  return unpacked<Workload>(bytes, kWorkloadMembers);
}
TimedJob unpack_job(std::string_view bytes) { return unpacked<TimedJob>(bytes, kJobMembers); }
std::optional<Measurement> unpack_measurement(std::string_view bytes) {
  if (bytes.empty()) return std::nullopt;
  return unpacked<Measurement>(bytes, kMeasurementMembers);
}

std::vector<std::filesystem::path> files_of(const Workload& workload,
                                            const std::filesystem::path& scratch) {
  std::vector<std::filesystem::path> files = {module_file(scratch, workload.searchable)};
  for (const std::vector<Subject>* subjects : {&workload.subjects, &workload.awkward})
    for (const Subject& subject : *subjects)
      files.insert(files.end(),
                   {input_file(scratch, subject.picture), result_file(scratch, subject.picture)});
  return files;
}

std::optional<Letter> await_letter(Messenger& messenger, double deadline) {
  constexpr double kShortestNap = 1e-4;
  constexpr double kLongestNap = 0.02;
  for (const double start = now();;) {
    if (std::optional<Letter> letter = messenger.poll()) return letter;
    if (now() >= deadline) return std::nullopt;
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::clamp((now() - start) / 4, kShortestNap, kLongestNap)));
  }
}

}  // namespace perforate::tuner
