#include "frontend/ast/stand_ins.hpp"

#include "frontend/form/build.hpp"

namespace perforate::frontend {

using namespace clang;
using form::Node;
using form::Op;

namespace {

bool is_matrix(QualType type) {
  const CXXRecordDecl* record = type->getAsCXXRecordDecl();
  const std::string name = record ? record->getQualifiedNameAsString() : "";
  return name == "cv::Mat" || name == "cv::Mat_";
}

// A buffer that is new, and holds zeros or nothing in particular.
struct Buffer {
  const VarDecl* variable;
  const Expr* size = nullptr;  // of a vector, which is made only if it is needed

  // Whether this is what its pixels are reached through.
  bool is_root(const Node& node) const {
    const bool in_matrix = node.op == Op::member && node.name == "data";
    const Node& whole = in_matrix ? node[0] : node;
    return in_matrix == is_matrix(variable->getType()) && whole.op == Op::outer &&
           whole.name == name_of(variable);
  }
};

std::optional<Buffer> as_buffer(const VarDecl* variable) {
  if (!variable->hasLocalStorage() || !variable->hasInit() ||
      variable->getType()->isReferenceType())
    return std::nullopt;
  const Expr* init = bare(variable->getInit())->IgnoreParenCasts();
  std::optional<Call> call = as_call(bare(init));
  if (call) std::erase_if(call->arguments, llvm::IsaPred<CXXDefaultArgExpr>);
  const auto is_number = [](const Expr* given) { return given->getType()->isIntegerType(); };
  if (variable->getType()->isPointerType()) {
    const auto* made = dyn_cast<CXXNewExpr>(init);
    const bool is_new =
        made ? made->isArray() && !made->hasInitializer() && made->getNumPlacementArgs() == 0
             : call && (call->name() == "malloc" || call->name() == "calloc") &&
                   is_library(call->callee);
    return is_new ? std::optional(Buffer{variable}) : std::nullopt;
  }
  // Its zeros are written all the same, but its stages can fuse.
  if (call && call->object && isa_and_nonnull<CXXConversionDecl>(call->callee))
    call = as_call(bare(call->object));
  if (call && call->name() == "zeros" && is_library(call->callee) && is_matrix(variable->getType()))
    return Buffer{variable};
  const auto* construction = dyn_cast<CXXConstructExpr>(bare(init));
  if (!construction || call->arguments.empty()) return std::nullopt;
  if (is_matrix(variable->getType())) {
    const auto is_extent = [&](const Expr* given) {
      const CXXRecordDecl* record = given->getType()->getAsCXXRecordDecl();
      return is_number(given) || (record && name_of(record) == "Size_");
    };
    const bool has_value =
        name_of(variable->getType()->getAsCXXRecordDecl()) == "Mat_" && call->arguments.size() > 2;
    return llvm::all_of(call->arguments, is_extent) && !has_value ? std::optional(Buffer{variable})
                                                                  : std::nullopt;
  }
  if (!is_std(variable->getType(), "vector") || !is_number(call->arguments[0]) ||
      call->arguments.size() > 2 || construction->isListInitialization())
    return std::nullopt;
  const QualType element =
      cast<ClassTemplateSpecializationDecl>(variable->getType()->getAsCXXRecordDecl())
          ->getTemplateArgs()[0]
          .getAsType();
  Expr::EvalResult filler;
  const bool is_zero =
      call->arguments.size() == 1 ||
      (bare(call->arguments[1])->EvaluateAsRValue(filler, variable->getASTContext()) &&
       (filler.Val.isInt() ? filler.Val.getInt() == 0
                           : filler.Val.isFloat() && filler.Val.getFloat().isPosZero()));
  if (!is_zero || !element.isTrivialType(variable->getASTContext())) return std::nullopt;
  return Buffer{variable, call->arguments[0]};
}

class Finder {
 public:
  Finder(const Program& program, const ImageAnalysis& images, const std::vector<Nest>& nests,
         Pipeline& pipeline)
      : program_(program), images_(images), pipeline_(pipeline) {
    for (const Nest& nest : nests)
      if (!nest.obstacle && nest.instances.size() == 1) nests_.push_back(&nest);
  }

