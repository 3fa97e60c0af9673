#include "frontend/ast/laziness.hpp"

#include <llvm/ADT/StringExtras.h>

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kMaxDepth = 8;
constexpr std::size_t kMostUses = 32;

// The copy or move that `expr` is the original of.
const CXXConstructExpr* copy_made_of(const Program& program, const Expr* expr) {
  const auto* copy = dyn_cast_or_null<CXXConstructExpr>(program.written_parent(expr).first);
  return copy && is_image(copy) && copy->getConstructor()->isCopyOrMoveConstructor() ? copy
                                                                                     : nullptr;
}

// A variable's uses in the order in which they run: 'r' for a stage that reads it, else 'w'.
struct Fate {
  std::optional<Reason> escape;
  std::string uses;
  std::vector<Edit> edits;  // that its uses need
};

class Follower {
 public:
  Follower(const Program& program, const EffectAnalysis& effects, const ImageAnalysis& images,
           const std::vector<const Stmt*>& lowered, const std::vector<const Expr*>& unregistered,
           const std::string& alias)
      : program_(program),
        effects_(effects),
        images_(images),
        lowered_(lowered),
        unregistered_(unregistered),
        alias_(alias) {}

  ImageObject describe(const VarDecl* owner) const {
    ImageObject object{name_of(owner), {}, {}};
    Fate fate = fate_of(owner, 0);
    if (!fate.escape) {
      const std::vector<Edit> declaration = lazy_declaration(owner, tag_for(fate.uses));
      if (declaration.empty())
        escapes(fate, owner, owner->getLocation(), "is not declared with plain extents");
      llvm::append_range(fate.edits, declaration);
    }
    object.escape = fate.escape;
    if (!fate.escape) object.make_lazy = std::move(fate.edits);
    return object;
  }

 private:
  using Role = ImageAnalysis::Role;

  void escapes(Fate& fate, const VarDecl* owner, SourceLocation where,
               const std::string& how) const {
    if (!fate.escape)
      fate.escape = Reason{program_.source.locate(where), "'" + name_of(owner) + "' " + how};
  }

  Fate fate_of(const VarDecl* owner, int depth) const {
    Fate fate;
    // A parameter is asked about for the temporaries that it is bound to.
    const bool is_bound = depth > 0 && isa<ParmVarDecl>(owner);
    if (!is_bound && (!owner->isLocalVarDecl() || !owner->hasLocalStorage()))
      escapes(fate, owner, owner->getLocation(), "outlives the function that computes it");
    else if (!image_type(owner->getType()) || image_type(owner->getType())->is_view)
      escapes(fate, owner, owner->getLocation(), "holds its images inside another object");
    follow_names(owner, owner, depth, fate);
    if (const std::optional<SourceLocation> copy = images_.captured_by_copy(owner))
      escapes(fate, owner, *copy, "is copied into a lambda");
    return fate;
  }

  // `variable` is the owner, or a reference that may be bound to it.
  void follow_names(const VarDecl* owner, const VarDecl* variable, int depth, Fate& fate) const {
    const Stmt* last_stage = nullptr;
    const Stmt* open_loop = nullptr;
    std::size_t loop_begin = 0;
    // The number of turns is unknown, so they fill all that a tag can say.
    const auto close_loop = [&] {
      const std::string turn = fate.uses.substr(loop_begin);
      while (open_loop && !turn.empty() && fate.uses.size() < kMostUses) fate.uses += turn;
    };
    for (const DeclRefExpr* name : program_.references(variable)) {
      if (const Stmt* loop = loop_around(name, variable); loop != open_loop) {
        close_loop();
        open_loop = loop;
        loop_begin = fate.uses.size();
      }
      const Role role = images_.role_of(name);
      const Stmt* stage = stage_around(name);
      if (role == Role::pixels && !images_.runs_only_within(name, lowered_))
        escapes(fate, owner, name->getBeginLoc(), "has its pixels used outside a vectorised stage");
      if (llvm::any_of(unregistered_,
                       [&](const Expr* read) { return program_.is_within(name, read); }))
        escapes(fate, owner, name->getBeginLoc(),
                "is read by a stage that cannot name it beforehand");
      if (role == Role::alias)
        follow_alias(owner, name, depth, fate, stage != nullptr);
      else if (role != Role::pixels && role != Role::extents &&
               (stage || role == Role::lent_pixels || !follow_whole(name, depth, fate)))
        escapes(fate, owner, name->getBeginLoc(),
                "is copied, or handed to code that needs all its pixels");
      if (!stage || effects_.use_of(name) == Use::inspect) continue;
      if (std::exchange(last_stage, stage) != stage) fate.uses += 'r';
      if (mutates(effects_.use_of(name))) fate.uses.back() = 'w';
    }
    close_loop();
  }

