#include "frontend/ast/guards.hpp"

#include "frontend/ast/branches.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr const char* kSpellingMacros =
    "#define PERFORATE_QUOTED(...) #__VA_ARGS__\n"
    "#define PERFORATE_SPELLING(...) PERFORATE_QUOTED(__VA_ARGS__)\n";

std::string message(const std::string& how) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  stream.write_escaped(std::string(kGuardMessage) + " " + how +
                       "; emit it again with this build's compiler and flags");
  return '"' + text + '"';
}

class GuardWriter {
 public:
  GuardWriter(const Program& program, const Preprocessor& preprocessor, const Branches& branches,
              Pipeline& pipeline)
      : source_(program.source),
        preprocessor_(preprocessor),
        sources_(preprocessor.getSourceManager()),
        branches_(branches),
        pipeline_(pipeline) {}

  void write(const Directives& directives) {
    std::set<std::string> defaults;
    for (const Conditional& conditional : directives.conditionals) {
      // A build may well spell out the default, so there the value is what counts.
      const std::optional<std::string> macro = branches_.default_given_by(conditional);
      if (macro && branches_.macros().contains(*macro) && lasts(*branches_.macros().at(*macro)))
        defaults.insert(*macro);
      else
        guard(conditional);
    }
    std::string first;
    std::string last;
    for (const auto& [name, expansion] : branches_.macros()) {
      const SourceLocation definition = expansion->macro->getDefinitionLoc();
      const bool is_given = sources_.getFileEntryForID(sources_.getFileID(definition)) == nullptr;
      if (is_given || (defaults.contains(name) && is_in_user_file(sources_, definition)))
        (lasts(*expansion) ? last : first) += assertion(*expansion);
    }
    const std::string& text = pipeline_.files[0].text;
    insert(0, text.starts_with("\xEF\xBB\xBF") ? 3 : 0, forced_ + block(first));
    insert(0, text.size(), block(last));
  }

 private:
  bool lasts(const Expansion& expansion) const {
    return preprocessor_.getMacroInfo(preprocessor_.getIdentifierInfo(expansion.name)) ==
           expansion.macro;
  }

  void insert(int file, std::size_t offset, const std::string& text) {
    if (!text.empty()) pipeline_.edits.push_back({{file, offset, offset}, text});
  }

  // An #error in each branch that differs leaves the testing to the conditional itself.
  void guard(const Conditional& conditional) {
    const std::vector<int> differing = branches_.that_differ(conditional);
    if (differing.empty()) return;
    const int count = static_cast<int>(conditional.branches.size());
    const std::string error =
        "#error " + message("for another branch of " + describe(conditional)) + "\n";
    const int file = source_.index_of(conditional.file);
    if (file < 0) return repeat(conditional, differing, error);
    for (const int branch : differing)
      if (branch < count)
        insert(file, branches_.body(conditional, branch).begin, error);
      else
        insert(file, branches_.body(conditional, count - 1).end, "#else\n" + error);
  }

  // A file that -include brings in cannot be edited, so its tests are made again after it.
  void repeat(const Conditional& conditional, const std::vector<int>& differing,
              const std::string& error) {
    const StringRef file = sources_.getBufferData(conditional.file);
    const int count = static_cast<int>(conditional.branches.size());
    std::string copy;
    for (int branch = 0; branch < count; ++branch) {
      const Span body = branches_.body(conditional, branch);
      // One that changes what it tests would not come out the same.
      for (const Line& line : lines_of(file.slice(body.begin, body.end)))
        if ((line.directive == "define" || line.directive == "undef") && !line.words.empty() &&
            llvm::is_contained(branches_.heading(conditional, 0).words, line.words[0]))
          return;
      copy += "#" + file.slice(conditional.branches[branch].directive, body.begin).str();
      if (llvm::is_contained(differing, branch)) copy += error;
    }
    forced_ += copy + (llvm::is_contained(differing, count) ? "#else\n" + error : "") + "#endif\n";
  }

  std::string describe(const Conditional& conditional) const {
    const unsigned begin = conditional.branches[0].directive;
    const StringRef heading =
        sources_.getBufferData(conditional.file).slice(begin, branches_.body(conditional, 0).begin);
    const Location where = source_.locate(sources_.getComposedLoc(conditional.file, begin));
    return "'#" + heading.split('\n').first.rtrim("\\ \r").str() + "' at " +
           std::filesystem::path(where.file).filename().string() + ":" + std::to_string(where.line);
  }

  // The preprocessor compares only integers, and a macro may be a float, a type or an expression.
  std::string assertion(const Expansion& expansion) const {
    const MacroInfo& macro = *expansion.macro;
    std::string value;
    for (const Token& token : macro.tokens()) {
      // These work only inside a definition.
      if (token.isOneOf(tok::hash, tok::hashhash)) return "";
      value +=
          (token.hasLeadingSpace() && !value.empty() ? " " : "") + preprocessor_.getSpelling(token);
    }
    // Compilers spell the limits of types differently, and no flag changes them.
    for (const char* ending : {"_MAX__", "_MIN__", "_EPSILON__", "_TYPE__"})
      if (expansion.name.starts_with("__") && expansion.name.ends_with(ending)) return "";
    std::vector<StringRef> parameters;
    for (const IdentifierInfo* parameter : macro.params())
      parameters.push_back(parameter->getName());
    const std::string use =
        expansion.name + (macro.isFunctionLike() ? "(" + llvm::join(parameters, ",") + ")" : "");
    return "static_assert(__builtin_strcmp(PERFORATE_SPELLING(" + use + "), PERFORATE_SPELLING(" +
           value + ")) == 0,\n              " + message("with " + use + " defined as " + value) +
           ");\n";
  }

  // Spaces count in a macro's spelling.
  static std::string block(const std::string& assertions) {
    if (assertions.empty()) return "";
    return std::string("\n\n// clang-format off\n") + kSpellingMacros + assertions +
           "// clang-format on\n";
  }

  const Source& source_;
  const Preprocessor& preprocessor_;
  const SourceManager& sources_;
  const Branches& branches_;
  Pipeline& pipeline_;
  std::string forced_;
};

}  // namespace

void add_guards(const Program& program, const Preprocessor& preprocessor,
                const Directives& directives, Pipeline& pipeline) {
  const Branches branches(preprocessor, directives, find_reach(program, pipeline));
  GuardWriter(program, preprocessor, branches, pipeline).write(directives);
}

}  // namespace perforate::frontend
