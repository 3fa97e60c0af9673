#include "tuner/system/machine.hpp"

#include <unistd.h>

#include <climits>
#include <fstream>

namespace perforate::tuner {
namespace {

// Of the first processor listed.
std::string processor_field(const std::string& name) {
  std::ifstream listing("/proc/cpuinfo");
  for (std::string line; std::getline(listing, line);) {
    const std::size_t colon = line.find(": ");
    if (colon != line.npos && line.starts_with(name) &&
        line.find_first_not_of(" \t", name.size()) == colon)
      return line.substr(colon + 2);
  }
  return {};
}

}  // namespace

std::string processor_name() {
  const std::string name = processor_field("model name");
  return name.empty() ? "part " + processor_field("CPU part") : name;
}

std::string processor_identity() {
  std::string identity = processor_name();
  for (const char* field : {"cpu family", "model", "flags", "CPU implementer", "Features"})
    identity += "; " + processor_field(field);
  return identity;
}

std::string host_name() {
  char name[HOST_NAME_MAX + 1] = {};
  gethostname(name, HOST_NAME_MAX);
  return name;
}

}  // namespace perforate::tuner
