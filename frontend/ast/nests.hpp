// Plain loops as stages: those that a pragma marks, and with --auto all that can be.
#pragma once

#include "frontend/ast/marks.hpp"
#include "frontend/lift/lift.hpp"
#include "frontend/plain/plain.hpp"

namespace perforate::frontend {

struct Nest {
  std::vector<const clang::Stmt*> instances;
  std::string name;
  std::optional<Reason> obstacle;
  bool is_listed = true;
  plain::Made made;
  std::vector<Lifted> lifted;  // by instance
  std::vector<plain::Taps> taps;
  FileRange statement;
  int loop = -1;  // its place among the pipeline's
};

class Nests {
 public:
  Nests(const Program& program, const Directives& directives, bool automatic, Pipeline& pipeline);

  // Finishes the body of a pf::each that is the pipeline's loop `index`.
  void complete(Lifted& lifted, const clang::Stmt* loop, int index);

  // Among these functions, and outside the stages that they have already.
  void find(const Analyses& analyses, const std::set<const clang::FunctionDecl*>& functions,
            const std::vector<const clang::Stmt*>& stages);

  const std::vector<Nest>& all() const { return nests_; }

  // Appends the nests, and all plain kernel loops, to the pipeline's loops.
  void add_loops();

 private:
  plain::Setting setting_for(const clang::Stmt* loop, const Lifted& lifted) const;
  int enclosing_loops(const clang::Stmt* stmt, int depth = 0) const;
  Lifted lift(const Analyses& analyses, const clang::Stmt* loop, Nest& nest) const;
  Nest attempt(const Analyses& analyses, const clang::Stmt* loop) const;
  std::vector<Nest> search(const Analyses& analyses, const clang::Stmt* code) const;
  void add_taps(int stage, const std::vector<plain::Taps>& taps);
  void add_loop(Loop loop, bool is_named);

  const Program& program_;
  Pipeline& pipeline_;
  Marks marks_;
  bool automatic_;
  std::map<int, std::vector<const clang::Stmt*>> instances_;  // of plain loops, by first token
  std::vector<std::pair<Location, const Mark*>> marked_taps_;
  std::map<int, std::vector<plain::Taps>> taps_of_stages_;
  std::vector<Nest> nests_;
};

// Where the text of the loop at `offset` begins, with hints such as `#pragma unroll`. They must
// stay with the loop as written, as only a loop may follow them.
std::size_t start_of_loop_pragmas(llvm::StringRef file, std::size_t offset);

}  // namespace perforate::frontend
