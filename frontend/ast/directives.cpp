#include "frontend/ast/directives.hpp"

#include "frontend/ast/words.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

class DirectiveWatcher : public PPCallbacks {
 public:
  DirectiveWatcher(Preprocessor& preprocessor, Directives& directives)
      : preprocessor_(preprocessor), sources_(preprocessor.getSourceManager()), seen_(directives) {}

  void If(SourceLocation at, SourceRange, ConditionValueKind value) override {
    open(at, value == CVK_True);
  }
  void Ifdef(SourceLocation at, const Token&, const MacroDefinition& macro) override {
    open(at, static_cast<bool>(macro));
  }
  void Ifndef(SourceLocation at, const Token&, const MacroDefinition& macro) override {
    open(at, !macro);
  }
  void Elif(SourceLocation at, SourceRange, ConditionValueKind value, SourceLocation) override {
    add_branch(at, value == CVK_True);
  }
  void Elifdef(SourceLocation at, const Token&, const MacroDefinition& macro) override {
    add_branch(at, static_cast<bool>(macro));
  }
  void Elifndef(SourceLocation at, const Token&, const MacroDefinition& macro) override {
    add_branch(at, !macro);
  }
  void Elifdef(SourceLocation at, SourceRange, SourceLocation) override { add_branch(at, false); }
  void Elifndef(SourceLocation at, SourceRange, SourceLocation) override { add_branch(at, false); }
  void Else(SourceLocation at, SourceLocation) override { add_branch(at, true, true); }

  void Endif(SourceLocation at, SourceLocation) override {
    Conditional* conditional = innermost(at);
    if (conditional == nullptr) return;
    conditional->end = sources_.getFileOffset(at);
    open_.pop_back();
  }

  void MacroExpands(const Token& name, const MacroDefinition& macro, SourceRange range,
                    const MacroArgs*) override {
    const MacroInfo* info = macro.getMacroInfo();
    if (info == nullptr || info->isBuiltinMacro() || preprocessor_.isParsingIfOrElifDirective())
      return;
    const SourceLocation spelled = sources_.getSpellingLoc(name.getLocation());
    const CharSourceRange call = sources_.getExpansionRange(range);
    if (is_in_user_file(sources_, call.getBegin()) &&
        !(sources_.isInSystemHeader(spelled) &&
          sources_.getFileEntryForID(sources_.getFileID(spelled))))
      seen_.expansions.push_back({name.getIdentifierInfo()->getName().str(), info, call});
  }

  // The lexer stands after `pragma`, or at the start of the string of a _Pragma.
  void PragmaDirective(SourceLocation at, PragmaIntroducerKind kind) override {
    const SourceLocation location = sources_.getExpansionLoc(at);
    const auto* lexer = static_cast<const Lexer*>(preprocessor_.getCurrentLexer());
    if (kind == PIK___pragma || lexer == nullptr || !is_in_user_file(sources_, location)) return;
    const StringRef rest(lexer->getBufferLocation(),
                         lexer->getBuffer().end() - lexer->getBufferLocation());
    StringRef line = rest.take_front(end_of_directive(rest, 0)).trim();
    if (line.consume_front("omp")) seen_.openmp_lines.push_back({location, line.str()});
    if (line.take_while(llvm::isAlnum) == "perforate")
      seen_.marks.push_back({location, line.drop_while(llvm::isAlnum).str()});
  }

 private:
  void open(SourceLocation at, bool taken) {
    if (!is_in_user_file(sources_, at)) return;
    open_.push_back(seen_.conditionals.size());
    seen_.conditionals.push_back({sources_.getFileID(at), {}});
    add_branch(at, taken);
  }

  Conditional* innermost(SourceLocation at) {
    if (open_.empty()) return nullptr;
    Conditional& conditional = seen_.conditionals[open_.back()];
    return conditional.file == sources_.getFileID(at) ? &conditional : nullptr;
  }

  void add_branch(SourceLocation at, bool holds, bool is_else = false) {
    Conditional* conditional = innermost(at);
    if (conditional == nullptr) return;
    if (holds && conditional->taken < 0)
      conditional->taken = static_cast<int>(conditional->branches.size());
    conditional->branches.push_back({sources_.getFileOffset(at), is_else});
  }

  Preprocessor& preprocessor_;
  const SourceManager& sources_;
  Directives& seen_;
  std::vector<std::size_t> open_;
};

}  // namespace

void watch_directives(Preprocessor& preprocessor, Directives& directives) {
  preprocessor.addPPCallbacks(std::make_unique<DirectiveWatcher>(preprocessor, directives));
}

bool is_in_user_file(const SourceManager& sources, SourceLocation location) {
  return location.isValid() && !sources.isInSystemHeader(location) &&
         sources.getFileEntryForID(sources.getFileID(location)) != nullptr;
}

}  // namespace perforate::frontend
