#include "frontend/ast/comments.hpp"

#include <clang/Lex/Lexer.h>

namespace perforate::frontend {

using namespace clang;

namespace {

// The formatter would not indent the later lines of a /* */ comment, so each gets its own //.
std::string as_lines(llvm::StringRef comment) {
  if (!comment.contains('\n') || !comment.consume_front("/*")) return comment.str() + "\n";
  std::string lines;
  for (llvm::StringRef line : llvm::split(comment.drop_back(2), '\n')) {
    line = line.trim().ltrim('*').ltrim().rtrim("\\ \t");
    if (!line.empty()) lines += "// " + line.str() + "\n";
  }
  return lines;
}

}  // namespace

std::string Comments::take(TokenRange statement, bool ends_block) {
  const std::optional<Source::Surroundings> around = source_.surroundings(statement);
  if (!around) return "";
  const llvm::StringRef file = around->file;
  const std::size_t end =
      ends_block ? around->next : std::min(around->next, file.find('\n', around->end));

  LangOptions language;
  language.CPlusPlus = language.CPlusPlus11 = language.CPlusPlus14 = true;
  language.LineComment = language.RawStringLiterals = true;
  Lexer lexer(SourceLocation(), language, file.begin(), file.begin() + around->previous,
              file.end());
  lexer.SetCommentRetentionState(true);
  std::string comments;
  for (Token token; !lexer.LexFromRawLexer(token);) {
    const char* start = lexer.getBufferLocation() - token.getLength();
    if (start >= file.begin() + end) break;
    if (token.is(tok::comment) && taken_.insert(start).second)
      comments += as_lines({start, token.getLength()});
  }
  return comments;
}

}  // namespace perforate::frontend
