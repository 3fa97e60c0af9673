// Runs Clang once, finds the entry and hands the AST to the analyses.
#include <clang/AST/ASTConsumer.h>
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/FrontendAction.h>
#include <clang/Tooling/Tooling.h>

#include <cstdlib>
#include <exception>
#include <fstream>

#include "frontend/ast/build_flags.hpp"
#include "frontend/ast/guards.hpp"
#include "frontend/ast/loops.hpp"
#include "frontend/ast/openmp.hpp"
#include "frontend/ast/other_compiler.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// (const Image<T>&, Image<U>&, parameters with defaults...)
bool has_entry_signature(const FunctionDecl* function) {
  if (function->getNumParams() < 2 || function->getMostRecentDecl()->getMinRequiredArguments() > 2)
    return false;
  for (const unsigned index : {0U, 1U}) {
    const QualType type = function->getParamDecl(index)->getType();
    const std::optional<ImageType> image = image_type(type);
    if (!image || image->axes != 2 || !type->isLValueReferenceType() ||
        type->getPointeeType().isConstQualified() != (index == 0))
      return false;
  }
  return true;
}

std::string qualified_name(const FunctionDecl* function) {
  return function->getQualifiedNameAsString();
}

const FunctionDecl* find_entry(const Program& program, const ParseOptions& options) {
  std::vector<const FunctionDecl*> candidates;
  for (const FunctionDecl* function : program.functions())
    if (!isa<CXXMethodDecl>(function) && function->isExternallyVisible() &&
        !function->isTemplateInstantiation() && has_entry_signature(function))
      candidates.push_back(function);
  std::string names;
  for (const FunctionDecl* function : candidates)
    names += (names.empty() ? "" : ", ") + qualified_name(function);

  const SourceManager& sources = program.context.getSourceManager();
  const auto keep_if_any = [&](const auto& test) {
    if (llvm::any_of(candidates, test)) std::erase_if(candidates, std::not_fn(test));
  };
  const std::string file = options.pipeline.string();
  if (candidates.empty())
    throw UserError(
        file +
        " has no entry: it needs a function with external linkage whose first two "
        "parameters are (const pf::Image<T>&, pf::Image<U>&), and whose others have defaults");
  if (!options.entry.empty()) {
    std::erase_if(candidates, [&](const FunctionDecl* function) {
      return qualified_name(function) != options.entry && name_of(function) != options.entry;
    });
    keep_if_any(
        [&](const FunctionDecl* function) { return qualified_name(function) == options.entry; });
    if (candidates.empty())
      throw UserError(file + " has no entry named '" + options.entry + "'; it has: " + names);
  }
  // A header's inline helper may have the signature too.
  keep_if_any(
      [&](const FunctionDecl* function) { return sources.isInMainFile(function->getLocation()); });
  keep_if_any([&](const FunctionDecl* function) { return !function->isInlined(); });
  if (candidates.size() > 1)
    throw UserError(file + " has several possible entries (" + names +
                    "); choose one with --entry NAME, or make the helpers static");
  return candidates[0];
}

Entry describe_entry(const Program& program, const FunctionDecl* function) {
  Entry entry;
  entry.name = qualified_name(function);
  entry.location = program.source.locate(function->getLocation());
  for (const auto& [index, pixel] : {std::pair(0, &entry.input_pixel), {1, &entry.output_pixel}}) {
    const QualType type = image_type(function->getParamDecl(index)->getType())->pixel;
    *pixel = describe(type, program.context).spelling;
    if (pixel->empty())
      throw UserError(entry.location,
                      "the entry's pixels must be numbers, not " + type.getAsString());
  }
  return entry;
}

Pipeline analyse(const Program& program, const ParseOptions& options) {
  const Source& source = program.source;
  const FunctionDecl* entry = find_entry(program, options);
  Pipeline pipeline;
  pipeline.entry = describe_entry(program, entry);
  pipeline.files = source.files();
  pipeline.identifiers = source.identifiers();
  pipeline.alias = claim_name("pfe", pipeline.identifiers);
  add_loops(program, entry, pipeline);
  if (llvm::all_of(pipeline.loops, [](const Loop& loop) { return loop.kind == LoopKind::kernel; }))
    throw UserError(pipeline.entry.location,
                    "'" + pipeline.entry.name +
                        "' has no stage; mark a loop over an image, as in: "
                        "for (auto [x, y] : pf::each(out, \"name\")); to leave out a border, add "
                        ".within(xs, ys) to that each");
  return pipeline;
}

