// Runs Clang on the pipeline and its harness, and hands the ASTs to the analyses.
#include <clang/AST/ASTConsumer.h>
#include <clang/Frontend/CompilerInstance.h>
#include <clang/Frontend/FrontendAction.h>
#include <clang/Tooling/Tooling.h>

#include <cstdlib>
#include <exception>
#include <fstream>
#include <functional>

#include "frontend/ast/build_flags.hpp"
#include "frontend/ast/c_files.hpp"
#include "frontend/ast/entry.hpp"
#include "frontend/ast/guards.hpp"
#include "frontend/ast/loops.hpp"
#include "frontend/ast/near_misses.hpp"
#include "frontend/ast/openmp.hpp"
#include "frontend/ast/other_compiler.hpp"
#include "frontend/opencv.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// One file, as Clang has parsed it.
struct Parsed {
  const Program& program;
  const Preprocessor& preprocessor;
  const Directives& directives;
  bool has_openmp;
};

struct Job {
  std::function<void(const Parsed&)> analyse;
  bool has_openmp = false;
  bool is_done = false;
  std::exception_ptr error = {};  // Clang is built without exceptions, so none may pass through it
};

class Consumer : public ASTConsumer {
 public:
  Consumer(Preprocessor& preprocessor, const ParseOptions& options, Job& job)
      : preprocessor_(preprocessor), source_(preprocessor), job_(job) {
    watch_directives(preprocessor, directives_);
    if (!options.predefined.empty()) imitate_compiler(preprocessor, options.predefined);
  }

  void HandleTranslationUnit(ASTContext& context) override {
    source_.finish();
    if (context.getDiagnostics().hasErrorOccurred()) return;
    try {
      job_.analyse({Program(context, source_), preprocessor_, directives_, job_.has_openmp});
      job_.is_done = true;
    } catch (...) {
      job_.error = std::current_exception();
    }
  }

 private:
  const Preprocessor& preprocessor_;
  Directives directives_;
  Source source_;
  Job& job_;
};

class Action : public ASTFrontendAction {
 public:
  Action(const ParseOptions& options, Job& job) : options_(options), job_(job) {}

  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance& compiler, StringRef) override {
    return std::make_unique<Consumer>(compiler.getPreprocessor(), options_, job_);
  }

 private:
  const ParseOptions& options_;
  Job& job_;
};

// The runtime's headers count as a library's, also in a copy that the user's flags lead to.
// -isystem would put /usr/include ahead of the standard library, whose #include_next then fails.
std::vector<std::string> runtime_flags(const std::filesystem::path& folder) {
  std::vector<std::string> flags = {"-I", folder.string()};
  for (const auto& entry : std::filesystem::directory_iterator(folder / "perforate"))
    flags.push_back("--system-header-prefix=perforate/" + entry.path().filename().string());
  return flags;
}

void require_file(const std::string& kind, const std::filesystem::path& file) {
  if (!std::filesystem::is_regular_file(file) || !std::ifstream(file))
    throw UserError("cannot read the " + kind + " " + file.string() +
                    ": no such file, or no permission");
}

// `text`, if any, stands in for the file's.
void run_clang(const ParseOptions& options, const std::filesystem::path& path, Job job,
               const std::optional<std::string>& text = std::nullopt) {
  std::vector<std::string> command = {"clang++",
                                      "-fsyntax-only",
                                      "-w",
                                      "-Qunused-arguments",
                                      "-resource-dir",
                                      PERFORATE_CLANG_RESOURCE_DIR,
                                      "--system-header-prefix=opencv2/"};
  if (const char* plain = std::getenv("NO_COLOR"); plain != nullptr && *plain != '\0')
    command.emplace_back("-fno-color-diagnostics");
  llvm::append_range(command, runtime_flags(options.runtime_include));
  std::vector<std::string> flags = without_inputs(options.all_flags());
  job.has_openmp = replace_openmp_flags(flags);
  llvm::append_range(command, flags);
  llvm::append_range(command, installed_opencv().compiling);
  const bool is_c = path == options.pipeline && options.is_c();
  if (is_c) command.emplace_back("-Drestrict=__restrict");
  if (path != options.pipeline)
    command.insert(command.end(),
                   {"-iquote", std::filesystem::absolute(options.pipeline).parent_path().string()});
  const std::string file = path.string().starts_with('-') ? "./" + path.string() : path.string();
  command.insert(command.end(), {"-x", "c++", file});

  const auto system =
      llvm::makeIntrusiveRefCnt<llvm::vfs::OverlayFileSystem>(files_with_openmp_header());
  if (text) {
    const auto stand_in = llvm::makeIntrusiveRefCnt<llvm::vfs::InMemoryFileSystem>();
    system->pushOverlay(stand_in);
    stand_in->addFile(file, 0, llvm::MemoryBuffer::getMemBuffer(*text));
  }
  const llvm::IntrusiveRefCntPtr<FileManager> files(new FileManager(FileSystemOptions(), system));
  const bool compiled =
      tooling::ToolInvocation(command, std::make_unique<Action>(options, job), files.get()).run();
  if (job.error) std::rethrow_exception(job.error);
  if (!compiled || !job.is_done)
    throw UserError(path.string() + " does not compile" +
                    (is_c ? " as C++, which a C file must too" : ""));
}

