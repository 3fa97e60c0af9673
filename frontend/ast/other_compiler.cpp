#include "frontend/ast/other_compiler.hpp"

#include "frontend/ast/directives.hpp"
#include "frontend/ast/words.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// The other compiler's macros are defined under this prefix, and lent to their real names.
const std::string kPrefix = "__perforate_theirs";

// Their values are in the compiler's own dialect.
bool describes_a_type(StringRef name) {
  return name.starts_with("__FLT") || name.starts_with("__DBL") || name.starts_with("__LDBL") ||
         name.ends_with("_TYPE__");
}

class MacroSwapper : public PPCallbacks {
 public:
  explicit MacroSwapper(Preprocessor& preprocessor)
      : preprocessor_(preprocessor), sources_(preprocessor.getSourceManager()) {}

  void FileChanged(SourceLocation at, FileChangeReason reason, SrcMgr::CharacteristicKind kind,
                   FileID) override {
    const FileID file = sources_.getFileID(at);
    // The pipeline's file is entered before the predefined macros are read.
    const bool too_early = reason == EnterFile && file == sources_.getMainFileID();
    const bool is_users =
        !too_early && kind == SrcMgr::C_User && sources_.getFileEntryForID(file) != nullptr;
    if (is_users && scanned_.insert(file).second) scan(file);
    for (const auto& [name, macros] : swaps_) {
      const auto [from, to] = is_users ? macros : std::pair(macros.second, macros.first);
      if (preprocessor_.getMacroInfo(name) != from) continue;
      if (to != nullptr)
        preprocessor_.appendDefMacroDirective(name, to, at);
      else
        preprocessor_.appendMacroDirective(
            name, new (preprocessor_.getPreprocessorAllocator()) UndefMacroDirective(at));
    }
  }

 private:
  // Only what the user spells is swapped, since the libraries' macros expand to the rest.
  void scan(FileID file) {
    for (const std::string& word : words_of(sources_.getBufferData(file))) {
      if (!word.starts_with('_') || !is_name(word) || describes_a_type(word)) continue;
      IdentifierInfo* name = preprocessor_.getIdentifierInfo(word);
      MacroInfo* ours = preprocessor_.getMacroInfo(name);
      MacroInfo* theirs =
          preprocessor_.getMacroInfo(preprocessor_.getIdentifierInfo(kPrefix + word));
      const bool is_predefined =
          ours != nullptr && !ours->isBuiltinMacro() &&
          (sources_.isWrittenInBuiltinFile(ours->getDefinitionLoc()) || word == "_OPENMP");
      if (ours == nullptr ? theirs != nullptr : is_predefined)
        swaps_.emplace(name, std::pair(ours, theirs));
    }
  }

  Preprocessor& preprocessor_;
  const SourceManager& sources_;
  std::set<FileID> scanned_;
  std::map<IdentifierInfo*, std::pair<MacroInfo*, MacroInfo*>> swaps_;  // ours, then theirs
};

}  // namespace

void imitate_compiler(Preprocessor& preprocessor, const std::string& definitions) {
  std::string renamed;
  for (StringRef line : llvm::split(definitions, '\n'))
    if (line.consume_front("#define _")) renamed += "#define " + kPrefix + "_" + line.str() + "\n";
  preprocessor.setPredefines(renamed + preprocessor.getPredefines());
  preprocessor.addPPCallbacks(std::make_unique<MacroSwapper>(preprocessor));
}

}  // namespace perforate::frontend