struct Outcome {
  bool has_openmp = false;
  std::optional<Pipeline> pipeline;
  std::exception_ptr error;  // Clang is built without exceptions, so none may pass through it
};

class Consumer : public ASTConsumer {
 public:
  Consumer(Preprocessor& preprocessor, const ParseOptions& options, Outcome& outcome)
      : preprocessor_(preprocessor), source_(preprocessor), options_(options), outcome_(outcome) {
    watch_directives(preprocessor, directives_);
    if (!options.predefined.empty()) imitate_compiler(preprocessor, options.predefined);
  }

  void HandleTranslationUnit(ASTContext& context) override {
    source_.finish();
    if (context.getDiagnostics().hasErrorOccurred()) return;
    try {
      const Program program(context, source_);
      Pipeline pipeline = analyse(program, options_);
      check_openmp_lines(program, directives_, outcome_.has_openmp, pipeline);
      add_guards(program, preprocessor_, directives_, pipeline);
      outcome_.pipeline = std::move(pipeline);
    } catch (...) {
      outcome_.error = std::current_exception();
    }
  }

 private:
  const Preprocessor& preprocessor_;
  Directives directives_;
  Source source_;
  const ParseOptions& options_;
  Outcome& outcome_;
};

class Action : public ASTFrontendAction {
 public:
  Action(const ParseOptions& options, Outcome& outcome) : options_(options), outcome_(outcome) {}

  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance& compiler, StringRef) override {
    return std::make_unique<Consumer>(compiler.getPreprocessor(), options_, outcome_);
  }

 private:
  const ParseOptions& options_;
  Outcome& outcome_;
};

// The runtime's headers count as a library's, also in a copy that the user's flags lead to.
// -isystem would put /usr/include ahead of the standard library, whose #include_next then fails.
std::vector<std::string> runtime_flags(const std::filesystem::path& folder) {
  std::vector<std::string> flags = {"-I", folder.string()};
  for (const auto& entry : std::filesystem::directory_iterator(folder / "perforate"))
    flags.push_back("--system-header-prefix=perforate/" + entry.path().filename().string());
  return flags;
}

}  // namespace

Pipeline parse(const ParseOptions& options) {
  const std::string file = options.pipeline.string();
  if (!std::filesystem::is_regular_file(options.pipeline) || !std::ifstream(options.pipeline))
    throw UserError("cannot read the pipeline " + file + ": no such file, or no permission");
  if (!std::filesystem::is_directory(PERFORATE_CLANG_RESOURCE_DIR "/include"))
    throw UserError("Clang's built-in headers are not in " PERFORATE_CLANG_RESOURCE_DIR
                    "; on Debian, install libclang-common-19-dev");
  std::vector<std::string> command = {"clang++",
                                      "-fsyntax-only",
                                      "-w",
                                      "-Qunused-arguments",
                                      "-resource-dir",
                                      PERFORATE_CLANG_RESOURCE_DIR};
  if (const char* plain = std::getenv("NO_COLOR"); plain != nullptr && *plain != '\0')
    command.emplace_back("-fno-color-diagnostics");
  llvm::append_range(command, runtime_flags(options.runtime_include));
  std::vector<std::string> flags = without_inputs(options.all_flags());
  Outcome outcome;
  outcome.has_openmp = replace_openmp_flags(flags);
  llvm::append_range(command, flags);
  command.insert(command.end(), {"-x", "c++", file.starts_with('-') ? "./" + file : file});

  const llvm::IntrusiveRefCntPtr<FileManager> files(
      new FileManager(FileSystemOptions(), files_with_openmp_header()));
  const bool compiled =
      tooling::ToolInvocation(command, std::make_unique<Action>(options, outcome), files.get())
          .run();
  if (outcome.error) std::rethrow_exception(outcome.error);
  if (!compiled || !outcome.pipeline) throw UserError(file + " does not compile");
  return std::move(*outcome.pipeline);
}

}  // namespace perforate::frontend
