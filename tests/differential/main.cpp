// Differential testing of random pipelines; see docs/testing.md.
//   differential_test FOLDER COUNT FIRST_SEED [COMPILER FLAGS...]
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <iomanip>
#include <iostream>

#include "tests/differential/batch.hpp"

namespace perforate::differential {
namespace {

namespace fs = std::filesystem;
using Command = std::vector<std::string>;

const fs::path kRoot = PERFORATE_SOURCE_DIR;
constexpr int kBatchSize = 50;
constexpr int kEnoughToTestAll = 8;

Command operator+(Command command, const Command& more) {
  command.insert(command.end(), more.begin(), more.end());
  return command;
}

bool succeeds(Command command, const fs::path& output) {
  std::vector<char*> arguments;
  for (std::string& argument : command) arguments.push_back(argument.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0666);
  pid_t child = 0;
  int status = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure == 0 && waitpid(child, &status, 0) == child && status == 0) return true;
  std::cerr << "failed:";
  for (const std::string& argument : command) std::cerr << " " << argument;
  std::cerr << "\n";
  return false;
}

class Campaign {
 public:
  Campaign(const fs::path& folder, const Command& flags)
      : folder_(fs::absolute(folder)),
        compile_(Command{PERFORATE_COMPILER, "-std=c++20", "-O0", "-w", "-march=native",
                         "-ffp-contract=off", "-fsanitize=address,undefined",
                         "-fno-sanitize-recover=all",

                         // Forced inlining would multiply the code to instrument.
                         "-Dalways_inline=unused", "-Dflatten=unused", "-I",
                         kRoot / "runtime/include"} +
                 flags) {}

  bool run(int first_seed, int count) {
    fs::create_directories(folder_);
    const fs::path headers = folder_ / ("headers-" + std::to_string(first_seed) + ".pch");
    if (!succeeds(compile_ + Command{"-xc++-header", "-fpch-instantiate-templates",
                                     kRoot / "tests/differential/headers.hpp", "-o", headers},
                  "/dev/null"))
      return false;
    int passed = 0;
    for (int done = 0; done < count; done += kBatchSize) {
      const int size = std::min(kBatchSize, count - done);
      passed += run_batch(first_seed + done, size, headers);
      std::cerr << passed << " of " << done + size << " pipelines have passed\n";
    }
    fs::remove(headers);

    std::cout << passed << " of " << count << " pipelines passed, from seed " << first_seed << "\n";
    for (const auto& [description, number] : tally_)
      std::cout << std::setw(8) << number << " " << description << "\n";
    bool is_vacuous = false;
    for (const char* needed : {"stages vectorised", "stages perforated", "stages on demand",
                               "stages changed by proofs", "runs of a lowered stage"}) {
      if (count < kEnoughToTestAll || tally_[needed] > 0) continue;
      std::cerr << "failed: there were no " << needed << "\n";
      is_vacuous = true;
    }
    return passed == count && !is_vacuous;
  }

 private:
  // Returns how many passed. The folder stays if any did not.
  int run_batch(int first_seed, int count, const fs::path& headers) {
    const fs::path folder = folder_ / ("seed-" + std::to_string(first_seed));
    fs::remove_all(folder);
    fs::create_directories(folder);
    const fs::path checker = folder / "checker";
    const fs::path output = folder / "output.txt";
    const std::vector<Check> checks = write_batch(folder, first_seed, count, tally_);
    if (!succeeds(compile_ + Command{"-include-pch", headers, folder / "batch.cpp",
                                     PERFORATE_CHECKER, "-fuse-ld=lld", "-ltbb", "-o", checker},
                  output))
      return 0;
    int passed = 0;
    for (const Check& check : checks) {
      if (!succeeds(Command{checker} + check.arguments, output)) {
        std::cerr << "to try it alone: scripts/differential 1 " << check.seed << "\n";
        continue;
      }
      ++passed;
      std::ifstream lines(output);
      long long number = 0;
      for (std::string description; std::getline(lines >> number >> std::ws, description);)
        tally_[description] += number;
    }
    if (passed == count) fs::remove_all(folder);
    return passed;
  }

  fs::path folder_;
  Command compile_;
  Tally tally_;
};

}  // namespace
}  // namespace perforate::differential

int main(int argc, char** argv) try {
  if (argc < 4) {
    std::cerr << "usage: differential_test FOLDER COUNT FIRST_SEED [COMPILER FLAGS...]\n";
    return 2;
  }
  perforate::differential::Campaign campaign(argv[1], {argv + 4, argv + argc});
  return campaign.run(std::stoi(argv[3]), std::stoi(argv[2])) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
