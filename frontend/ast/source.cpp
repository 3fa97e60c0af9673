#include "frontend/ast/source.hpp"

#include <clang/Format/Format.h>
#include <clang/Lex/Preprocessor.h>
#include <clang/Tooling/Syntax/Tokens.h>

namespace perforate::frontend {

using namespace clang;

namespace {

std::filesystem::path real_path(llvm::StringRef name) {
  return std::filesystem::weakly_canonical(name.str());
}

struct UserFiles {
  std::vector<SourceFile> files;
  std::vector<FileID> ids;

  int index_of(FileID id) const {
    const auto found = llvm::find(ids, id);
    return found == ids.end() ? -1 : static_cast<int>(found - ids.begin());
  }
};

class IncludeWatcher : public PPCallbacks {
 public:
  IncludeWatcher(const SourceManager& sources, UserFiles& user) : sources_(sources), user_(user) {}

  void FileChanged(SourceLocation location, FileChangeReason reason,
                   SrcMgr::CharacteristicKind kind, FileID) override {
    const FileID id = sources_.getFileID(location);
    const OptionalFileEntryRef entry = sources_.getFileEntryRefForID(id);
    if (reason != EnterFile || kind != SrcMgr::C_User || !entry) return;
    const int includer = user_.index_of(sources_.getFileID(sources_.getIncludeLoc(id)));
    // A file that -include brings in has no directive to replace, so it cannot be rewritten.
    if (includer < 0 && id != sources_.getMainFileID()) return;
    if (includer >= 0)
      user_.files[includer].includes.back().entered = static_cast<int>(user_.files.size());
    user_.files.push_back({real_path(entry->getName()), sources_.getBufferData(id).str(), {}, {}});
    user_.ids.push_back(id);
  }

  void InclusionDirective(SourceLocation hash, const Token&, StringRef name, bool angled,
                          CharSourceRange name_range, OptionalFileEntryRef file, StringRef,
                          StringRef, const Module*, bool,
                          SrcMgr::CharacteristicKind kind) override {
    const int includer = user_.index_of(sources_.getFileID(hash));
    if (includer < 0 || !file || kind != SrcMgr::C_User) return;
    SourceFile& source = user_.files[includer];
    const std::size_t begin = sources_.getFileOffset(hash);
    const std::size_t end = name_range.getEnd().isFileID()
                                ? sources_.getFileOffset(name_range.getEnd())
                                : end_of_line(source.text, begin);
    const std::filesystem::path folder =
        std::filesystem::path(sources_.getFilename(hash).str()).parent_path();
    const std::filesystem::path path = real_path(file->getName());
    const bool sibling = !angled && real_path((folder / name.str()).string()) == path;
    source.includes.push_back({{includer, begin, end}, path, -1, sibling});
  }

  void PragmaDirective(SourceLocation hash, PragmaIntroducerKind kind) override {
    const int file = user_.index_of(sources_.getFileID(hash));
    if (file < 0 || kind != PIK_HashPragma) return;
    SourceFile& source = user_.files[file];
    const std::size_t begin = sources_.getFileOffset(hash);
    llvm::StringRef rest = llvm::StringRef(source.text).substr(begin + 1).ltrim();
    rest = rest.drop_front(llvm::StringRef("pragma").size()).ltrim();
    if (rest.consume_front("once"))
      source.pragmas_once.push_back({file, begin, source.text.size() - rest.size()});
  }

 private:
  static std::size_t end_of_line(const std::string& text, std::size_t from) {
    return std::min(text.find('\n', from), text.size());
  }

  const SourceManager& sources_;
  UserFiles& user_;
};

}  // namespace

struct Source::State {
  const SourceManager& sources;
  UserFiles user;
  std::optional<syntax::TokenCollector> collector;
  std::optional<syntax::TokenBuffer> buffer;

  llvm::ArrayRef<syntax::Token> expanded(TokenRange range) const {
    return buffer->expandedTokens().slice(range.begin, range.end - range.begin);
  }

