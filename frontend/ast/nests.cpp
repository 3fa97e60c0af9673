#include "frontend/ast/nests.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

constexpr int kMaxCallers = 4;
constexpr std::size_t kMaxGuesses = 6;

bool is_stage_of_each(const Stmt* stmt) {
  const auto* loop = dyn_cast<CXXForRangeStmt>(stmt);
  const std::optional<Each> each = loop ? as_each(loop->getRangeInit()) : std::nullopt;
  return each && each->image;
}

template <class Test>
bool holds(const Stmt* code, const Test& test) {
  bool found = false;
  walk(code, [&](const Stmt* stmt) { found = found || (stmt != code && test(stmt)); });
  return found;
}

// As a loop over iterations does.
bool ignores_its_counter(const Program& program, const Stmt* stmt) {
  const auto* loop = dyn_cast<ForStmt>(stmt);
  const auto* start = loop ? dyn_cast_or_null<DeclStmt>(loop->getInit()) : nullptr;
  return start && llvm::all_of(start->decls(), [&](const Decl* counter) {
           return llvm::none_of(program.references(counter), [&](const Stmt* use) {
             return program.is_within(use, loop->getBody());
           });
         });
}

std::string function_name(const Program& program, const Stmt* stmt) {
  const FunctionDecl* function = program.function_of(stmt);
  const auto* method = dyn_cast<CXXMethodDecl>(function);
  if (method && method->getParent()->isLambda()) {
    const auto* around =
        dyn_cast_or_null<FunctionDecl>(method->getParent()->getParentFunctionOrMethod());
    return (around && around->getIdentifier() ? name_of(around) + "_" : "") + "lambda";
  }
  if (function->getIdentifier()) return name_of(function);
  return method && method->getParent()->getIdentifier() ? name_of(method->getParent()) : "operator";
}

}  // namespace

std::size_t start_of_loop_pragmas(StringRef file, std::size_t offset) {
  const StringRef before = file.take_front(offset).rtrim();
  StringRef line = before.substr(before.rfind('\n') + 1).ltrim();
  const std::size_t start = before.size() - line.size();
  // One of ours may stand between.
  if (line.consume_front("//") && line.ltrim().starts_with("perforate "))
    return start_of_loop_pragmas(file, start);
  if (!line.consume_front("#")) return offset;
  line = line.ltrim();
  if (!line.consume_front("pragma")) return offset;
  for (const char* hint : {"unroll", "nounroll", "clang loop", "GCC unroll", "GCC ivdep"})
    if (line.ltrim().starts_with(hint)) return start_of_loop_pragmas(file, start);
  return offset;
}

Nests::Nests(const Program& program, const Directives& directives, bool automatic,
             Pipeline& pipeline)
    : program_(program),
      pipeline_(pipeline),
      marks_(program, directives, pipeline),
      automatic_(automatic) {
  if (!automatic && directives.marks.empty()) return;
  for (const Stmt* stmt : program.statements()) {
    if (!is_plain_loop(stmt) || !program.function_of(stmt)) continue;
    instances_[program.source.tokens(stmt).begin].push_back(stmt);
    const Stmt* whole =
        isa_and_nonnull<AttributedStmt>(program.parent(stmt)) ? program.parent(stmt) : stmt;
    if (const Mark* mark = marks_.above(stmt); mark && !mark->is_stage)
      marked_taps_.emplace_back(program.source.locate(whole), mark);
  }
}

int Nests::enclosing_loops(const Stmt* stmt, int depth) const {
  int own = 0;
  for (const Stmt* around = program_.parent(stmt); around; around = program_.parent(around))
    own += is_stage_of_each(around) ? 2 : isa<ForStmt, WhileStmt, DoStmt, CXXForRangeStmt>(around);
  int callers = 0;
  const FunctionDecl* function = program_.function_of(stmt);
  for (const Expr* call :
       function&& depth < kMaxCallers ? program_.calls(function) : llvm::ArrayRef<const Expr*>())
    callers = std::max(callers, enclosing_loops(call, depth + 1));
  return own + callers;
}

