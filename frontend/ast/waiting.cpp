#include "frontend/ast/waiting.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kMostCopiedBytes = 4096;

bool is_copyable(const VarDecl* variable, const ASTContext& context) {
  const QualType type = variable->getType().getNonReferenceType();
  if (!variable->hasLocalStorage())
    return variable->getType().isConstant(context) && !holds_pointers(type);
  return !type->isIncompleteType() && !type->isVariablyModifiedType() &&
         type.isTriviallyCopyableType(context) && !has_mutable_indirection(type) &&
         !holds_pointers(type) && holds_images(type) == Holding::nothing &&
         (!type->isRecordType() || !is_library(type->getAsCXXRecordDecl()) ||
          is_std(type, "array")) &&
         context.getTypeSizeInChars(type).getQuantity() <= kMostCopiedBytes;
}

// Whether the code could get at an image of its caller's other than through the parameters.
bool may_change_other_images(const EffectAnalysis& effects, const Stmt* code) {
  bool may = false;
  walk(code, [&](const Stmt* stmt) {
    if (const std::optional<Call> call = as_call(stmt)) {
      const auto* method = dyn_cast_or_null<CXXMethodDecl>(call->callee);
      may = may || !call->callee ||
            (method && (method->isVirtual() || name_of(method->getParent()) == "function")) ||
            (!is_library(call->callee) && !call->callee->isDefaulted() &&
             !user_definition(call->callee));
    }
    const auto* name = dyn_cast<DeclRefExpr>(stmt);
    const auto* variable = name ? dyn_cast<VarDecl>(name->getDecl()) : nullptr;
    may = may || isa<CXXConstCastExpr>(stmt) ||
          (variable && !variable->hasLocalStorage() &&
           (holds_images(variable->getType()) != Holding::nothing ||
            holds_pointers(variable->getType())) &&
           mutates(effects.use_of(name)));
  });
  return may;
}

}  // namespace

std::set<std::string> copyable_names(const Program& program, const Stmt* loop) {
  std::set<std::string> names[2];  // of those that are not, and of those that are
  const auto note = [&](const Stmt* stmt) {
    const auto* name = dyn_cast<DeclRefExpr>(stmt);
    if (!name || isa<FunctionDecl, EnumConstantDecl>(name->getDecl())) return;
    const auto* variable = dyn_cast<VarDecl>(name->getDecl());
    const Stmt* declaration = variable ? program.declaration_of(variable) : nullptr;
    if (declaration && variable->hasLocalStorage() && program.is_within(declaration, loop)) return;
    names[variable && is_copyable(variable, program.context)].insert(name_of(name->getDecl()));
  };
  walk(loop, note);
  for (const FunctionDecl* function : program.reachable(loop)) walk(function->getBody(), note);
  for (const std::string& name : names[0]) names[1].erase(name);
  return names[1];
}

void declare_steady_images(const Program& program, const EffectAnalysis& effects,
                           Pipeline& pipeline) {
  const std::string steady = claim_name("steady", pipeline.identifiers);
  for (const FunctionDecl* function : program.functions()) {
    if (!function->isExternallyVisible() || isa<CXXMethodDecl>(function) || function->isInlined() ||
        function->isTemplateInstantiation() || !program.references(function).empty() ||
        !isa<CompoundStmt>(function->getBody()))
      continue;
    std::vector<std::string> images;
    bool is_closed = !may_change_other_images(effects, function->getBody());
    for (const FunctionDecl* called : program.reachable(function->getBody()))
      is_closed = is_closed && !may_change_other_images(effects, called->getBody());
    for (const ParmVarDecl* parameter : function->parameters()) {
      const QualType type = parameter->getType();
      const std::optional<ImageType> image = image_type(type);
      if (image && !image->is_view && type->isLValueReferenceType() && parameter->getIdentifier())
        images.push_back(name_of(parameter));
      else if (has_mutable_indirection(type) && mutates(effects.use_of(parameter)))
        is_closed = false;
    }
    const int brace = program.source.tokens(function->getBody()).begin;
    const std::optional<FileRange> place = program.source.file_range({brace, brace + 1});
    if (is_closed && place && !images.empty())
      pipeline.edits.push_back({{place->file, place->end, place->end},
                                "\nconst " + pipeline.alias + "::Steady " + steady + "(" +
                                    llvm::join(images, ", ") + ");"});
  }
}

}  // namespace perforate::frontend