// Null if all of the file counts. A schedule that was tuned through a harness may name any loop, so
// an entry that nobody asks for narrows the file only if it is written in the pipeline language.
const FunctionDecl* narrowing_entry(const Program& program, const ParseOptions& options,
                                    Pipeline& pipeline) {
  if (!options.harness.empty()) return nullptr;
  const std::string file = options.pipeline.string();
  const bool is_asked_for = options.needs_entry || !options.entry.empty();
  const FunctionDecl* entry = find_entry(program, file, options.entry, is_asked_for);
  if (!entry && is_asked_for)
    throw UserError(explain_missing_entry(program, file) + "\n" +
                    suggest_harness(program, options.is_c()));
  if (!entry) return nullptr;
  pipeline.entry = describe_entry(program, entry);
  return is_asked_for || (pipeline.entry.input == Entry::Holder::image && !options.automatic)
             ? entry
             : nullptr;
}

void require_stage(const Pipeline& pipeline, const ParseOptions& options) {
  if (llvm::any_of(pipeline.loops, [](const Loop& loop) { return loop.kind != LoopKind::kernel; }))
    return;
  const std::string advice =
      std::string(pipeline.entry.name.empty() && options.harness.empty()
                      ? " has no stage, nor an entry; "
                      : " has no stage; ") +
      (options.automatic ? "" : "add --auto to take its plain loops, or ") +
      "mark a loop over an image, as in: for (auto [x, y] : pf::each(out, \"name\")); to leave out "
      "a border, add .within(xs, ys) to that each";
  if (pipeline.entry.name.empty()) throw UserError(options.pipeline.string() + advice);
  throw UserError(pipeline.entry.location, "'" + pipeline.entry.name + "'" + advice);
}

Pipeline analyse(const Parsed& parsed, const ParseOptions& options) {
  const Program& program = parsed.program;
  Pipeline pipeline;
  const FunctionDecl* entry = narrowing_entry(program, options, pipeline);
  check_varied_values(program);
  pipeline.files = program.source.files();
  pipeline.identifiers = program.source.identifiers();
  pipeline.alias = claim_name("pfe", pipeline.identifiers);
  add_loops(program, entry, parsed.directives, options.automatic, pipeline);
  require_stage(pipeline, options);
  if (options.is_c()) keep_constants_visible(program, pipeline);
  check_openmp_lines(program, parsed.directives, parsed.has_openmp, pipeline);
  add_guards(program, parsed.preprocessor, parsed.directives, pipeline);
  return pipeline;
}

// `exported` are the functions of a C pipeline.
Entry entry_of_harness(const Program& program, const ParseOptions& options,
                       const std::set<std::string>& exported) {
  const std::string file = options.harness.string();
  const FunctionDecl* function = find_entry(program, file, options.entry, true);
  if (!function) throw UserError(explain_missing_entry(program, file));
  check_varied_values(program);
  Entry entry = describe_entry(program, function);
  entry.aliases = aliases_in(program, exported);
  for (const SourceFile& source : program.source.files()) {
    if (std::error_code missing;
        std::filesystem::equivalent(source.path, options.pipeline, missing))
      throw UserError("the harness " + file + " holds the code of " + options.pipeline.string() +
                      ", and so would never run a variant; let it declare the functions that it "
                      "calls, as it is linked with that file");
    entry.harness_files.push_back(source.path);
  }
  return entry;
}

}  // namespace

Pipeline parse(const ParseOptions& options) {
  require_file("pipeline", options.pipeline);
  if (!options.harness.empty()) require_file("harness", options.harness);
  if (!std::filesystem::is_directory(PERFORATE_CLANG_RESOURCE_DIR "/include"))
    throw UserError("Clang's built-in headers are not in " PERFORATE_CLANG_RESOURCE_DIR
                    "; on Debian, install libclang-common-19-dev");
  std::optional<std::string> text;
  std::set<std::string> exported;
  if (options.is_c())
    run_clang(options, options.pipeline, {[&](const Parsed& parsed) {
                text = with_c_conversions(parsed.program);
                exported = exported_functions(parsed.program);
              }});
  // The harness goes first, so that a rule for Make is the pipeline's.
  std::optional<Entry> entry;
  if (!options.harness.empty())
    run_clang(options, options.harness, {[&](const Parsed& parsed) {
                entry = entry_of_harness(parsed.program, options, exported);
              }});
  Pipeline pipeline;
  run_clang(options, options.pipeline,
            {[&](const Parsed& parsed) { pipeline = analyse(parsed, options); }}, text);
  if (entry) pipeline.entry = std::move(*entry);
  return pipeline;
}

}  // namespace perforate::frontend