  void follow_alias(const VarDecl* owner, const Expr* name, int depth, Fate& fate,
                    bool is_in_stage) const {
    const VarDecl* alias = images_.alias_of(name);
    if (!alias || depth > kMaxDepth)
      return escapes(fate, owner, name->getBeginLoc(), "is handed on too often to follow");
    const std::size_t before = fate.uses.size();
    if (alias->getType()->isReferenceType())
      follow_names(owner, alias, depth + 1, fate);
    else
      escapes(fate, owner, name->getBeginLoc(),
              "is copied, or handed to code that needs all its pixels");
    if (is_in_stage) fate.uses.resize(before);
  }

  // Whether the runtime can be told of a use of the whole image: `target = image;`, a copy that is
  // lazy too, or returning it to callers who treat it as well.
  bool follow_whole(const Expr* image, int depth, Fate& fate) const {
    if (depth > kMaxDepth) return false;
    if (const std::optional<std::vector<Edit>> edits = assignment_from(image)) {
      llvm::append_range(fate.edits, *edits);
      fate.uses += 'r';
      return true;
    }
    const CXXConstructExpr* copy = copy_made_of(program_, image);
    if (!copy) return false;
    const auto [parent, whole] = program_.written_parent(copy);
    if (isa_and_nonnull<ReturnStmt>(parent) && copy->getConstructor()->isMoveConstructor())
      return follow_result(parent, depth, fate);
    const VarDecl* variable = program_.initialised(whole);
    if (!variable || !copy->getConstructor()->isCopyConstructor() || !is_in_one_instance(image))
      return false;
    const ImageObject made = describe(variable);
    llvm::append_range(fate.edits, made.make_lazy);
    fate.uses += 'r';
    return !made.escape;
  }

  bool follow_result(const Stmt* result, int depth, Fate& fate) const {
    const FunctionDecl* function = program_.function_of(result);
    const llvm::ArrayRef<const Expr*> calls = program_.calls(function);
    if (depth > kMaxDepth || images_.has_unseen_callers(function) || isa<CXXMethodDecl>(function) ||
        program_.references(function).size() > calls.size())
      return false;
    std::string longest;
    for (const Expr* call : calls) {
      Fate after;
      const auto [parent, whole] = program_.written_parent(call);
      const VarDecl* receiver = program_.initialised(whole);
      if (!receiver && images_.role_of(call) == Role::alias) receiver = images_.alias_of(call);
      if (stage_around(call)) return false;
      if (receiver)
        after = fate_of(receiver, depth + 1);
      else if (isa_and_nonnull<ReturnStmt>(parent) ? !follow_result(parent, depth + 1, after)
                                                   : !follow_whole(call, depth + 1, after))
        return false;
      if (after.escape) return false;
      llvm::append_range(fate.edits, after.edits);
      if (after.uses.size() > longest.size()) longest = after.uses;
    }
    fate.uses += longest;
    return true;
  }

  std::optional<std::vector<Edit>> assignment_from(const Expr* image) const {
    const auto* assignment =
        dyn_cast_or_null<CXXOperatorCallExpr>(program_.written_parent(image).first);
    if (!assignment || assignment->getOperator() != OO_Equal || !is_image(assignment) ||
        bare(assignment->getArg(1)) != bare(image) ||
        isa_and_nonnull<Expr>(program_.written_parent(assignment).first) ||
        !is_in_one_instance(image))
      return std::nullopt;
    const Source& source = program_.source;
    const std::optional<FileRange> whole = source.file_range(source.tokens(assignment));
    const std::optional<FileRange> sign =
        source.file_range(source.tokens(SourceRange(assignment->getOperatorLoc())));
    if (!whole || !sign || assignment->getOperatorLoc().isMacroID()) return std::nullopt;
    return std::vector<Edit>{{{whole->file, whole->begin, whole->begin}, alias_ + "::assign("},
                             {*sign, ","},
                             {{whole->file, whole->end, whole->end}, ")"}};
  }

