// A pipeline as written and its variants, loaded from the modules that the build made.
#include <dlfcn.h>

#include <memory>
#include <stdexcept>

#include "benchmarks/peers/contender.hpp"

namespace perforate::peers {
namespace {

Contender load(Role role, const std::string& name, const std::string& module) {
  const std::string file = PERFORATE_MODULES "/" + module + ".so";
  void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(dlerror());
  const auto run = reinterpret_cast<void (*)(const Frame&, Frame&)>(dlsym(library, "run_pipeline"));
  const auto release = reinterpret_cast<void (*)()>(dlsym(library, "release_buffers"));
  return {role, name, "", role != Role::tuned, [=](const Frame& in, Frame& out) {
            // The variant's pool empties with the run, so that it hides nothing of the next one's.
            const std::shared_ptr<void> pool(nullptr, [=](void*) { release(); });
            return Run{[&in, &out, run, pool] { run(in, out); }};
          }};
}

}  // namespace

Contenders our_contenders(const Pipeline& pipeline, int threads) {
  const std::string name(pipeline.name);
  const std::string suffix = std::to_string(threads);
  return {load(Role::as_written, "as written", name + "-as-written"),
          load(Role::exact, "Perforate, exact", name + "-exact-" + suffix),
          load(Role::tuned, "Perforate, tuned", name + "-tuned-" + suffix)};
}

}  // namespace perforate::peers