  void examine(const DeclStmt* declaration, const Buffer& buffer) {
    std::vector<const Nest*> users;
    std::vector<const Stmt*> statements;
    for (const Nest* nest : nests_) {
      const auto visible = program_.visible_at(nest->instances[0]);
      const auto found = visible.find(name_of(buffer.variable));
      if (found == visible.end() || found->second != buffer.variable ||
          views_of(*nest, buffer).empty())
        continue;
      if (!is_only_viewed(*nest, buffer)) return;
      users.push_back(nest);
      statements.push_back(nest->instances[0]);
    }
    const auto is_harmless = [&](const DeclRefExpr* use) {
      return images_.runs_only_within(use, statements) || leaves_pixels_alone(use);
    };
    const Source& source = program_.source;
    const std::optional<FileRange> place = source.file_range(source.tokens(declaration));
    const std::optional<FileRange> size =
        buffer.size ? source.file_range(source.tokens(buffer.size)) : place;
    if (users.size() < 2 || !place || !size ||
        !llvm::all_of(program_.references(buffer.variable), is_harmless))
      return;

    const std::string name =
        claim_name(name_of(buffer.variable) + "_stand_in", pipeline_.identifiers);
    pipeline_.edits.push_back(
        {{place->file, place->begin, place->begin}, pipeline_.alias + "::StandIn " + name + ";\n"});
    if (buffer.size) {
      pipeline_.edits.push_back({{size->file, size->begin, size->begin}, name + ".put_off("});
      pipeline_.edits.push_back({{size->file, size->end, size->end}, ")"});
    }
    const auto object = static_cast<int>(pipeline_.objects.size());
    pipeline_.objects.emplace_back().name = name_of(buffer.variable);
    for (const Nest* nest : users) redirect(*nest, buffer, name, object);
    if (users.size() == 2 && may_wait(*users[0], *users[1], declaration, object))
      pipeline_.loops[users[0]->loop].sole_consumer = users[1]->loop;
  }

 private:
  form::Stage& stage_of(const Nest& nest) const { return pipeline_.loops[nest.loop].bodies[0]; }

  static bool is_address_of(const Node& node, const Buffer& buffer) {
    return node.op == Op::runtime && node.text[0] == "@::address_of(" && buffer.is_root(node[0]);
  }

  std::vector<int> views_of(const Nest& nest, const Buffer& buffer) const {
    const form::Stage& stage = stage_of(nest);
    std::vector<int> views;
    for (const Node& region : stage.regions)
      for (int image = 0; image < std::ssize(stage.images); ++image)
        if (stage.images[image].text == region[0].name &&
            region.find([&](const Node& node) { return is_address_of(node, buffer); }))
          views.push_back(image);
    return views;
  }

  bool is_only_viewed(const Nest& nest, const Buffer& buffer) const {
    const form::Stage& stage = stage_of(nest);
    const std::vector<int> views = views_of(nest, buffer);
    std::size_t roots = 0;
    const auto count = [&](const Node& code) {
      code.walk([&](const Node& node) { roots += buffer.is_root(node); });
    };
    count(stage.body);
    for (const auto* part : {&stage.regions, &stage.expectations, &stage.tables, &stage.afterwards})
      llvm::for_each(*part, count);
    const bool writes =
        llvm::any_of(views, [&](int image) { return stage.images[image].is_target; });
    // Only a stage that has started can have the buffer made for its loops as written.
    return roots == views.size() && (!writes || views.size() == 1) && !nest.made.has_least_size;
  }

  bool leaves_pixels_alone(const DeclRefExpr* use) const {
    const Stmt* user = program_.written_parent(use).first;
    const auto* member = dyn_cast_or_null<MemberExpr>(user);
    const std::optional<Call> call = as_call(user);
    return isa_and_nonnull<CXXDeleteExpr>(user) ||
           (call && call->name() == "free" && is_library(call->callee)) ||
           (member && is_matrix(use->getType()) &&
            llvm::is_contained({"rows", "cols", "size", "type", "channels"},
                               name_of(member->getMemberDecl())));
  }

