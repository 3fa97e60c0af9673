#include "tuner/evaluation/worker.hpp"

#include "tuner/evaluation/shared_picture.hpp"
#include "tuner/system/clock.hpp"

namespace perforate::tuner {
namespace {

constexpr double kMemorySeconds = 5;

// A failed assertion, say, explains itself just before the crash.
std::string last_words(std::string_view printed) {
  constexpr std::size_t kLongest = 400;
  printed = printed.substr(0, printed.find_last_not_of(" \r\n") + 1);
  printed.remove_prefix(printed.rfind('\n') + 1);
  if (printed.empty()) return {};
  return " after printing \"" + std::string(printed.substr(0, kLongest)) + "\"";
}

}  // namespace

Worker::Worker(std::filesystem::path program, std::filesystem::path scratch, Process::Output output)
    : program_(std::move(program)), scratch_(std::move(scratch)), output_(output) {}

PictureId Worker::add(const PictureView& input) {
  SharedPicture::write(input_file(scratch_, next_picture_), input);
  return next_picture_++;
}

void Worker::forget(PictureId picture) {
  std::filesystem::remove(input_file(scratch_, picture));
  std::filesystem::remove(result_file(scratch_, picture));
}

Outcome Worker::run(Request request, double deadline, std::span<const engine::Plan> plans) {
  if (!process_) process_.emplace(std::vector{program_.string(), scratch_.string()}, output_);
  const double start = now();
  request.plan_bytes = plans.size_bytes();
  process_->send(&request, sizeof request);
  process_->send(plans.data(), plans.size_bytes());

  Reply reply;
  const Process::Received received = process_->receive(&reply, sizeof reply, deadline);
  if (received == Process::Received::all) {
    const double spent = now() - start;
    const double remembered = std::exp(-spent / kMemorySeconds);
    spent_seconds_ = remembered * spent_seconds_ + spent;
    lost_seconds_ = remembered * lost_seconds_ + reply.lost_seconds;
    return {reply.findings, reply.failure};
  }

  Outcome outcome = {{}, "ran out of time", true};
  if (received == Process::Received::closed) {
    const std::optional<int> status = process_->wait(now() + 1);
    outcome = {
        {},
        (status ? describe_exit(*status) : "stopped answering") + last_words(process_->output())};
  }
  process_.reset();
  return outcome;
}

Picture Worker::output(PictureId picture) const {
  return Picture(SharedPicture(result_file(scratch_, picture)).view());
}

std::vector<LoopRecord> Worker::observation() const {
  return read_records(observation_file(scratch_));
}

}  // namespace perforate::tuner
