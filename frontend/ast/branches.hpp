// Which branches of the user's conditionals would have led to another translation.
#pragma once

#include "frontend/ast/directives.hpp"
#include "frontend/ast/reach.hpp"
#include "frontend/ast/words.hpp"

namespace perforate::frontend {

class Branches {
 public:
  Branches(const clang::Preprocessor& preprocessor, const Directives& directives, Reach reach);

  // One expansion of each macro that the translation saw through.
  const std::map<std::string, const Expansion*>& macros() const { return macros_; }

  // Indices into its branches; their count stands for taking none.
  std::vector<int> that_differ(const Conditional& conditional) const;

  // The macro of a conditional that is no more than `#ifndef X`, `#define X value`, `#endif`.
  std::optional<std::string> default_given_by(const Conditional& conditional) const;

  // The directive that opens a branch, such as "ifdef" with "__AVX2__".
  Line heading(const Conditional& conditional, int branch) const;
  Span body(const Conditional& conditional, int branch) const;

 private:
  enum class Place { in_code, in_surroundings, outside };

  llvm::StringRef text(const Span& span) const;
  std::vector<Line> lines(const Span& span) const;
  void find_decorations();
  void find_macros();
  bool is_include_guard(const Conditional& conditional) const;
  bool is_settled(const std::string& name, const Conditional& user, int depth = 0) const;
  bool includes(const Span& body, clang::FileID file) const;
  bool brings_in_code(const Span& body) const;
  Words meaning_of_macro(const Line& definition) const;
  bool concerns_stages(const Words& code, Place place) const;
  Words effect(const Conditional& conditional, int branch, Place place) const;

  const clang::Preprocessor& preprocessor_;
  const clang::SourceManager& sources_;
  const Directives& directives_;
  Reach reach_;
  std::set<std::string> decorations_;  // macros that stand for no code under any setting
  std::map<std::string, const Expansion*> macros_;
  std::set<std::string> unsettled_;  // macros that some setting may define otherwise
};

}  // namespace perforate::frontend
