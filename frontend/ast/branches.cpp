#include "frontend/ast/branches.hpp"

#include <llvm/Support/MemoryBuffer.h>

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kDeepestMacro = 16;

Span whole(const Conditional& conditional) {
  return {conditional.file, conditional.branches[0].directive, conditional.end};
}

int count(const Conditional& conditional) { return static_cast<int>(conditional.branches.size()); }

bool changes_macro(const Line& line) {
  return (line.directive == "define" || line.directive == "undef") && !line.words.empty();
}

Words replacement(const Line& definition) {
  const std::size_t first = definition.has_parameters ? after_brackets(definition.words, 1) : 1;
  return {definition.words.begin() + static_cast<std::ptrdiff_t>(first), definition.words.end()};
}

// It would join the statement or declaration after it.
bool is_fragment(const Words& code) {
  return !code.empty() && code.back() != ";" && code.back() != "}" && code.back() != "{";
}

// The words outside all brackets, but for those of namespaces and of operators' parameters.
Words outermost(const Words& code) {
  Words found;
  int depth = 0;
  bool opens_scope = false;
  bool in_operator = false;
  for (const std::string& word : code) {
    opens_scope = word == "namespace" || (opens_scope && word != ";");
    in_operator = (word == "operator" && depth == 0) || (in_operator && word != "{" && word != ";");
    if (word == "{" && std::exchange(opens_scope, false)) continue;
    depth += word == "{" || word == "(";
    if (depth == 0 || in_operator) found.push_back(word);
    if (word == "}" || word == ")") depth = std::max(depth - 1, 0);
  }
  return found;
}

// Whether the name at `at` seems to be declared there.
bool is_declared(const Words& code, std::size_t at) {
  if (at == 0) return false;
  const StringRef before = code[at - 1];
  const StringRef after = at + 1 < code.size() ? StringRef(code[at + 1]) : ";";
  return (is_name(before) || llvm::is_contained({">", "*", "&", ",", "::"}, before)) &&
         before != "return" && llvm::is_contained({"=", "(", "{", "[", ";", "<", ":"}, after);
}

}  // namespace

Branches::Branches(const Preprocessor& preprocessor, const Directives& directives, Reach reach)
    : preprocessor_(preprocessor),
      sources_(preprocessor.getSourceManager()),
      directives_(directives),
      reach_(std::move(reach)) {
  find_decorations();
  find_macros();
  for (const Conditional& conditional : directives.conditionals) {
    if (is_include_guard(conditional)) continue;
    for (int branch = 0; branch < count(conditional); ++branch)
      for (const Line& line : lines(body(conditional, branch)))
        if (changes_macro(line)) unsettled_.insert(line.words[0]);
  }
}

StringRef Branches::text(const Span& span) const {
  return sources_.getBufferData(span.file).slice(span.begin, span.end);
}

Span Branches::body(const Conditional& conditional, int branch) const {
  const StringRef file = sources_.getBufferData(conditional.file);
  const unsigned next = branch + 1 < count(conditional) ? conditional.branches[branch + 1].directive
                                                        : conditional.end;
  return {conditional.file,
          static_cast<unsigned>(end_of_directive(file, conditional.branches[branch].directive)),
          static_cast<unsigned>(file.rfind('#', next))};
}

Line Branches::heading(const Conditional& conditional, int branch) const {
  const Span span = {conditional.file, conditional.branches[branch].directive,
                     body(conditional, branch).begin};
  return lines_of("#" + text(span).str()).at(0);
}

// With the lines of the headers beside the file that it names: a skipped branch never opened them.
std::vector<Line> Branches::lines(const Span& span) const {
  const std::filesystem::path file = sources_.getFileEntryRefForID(span.file)->getName().str();
  std::vector<Line> all = lines_of(text(span));
  std::set<std::string> opened;
  for (std::size_t at = 0; at < all.size(); ++at) {
    if (all[at].directive != "include" || all[at].words.size() != 1) continue;
    const std::string name = StringRef(all[at].words[0]).trim('"').str();
    if (!opened.insert(name).second) continue;
    const std::filesystem::path path = file.parent_path() / name;
    if (const auto header = llvm::MemoryBuffer::getFile(path.string()))
      llvm::append_range(all, lines_of((*header)->getBuffer()));
  }
  return all;
}

