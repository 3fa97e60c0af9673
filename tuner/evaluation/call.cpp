#include "tuner/evaluation/call.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

namespace perforate::tuner {
namespace {

Call* current = nullptr;
thread_local std::size_t last_chosen = 0;

}  // namespace

Call::Call(const perforate_tuning::Module& module, const PictureView& input,
           const Combination& combination, Fence fence)
    : module_(module), combination_(combination), memory_(fence), images_(nullptr, module.close) {
  static constexpr detail::TunerHooks kHooks = {
      [] { current->start_timing(); }, [] { current->stop_timing(); },
      [](const char* file, unsigned line, unsigned column, int count) {
        return current->choose(file, line, column, count);
      },
      [](double value) { current->name_choice(value); }};
  const auto allocate = [](std::size_t row_bytes, int rows) {
    return current->memory_.allocate(row_bytes, rows);
  };
  current = this;
  images_.reset(module.open({&kHooks, allocate}, input.data, input.width, input.height));
}

Call::~Call() { current = nullptr; }

CallTime Call::run() {
  timed_seconds_.reset();
  const Stopwatch watch;
  try {
    module_.call(images_.get());
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& thrown) {
    throw Failure(std::string("threw an exception: ") + thrown.what());
  } catch (...) {
    throw Failure("threw an exception");
  }
  const double whole = watch.seconds();
  if (varied_.size() > kMostVaried)
    throw Failure(fmt::format("has more than {} pf::vary", kMostVaried));
  return {timed_seconds_.value_or(whole), whole};
}

PictureView Call::output() {
  int layout[4];
  const float* data = module_.output(images_.get(), layout);
  return {data, layout[0], layout[1], layout[2], layout[3]};
}

void Call::start_timing() {
  if (std::this_thread::get_id() == caller_ && open_scopes_++ == 0) scope_.emplace();
}

void Call::stop_timing() {
  if (std::this_thread::get_id() == caller_ && --open_scopes_ == 0)
    timed_seconds_ = scope_->seconds() + timed_seconds_.value_or(0);
}

int Call::choose(const char* file, unsigned line, unsigned column, int count) {
  const std::lock_guard lock(varying_);
  const auto known = std::ranges::find_if(varied_, [&](const Varied& varied) {
    return varied.line == line && varied.column == column && varied.count == count &&
           varied.file == file;
  });
  last_chosen = known - varied_.begin();
  if (known == varied_.end()) varied_.push_back({file, line, column, count, std::nullopt});
  return last_chosen < kMostVaried ? combination_[last_chosen] % count : 0;
}

void Call::name_choice(double value) {
  const std::lock_guard lock(varying_);
  varied_[last_chosen].value = value;
}

std::vector<int> Call::varied_counts() const {
  std::vector<int> counts(varied_.size());
  std::ranges::transform(varied_, counts.begin(), &Varied::count);
  return counts;
}

std::string Call::varied_values() const {
  std::string text;
  for (std::size_t list = 0; list < std::min(varied_.size(), kMostVaried); ++list) {
    const Varied& varied = varied_[list];
    text += list == 0 ? "" : ", ";
    text += varied.value ? fmt::format("{:g}", *varied.value)
                         : fmt::format("value {}", combination_[list] % varied.count + 1);
  }
  return text;
}

void Call::explain_crashes() {
  struct sigaction action = {};
  action.sa_flags = SA_SIGINFO | SA_RESETHAND | SA_NODEFER;
  action.sa_sigaction = [](int number, siginfo_t* fault, void*) {
    constexpr std::string_view kWords = "\nan access outside the pixels of the input or output\n";
    if (current != nullptr && current->memory_.is_fence(fault->si_addr))
      std::ignore = write(STDERR_FILENO, kWords.data(), kWords.size());
    std::raise(number);
  };
  sigaction(SIGSEGV, &action, nullptr);
}

}  // namespace perforate::tuner
