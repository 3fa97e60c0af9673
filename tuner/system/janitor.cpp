#include "tuner/system/janitor.hpp"

#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <csignal>
#include <set>
#include <string>

namespace perforate::tuner {
namespace {

enum Subject : char { kGroup = 'g', kFolder = 'f' };

int channel = -1;

void tell(bool entrusted, Subject subject, const std::string& name) {
  const std::string message = std::string{entrusted ? '+' : '-', subject} + name;
  while (channel >= 0 && send(channel, message.data(), message.size(), MSG_NOSIGNAL) < 0 &&
         errno == EINTR) {
  }
}

[[noreturn]] void keep_watch(int orders) {
  // Out of reach of signals to the run's group, and holding none of its pipes open.
  setsid();
  prctl(PR_SET_NAME, "pf-janitor");
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, SIG_IGN);
  dup2(orders, STDIN_FILENO);
  closefrom(STDOUT_FILENO);

  std::set<std::string> groups;
  std::set<std::string> folders;
  char message[PATH_MAX + 2];
  for (ssize_t size = 0; (size = recv(STDIN_FILENO, message, sizeof message, 0)) > 2;) {
    std::set<std::string>& names = message[1] == kGroup ? groups : folders;
    const std::string name(message + 2, message + size);
    if (message[0] == '+')
      names.insert(name);
    else
      names.erase(name);
  }
  for (const std::string& group : groups) kill(-std::stoi(group), SIGKILL);
  if (!groups.empty()) usleep(100'000);  // a dying compiler may still add a file
  std::error_code ignored;
  for (const std::string& folder : folders) std::filesystem::remove_all(folder, ignored);
  _exit(0);
}

}  // namespace

Janitor::Janitor() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) return;
  id_ = fork();
  if (id_ == 0) {
    close(ends[0]);
    keep_watch(ends[1]);
  }
  close(ends[1]);
  channel = ends[0];
}

Janitor::~Janitor() {
  if (channel >= 0) close(channel);
  channel = -1;
  while (id_ > 0 && waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

void Janitor::entrust(pid_t group) { tell(true, kGroup, std::to_string(group)); }
void Janitor::release(pid_t group) { tell(false, kGroup, std::to_string(group)); }
void Janitor::entrust(const std::filesystem::path& folder) { tell(true, kFolder, folder); }
void Janitor::release(const std::filesystem::path& folder) { tell(false, kFolder, folder); }

}  // namespace perforate::tuner
