#include "frontend/ast/comments.hpp"

#include <clang/Lex/Lexer.h>

namespace perforate::frontend {

using namespace clang;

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
      comments += std::string(start, token.getLength()) + "\n";
  }
  return comments;
}

}  // namespace perforate::frontend