  llvm::ArrayRef<syntax::Token> spelled(TokenRange range) const {
    if (range.empty()) return {};
    return buffer->spelledForExpanded(expanded(range)).value_or(llvm::ArrayRef<syntax::Token>());
  }
};

Source::Source(Preprocessor& preprocessor)
    : state_(new State{preprocessor.getSourceManager(), {}, {}, {}}) {
  preprocessor.addPPCallbacks(std::make_unique<IncludeWatcher>(state_->sources, state_->user));
  state_->collector.emplace(preprocessor);
}

Source::~Source() = default;

void Source::finish() {
  state_->buffer.emplace(std::move(*state_->collector).consume());
  state_->buffer->indexExpandedTokens();
}

std::vector<SourceFile> Source::files() const { return state_->user.files; }

int Source::index_of(FileID file) const { return state_->user.index_of(file); }

std::set<std::string> Source::identifiers() const {
  std::set<std::string> names;
  for (const FileID id : state_->user.ids)
    for (const syntax::Token& token : syntax::tokenize(id, state_->sources, LangOptions()))
      if (token.kind() == tok::identifier) names.insert(token.text(state_->sources).str());
  return names;
}

TokenRange Source::tokens(SourceRange range) const {
  const llvm::ArrayRef<syntax::Token> found = state_->buffer->expandedTokens(range);
  if (found.empty()) return {};
  const auto begin = static_cast<int>(found.data() - state_->buffer->expandedTokens().data());
  return {begin, begin + static_cast<int>(found.size())};
}

TokenRange Source::statement_tokens(const Stmt* stmt) const {
  TokenRange range = tokens(stmt);
  const Stmt* last = stmt;
  while (isa<IfStmt, ForStmt, CXXForRangeStmt, WhileStmt, SwitchCase, AttributedStmt>(last))
    for (const Stmt* child : last->children()) last = child ? child : last;
  if (!range.empty() && token(range.end) == ";" && !isa<CompoundStmt, DeclStmt, NullStmt>(last))
    ++range.end;
  return range;
}

llvm::StringRef Source::token(int position) const {
  const syntax::Token& found = state_->buffer->expandedTokens()[position];
  return found.kind() == tok::eof ? "" : found.text(state_->sources);
}

SourceLocation Source::location(int position) const {
  return state_->buffer->expandedTokens()[position].location();
}

bool Source::is_free_name(int position) const {
  const llvm::ArrayRef<syntax::Token> all = state_->buffer->expandedTokens();
  const tok::TokenKind before = all[position - 1].kind();
  return all[position].kind() == tok::identifier && before != tok::period && before != tok::arrow &&
         before != tok::coloncolon;
}

std::string Source::text(TokenRange range, bool keep_constants) const {
  std::string code;
  const llvm::ArrayRef<syntax::Token> all = state_->buffer->expandedTokens();
  for (int at = range.begin; at < range.end; ++at) {
    if (at > range.begin && all[at - 1].endLocation() != all[at].location()) code += ' ';
    const bool constant = keep_constants && all[at].kind() == tok::numeric_constant;
    const auto spelled = constant ? state_->spelled({at, at + 1}) : llvm::ArrayRef<syntax::Token>();
    code += spelled.size() == 1 ? spelled[0].text(state_->sources) : token(at);
  }
  return code;
}

std::optional<FileRange> Source::file_range(TokenRange range) const {
  const SourceManager& sources = state_->sources;
  const llvm::ArrayRef<syntax::Token> spelled = state_->spelled(range);
  // A macro's argument has a place in the file, but the macro may repeat it or split it at commas.
  if (spelled.empty() ||
      spelled.front().location() != sources.getExpansionLoc(state_->expanded(range)[0].location()))
    return std::nullopt;
  const auto [id, begin] = sources.getDecomposedLoc(spelled.front().location());
  const int file = state_->user.index_of(id);
  if (file < 0) return std::nullopt;
  return FileRange{file, begin, sources.getFileOffset(spelled.back().endLocation())};
}

std::optional<Location> Source::directive_in(TokenRange range) const {
  const llvm::ArrayRef<syntax::Token> spelled = state_->spelled(range);
  for (std::size_t at = 0; at + 1 < spelled.size(); ++at)
    if (spelled[at].kind() == tok::hash && spelled[at + 1].text(state_->sources) != "pragma")
      return locate(spelled[at].location());
  return std::nullopt;
}

bool Source::is_macro(TokenRange range, llvm::StringRef name) const {
  const llvm::ArrayRef<syntax::Token> spelled = state_->spelled(range);
  return !spelled.empty() && spelled[0].text(state_->sources) == name && token(range.begin) != name;
}

std::optional<Source::Surroundings> Source::surroundings(TokenRange range) const {
  if (range.empty()) return std::nullopt;
  const SourceManager& sources = state_->sources;
  const llvm::ArrayRef<syntax::Token> all = state_->buffer->expandedTokens();
  const auto end_of = [&](int position) {
    const SourceLocation last = sources.getExpansionRange(all[position].location()).getEnd();
    return sources.getDecomposedLoc(Lexer::getLocForEndOfToken(last, 0, sources, LangOptions()));
  };
  const auto [id, previous] = end_of(range.begin - 1);
  const auto [end_id, end] = end_of(range.end - 1);
  const auto [next_id, next] = sources.getDecomposedExpansionLoc(all[range.end].location());
  if (id != end_id || id != next_id || previous >= end || end > next) return std::nullopt;
  return Surroundings{sources.getBufferData(id), previous, end, next};
}

Location Source::locate(SourceLocation location) const {
  const PresumedLoc place = state_->sources.getPresumedLoc(state_->sources.getFileLoc(location));
  if (place.isInvalid()) return {};
  return {std::filesystem::path(place.getFilename()).lexically_normal().string(),
          static_cast<int>(place.getLine()), static_cast<int>(place.getColumn())};
}

std::string format(const std::string& source) {
  clang::format::FormatStyle style =
      clang::format::getGoogleStyle(clang::format::FormatStyle::LK_Cpp);
  style.ColumnLimit = 100;
  style.DerivePointerAlignment = false;
  style.ReflowComments = false;
  style.BreakStringLiterals = false;
  style.LineEnding = clang::format::FormatStyle::LE_LF;
  style.StatementMacros = {"PERFORATE_UNROLL"};
  const tooling::Range everything(0, source.size());
  llvm::Expected<std::string> formatted =
      tooling::applyAllReplacements(source, clang::format::reformat(style, source, everything));
  if (!formatted) throw std::logic_error(llvm::toString(formatted.takeError()));
  return *formatted;
}

}  // namespace perforate::frontend
