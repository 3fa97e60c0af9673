#include "frontend/ast/reach.hpp"

#include "frontend/ast/words.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

class ReachFinder {
 public:
  explicit ReachFinder(const Program& program)
      : program_(program), source_(program.source), sources_(program.context.getSourceManager()) {
    index(program.context.getTranslationUnitDecl());
  }

  Reach find(const Pipeline& pipeline) {
    std::vector<const Stmt*> roots;
    for (const Stmt* stmt : program_.statements())
      if (isa<CXXForRangeStmt, ForStmt>(stmt) && is_rewritten(stmt, pipeline))
        roots.push_back(stmt);
    for (std::size_t next = 0; next < roots.size(); ++next) add_surroundings(roots[next], roots);
    for (const Stmt* root : roots) {
      add_code(source_.tokens(root));
      // Operators and conversions are called without being named.
      for (const FunctionDecl* function : program_.reachable(root))
        if (!function->getIdentifier() && !surrounding_.contains(function)) add(function);
    }
    while (!pending_.empty()) {
      const std::string name = pending_.pop_back_val();
      if (!declarations_[name].empty()) reach_.declared.insert(name);
      for (const Decl* decl : declarations_[name]) add(decl);
    }
    return std::move(reach_);
  }

 private:
  bool is_rewritten(const Stmt* stmt, const Pipeline& pipeline) const {
    const auto [id, offset] = sources_.getDecomposedExpansionLoc(stmt->getBeginLoc());
    return llvm::any_of(pipeline.loops, [&](const Loop& loop) {
      return loop.is_lowered() && loop.statement.file == source_.index_of(id) &&
             loop.statement.begin <= offset && offset < loop.statement.end;
    });
  }

  void index(const Decl* decl) {
    if (!isa<TranslationUnitDecl>(decl) && (is_library(decl) || decl->isImplicit())) return;
    if (isa<TranslationUnitDecl, NamespaceDecl, LinkageSpecDecl, CXXRecordDecl>(decl))
      for (const Decl* member : cast<DeclContext>(decl)->decls()) index(member);
    if (const auto* generic = dyn_cast<ClassTemplateDecl>(decl)) index(generic->getTemplatedDecl());
    if (const auto* values = dyn_cast<EnumDecl>(decl))
      for (const EnumConstantDecl* value : values->enumerators())
        declarations_[name_of(value)].push_back(decl);
    if (const auto* bindings = dyn_cast<DecompositionDecl>(decl))
      for (const BindingDecl* binding : bindings->bindings())
        declarations_[name_of(binding)].push_back(decl);
    if (const auto* named = dyn_cast<NamedDecl>(decl);
        named && named->getIdentifier() && !isa<NamespaceDecl>(decl))
      declarations_[name_of(named)].push_back(decl);
  }

  // Adds the calls that bind the function's parameters to `roots`, unless outsiders may too.
  void add_surroundings(const Stmt* stmt, std::vector<const Stmt*>& roots) {
    const FunctionDecl* function = program_.function_of(stmt);
    if (function == nullptr || !surrounding_.insert(function).second) return;
    reach_.surroundings.push_back(span_of(source_.tokens(function->getSourceRange())));
    for (const ParmVarDecl* parameter : function->parameters()) index(parameter);
    for (const Stmt* inner : program_.statements()) {
      if (const auto* lambda = dyn_cast<LambdaExpr>(inner);
          lambda && llvm::is_contained(call_operators(lambda->getType()), function))
        add_surroundings(lambda, roots);
      if (const auto* declaration = dyn_cast<DeclStmt>(inner);
          declaration && program_.function_of(inner) == function)
        for (const Decl* decl : declaration->decls()) index(decl);
    }
    if (function->isExternallyVisible() && !function->isInlined() &&
        !function->isTemplateInstantiation())
      return;
    if (function->getIdentifier()) reach_.watched_globals.insert(name_of(function));
    llvm::append_range(roots, program_.calls(function));
  }

  void add(const Decl* decl) {
    if (!added_.insert(decl).second) return;
    if (const auto* variable = dyn_cast<VarDecl>(decl); variable && may_change(variable))
      (variable->isLocalVarDeclOrParm() ? reach_.watched_locals : reach_.watched_globals)
          .insert(name_of(variable));
    TokenRange tokens = source_.tokens(decl->getSourceRange());
    if (tokens.empty()) return;
    if (source_.token(tokens.end) == ";") ++tokens.end;
    if (const FunctionDecl* function = decl->getAsFunction();
        function && function->doesThisDeclarationHaveABody() && surrounds(function))
      tokens.end = source_.tokens(function->getBody()).begin;
    // A method's body counts only once the method is named.
    const auto* generic = dyn_cast<ClassTemplateDecl>(decl);
    if (const auto* record = generic ? generic->getTemplatedDecl() : dyn_cast<CXXRecordDecl>(decl);
        record && record->isThisDeclarationADefinition())
      for (const CXXMethodDecl* method : record->methods()) {
        const TokenRange hole = source_.tokens(method->getSourceRange());
        if (!method->getIdentifier() || hole.empty() || hole.begin < tokens.begin) continue;
        add_code({tokens.begin, hole.begin});
        tokens.begin = hole.end;
      }
    add_code(tokens);
  }

  // By place, since a template's instances stand where it does.
  bool surrounds(const FunctionDecl* function) const {
    return llvm::any_of(surrounding_, [&](const FunctionDecl* other) {
      return other->getLocation() == function->getLocation();
    });
  }

  // Reading an image of the function's own counts too, as it may never be stored.
  static bool may_change(const VarDecl* variable) {
    const QualType type = variable->getType().getNonReferenceType();
    return !variable->getASTContext().getBaseElementType(type).isConstQualified() ||
           (!isa<ParmVarDecl>(variable) && image_type(type));
  }

  void add_code(TokenRange tokens) {
    if (tokens.empty()) return;
    reach_.code.push_back(span_of(tokens));
    for (int at = tokens.begin; at < tokens.end; ++at)
      if (const StringRef word = source_.token(at);
          is_name(word) && reach_.names.insert(word.str()).second)
        pending_.push_back(word.str());
  }

  Span span_of(TokenRange tokens) const {
    if (tokens.empty()) return {};
    const auto end_of = [&](int position) {
      return sources_.getDecomposedLoc(
          sources_.getExpansionRange(source_.location(position)).getEnd());
    };
    const auto [file, begin] = sources_.getDecomposedExpansionLoc(source_.location(tokens.begin));
    const auto [lead_file, lead] = end_of(std::max(tokens.begin - 1, 0));
    return {file, begin, end_of(tokens.end - 1).second + 1, lead_file == file ? lead : 0};
  }

  const Program& program_;
  const Source& source_;
  const SourceManager& sources_;
  std::map<std::string, std::vector<const Decl*>> declarations_;
  std::set<const FunctionDecl*> surrounding_;
  std::set<const Decl*> added_;
  llvm::SmallVector<std::string> pending_;
  Reach reach_;
};

}  // namespace

Reach find_reach(const Program& program, const Pipeline& pipeline) {
  return ReachFinder(program).find(pipeline);
}

}  // namespace perforate::frontend
