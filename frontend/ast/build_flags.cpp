// A flag is kept only if it is known to be of use. The rest name outputs, warn, instrument, belong
// to another compiler, or would stop a variant from being loaded as a shared object.
#include "frontend/ast/build_flags.hpp"

#include <clang/Basic/LangStandard.h>
#include <clang/Basic/TargetInfo.h>
#include <clang/Driver/Options.h>
#include <clang/Frontend/CompilerInvocation.h>
#include <clang/Frontend/Utils.h>
#include <llvm/Option/ArgList.h>

#include "frontend/error.hpp"

namespace perforate::frontend {

namespace fs = std::filesystem;
using namespace clang::driver::options;
using llvm::StringRef;
using llvm::opt::Arg;

namespace {

// As in -fNAME, -fno-NAME and -fNAME=VALUE.
constexpr StringRef kKeptFeatures[] = {
    "char8_t",        "constexpr-depth", "fp-contract",  "math-errno",      "ms-extensions",
    "operator-names", "short-enums",     "signed-char",  "strict-aliasing", "template-depth",
    "trapping-math",  "tree-vectorize",  "unroll-loops", "unsigned-char",   "wrapv"};

constexpr StringRef kLooseArithmetic[] = {"-Ofast", "-ffast-math", "-ffinite-math-only",
                                          "-funsafe-math-optimizations", "-fassociative-math"};

bool is_kept_feature(StringRef flag) {
  return (flag.consume_front("-fno-") || flag.consume_front("-f")) &&
         llvm::is_contained(kKeptFeatures, flag.split('=').first);
}

bool defines_a_macro(StringRef flag) {
  if (flag.consume_front("-fsanitize=")) return flag.contains("address") || flag.contains("thread");
  return flag.starts_with("-O") || llvm::is_contained(kLooseArithmetic, flag) ||
         ((flag.consume_front("-fno-") || flag.consume_front("-f")) &&
          llvm::is_contained({"PIC", "PIE", "pic", "pie", "exceptions", "rtti", "openmp",
                              "openmp-simd", "fast-math", "finite-math-only", "inline"},
                             flag.split('=').first));
}

bool is_cxx20_or_later(StringRef name) {
  const clang::LangStandard* standard = clang::LangStandard::getLangStandardForName(name);
  return standard != nullptr && standard->isCPlusPlus20();
}

// Not so a flag of GCC's alone, or one for another kind of processor.
bool suits_this_machine(const std::string& flag) {
  clang::CreateInvocationOptions options;
  options.Diags = new clang::DiagnosticsEngine(
      new clang::DiagnosticIDs, new clang::DiagnosticOptions, new clang::IgnoringDiagConsumer);
  const std::unique_ptr<clang::CompilerInvocation> invocation =
      clang::createInvocation({"clang++", flag.c_str(), "-x", "c++", "-"}, options);
  if (!invocation) return false;
  const llvm::IntrusiveRefCntPtr<clang::TargetInfo> target =
      clang::TargetInfo::CreateTargetInfo(*options.Diags, invocation->TargetOpts);
  return target && !options.Diags->hasErrorOccurred() &&
         target->getPointerWidth(clang::LangAS::Default) == 8 * sizeof(void*);
}

llvm::opt::InputArgList parse_words(llvm::ArrayRef<const char*> words) {
  unsigned missing_at = 0;
  unsigned missing = 0;
  return clang::driver::getDriverOptTable().ParseArgs(words, missing_at, missing,
                                                      llvm::opt::Visibility(ClangOption));
}

class Sieve {
 public:
  Sieve(fs::path folder, FlagUse use) : folder_(std::move(folder)), use_(use) {}

  RecordedFlags sift(llvm::ArrayRef<const char*> words) {
    add_all(words);
    return std::move(result_);
  }