plain::Setting Nests::setting_for(const Stmt* loop, const Lifted& lifted) const {
  plain::Setting setting;
  setting.is_marked = marks_.above(loop) != nullptr;
  setting.finds_taps = automatic_;
  setting.enclosing_loops = enclosing_loops(loop);
  setting.alias = pipeline_.alias;
  setting.identifiers = pipeline_.identifiers;
  setting.references = lifted.references;
  for (const auto& marked : marked_taps_) setting.marked_as_taps.push_back(marked.first);
  return setting;
}

void Nests::complete(Lifted& lifted, const Stmt* loop, int index) {
  plain::complete_stage(lifted.body, setting_for(loop, lifted), taps_of_stages_[index]);
}

// Whether an array that the nest changes is a picture or scratch space shows only in trying.
Lifted Nests::lift(const Analyses& analyses, const Stmt* loop, Nest& nest) const {
  const auto lift_with = [&](std::set<const ValueDecl*> taken_otherwise) {
    std::vector<plain::Taps> taps = nest.taps;
    Lifted lifted = lift_nest(analyses, loop, {std::move(taken_otherwise), [&](Lifted& whole) {
                                                 try {
                                                   nest.made = plain::make_stage(
                                                       whole.body, setting_for(loop, whole), taps);
                                                 } catch (const plain::NoNest&) {
                                                   nest.is_listed = false;
                                                   throw;
                                                 }
                                               }});
    if (lifted.kind == LoopKind::scatter && !lifted.obstacle)
      lifted.obstacle = Reason{{}, "writes other pixels than its own"};
    if (!lifted.obstacle) nest.taps = std::move(taps);
    return lifted;
  };
  const auto is_doubtful = [](const Lifted& lifted) {
    return lifted.obstacle ||
           llvm::any_of(lifted.body.variables, [](const form::Variable& variable) {
             return variable.is_array() && variable.outlives_stage();
           });
  };
  Lifted first = lift_with({});
  const std::vector<const ValueDecl*>& doubtful = first.aggregates;
  std::vector<std::set<const ValueDecl*>> guesses;
  guesses.reserve(2 * doubtful.size() + 1);
  for (const ValueDecl* one : doubtful) guesses.push_back({one});
  for (const ValueDecl* one : doubtful.size() > 2 ? doubtful : std::vector<const ValueDecl*>()) {
    guesses.emplace_back(doubtful.begin(), doubtful.end());
    guesses.back().erase(one);
  }
  if (doubtful.size() > 1) guesses.insert(guesses.begin(), {doubtful.begin(), doubtful.end()});
  const bool is_listed = nest.is_listed;
  const plain::Made made = nest.made;
  for (std::size_t guess = 0;
       is_doubtful(first) && guess < std::min(guesses.size(), 2 * kMaxGuesses); ++guess)
    if (Lifted other = lift_with(guesses[guess]);
        !other.obstacle && (first.obstacle || !is_doubtful(other)))
      return other;
  nest.is_listed = is_listed;
  nest.made = made;
  return first;
}

Nest Nests::attempt(const Analyses& analyses, const Stmt* loop) const {
  const Source& source = program_.source;
  Nest nest;
  nest.instances = instances_.at(source.tokens(loop).begin);
  const Location where = source.locate(loop);
  const TokenRange tokens = source.statement_tokens(loop);
  const std::optional<FileRange> statement = source.file_range(tokens);
  nest.obstacle = marks_.openmp_obstacle(loop);
  if (!statement) nest.obstacle = Reason{where, "is only a part of what a macro expands to"};
  if (const std::optional<Location> directive = source.directive_in(tokens))
    nest.obstacle = Reason{*directive, "contains a preprocessor directive"};
  if (program_.function_of(loop)->isConstexpr() && !isa<CXXMethodDecl>(program_.function_of(loop)))
    nest.obstacle = Reason{where, "is in a constexpr function"};
  for (const Stmt* instance : nest.instances)
    if (!nest.obstacle)
      nest.obstacle = nest.lifted.emplace_back(lift(analyses, instance, nest)).obstacle;
  if (nest.obstacle && nest.obstacle->location.line == 0) nest.obstacle->location = where;
  if (nest.obstacle) return nest;
  nest.is_listed = true;
  nest.statement = *statement;
  nest.statement.begin = start_of_loop_pragmas(pipeline_.files[statement->file].text,
                                               marks_.start_of(loop, statement->begin));
  return nest;
}

