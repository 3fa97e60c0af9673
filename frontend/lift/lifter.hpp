// Lifts one stage's loop into the vector form, writing helpers out as it goes. What cannot be
// lifted throws Unliftable, and the nearest code around it that can stay as written does.
#pragma once

#include "frontend/ast/comments.hpp"
#include "frontend/ast/variables.hpp"
#include "frontend/form/queries.hpp"
#include "frontend/lift/lift.hpp"
#include "frontend/lift/types.hpp"
#include "frontend/lift/value.hpp"

namespace perforate::frontend {

using form::Node;
using form::Op;

// The name of storage that a variable may yet take over.
inline const std::string kUnnamed = "made";

class Lifter {
 public:
  // Declarations that must stay as written, and why.
  using Pins = std::map<const clang::Decl*, std::string>;

  Lifter(const Analyses& analyses, const clang::Stmt* loop, Depth depth, const Pins& pins);

  Lifted lift(const Each& each, const Completion& complete);
  Lifted lift(const PlainNest& nest);

 private:
  using Statements = llvm::ArrayRef<const clang::Stmt*>;

  // A function that is being written out; the first is the stage's own.
  struct Frame : Scope {
    const clang::FunctionDecl* function = nullptr;
    int return_label = -1;
    int break_label = -1;
    int continue_label = -1;
    Value result;
    bool shares_this = false;                    // its `this` is that of the stage's function
    std::vector<const clang::ValueDecl*> stale;  // captured by copy, and changed since
  };

  // lifter.cpp: the stage, its images and the output.
  Frame& frame() { return *frames_.back(); }
  bool in_helper() const { return frames_.size() > 1; }
  bool is_inside(const clang::Decl* decl) const;
  Location here() const { return location_; }
  void refuse(const Location& where, const std::string& why);
  void emit(Node statement);
  Node captured(llvm::function_ref<void()> work);
  std::optional<int> image(const clang::Expr* expr);
  int add_image(const clang::Expr* expr, const std::string& text, const clang::ValueDecl* named);
  void note_use(int image);
  void note_outer_read(const clang::Expr* expr);
  void check_hidden_reads();
  void finish();
  Lifted judged(const Completion& complete, const Location& where);

  // storage.cpp: variables, and what is done to values.
  Node temporary(Node value, const std::string& name, bool is_fixed = true);
  bool is_stable(const Node& node) const;
  Node frozen(Node value, const std::string& name);
  void freeze_place(Value& place);
  Value allocate(clang::QualType type, const std::string& name, int length = 0);
  Value copied(Value value, clang::QualType type, const std::string& name, bool is_fixed);
  Value bound(Value value, const clang::ValueDecl* to);
  void store(const Value& place, Value value, clang::QualType type);
  void store_parts(const Value& place, const Value& value, clang::QualType type);
  void store_number(const Node& place, Node value);
  void store_pointer(const Value& place, const Value& value);
  void fill(const Value& array, const Node& first, const Node& end, const Value& value,
            clang::QualType element);
  void reserve(Value array, const Node& size);
  void repeat(const Node& first, const Node& end, llvm::function_ref<void(const Node&)> turn);
  Value zero_of(clang::QualType type);
  Value from_constant(const clang::APValue& constant, clang::QualType type);

  // places.cpp: from a value to its parts.
  Value object(Node place, clang::QualType type);
  Value field(const Value& record, const clang::FieldDecl* decl);
  Value part(const Value& record, const Part& wanted, std::size_t index);
  Value base_of(Value derived, const clang::CastExpr* conversion);
  Value subscript(const Value& array, Node index, clang::QualType element);
  Value dereference(const Value& pointer, clang::QualType pointee, bool is_only_read = false);
  Value start_of(const Value& array, clang::QualType type);
  Node size_of(const Value& array, clang::QualType type);
  Value moved(Value pointer, const Node& by);
  Node distance(const Value& from, const Value& to);
  Value pixel(int image, std::vector<Node> indices, bool is_clamped, clang::QualType type);
  Value sliced(const Node& word, clang::QualType type, int bit);

  // outer.cpp: names from outside the stage.
  Value outer_variable(const clang::DeclRefExpr* name, const clang::ValueDecl* decl);
  bool is_changed(const clang::ValueDecl* decl) const;
  std::optional<std::string> spelling_at_stage(const clang::ValueDecl* decl) const;
  std::string member_name(const clang::FieldDecl* field);
  std::optional<Value> shared_variable(const clang::ValueDecl* decl, const Node& place);
  Value share(clang::QualType type, const std::string& name, const Node& place);
  void describe_shared(Value& value, clang::QualType type, const Node& place, const Node& index);

  // memory.cpp: for plain loops.
  int size_in_bytes(clang::QualType type) const;
  Value cast_pointer(const Value& pointer, clang::QualType from, clang::QualType to);
  std::optional<Value> address_in_memory(const Value& target, clang::QualType type);
  Node is_set(const Value& pointer) const;
  bool is_moved(const clang::ValueDecl* pointer) const;
  void follow_outer_pointer(const clang::ValueDecl* decl, const Value& pointer, const Node& place);
  bool holds_pixels(const clang::ValueDecl* decl);
  std::optional<Value> as_defined(const clang::ValueDecl* decl, const Node& place);
  std::optional<Value> opencv_call(const clang::Expr* expr, const clang::FunctionDecl* callee,
                                   const std::vector<Value>& values);
  void list_references();

