// Finds a file's command in a compilation database.
#include "frontend/compile_commands.hpp"

#include <clang/Tooling/JSONCompilationDatabase.h>
#include <llvm/Support/VirtualFileSystem.h>

#include "frontend/ast/build_flags.hpp"
#include "frontend/error.hpp"

namespace perforate::frontend {

namespace fs = std::filesystem;
using namespace clang::tooling;

namespace {

// Clang's own search would hide why a file is faulty, and go on to the parent folders.
std::unique_ptr<CompilationDatabase> load(const fs::path& build) {
  fs::path file = build;
  if (fs::is_directory(build)) {
    file = build / "compile_commands.json";
    if (!fs::exists(file)) file = build / "compile_flags.txt";
  }
  if (!fs::is_regular_file(file))
    throw UserError("found no compile_commands.json in " + build.string() +
                    "; CMake writes one with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON");
  const std::string name = fs::absolute(file).string();
  const bool lists_files = file.filename() != "compile_flags.txt";
  std::string fault;
  std::unique_ptr<CompilationDatabase> database;
  if (lists_files)
    database = JSONCompilationDatabase::loadFromFile(name, fault, JSONCommandLineSyntax::Gnu);
  else
    database = FixedCompilationDatabase::loadFromFile(name, fault);
  if (!database) throw UserError("cannot read " + file.string() + ": " + fault);
  database = expandResponseFiles(std::move(database), llvm::vfs::getRealFileSystem());
  return lists_files ? inferMissingCompileCommands(std::move(database)) : std::move(database);
}

}  // namespace

RecordedFlags recorded_flags(const fs::path& build, const fs::path& file, FlagUse use) {
  const std::vector<CompileCommand> commands =
      load(build)->getCompileCommands(fs::absolute(file).lexically_normal().string());
  if (commands.empty() || commands[0].CommandLine.empty())
    throw UserError("the database in " + build.string() + " has no command for " + file.string() +
                    ", nor for a file like it");
  const CompileCommand& command = commands[0];
  RecordedFlags recorded = usable_flags(command.CommandLine, fs::absolute(command.Directory), use);
  if (!command.Heuristic.empty())
    recorded.notes.push_back(file.string() + " is not in the database; its flags are " +
                             command.Heuristic);
  if (commands.size() > 1)
    recorded.notes.push_back("the database has " + std::to_string(commands.size()) +
                             " commands for " + file.string() + "; taking the first");
  return recorded;
}

}  // namespace perforate::frontend