// From the outside in, since a loop over channels or iterations may be around a nest.
std::vector<Nest> Nests::search(const Analyses& analyses, const Stmt* code) const {
  const auto is_marked = [&](const Stmt* stmt) {
    const Mark* mark = is_plain_loop(stmt) ? marks_.above(stmt) : nullptr;
    return is_stage_of_each(stmt) || (mark && mark->is_stage);
  };
  if (is_stage_of_each(code)) return {};
  if (is_marked(code)) return {attempt(analyses, code)};
  std::optional<Nest> whole;
  if (automatic_ && is_plain_loop(code) && !marks_.above(code) && !holds(code, is_marked))
    whole = attempt(analyses, code);
  if (whole && !whole->obstacle) return {std::move(*whole)};
  std::vector<Nest> inner;
  for (const Stmt* child : children_of(code)) llvm::append_range(inner, search(analyses, child));
  if (!whole) return inner;
  const auto is_taken = [](const Nest& nest) { return !nest.obstacle; };
  const bool is_nest = holds(code, is_plain_loop);
  const bool has_nests = llvm::any_of(
      inner, [&](const Nest& nest) { return holds(nest.instances[0], is_plain_loop); });
  if (llvm::any_of(inner, is_taken) || (has_nests && ignores_its_counter(program_, code))) {
    // Inside a nest that stays as written, there may be one over blocks or windows.
    if (llvm::any_of(inner,
                     [&](const Nest& nest) {
                       return enclosing_loops(nest.instances[0]) > enclosing_loops(code) + 1;
                     }) &&
        !ignores_its_counter(program_, code))
      inner.insert(inner.begin(), std::move(*whole));
    return inner;
  }
  const auto* loop = dyn_cast<ForStmt>(code);
  const bool is_flat =
      whole->is_listed && loop && loop->getCond() && holds(loop->getCond(), [](const Stmt* part) {
        return isa<BinaryOperator>(part) && cast<BinaryOperator>(part)->getOpcode() == BO_Mul;
      });
  if (is_nest || is_flat) return {std::move(*whole)};
  return {};
}

void Nests::find(const Analyses& analyses, const std::set<const FunctionDecl*>& functions,
                 const std::vector<const Stmt*>& stages) {
  if (instances_.empty()) return;
  // A function that stages call is a part of them, so its callers come first.
  std::vector<std::pair<int, const FunctionDecl*>> order;
  for (const FunctionDecl* function : program_.functions())
    if (functions.contains(function))
      order.emplace_back(enclosing_loops(function->getBody()), function);
  std::ranges::sort(order, {}, [&](const auto& entry) {
    return std::pair(entry.first, program_.source.tokens(entry.second->getBody()).begin);
  });
  std::vector<const Stmt*> taken = stages;
  std::set<int> seen;
  for (const auto& [depth, function] : order) {
    const Stmt* body = function->getBody();
    const auto is_inside = [&](const Stmt* stage) { return program_.is_within(body, stage); };
    if (!seen.insert(program_.source.tokens(body).begin).second || llvm::any_of(taken, is_inside))
      continue;
    const bool is_helper = llvm::any_of(
        taken, [&](const Stmt* stage) { return program_.reachable(stage).contains(function); });
    int rank = 0;
    for (Nest& nest : search(analyses, body)) {
      const Mark* mark = marks_.above(nest.instances[0]);
      nest.name =
          mark ? mark->name : function_name(program_, body) + "_" + std::to_string(rank + 1);
      ++rank;
      if (is_helper && !mark) continue;
      if (!nest.obstacle) llvm::append_range(taken, nest.instances);
      nests_.push_back(std::move(nest));
    }
  }
  std::ranges::sort(nests_, {}, [&](const Nest& nest) {
    return program_.source.tokens(nest.instances[0]).begin;
  });
}

