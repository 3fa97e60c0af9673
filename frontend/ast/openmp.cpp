#include "frontend/ast/openmp.hpp"

#include "frontend/ast/words.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

const std::string kHeaderFolder = "/perforate-built-in";

// GCC's own is not in Clang's dialect.
constexpr const char* kHeader = R"(#pragma once
typedef struct { void* opaque; } omp_lock_t;
typedef struct { void* opaque; } omp_nest_lock_t;
typedef enum { omp_sched_static = 1, omp_sched_dynamic, omp_sched_guided, omp_sched_auto } omp_sched_t;
extern "C" {
int omp_get_num_threads(), omp_get_max_threads(), omp_get_thread_num(), omp_get_num_procs();
int omp_in_parallel(), omp_in_final(), omp_get_dynamic(), omp_get_nested(), omp_get_thread_limit();
int omp_get_level(), omp_get_active_level(), omp_get_max_active_levels(), omp_get_num_devices();
int omp_get_team_size(int), omp_get_ancestor_thread_num(int);
void omp_set_num_threads(int), omp_set_dynamic(int), omp_set_nested(int);
void omp_set_max_active_levels(int);
void omp_set_schedule(omp_sched_t, int), omp_get_schedule(omp_sched_t*, int*);
double omp_get_wtime(), omp_get_wtick();
void omp_init_lock(omp_lock_t*), omp_destroy_lock(omp_lock_t*);
void omp_set_lock(omp_lock_t*), omp_unset_lock(omp_lock_t*);
void omp_init_nest_lock(omp_nest_lock_t*), omp_destroy_nest_lock(omp_nest_lock_t*);
void omp_set_nest_lock(omp_nest_lock_t*), omp_unset_nest_lock(omp_nest_lock_t*);
int omp_test_lock(omp_lock_t*), omp_test_nest_lock(omp_nest_lock_t*);
}
)";

bool divides_a_loop(const PragmaLine& line) {
  for (const std::string& word : words_of(line.text)) {
    if (word == "(" || word == "declare" || word == "ordered" || word == "cancel") break;
    if (llvm::is_contained({"for", "simd", "loop", "taskloop", "distribute", "tile", "unroll"},
                           word))
      return true;
  }
  return false;
}

bool is_marked(const CXXForRangeStmt* loop) {
  const CXXRecordDecl* range = loop->getRangeInit()->getType()->getAsCXXRecordDecl();
  return range != nullptr && range->getQualifiedNameAsString().starts_with("perforate::");
}

}  // namespace

bool replace_openmp_flags(std::vector<std::string>& flags) {
  bool threads = false;
  bool simd = false;
  std::erase_if(flags, [&](StringRef flag) {
    const bool on = !flag.consume_front("-fno-openmp");
    if (on && !flag.consume_front("-fopenmp")) return false;
    if (flag.empty() || flag.starts_with("=")) threads = on;
    if (flag == "-simd") simd = on;
    return true;
  });
  if (threads) flags.emplace_back("-D_OPENMP=202011");
  flags.insert(flags.end(), {"-idirafter", kHeaderFolder});
  return threads || simd;
}

llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> files_with_openmp_header() {
  const auto header = llvm::makeIntrusiveRefCnt<llvm::vfs::InMemoryFileSystem>();
  const auto files =
      llvm::makeIntrusiveRefCnt<llvm::vfs::OverlayFileSystem>(llvm::vfs::getRealFileSystem());
  files->pushOverlay(header);
  header->addFile(kHeaderFolder + "/omp.h", 0, llvm::MemoryBuffer::getMemBuffer(kHeader));
  return files;
}

void check_openmp_lines(const Program& program, const Directives& directives, bool is_on,
                        Pipeline& pipeline) {
  const Source& source = program.source;
  const SourceManager& sources = program.context.getSourceManager();
  for (const PragmaLine& line : directives.openmp_lines) {
    const auto [id, offset] = sources.getDecomposedLoc(line.location);
    const auto is_below = [&](const Stmt* stmt) {
      const auto* loop = dyn_cast<CXXForRangeStmt>(stmt);
      if (loop == nullptr || !is_marked(loop) || source.tokens(loop).empty()) return false;
      const auto [file, begin] = sources.getDecomposedExpansionLoc(loop->getBeginLoc());
      const auto [previous_file, previous] =
          sources.getDecomposedExpansionLoc(source.location(source.tokens(loop).begin - 1));
      return file == id && previous_file == id && previous < offset && offset <= begin;
    };
    if (!divides_a_loop(line) || llvm::none_of(program.statements(), is_below)) continue;
    const Location where = source.locate(line.location);
    const std::string advice =
        "OpenMP cannot divide a marked loop; remove this line. Variants are vectorised without it, "
        "and --threads N gives them threads";
    if (is_on) throw UserError(where, advice);
    llvm::errs() << where.str() << ": warning: " << advice << "\n";
    const StringRef text = sources.getBufferData(id);
    if (const int file = source.index_of(id); file >= 0 && text[offset] == '#')
      pipeline.edits.push_back({{file, offset, end_of_directive(text, offset)}, ""});
  }
}

}  // namespace perforate::frontend
