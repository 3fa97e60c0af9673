#include "frontend/ast/c_files.hpp"

#include <clang/AST/Mangle.h>
#include <clang/Lex/Lexer.h>

#include "frontend/ast/language.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// What C converts this argument to and C++ does not, or null.
const char* conversion_in_c(const FunctionDecl* callee, const Expr* argument) {
  if (!callee->isInStdNamespace()) return nullptr;
  if (name_of(callee) == "abs") return "(int)(";
  const auto is_float = [](QualType type) {
    return type->isSpecificBuiltinType(BuiltinType::Float);
  };
  return is_float(callee->getReturnType()) && is_float(argument->getType()) ? "(double)(" : nullptr;
}

}  // namespace

std::optional<std::string> with_c_conversions(const Program& program) {
  const SourceManager& sources = program.context.getSourceManager();
  std::string text = sources.getBufferData(sources.getMainFileID()).str();
  const bool is_generic = llvm::StringRef(text).contains("<tgmath.h>");
  std::set<std::tuple<unsigned, unsigned, std::string>> casts;
  for (const Stmt* stmt : program.statements()) {
    const auto* call = dyn_cast<CallExpr>(stmt);
    const FunctionDecl* callee = call ? call->getDirectCallee() : nullptr;
    if (!callee || (is_generic && name_of(callee) != "abs")) continue;
    for (const Expr* argument : call->arguments()) {
      const char* conversion = conversion_in_c(callee, argument);
      if (!conversion) continue;
      const CharSourceRange range =
          Lexer::makeFileCharRange(CharSourceRange::getTokenRange(argument->getSourceRange()),
                                   sources, program.context.getLangOpts());
      // A macro's argument may serve for more than this call, so there the function gives way.
      const SourceLocation name = sources.getSpellingLoc(call->getBeginLoc());
      if (call->getBeginLoc().isFileID() && range.isValid() && sources.isInMainFile(name))
        casts.emplace(sources.getFileOffset(range.getBegin()),
                      sources.getFileOffset(range.getEnd()), conversion);
      else if (sources.isWrittenInMainFile(name))
        casts.emplace(sources.getFileOffset(name), 0, "__builtin_");
      else if (name_of(callee) == "abs" && argument->getType()->isFloatingType())
        throw UserError(program.source.locate(call),
                        "in C, abs() drops this value's fraction, and in C++ it does not; write "
                        "fabs(), or cast to int");
    }
  }
  if (casts.empty()) return std::nullopt;
  std::multimap<unsigned, std::string, std::greater<>> insertions;
  for (const auto& [begin, end, opening] : casts) {
    insertions.emplace(begin, opening);
    if (end != 0) insertions.emplace(end, ")");
  }
  for (const auto& [offset, inserted] : insertions) text.insert(offset, inserted);
  return text;
}

void keep_constants_visible(const Program& program, Pipeline& pipeline) {
  std::set<int> declarations;
  for (const Decl* decl : program.context.getTranslationUnitDecl()->decls()) {
    const auto* variable = dyn_cast<VarDecl>(decl);
    if (!variable || is_library(variable) || variable->getStorageClass() != SC_None ||
        !variable->hasInit() || variable->hasExternalFormalLinkage() ||
        !variable->getType().isConstant(program.context) ||
        variable->getFirstDecl()->getStorageClass() == SC_Static)
      continue;
    const TokenRange start = program.source.tokens(SourceRange(variable->getBeginLoc()));
    const std::optional<FileRange> place = program.source.file_range(start);
    if (place && place->file == 0 && declarations.insert(start.begin).second)
      pipeline.edits.push_back({{0, place->begin, place->begin}, "extern "});
  }
}

std::set<std::string> exported_functions(const Program& program) {
  std::set<std::string> names;
  for (const FunctionDecl* function : program.functions())
    if (function->isExternallyVisible() && !function->isInlined()) names.insert(name_of(function));
  return names;
}

std::vector<std::pair<std::string, std::string>> aliases_in(const Program& harness,
                                                            const std::set<std::string>& exported) {
  ASTNameGenerator linker_names(harness.context);
  std::map<std::string, std::string> aliases;
  for (const Stmt* stmt : harness.statements()) {
    const auto* reference = dyn_cast<DeclRefExpr>(stmt);
    const auto* function = reference ? dyn_cast<FunctionDecl>(reference->getDecl()) : nullptr;
    if (function && !function->isExternC() && !function->isDefined() && !is_library(function) &&
        exported.contains(function->getQualifiedNameAsString()))
      aliases[linker_names.getName(function)] = name_of(function);
  }
  return {aliases.begin(), aliases.end()};
}

}  // namespace perforate::frontend