void Branches::find_decorations() {
  std::set<FileID> files;
  for (const Conditional& conditional : directives_.conditionals) files.insert(conditional.file);
  std::map<std::string, std::vector<Words>> definitions;
  for (const FileID file : files)
    for (const Line& line : lines_of(sources_.getBufferData(file)))
      if (line.directive == "define" && !line.words.empty())
        definitions[line.words[0]].push_back(replacement(line));
  const auto is_empty = [&](const Words& words) {
    return undecorated(words, decorations_).empty();
  };
  for (bool grew = true; std::exchange(grew, false);)
    for (const auto& [name, all] : definitions)
      if (llvm::all_of(all, is_empty)) grew |= decorations_.insert(name).second;
}

void Branches::find_macros() {
  for (const Expansion& expansion : directives_.expansions) {
    const auto [file, begin] = sources_.getDecomposedLoc(expansion.call.getBegin());
    const Span call = {file, begin, sources_.getFileOffset(expansion.call.getEnd()) + 1};
    const auto holds = [&](const Span& span) { return span.overlaps(call); };
    const auto is_watched = [&](const std::string& word) {
      return reach_.watched_locals.contains(word) || reach_.watched_globals.contains(word);
    };
    // A macro that hides a use of an image now may show it under another setting.
    if (llvm::any_of(reach_.code, holds) || (llvm::any_of(reach_.surroundings, holds) &&
                                             llvm::any_of(words_of(text(call)), is_watched)))
      macros_.emplace(expansion.name, &expansion);
  }
}

std::optional<std::string> Branches::default_given_by(const Conditional& conditional) const {
  const std::vector<Line> inside = lines_of(text(body(conditional, 0)));
  const Line test = heading(conditional, 0);
  if (count(conditional) != 1 || inside.size() != 1 || inside[0].directive != "define" ||
      inside[0].words.empty() || inside[0].has_parameters || test.directive != "ifndef" ||
      test.words != Words{inside[0].words[0]})
    return std::nullopt;
  return test.words[0];
}

bool Branches::is_include_guard(const Conditional& conditional) const {
  const std::vector<Line> inside = lines_of(text(body(conditional, 0)));
  if (count(conditional) != 1 || inside.size() < 2 || inside[0].directive != "define" ||
      inside[0].words.empty())
    return false;
  const std::string& name = inside[0].words[0];
  Line test = heading(conditional, 0);
  std::erase_if(test.words, [](const std::string& word) { return word == "(" || word == ")"; });
  return !macros_.contains(name) &&
         test.words == (test.directive == "ifndef" ? Words{name} : Words{"!", "defined", name});
}

// Whether the user's files alone decide what the name means to the conditional.
bool Branches::is_settled(const std::string& name, const Conditional& user, int depth) const {
  if (!is_name(name) || llvm::is_contained({"defined", "true", "false", "not", "and", "or"}, name))
    return true;
  const MacroDirective* last =
      preprocessor_.getLocalMacroDirectiveHistory(preprocessor_.getIdentifierInfo(name));
  if (last == nullptr || last->getPrevious() != nullptr || !last->isDefined() ||
      unsettled_.contains(name) || depth > kDeepestMacro)
    return false;
  const SourceLocation definition = last->getMacroInfo()->getDefinitionLoc();
  const SourceLocation use = sources_.getComposedLoc(user.file, user.end);
  if (!is_in_user_file(sources_, definition) ||
      !sources_.isBeforeInTranslationUnit(definition, use))
    return false;
  for (const Conditional& other : directives_.conditionals)
    if (includes(whole(other), sources_.getFileID(definition)) && !is_include_guard(other))
      return false;
  return llvm::all_of(last->getMacroInfo()->tokens(), [&](const Token& token) {
    return is_settled(preprocessor_.getSpelling(token), user, depth + 1);
  });
}

bool Branches::includes(const Span& body, FileID file) const {
  for (SourceLocation at; (at = sources_.getIncludeLoc(file)).isValid();) {
    const auto [includer, offset] = sources_.getDecomposedExpansionLoc(at);
    if (body.contains({includer, offset, offset})) return true;
    file = includer;
  }
  return false;
}

bool Branches::brings_in_code(const Span& body) const {
  const auto defines = [&](const auto& entry) {
    const SourceLocation definition = entry.second->macro->getDefinitionLoc();
    return !decorations_.contains(entry.first) && is_in_user_file(sources_, definition) &&
           includes(body, sources_.getFileID(definition));
  };
  return llvm::any_of(macros_, defines) ||
         llvm::any_of(reach_.code, [&](const Span& span) { return includes(body, span.file); });
}