// Names that we make up give way to the user's.
void Nests::add_loop(Loop loop, bool is_named) {
  std::set<std::string> taken;
  for (const Loop& earlier : pipeline_.loops) {
    if (is_named && earlier.name == loop.name && earlier.location != loop.location)
      throw UserError(loop.location, "the stage name \"" + loop.name +
                                         "\" is repeated; it is already used at " +
                                         earlier.location.str());
    taken.insert(earlier.name);
  }
  for (const auto& [token, loops] : instances_)
    if (const Mark* mark = marks_.above(loops[0]); mark && !is_named) taken.insert(mark->name);
  loop.name = claim_name(loop.name, taken);
  pipeline_.loops.push_back(std::move(loop));
}

void Nests::add_taps(int stage, const std::vector<plain::Taps>& taps) {
  const auto first = static_cast<int>(pipeline_.loops.size());
  for (form::Stage& body : pipeline_.loops[stage].bodies)
    body.body.rewrite([&](form::Node& node) {
      if (node.kernel >= plain::kFirstTaps) node.kernel += first - plain::kFirstTaps;
    });
  for (const plain::Taps& found : taps) {
    const auto marked = llvm::find_if(
        marked_taps_, [&](const auto& known) { return known.first == found.location; });
    Loop loop;
    loop.name =
        marked != marked_taps_.end() ? marked->second->name : pipeline_.loops[stage].name + "_taps";
    loop.location = found.location;
    loop.kind = LoopKind::kernel;
    loop.axes = found.axes;
    loop.parent = stage;
    add_loop(std::move(loop), marked != marked_taps_.end());
  }
}

void Nests::add_loops() {
  for (const auto& [stage, taps] : taps_of_stages_)
    if (pipeline_.loops[stage].is_lowered()) add_taps(stage, taps);
  for (Nest& nest : nests_) {
    Loop loop;
    loop.name = nest.name;
    loop.location = program_.source.locate(nest.instances[0]);
    loop.axes = 2;
    loop.obstacle = nest.obstacle;
    loop.statement = nest.statement;
    if (!nest.made.has_rows && !nest.obstacle)
      loop.unperforated =
          Reason{loop.location, "goes over its pixels without saying how long a row is"};
    for (const Lifted& lifted : nest.obstacle ? std::vector<Lifted>() : nest.lifted) {
      loop.bodies.push_back(lifted.body);
      for (const Edit& edit : lifted.edits)
        if (!llvm::is_contained(pipeline_.edits, edit)) pipeline_.edits.push_back(edit);
      for (const form::Variable& variable : lifted.body.variables)
        if (variable.outlives_stage())
          loop.unperforated =
              Reason{loop.location, "leaves a result of all pixels in '" + variable.name + "'"};
    }
    nest.loop = static_cast<int>(pipeline_.loops.size());
    add_loop(std::move(loop), marks_.above(nest.instances[0]) != nullptr);
    if (!nest.obstacle) add_taps(nest.loop, nest.taps);
  }
  for (const auto& [location, mark] : marked_taps_) {
    if (llvm::any_of(pipeline_.loops, [&](const Loop& loop) { return loop.location == location; }))
      continue;
    Loop loop;
    loop.name = mark->name;
    loop.location = location;
    loop.kind = LoopKind::kernel;
    loop.axes = 1;
    loop.obstacle = Reason{location, "is not a counted loop within a stage that is vectorised"};
    add_loop(std::move(loop), true);
  }
}

}  // namespace perforate::frontend
