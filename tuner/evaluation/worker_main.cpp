// The process in which the user's code runs, so that a crash or a hang costs one measurement.
//   perforate-worker SCRATCH_FOLDER
#include <fcntl.h>
#include <malloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <csignal>
#include <cstdio>
#include <vector>

#include "tuner/evaluation/server.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/limits.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;

void confine() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::signal(SIGTTOU, SIG_IGN);  // we print from outside the terminal's foreground group
  fcntl(Process::kChannel, F_SETFD, FD_CLOEXEC);
  const rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  rlimit memory{};
  getrlimit(RLIMIT_DATA, &memory);
  memory.rlim_cur = std::min<rlim_t>(memory.rlim_cur, resource_limits().memory / 2);
  setrlimit(RLIMIT_DATA, &memory);
  // Freed memory stays with the process. Otherwise page faults, which depend on what ran before,
  // would be charged to whoever allocates: mostly to the pipeline as written.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, INT_MAX);
}

bool receive(void* data, std::size_t bytes) {
  return bytes == 0 ||
         recv(Process::kChannel, data, bytes, MSG_WAITALL) == static_cast<ssize_t>(bytes);
}

void serve(const fs::path& scratch) {
  Server server(scratch);
  for (Request request; receive(&request, sizeof request);) {
    std::vector<char> plans(request.plan_bytes);
    if (!receive(plans.data(), plans.size())) return;
    Reply reply;
    const double start = now();
    const Stopwatch watch;
    try {
      reply.findings = server.answer(request, plans);
    } catch (const std::bad_alloc&) {
      std::snprintf(reply.failure, sizeof reply.failure, "ran out of memory");
    } catch (const Failure& failure) {
      std::snprintf(reply.failure, sizeof reply.failure, "%s", failure.what());
    } catch (const std::exception& failure) {
      std::snprintf(reply.failure, sizeof reply.failure, "could not be run: %s", failure.what());
    }
    reply.lost_seconds = std::max(now() - start - watch.seconds(), 0.0);
    std::fflush(nullptr);
    if (send(Process::kChannel, &reply, sizeof reply, MSG_NOSIGNAL) < 0) return;
  }
}

}  // namespace
}  // namespace perforate::tuner

int main(int count, char** words) {
  if (count != 2) {
    std::fputs("perforate-worker is started by perforate, not by hand\n", stderr);
    return 2;
  }
  perforate::tuner::confine();
  perforate::tuner::Call::explain_crashes();
  perforate::tuner::serve(words[1]);
}
