// The process in which the user's code runs, so that a crash or a hang costs one measurement.
//   perforate-worker SCRATCH_FOLDER
#include <dlfcn.h>
#include <fcntl.h>
#include <malloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <vector>

#include "perforate/plan.hpp"
#include "tuner/evaluation/module.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/evaluation/recorder.hpp"
#include "tuner/evaluation/shared_picture.hpp"
#include "tuner/system/clock.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace {

namespace fs = std::filesystem;
using perforate_tuning::Module;

// Worded to follow "the pipeline" or "the variant".
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

std::string extents_of(const PictureView& picture) {
  return std::to_string(picture.width) + "x" + std::to_string(picture.height);
}

// A module's entry, with its input and a reused output.
class Call {
 public:
  Call(const Module& module, const PictureView& input)
      : module_(module),
        images_(module.open(input.data, input.width, input.height), module.close) {}

  double timed() {
    const double start = now();
    try {
      module_.call(images_.get());
    } catch (const std::bad_alloc&) {
      throw;
    } catch (const std::exception& thrown) {
      throw Failure(std::string("threw an exception: ") + thrown.what());
    } catch (...) {
      throw Failure("threw an exception");
    }
    return now() - start;
  }

  void reset() { module_.reset(images_.get()); }

  PictureView output() {
    int layout[4];
    const float* data = module_.output(images_.get(), layout);
    return {data, layout[0], layout[1], layout[2], layout[3]};
  }

 private:
  Module module_;
  std::unique_ptr<void, void (*)(void*)> images_;
};

class Server {
 public:
  explicit Server(fs::path scratch) : scratch_(std::move(scratch)) {}

  Reply answer(const Request& request, const std::vector<char>& plans) {
    const Module& module = load(request.module);
    if (!plans.empty()) std::memcpy(module.plans, plans.data(), plans.size());
    const PictureView input = map(input_file(scratch_, request.picture));
    Call call(module, input);
    if (request.watch != Watch::nothing)
      return observe(request, call, plans.size() / sizeof(engine::Plan));

    const double first = call.timed();
    const PictureView output = call.output();
    Reply reply;
    reply.error = use_output(request, output);
    if (request.use == Use::keep_as_reference && request.metric != Metric::rmse)
      reply.visibility = visibility_of(output);

    std::vector<double> times;
    const Effort& effort = request.effort;
    if (first < effort.long_call_seconds)
      times = repeat(call, effort, output, extents_of(output) != extents_of(input));
    if (times.empty()) times = {first};
    std::ranges::sort(times);
    reply.best_seconds = times.front();
    reply.median_seconds = times[(times.size() - 1) / 2];
    return reply;
  }

 private:
  // Keeps the records of the quickest call, which was disturbed least.
  Reply observe(const Request& request, Call& call, std::size_t loops) {
    auto* slot = static_cast<const engine::Observer**>(
        dlsym(libraries_.at(request.module), kObserverSymbol));
    if (slot == nullptr) throw Failure("cannot be observed");
    std::vector<LoopRecord> records;
    double best = kNever;
    const auto watched_call = [&] {
      Recorder recorder(*slot, loops, request.watch == Watch::samples);
      const double seconds = call.timed();
      if (seconds < best) records = recorder.take_records();
      best = std::min(best, seconds);
      return seconds;
    };
    const Effort& effort = request.effort;
    const int repeats = watched_call() < effort.long_call_seconds ? effort.repeats : 0;
    double total = 0;
    for (int done = 0; done < repeats && total < effort.enough_seconds; ++done) {
      call.reset();
      total += watched_call();
    }
    write_records(observation_file(scratch_), records);
    return {.median_seconds = best, .best_seconds = best};
  }

  static std::vector<double> repeat(Call& call, const Effort& effort, const PictureView& first,
                                    bool resized) {
    // An entry that sizes its output from the output's own extents needs them back for each call.
    bool needs_reset = false;
    if (resized && effort.repeats > 0) {
      call.timed();
      needs_reset = extents_of(call.output()) != extents_of(first);
    }
    std::vector<double> times;
    for (double total = 0; std::ssize(times) < effort.repeats && total < effort.enough_seconds;) {
      if (needs_reset) call.reset();
      total += times.emplace_back(call.timed());
    }
    return times;
  }

  double use_output(const Request& request, const PictureView& output) {
    if (request.use == Use::nothing) return 0;
    if (output.data == nullptr || output.pixels() == 0 || output.channels == 0)
      throw Failure("left its output empty");
    if (request.use != Use::keep_as_output && request.metric != Metric::rmse &&
        !is_colour(output.channels))
      throw Failure("made an output of " + std::to_string(output.channels) +
                    " channels, which is not grey (1), RGB (3) or RGBA (4); " + kAdviseRmse);
    const fs::path file = result_file(scratch_, request.picture);
    if (request.use == Use::score || request.use == Use::check) {
      const PictureView reference = map(file);
      if (extents_of(reference) != extents_of(output))
        throw Failure("made a " + extents_of(output) + " output instead of " +
                      extents_of(reference));
      const double error = mean_error(request.metric, reference, output);
      if (std::isnan(error)) throw Failure("produced NaN");
      if (request.use == Use::score && hides_damage(request.metric, reference, output))
        throw Failure("differs mostly outside 0..1 (which only --metric rmse measures)");
      return error;
    }
    pictures_.erase(file);
    if (request.use == Use::keep_as_output) {
      SharedPicture::write(file, output);
    } else {
      if (holds_nan(output)) throw Failure("produced NaN");
      SharedPicture::write(file, prepare_reference(request.metric, output).view());
    }
    return 0;
  }

  const Module& load(int id) {
    if (const auto found = modules_.find(id); found != modules_.end()) return found->second;
    void* library = dlopen(module_file(scratch_, id).c_str(), RTLD_NOW | RTLD_LOCAL);
    void* describe = library != nullptr ? dlsym(library, kModuleSymbol) : nullptr;
    if (describe == nullptr)
      throw Failure(std::string("cannot be loaded (") + dlerror() +
                    "); name the libraries and other source files that it needs after --");
    libraries_[id] = library;
    reinterpret_cast<void (*)(Module*)>(describe)(&modules_[id]);
    return modules_[id];
  }

  PictureView map(const fs::path& file) {
    // The tuner deletes the files of the pictures that it is done with.
    if (!pictures_.contains(file))
      std::erase_if(pictures_, [](const auto& entry) { return !fs::exists(entry.first); });
    return pictures_.try_emplace(file, file).first->second.view();
  }

  fs::path scratch_;
  std::map<int, Module> modules_;
  std::map<int, void*> libraries_;
  std::map<fs::path, SharedPicture> pictures_;
};

void confine() {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  std::signal(SIGTTOU, SIG_IGN);  // we print from outside the terminal's foreground group
  fcntl(Process::kChannel, F_SETFD, FD_CLOEXEC);
  const rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  rlimit memory{};
  getrlimit(RLIMIT_DATA, &memory);
  memory.rlim_cur =
      std::min<rlim_t>(memory.rlim_cur, sysconf(_SC_PHYS_PAGES) / 2 * sysconf(_SC_PAGESIZE));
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
    try {
      reply = server.answer(request, plans);
    } catch (const std::bad_alloc&) {
      std::snprintf(reply.failure, sizeof reply.failure, "ran out of memory");
    } catch (const Failure& failure) {
      std::snprintf(reply.failure, sizeof reply.failure, "%s", failure.what());
    } catch (const std::exception& failure) {
      std::snprintf(reply.failure, sizeof reply.failure, "could not be run: %s", failure.what());
    }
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
  perforate::tuner::serve(words[1]);
}
