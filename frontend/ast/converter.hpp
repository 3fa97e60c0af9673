// Turns one stage's loop into a StageBody, noting whatever ties its pixels together.
#pragma once

#include "frontend/ast/comments.hpp"
#include "frontend/ast/images.hpp"
#include "frontend/ast/maths.hpp"

namespace perforate::frontend {

struct Analyses {
  const Program& program;
  const EffectAnalysis& effects;
  const MathsAnalysis& maths;
  ImageAnalysis& images;
  const std::map<const clang::Expr*, int>& loop_of_each;
  const std::string& alias;
};

class Converter {
 public:
  Converter(const Analyses& analyses, const clang::CXXForRangeStmt* loop);

  struct Result {
    StageBody body;
    LoopKind kind;
    std::optional<Reason> obstacle;
    // Images that the body reads, but that it cannot name to the runtime beforehand.
    std::vector<const clang::Expr*> unregistered;
  };

  Result convert_stage(const Each& each);

 private:
  // A helper that is being written out at its call; see inlining.cpp.
  struct Frame {
    const clang::FunctionDecl* function;
    std::map<const clang::ValueDecl*, Node> values;
    std::map<const clang::ValueDecl*, int> images;
    bool failed = false;
  };

  struct Part {
    TokenRange tokens;
    Node node;
  };

  // Statements.
  Node statement(const clang::Stmt* stmt);
  Node block(const clang::Stmt* stmt);
  Node branch(const clang::IfStmt* stmt);
  Node loop(const clang::Stmt* stmt);
  Node jump(const clang::Stmt* stmt);
  std::vector<Node> declarations(const clang::DeclStmt* stmt, bool split);
  std::vector<int> declare(const clang::VarDecl* variable);
  std::optional<Node> scratch_declaration(const clang::Stmt* stmt, const clang::Stmt* block);
  void drop_unused_lambdas(Node& node);

  // Expressions.
  Node expression(const clang::Expr* expr);
  Node classify(const clang::Expr* expr);
  Node name(const clang::DeclRefExpr* expr);
  Node conversion(const clang::CastExpr* expr);
  Node call(const clang::Expr* expr, const Call& call);
  Node lambda(const clang::LambdaExpr* expr);
  std::optional<Node> image_use(const clang::Expr* expr);
  void lend_pixel(Node& operand);
  bool is_last_index(const clang::Expr* expr, int less, int depth = 0) const;

  // Helpers written out.
  std::optional<Node> inlined(const clang::Expr* expr, const Call& call);
  bool may_inline(const Call& call, const clang::FunctionDecl* definition) const;
  bool bind(const clang::VarDecl* variable, const clang::Expr* value, Frame& frame);
  std::optional<Node> result_of(llvm::ArrayRef<const clang::Stmt*> statements, Frame& frame);
  std::optional<Node> stores(llvm::ArrayRef<const clang::Stmt*> statements, const Frame& frame);
  std::optional<Node> value_after(const clang::Stmt* stmt, const clang::ValueDecl* changed);
  Node as_type(Node value, clang::QualType type) const;
  void check_name_in_helper(const std::string& name, const clang::Decl* meant);

  // Shared.
  Node assemble(Kind kind, TokenRange tokens, std::vector<Part> parts);
  Node assemble(Kind kind, const clang::Stmt* stmt,
                const std::vector<const clang::Stmt*>& children);
  Node generic(Kind kind, const clang::Stmt* stmt);
  std::string gap(TokenRange tokens);
  int variable(const clang::ValueDecl* decl);
  bool can_name(clang::QualType type) const;
  bool is_local(const clang::ValueDecl* decl) const;
  std::optional<int> image(const clang::Expr* expr);
  void note_effects(const clang::Stmt* stmt, Node& node);
  void note_outer_read(const clang::Expr* expr);
  void check_hidden_reads();
  void refuse(const Location& where, const std::string& why);

  Analyses in_;
  const Source& source_;
  Comments comments_{source_};
  const clang::CXXForRangeStmt* loop_;
  std::map<std::string, const clang::Decl*> outer_names_;
  StageBody stage_;
  std::optional<Reason> obstacle_;
  std::map<const clang::ValueDecl*, int> variables_;
  std::vector<const clang::ValueDecl*> scope_;
  std::vector<int> pinned_;
  std::set<std::string> local_types_;  // and all else but variables that the body declares
  std::set<std::string> outer_words_;  // so far: functions, members and the like
  int first_guard_;                    // see first_guard()
  std::size_t local_mentions_ = 0;
  std::set<int> name_tokens_;  // where locals are declared
  std::map<std::string, int> image_by_text_;
  std::map<const clang::ValueDecl*, int> image_by_variable_;
  std::vector<Referents> referents_;        // by image
  std::vector<const clang::Expr*> hidden_;  // reads that may reach an image unseen
  std::vector<const clang::Expr*> unregistered_;
  std::vector<Node> helper_reads_;
  std::vector<Frame*> frames_;
  bool has_using_directive_ = false;  // any word may then be a local one
  int lambda_depth_ = 0;
  int breakable_depth_ = 0;
};

}  // namespace perforate::frontend