  void redirect(const Nest& nest, const Buffer& buffer, const std::string& name, int object) const {
    form::Stage& stage = stage_of(nest);
    for (const int image : views_of(nest, buffer)) {
      stage.images[image].objects = {object};
      stage.images[image].is_certain = true;
    }
    for (Node& region : stage.regions)
      region.rewrite([&](Node& node) {
        if (is_address_of(node, buffer))
          node = form::runtime("@::address_of($, $)", {node[0], form::outer(name)});
      });
  }

  bool is_inert(const Stmt* stmt) const {
    const auto* declaration = dyn_cast<DeclStmt>(stmt);
    if (!declaration) return isa<NullStmt>(stmt);
    return llvm::all_of(declaration->decls(), [&](const Decl* decl) {
      const auto* variable = dyn_cast<VarDecl>(decl);
      bool is_pure = true;
      if (variable && variable->hasInit())
        walk(variable->getInit(), [&](const Stmt* part) {
          const std::optional<Call> call = as_call(part);
          const auto* method = call ? dyn_cast_or_null<CXXMethodDecl>(call->callee) : nullptr;
          const bool only_makes = call && (as_buffer(variable) || (method && method->isConst())) &&
                                  call->callee && is_library(call->callee);
          is_pure =
              is_pure && (call ? only_makes
                               : !isa<Expr>(part) ||
                                     !cast<Expr>(part)->HasSideEffects(program_.context, false) ||
                                     isa<CXXNewExpr, CastExpr, FullExpr, CXXBindTemporaryExpr,
                                         MaterializeTemporaryExpr>(part));
        });
      return is_pure;
    });
  }

  // Whether all that the producer reads stays as it is until the consumer runs.
  bool may_wait(const Nest& producer, const Nest& consumer, const Stmt* declaration,
                int object) const {
    const form::Stage& first = stage_of(producer);
    const auto is_target = [&](const form::StageImage& image) { return image.is_target; };
    const auto is_buffer = [&](const form::StageImage& image) {
      return image.is_target && image.objects == std::vector{object};
    };
    const auto* block = dyn_cast<CompoundStmt>(program_.parent(declaration));
    if (llvm::count_if(first.images, is_target) != 1 || llvm::none_of(first.images, is_buffer) ||
        llvm::any_of(stage_of(consumer).images, is_buffer) || first.needs_own_thread ||
        first.has_hidden_reads || first.leaves_variables() || !first.afterwards.empty() ||
        stage_of(consumer).leaves_variables() || program_.parent(producer.instances[0]) != block ||
        program_.parent(consumer.instances[0]) != block)
      return false;
    return std::all_of(llvm::find(block->body(), producer.instances[0]) + 1,
                       llvm::find(block->body(), consumer.instances[0]),
                       [&](const Stmt* stmt) { return is_inert(stmt); });
  }

  const Program& program_;
  const ImageAnalysis& images_;
  Pipeline& pipeline_;
  std::vector<const Nest*> nests_;
};

}  // namespace

void add_stand_ins(const Program& program, const ImageAnalysis& images,
                   const std::vector<Nest>& nests, Pipeline& pipeline) {
  if (nests.size() < 2) return;
  Finder finder(program, images, nests, pipeline);
  for (const Stmt* stmt : program.statements()) {
    const auto* declaration = dyn_cast<DeclStmt>(stmt);
    if (!declaration || !isa_and_nonnull<CompoundStmt>(program.parent(stmt))) continue;
    for (const Decl* decl : declaration->decls())
      if (const auto* variable = dyn_cast<VarDecl>(decl))
        if (const std::optional<Buffer> buffer = as_buffer(variable))
          finder.examine(declaration, *buffer);
  }
}

}  // namespace perforate::frontend