  // expressions.cpp
  Value evaluate(const clang::Expr* expr);
  Value dispatch(const clang::Expr* expr);
  Node number(const clang::Expr* expr);
  Node number_of(const Value& value) const;
  std::vector<Value> operands(llvm::ArrayRef<const clang::Expr*> exprs);
  std::optional<Node> constant(const clang::Expr* expr);
  Value name(const clang::DeclRefExpr* expr);
  Value member(const clang::MemberExpr* expr);
  Value conversion(const clang::CastExpr* expr);
  Value unary(const clang::UnaryOperator* expr);
  Value stepped(const Value& place, bool is_up, bool gives_old);
  Value address(const clang::Expr* expr);
  Value binary(const clang::BinaryOperator* expr);
  Value pointer_arithmetic(clang::BinaryOperatorKind op, const Value& left, const Value& right);
  Value assignment(const clang::BinaryOperator* expr);
  Node with_leeway(Node result, const clang::Expr* expr);
  Node logical(const clang::BinaryOperator* expr);
  Value conditional(const clang::ConditionalOperator* expr);
  Value chosen(const Node& condition, const Value& yes, const Value& no, clang::QualType type);
  Value braces(const clang::Expr* expr, llvm::ArrayRef<clang::Expr*> items,
               const clang::Expr* filler);
  void discard(const clang::Expr* expr);

  // calls.cpp
  Value call(const clang::Expr* expr, const Call& call);
  Value image_call(const clang::Expr* expr, const Call& call);
  Value construct(const clang::CXXConstructExpr* expr);
  Value closure(const clang::LambdaExpr* expr);
  Value invoke(const clang::FunctionDecl* function, const std::optional<Value>& object,
               std::vector<Value> arguments);
  Value default_value(const clang::Expr* expr);
  void run_initialisers(const clang::CXXConstructorDecl* constructor);
  void give_result(const clang::ReturnStmt* stmt);

  // library.cpp and algorithms.cpp: nothing if the call is none of those that they know.
  std::optional<Value> library_call(const clang::Expr* expr, const Call& call,
                                    const std::vector<Value>& values);
  std::optional<Value> numeric_call(const clang::Expr* expr, const Call& call,
                                    const std::string& name, const std::vector<Value>& values);
  std::optional<Value> iterator_call(const clang::Expr* expr, const Call& call,
                                     const std::vector<Value>& values);
  std::optional<Value> container_call(const clang::Expr* expr, const Call& call,
                                      clang::QualType type, const std::vector<Value>& values);
  std::optional<Value> vector_call(const std::string& name, clang::QualType element,
                                   const std::vector<Value>& values);
  Value construct_vector(const clang::CXXConstructExpr* expr, clang::QualType element);
  std::optional<Value> spelled_call(const clang::Expr* expr, const Call& call,
                                    const std::vector<Value>& values);
  std::optional<Value> algorithm(const clang::Expr* expr, const Call& call,
                                 const std::vector<Value>& values);
  std::optional<Value> memory_call(const Call& call);
  Value extreme_element(const Value& first, const Node& count, clang::QualType element, Op better);

  // statements.cpp
  void statement(const clang::Stmt* stmt);
  void statements(Statements list, const clang::Stmt* owner, bool is_turn);
  Node block(const clang::Stmt* stmt, bool is_turn = false);
  void declaration(const clang::VarDecl* decl);
  void bind(const clang::VarDecl* decl, Value value);
  void branch(const clang::IfStmt* stmt);
  void choice(const clang::SwitchStmt* stmt);
  void leave(int label, const char* word);
  void fail();

  // loops.cpp
  Node turn(const clang::Stmt* body, int break_label);
  void plain_loop(const clang::Stmt* stmt);
  void range_loop(const clang::CXXForRangeStmt* stmt);
  void counted_loops(const clang::CXXForRangeStmt* stmt, llvm::ArrayRef<const clang::Expr*> ranges,
                     int kernel);

  // opaque.cpp: code that stays as written.
  struct Verbatim;
  Node opaque_statements(Statements list, const clang::Stmt* owner, bool is_turn,
                         const Unliftable& cause);
  Value opaque_value(const clang::Expr* expr, const Unliftable& cause);
  Node opaque(Verbatim& code, Node text, const Unliftable& cause);
  Node verbatim(Verbatim& code, TokenRange tokens, Statements parts);
  void find_holes(Verbatim& code, const clang::Stmt* stmt);
  std::optional<Node> hole_for(Verbatim& code, const clang::Expr* expr);
  void check_effects(Verbatim& code, const clang::Stmt* stmt);
  void check_jump(Verbatim& code, const clang::Stmt* stmt);

  Analyses in_;
  const Source& source_;
  const clang::ASTContext& context_;
  const clang::Stmt* loop_;
  const PlainNest* plain_ = nullptr;
  Depth depth_;
  const Pins& pins_;
  std::optional<Comments> comments_;
  std::map<std::string, const clang::Decl*> outer_names_;
  int first_guard_;  // see first_guard()
  std::set<const clang::FunctionDecl*> helpers_;

  Lifted result_;
  form::Stage& stage_ = result_.body;
  std::vector<Frame*> frames_;
  std::vector<Node>* output_ = nullptr;
  Location location_;
  int emitted_ = 0;
  bool is_unanalysed_ = false;    // the maths analysis has not seen where results go from here
  bool is_initialising_ = false;  // a constructor is about to evaluate a member's default

  std::vector<const clang::NamedDecl*> visible_;  // the stage's own declarations, innermost last
  std::map<const clang::ValueDecl*, Value> shared_;
  std::vector<Node> shared_declarations_;
  std::map<std::string, int> image_by_text_;
  std::map<const clang::ValueDecl*, int> image_by_variable_;
  std::vector<Referents> referents_;            // by image
  std::vector<const clang::Expr*> hidden_;      // reads that may reach an image unseen
  std::optional<Reason> unfollowed_;            // code that stays as written, and holds a pointer
  std::set<const clang::ValueDecl*> indirect_;  // references that are read; null for `this`
};

}  // namespace perforate::frontend
