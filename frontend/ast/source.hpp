// From AST nodes back to code: their tokens after preprocessing, and their place in a file.
#pragma once

#include <memory>

#include "frontend/ast/clang.hpp"
#include "frontend/pipeline.hpp"

namespace clang {
class Preprocessor;
}

namespace perforate::frontend {

// Positions in the stream of expanded tokens.
struct TokenRange {
  int begin = 0;
  int end = 0;

  bool empty() const { return end <= begin; }
};

class Source {
 public:
  // Watches the preprocessor until finish().
  explicit Source(clang::Preprocessor& preprocessor);
  ~Source();
  void finish();

  std::vector<SourceFile> files() const;
  // Its place in files(), or -1.
  int index_of(clang::FileID file) const;
  std::set<std::string> identifiers() const;

  TokenRange tokens(clang::SourceRange range) const;
  TokenRange tokens(const clang::Stmt* stmt) const { return tokens(stmt->getSourceRange()); }
  // With the semicolon that ends it.
  TokenRange statement_tokens(const clang::Stmt* stmt) const;

  llvm::StringRef token(int position) const;
  clang::SourceLocation location(int position) const;
  // An identifier that is looked up in scope: not one after `.`, `->` or `::`.
  bool is_free_name(int position) const;
  // Constants such as M_PI keep their macro's name if `keep_constants`.
  std::string text(TokenRange range, bool keep_constants = true) const;

  // Nothing if the tokens are part of a macro's expansion, or not in the user's files.
  std::optional<FileRange> file_range(TokenRange range) const;
  // The first preprocessor directive among the tokens that is not a #pragma.
  std::optional<Location> directive_in(TokenRange range) const;
  bool is_macro(TokenRange range, llvm::StringRef name) const;

  // Offsets in the text of a file.
  struct Surroundings {
    llvm::StringRef file;
    std::size_t previous;  // where the token before ends
    std::size_t end;
    std::size_t next;  // where the token after begins
  };
  // Nothing if the neighbours are not written before and after the tokens in the same file.
  std::optional<Surroundings> surroundings(TokenRange range) const;

  Location locate(clang::SourceLocation location) const;
  Location locate(const clang::Stmt* stmt) const { return locate(stmt->getBeginLoc()); }

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace perforate::frontend
