#include "tuner/system/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>

#include "frontend/error.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/janitor.hpp"

namespace perforate::tuner {
namespace {

constexpr std::size_t kKeptOutput = 1 << 16;
constexpr double kPollSeconds = 0.02;

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<char*> pointers(texts.size());
  for (std::size_t i = 0; i < texts.size(); ++i) pointers[i] = const_cast<char*>(texts[i].c_str());
  return pointers;
}

std::vector<char*> environment_with(const std::vector<std::string>& settings) {
  std::vector<char*> environment = pointers_to(settings);
  for (char** ours = environ; *ours != nullptr; ++ours) {
    const std::string_view name(*ours, std::strcspn(*ours, "=") + 1);
    if (std::ranges::none_of(settings, [&](const auto& set) { return set.starts_with(name); }))
      environment.push_back(*ours);
  }
  environment.push_back(nullptr);
  return environment;
}

}  // namespace

Process::Process(const std::vector<std::string>& command, Output output,
                 const std::vector<std::string>& settings) {
  int channel[2];
  int printed[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) != 0 ||
      pipe2(printed, O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot connect to a child process");
  channel_ = channel[0];
  printed_ = printed[0];
  fcntl(printed_, F_SETFL, O_NONBLOCK);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (output == Output::captured) {
    posix_spawn_file_actions_adddup2(&actions, printed[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, printed[1], STDERR_FILENO);
  }
  posix_spawn_file_actions_adddup2(&actions, channel[1], kChannel);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  // A group of its own, so that one signal reaches a compiler's own children too.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  std::vector<char*> words = pointers_to(command);
  words.push_back(nullptr);
  const int failure = posix_spawnp(&id_, command[0].c_str(), &actions, &attributes, words.data(),
                                   environment_with(settings).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  close(channel[1]);
  close(printed[1]);
  if (failure == 0) {
    Janitor::entrust(id_);
    return;
  }
  close(channel_);
  close(printed_);
  throw UserError("cannot start " + command[0] + ": " + std::strerror(failure));
}

Process::~Process() {
  if (!status_) stop();
  close(channel_);
  if (printed_ >= 0) close(printed_);
}

void Process::stop() {
  kill(-id_, SIGKILL);
  Janitor::release(id_);
  int status = 0;
  while (waitpid(id_, &status, 0) < 0 && errno == EINTR) {
  }
  status_ = status;
}

void Process::send(const void* data, std::size_t bytes) const {
  for (const char* next = static_cast<const char*>(data); bytes > 0;) {
    const ssize_t sent = ::send(channel_, next, bytes, MSG_NOSIGNAL);
    if (sent < 0 && errno == EINTR) continue;
    if (sent < 0) return;
    next += sent;
    bytes -= sent;
  }
}

Process::Received Process::receive(void* data, std::size_t bytes, double deadline) {
  for (char* next = static_cast<char*>(data); bytes > 0;) {
    if (watch(channel_, deadline)) {
      const ssize_t count = read(channel_, next, bytes);
      if (count <= 0) return Received::closed;
      next += count;
      bytes -= count;
    } else if (now() >= deadline) {
      return Received::timed_out;
    }
  }
  return Received::all;
}

std::optional<int> Process::wait(double deadline) {
  while (!status_) {
    // Not reaped yet: until then its id cannot name anybody else's group.
    siginfo_t exited{};
    if (waitid(P_PID, id_, &exited, WEXITED | WNOHANG | WNOWAIT) != 0 || exited.si_pid != 0)
      stop();
    else if (now() >= deadline)
      return std::nullopt;
    else
      watch(-1, deadline);
  }
  while (collect_output()) {
  }
  return status_;
}

// Waits briefly for the descriptor to be readable, and keeps the child from blocking on a print.
bool Process::watch(int descriptor, double deadline) {
  throw_if_interrupted();
  pollfd watched[] = {{descriptor, POLLIN, 0}, {printed_, POLLIN, 0}};
  const double seconds = std::clamp(deadline - now(), 0.001, kPollSeconds);
  if (poll(watched, 2, static_cast<int>(seconds * 1000)) <= 0) return false;
  if (watched[1].revents != 0) collect_output();
  return watched[0].revents != 0;
}

bool Process::collect_output() {
  if (printed_ < 0) return false;
  char piece[kKeptOutput];
  const ssize_t count = read(printed_, piece, sizeof piece);
  if (count == 0) {
    close(printed_);
    printed_ = -1;
  }
  if (count <= 0) return false;
  output_.append(piece, count);
  if (output_.size() > 2 * kKeptOutput) output_.erase(0, output_.size() - kKeptOutput);
  return true;
}

std::string describe_exit(int status) {
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
    return "was killed, most likely because it ran out of memory";
  if (WIFSIGNALED(status)) return std::string("crashed (") + strsignal(WTERMSIG(status)) + ")";
  return "exited with status " + std::to_string(WEXITSTATUS(status));
}

}  // namespace perforate::tuner