 private:
  void add_all(llvm::ArrayRef<const char*> words) {
    const llvm::opt::InputArgList arguments = parse_words(words);
    // CMake forces a precompiled header's text on Clang with -Xclang -include -Xclang FILE.
    std::vector<const char*> forwarded;
    for (const Arg* argument : arguments) {
      if (is_any(*argument, {OPT_Xclang, OPT_Xpreprocessor, OPT_Wp_COMMA}))
        llvm::append_range(forwarded, argument->getValues());
      else
        add(*argument, arguments.getArgString(argument->getIndex()));
    }
    if (!forwarded.empty()) add_all(forwarded);
  }

  void add(const Arg& argument, const std::string& word) {
    const std::string name = argument.getOption().getPrefixedName().str();
    if (is_any(argument, {OPT_D, OPT_U})) {
      keep({name + argument.getValue()});
    } else if (is_any(argument, {OPT_I, OPT_isystem, OPT_iquote, OPT_idirafter})) {
      keep({name, resolved(argument.getValue())});
    } else if (is_any(argument, {OPT_include, OPT_imacros})) {
      force_include(name, argument.getValue());
    } else if (is_any(argument, {OPT_std_EQ})) {
      if (is_cxx20_or_later(argument.getValue())) keep({name + argument.getValue()});
    } else if (use_ == FlagUse::that_build && defines_a_macro(word)) {
      keep({word});
      if (llvm::is_contained(kLooseArithmetic, word))
        result_.warnings.push_back("do not compile variants with " + word);
    } else if (llvm::is_contained(kLooseArithmetic, word)) {
      result_.warnings.push_back("leaving out the build's " + word +
                                 "; do not compile variants with it");
    } else if (is_any(argument, {OPT_O_Group})) {
      // Nobody ships a debug build, and timing one would choose the wrong variants.
      if (word != "-O0" && word != "-Og") keep({word});
    } else if (is_any(argument, {OPT_pthread, OPT_stdlib_EQ}) || is_kept_feature(word)) {
      keep({word});
    } else if (word.starts_with("-m") && !is_any(argument, {OPT_mllvm})) {
      if (suits_this_machine(word))
        keep({word});
      else
        result_.warnings.push_back("leaving out the build's " + word +
                                   ", which Clang does not take for this machine");
    } else if (word.starts_with('@') && !word.ends_with(".modmap")) {
      // A module map is written only when the build runs, and holds nothing of use.
      throw UserError("cannot read the response file " + resolved(word.substr(1)));
    }
  }

  // The long way round, lest the driver take the build's precompiled form of the file.
  void force_include(const std::string& flag, const std::string& file) {
    const std::string here = resolved(file);
    keep({"-Xpreprocessor", flag, "-Xpreprocessor", fs::exists(here) ? here : file});
  }

  static bool is_any(const Arg& argument, std::initializer_list<ID> options) {
    return llvm::any_of(options, [&](ID option) { return argument.getOption().matches(option); });
  }

  std::string resolved(const std::string& path) const { return (folder_ / path).string(); }

  void keep(std::initializer_list<std::string> words) { llvm::append_range(result_.flags, words); }

  fs::path folder_;
  FlagUse use_;
  RecordedFlags result_;
};

}  // namespace

std::vector<std::string> without_inputs(const std::vector<std::string>& flags) {
  std::vector<const char*> words(flags.size());
  llvm::transform(flags, words.begin(), [](const std::string& flag) { return flag.c_str(); });
  const llvm::opt::InputArgList arguments = parse_words(words);
  for (const Arg* input : arguments.filtered(OPT_INPUT))
    if (input->getValue()[0] != '@') words[input->getIndex()] = nullptr;
  std::erase(words, nullptr);
  return {words.begin(), words.end()};
}

RecordedFlags usable_flags(const std::vector<std::string>& command, const fs::path& folder,
                           FlagUse use) {
  std::vector<const char*> words;
  for (const std::string& word : llvm::drop_begin(command)) words.push_back(word.c_str());
  return Sieve(folder, use).sift(words);
}

}  // namespace perforate::frontend