  const Stmt* stage_around(const Stmt* stmt) const {
    const auto found =
        llvm::find_if(lowered_, [&](const Stmt* stage) { return program_.is_within(stmt, stage); });
    return found == lowered_.end() ? nullptr : *found;
  }

  // The outermost loop, other than a stage's, that uses the variable more than once in its life.
  const Stmt* loop_around(const Stmt* use, const VarDecl* variable) const {
    const Stmt* declaration = program_.declaration_of(variable);
    const Stmt* outermost = nullptr;
    for (const Stmt* above = stage_around(use) ? program_.parent(stage_around(use)) : use; above;
         above = program_.parent(above))
      if (isa<ForStmt, WhileStmt, DoStmt, CXXForRangeStmt>(above) &&
          !(declaration && program_.is_within(declaration, above)))
        outermost = above;
    return outermost;
  }

  // In a template, the same text would also serve images that escape.
  bool is_in_one_instance(const Stmt* stmt) const {
    const FunctionDecl* function = program_.function_of(stmt);
    const FunctionTemplateDecl* generic = function->getPrimaryTemplate();
    return generic ? llvm::range_size(generic->specializations()) == 1
                   : !function->isTemplateInstantiation();
  }

  std::string tag_for(const std::string& uses) const {
    unsigned bits = 0;
    for (std::size_t use = 0; use + 1 < uses.size() && use < kMostUses; ++use)
      if (uses[use] == 'r' && uses[use + 1] == 'r') bits |= 1U << use;
    return alias_ + (bits == 0 ? "::lazy" : "::lazy_with_rereads(0x" + llvm::utohexstr(bits) + ")");
  }

  std::vector<Edit> lazy_declaration(const VarDecl* owner, const std::string& tag) const {
    const Expr* init = bare(owner->getInit());
    if (const auto* cast = dyn_cast<CXXFunctionalCastExpr>(init)) init = bare(cast->getSubExpr());
    const auto* construction = dyn_cast<CXXConstructExpr>(init);
    const Source& source = program_.source;
    if (!construction || !is_in_one_instance(owner->getInit())) return {};
    if (construction->getNumArgs() == 1) {
      const std::optional<FileRange> original =
          source.file_range(source.tokens(construction->getArg(0)));
      if (!original || !construction->getConstructor()->isCopyConstructor()) return {};
      return {{{original->file, original->begin, original->begin}, alias_ + "::copy_of("},
              {{original->file, original->end, original->end}, ", " + tag + ")"}};
    }
    const SourceRange brackets = construction->getParenOrBraceRange();
    const SourceLocation before = brackets.isValid() ? brackets.getBegin() : owner->getLocation();
    const std::optional<FileRange> token = source.file_range(source.tokens(SourceRange(before)));
    if (!token || before.isMacroID() ||
        (construction->getNumArgs() == 0 && owner->getInitStyle() == VarDecl::CInit))
      return {};
    return {{{token->file, token->end, token->end},
             brackets.isInvalid()              ? "(" + tag + ")"
             : construction->getNumArgs() == 0 ? tag
                                               : tag + ", "}};
  }

  const Program& program_;
  const EffectAnalysis& effects_;
  const ImageAnalysis& images_;
  const std::vector<const Stmt*>& lowered_;
  const std::vector<const Expr*>& unregistered_;
  const std::string& alias_;
};

}  // namespace

std::vector<ImageObject> describe_objects(const Program& program, const EffectAnalysis& effects,
                                          const ImageAnalysis& images,
                                          const std::vector<const Stmt*>& lowered,
                                          const std::vector<const Expr*>& unregistered,
                                          const std::string& alias) {
  const Follower follower(program, effects, images, lowered, unregistered, alias);
  std::vector<ImageObject> objects;
  for (const VarDecl* owner : images.owners()) objects.push_back(follower.describe(owner));
  return objects;
}

}  // namespace perforate::frontend