Words Branches::meaning_of_macro(const Line& definition) const {
  Words words = undecorated(replacement(definition), decorations_);
  while (words.size() > 2 && words[0] == "(" && after_brackets(words, 0) == words.size())
    words = Words(words.begin() + 1, words.end() - 1);
  // Such as LIKELY(x), which is x where there is no such hint.
  if (definition.has_parameters && words.size() > 1 && words[0] == "__builtin_expect" &&
      after_brackets(words, 1) == words.size())
    words = {definition.words[2]};
  if (words == Words{"static"}) words.clear();
  if (!words.empty() || !decorations_.contains(definition.words[0]))
    words.insert(words.begin(), {definition.directive, definition.words[0]});
  return words;
}

bool Branches::concerns_stages(const Words& code, Place place) const {
  if (place == Place::in_code) return true;
  const auto is_watched = [&](const std::string& word) {
    return reach_.watched_globals.contains(word) ||
           (place == Place::in_surroundings && reach_.watched_locals.contains(word));
  };
  if (llvm::any_of(code, is_watched)) return true;
  const Words declaring = place == Place::outside ? outermost(code) : code;
  const bool has_operator = llvm::is_contained(declaring, "operator");
  for (std::size_t at = 0; at < declaring.size(); ++at) {
    if (!reach_.names.contains(declaring[at])) continue;
    const IdentifierInfo* name = preprocessor_.getIdentifierInfo(declaring[at]);
    if (name->isKeyword(preprocessor_.getLangOpts())) continue;
    const bool is_qualified = at > 0 && declaring[at - 1] == "::";
    if (has_operator ||
        (is_declared(declaring, at) && (!is_qualified || reach_.declared.contains(declaring[at]))))
      return true;
  }
  return false;
}

// What the branch gives to the translation. Branches that give the same are as good as each other.
Words Branches::effect(const Conditional& conditional, int branch, Place place) const {
  if (branch == count(conditional)) return {};
  const Span span = body(conditional, branch);
  Words given;
  Words code;
  // The headers that a taken branch opened are in the reach, if they matter.
  for (const Line& line : branch == conditional.taken ? lines_of(text(span)) : lines(span)) {
    if (line.directive.empty())
      llvm::append_range(code, line.words);
    else if (changes_macro(line) &&
             (macros_.contains(line.words[0]) || reach_.names.contains(line.words[0])))
      llvm::append_range(given, meaning_of_macro(line));
  }
  code = undecorated(code, decorations_);
  if (code == Words{"{"} || code == Words{"}"}) code.resize(place == Place::outside ? 0 : 1);
  const auto is_joined = [&](const Span& other) {
    return other.file == span.file && other.lead <= span.begin && span.end <= other.begin;
  };
  if (concerns_stages(code, place) || (is_fragment(code) && llvm::any_of(reach_.code, is_joined)))
    llvm::append_range(given, code);
  if (brings_in_code(span)) given.emplace_back("#include");
  return given;
}

std::vector<int> Branches::that_differ(const Conditional& conditional) const {
  bool is_fixed = true;
  for (int branch = 0; branch < count(conditional); ++branch) {
    const Line test = heading(conditional, branch);
    is_fixed &= (test.directive.ends_with("def") && test.words == Words{"__cplusplus"}) ||
                llvm::all_of(test.words, [&](const std::string& word) {
                  return is_settled(word, conditional);
                });
  }
  if (is_fixed || is_include_guard(conditional)) return {};
  // Without this branch, the variant holds nothing that was translated.
  const Span span = whole(conditional);
  if (llvm::all_of(reach_.surroundings,
                   [&](const Span& function) { return span.contains(function); }))
    return {};

  const auto overlaps = [&](const Span& other) { return span.overlaps(other); };
  const Place place = llvm::any_of(reach_.code, overlaps)           ? Place::in_code
                      : llvm::any_of(reach_.surroundings, overlaps) ? Place::in_surroundings
                                                                    : Place::outside;
  const Words taken =
      effect(conditional, conditional.taken < 0 ? count(conditional) : conditional.taken, place);
  std::vector<int> differing;
  for (int branch = 0; branch < count(conditional) + !conditional.branches.back().is_else; ++branch)
    if (effect(conditional, branch, place) != taken) differing.push_back(branch);
  return differing;
}

}  // namespace perforate::frontend
