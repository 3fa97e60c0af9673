// Differential testing of random pipelines; see docs/testing.md.
//   differential_test FOLDER COUNT FIRST_SEED [--cxx PROGRAM] [--quick | --as-written] [FLAGS...]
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

// How the batches are built.
struct Way {
  std::string compiler = PERFORATE_COMPILER;
  std::string level = "-O0";
  Depth depth = Depth::all;
  Command given_flags;

  explicit Way(const Command& arguments) {
    for (auto argument = arguments.begin(); argument != arguments.end(); ++argument) {
      if (*argument == "--cxx") {
        if (++argument == arguments.end()) throw std::runtime_error("--cxx needs a program");
        compiler = *argument;
      } else if (*argument == "--quick") {
        depth = Depth::exact;
      } else if (*argument == "--as-written") {
        depth = Depth::written;
      } else if (argument->starts_with("-O")) {
        level = *argument;
      } else {
        given_flags.push_back(*argument);
      }
    }
  }

  std::string name() const { return fs::path(compiler).filename().string() + level; }
  bool is_clang() const { return name().find("clang") != std::string::npos; }
  bool is_optimised() const { return level != "-O0"; }

  // Those that the parser must see too. Clang fuses multiply-adds within an expression, so a
  // variant can and must fuse the same ones. g++ fuses whichever its optimiser comes across.
  Command flags() const {
    Command all{level, "-march=native"};
    if (!is_clang() || !is_optimised()) all.emplace_back("-ffp-contract=off");
    return all + given_flags;
  }

  Command compile() const {
    const Command checked{"-fsanitize=address,undefined", "-fno-sanitize-recover=all",
                          // Forced inlining would multiply the code to instrument.
                          "-Dalways_inline=unused", "-Dflatten=unused"};
    return Command{compiler, "-std=c++20", "-w", "-I", kRoot / "runtime/include"} +
           (is_optimised() ? Command() : checked) + flags();
  }

  const char* checker() const {
    return is_clang() && !is_optimised() ? PERFORATE_SANITIZED_CHECKER : PERFORATE_CHECKER;
  }
};

class Campaign {
 public:
  Campaign(const fs::path& folder, Way way, int first_seed)
      : way_(std::move(way)),
        first_seed_(first_seed),
        folder_(fs::absolute(folder) / way_.name()),
        headers_(folder_ / ("headers-" + std::to_string(first_seed) + ".hpp")) {}

  bool run(int count) {
    int passed = 0;
    for (int done = 0; done < count; done += kBatchSize) {
      const int size = std::min(kBatchSize, count - done);
      passed += run_batch(first_seed_ + done, size);
      std::cerr << passed << " of " << done + size << " pipelines have passed\n";
    }
    fs::remove(precompiled());
    if (passed == count) fs::remove(headers_);

    std::cout << passed << " of " << count << " pipelines passed, from seed " << first_seed_
              << "\n";
    for (const auto& [description, number] : tally_)
      std::cout << std::setw(8) << number << " " << description << "\n";
    return (count < kEnoughToTestAll || has_tested_all()) && passed == count;
  }

 private:
  bool has_tested_all() {
    Command needed;
    if (way_.depth >= Depth::exact) needed = {"stages vectorised"};
    if (way_.depth == Depth::all)
      needed = needed + Command{"stages perforated", "stages on demand", "reads proved",
                                "pipelines whose schedule changes the picture"};
    std::erase_if(needed, [&](const std::string& description) { return tally_[description] > 0; });
    for (const std::string& missing : needed)
      std::cerr << "failed: there were no " << missing << "\n";
    return needed.empty();
  }

  // Both compilers look for it under this name.
  fs::path precompiled() const { return headers_.string() + ".gch"; }

  bool precompile(const std::string& includes) {
    if (includes == precompiled_includes_) return true;
    std::ofstream(headers_) << includes;
    Command command = way_.compile() + Command{"-xc++-header", headers_, "-o", precompiled()};
    if (way_.is_clang()) command.emplace_back("-fpch-instantiate-templates");
    if (!succeeds(command, "/dev/null")) return false;
    precompiled_includes_ = includes;
    return true;
  }

  // Returns how many passed. The folder stays if any did not.
  int run_batch(int first_seed, int count) {
    const fs::path folder = folder_ / ("seed-" + std::to_string(first_seed));
    fs::remove_all(folder);
    fs::create_directories(folder);
    const fs::path checker = folder / "checker";
    const fs::path output = folder / "output.txt";
    const Batch batch = write_batch(folder, first_seed, count, way_.depth, way_.flags(), tally_);
    if (!precompile(batch.includes) ||
        !succeeds(way_.compile() + Command{"-include", headers_, folder / "batch.cpp",
                                           way_.checker(), "-fuse-ld=lld", "-ltbb", "-o", checker},
                  output))
      return 0;
    int passed = 0;
    for (const Check& check : batch.checks) {
      if (!succeeds(Command{checker} + check.arguments, output)) {
        std::cerr << "to try it alone: scripts/differential 1 " << check.seed << " --cxx "
                  << way_.compiler << " " << way_.level << "\n";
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

  Way way_;
  int first_seed_;
  fs::path folder_;
  fs::path headers_;
  std::string precompiled_includes_;
  Tally tally_;
};

}  // namespace
}  // namespace perforate::differential

int main(int argc, char** argv) try {
  using namespace perforate::differential;
  if (argc < 4) {
    std::cerr << "usage: differential_test FOLDER COUNT FIRST_SEED [--cxx PROGRAM] "
                 "[--quick | --as-written] [FLAGS...]\n";
    return 2;
  }
  Campaign campaign(argv[1], Way({argv + 4, argv + argc}), std::stoi(argv[3]));
  return campaign.run(std::stoi(argv[2])) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
