#include "frontend/ast/words.hpp"

#include <clang/Lex/Lexer.h>

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr StringRef kDecorations[] = {"inline",   "__inline",   "__inline__",   "__forceinline",
                                      "restrict", "__restrict", "__restrict__", "constexpr",
                                      "noexcept", "__cdecl",    "__stdcall",    "__vectorcall",
                                      "__host__", "__device__"};
constexpr StringRef kDecorationsWithArguments[] = {
    "__attribute__", "__declspec", "_Pragma",          "__pragma",
    "alignas",       "__assume",   "__builtin_assume", "__builtin_prefetch"};
constexpr StringRef kAttributesOfTypes[] = {"vector_size", "__vector_size__", "ext_vector_type",
                                            "mode",        "packed",          "__packed__"};

void lex(StringRef text, llvm::function_ref<void(const Token&, StringRef)> visit) {
  const std::string terminated = text.str();
  LangOptions language;
  language.CPlusPlus = language.CPlusPlus11 = language.CPlusPlus14 = language.CPlusPlus17 = true;
  language.CPlusPlus20 = language.LineComment = language.RawStringLiterals = true;
  const char* begin = terminated.data();
  Lexer lexer(SourceLocation(), language, begin, begin, begin + terminated.size());
  for (Token token; lexer.LexFromRawLexer(token), token.isNot(tok::eof);) {
    const std::size_t offset = lexer.getBufferLocation() - begin - token.getLength();
    StringRef spelling = text.substr(offset, token.getLength());
    while (spelling.consume_front("\\\n") || spelling.consume_front("\\\r\n")) {
    }
    visit(token, spelling);
  }
}

}  // namespace

std::vector<Line> lines_of(StringRef text) {
  std::vector<Line> lines;
  bool after_hash = false;
  lex(text, [&](const Token& token, StringRef spelling) {
    const bool starts_directive = token.isAtStartOfLine() && token.is(tok::hash);
    if (starts_directive || lines.empty() ||
        (token.isAtStartOfLine() && !lines.back().directive.empty()))
      lines.emplace_back();
    Line& line = lines.back();
    if (starts_directive || (after_hash && !token.isAtStartOfLine())) {
      line.directive = spelling.str();
    } else {
      line.has_parameters |= line.directive == "define" && line.words.size() == 1 &&
                             token.is(tok::l_paren) && !token.hasLeadingSpace();
      line.words.push_back(spelling.str());
    }
    after_hash = starts_directive;
  });
  return lines;
}

Words words_of(StringRef text) {
  Words words;
  for (const Line& line : lines_of(text)) llvm::append_range(words, line.words);
  return words;
}

bool is_name(StringRef word) {
  return !word.empty() && (llvm::isAlpha(word[0]) || word[0] == '_' || !llvm::isASCII(word[0])) &&
         !word.contains('"');
}

std::size_t end_of_directive(StringRef text, std::size_t offset) {
  // Clang's lexer would pass over the line break, so comments and continuations are followed here.
  bool in_line_comment = false;
  for (bool in_string = false; offset < text.size(); ++offset) {
    const StringRef rest = text.substr(offset);
    if (rest[0] == '\n') return offset + 1;
    if (rest[0] == '\\') offset += rest.starts_with("\\\r\n") ? 2 : 1;
    if (rest[0] == '"') in_string = !in_string;
    if (in_string || in_line_comment) continue;
    in_line_comment = rest.starts_with("//");
    if (rest.starts_with("/*")) offset = std::min(text.find("*/", offset + 2), text.size()) + 1;
  }
  return text.size();
}

std::size_t after_brackets(const Words& words, std::size_t open) {
  int depth = 0;
  for (std::size_t at = open; at < words.size(); ++at) {
    depth += words[at] == "(" || words[at] == "[";
    depth -= words[at] == ")" || words[at] == "]";
    if (depth <= 0) return at + 1;
  }
  return words.size();
}

Words undecorated(const Words& words, const std::set<std::string>& decorations) {
  Words kept;
  for (std::size_t at = 0; at < words.size();) {
    const std::string& word = words[at];
    const StringRef next = at + 1 < words.size() ? StringRef(words[at + 1]) : "";
    std::size_t end = at;
    if (word == "[" && next == "[")
      end = after_brackets(words, at);
    else if (word == "extern" && next.starts_with("\""))
      end = at + 2;
    else if (next == "(" &&
             (llvm::is_contained(kDecorationsWithArguments, word) || decorations.contains(word)))
      end = after_brackets(words, at + 1);
    else if (llvm::is_contained(kDecorations, word) || decorations.contains(word))
      end = at + 1;
    const bool shapes_type = std::any_of(
        &words[at], words.data() + end,
        [](const std::string& part) { return llvm::is_contained(kAttributesOfTypes, part); });
    if (end == at || shapes_type)
      kept.push_back(words[at++]);
    else
      at = end;
  }
  return kept;
}

}  // namespace perforate::frontend
