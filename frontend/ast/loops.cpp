#include "frontend/ast/loops.hpp"

#include "frontend/ast/laziness.hpp"
#include "frontend/ast/stand_ins.hpp"
#include "frontend/ast/waiting.hpp"
#include "frontend/lift/lift.hpp"

namespace perforate::frontend {

using namespace clang;

namespace {

// One marked loop in one instantiation.
struct Instance {
  Each each;
  const CXXForRangeStmt* loop;  // null if the range is not looped over where it is made
};

class LoopFinder {
 public:
  LoopFinder(const Program& program, const FunctionDecl* entry, Nests& nests, Pipeline& pipeline)
      : program_(program),
        source_(program.source),
        pipeline_(pipeline),
        nests_(nests),
        effects_(program),
        maths_(program, effects_),
        images_(program, effects_, entry) {
    if (entry) reachable_ = program.reachable(entry->getBody());
    for (const FunctionDecl* function : program.functions())
      if (!entry || function == entry) reachable_.insert(function);
  }

  void run() {
    collect();
    for (std::size_t index = 0; index < instances_.size(); ++index) describe_loop(index);
    for (std::size_t index = 0; index < instances_.size(); ++index) convert(index);
    lift_nests();
    reserve_names();
    watch_aliases();
    find_parents();
    pipeline_.objects = describe_objects(program_, effects_, images_, registering_stages(),
                                         unregistered_, pipeline_.alias);
    if (!llvm::all_of(pipeline_.objects,
                      [](const ImageObject& object) { return object.escape.has_value(); }))
      declare_steady_images(program_, effects_, pipeline_);
    for (std::size_t index = 0; index < instances_.size(); ++index) find_sole_consumer(index);
    for (std::size_t index = 0; index < instances_.size(); ++index) find_single_run(index);
    tag_shared_functions();
    nests_.add_loops();
    add_stand_ins(program_, images_, nests_.all(), pipeline_);
  }

 private:
  void collect() {
    std::map<int, std::vector<Instance>> by_position;
    for (const Stmt* stmt : program_.statements()) {
      const std::optional<Call> call = as_call(stmt);
      if (!call || !call->is_runtime("each") || !program_.function_of(stmt)) continue;
      Instance instance{*as_each(cast<Expr>(stmt)), nullptr};
      const Stmt* above = stmt;
      while (isa_and_nonnull<Expr>(above)) above = program_.parent(above);
      const auto* loop = dyn_cast_or_null<CXXForRangeStmt>(above);
      const std::optional<Each> looped = loop ? as_each(loop->getRangeInit()) : std::nullopt;
      if (looped && looped->call == stmt) instance = {*looped, loop};
      by_position[source_.tokens(stmt).begin].push_back(instance);
    }
    for (auto& [position, instances] : by_position) {
      // An instance that the entry never runs still shares its text with those that it does.
      const auto is_reached = [&](const Instance& instance) {
        return reachable_.contains(program_.function_of(instance.each.call));
      };
      std::ranges::partition(instances, is_reached);
      if (!is_reached(instances.front())) continue;
      for (const Instance& instance : instances)
        if (!instance.each.image)
          kernel_loops_[instance.each.call] = static_cast<int>(instances_.size());
      instances_.push_back(std::move(instances));
    }
  }

  // A name that is not a constant gives way to the function's and the line.
  std::string loop_name(const Each& each) const {
    if (const std::optional<std::string> name = each.name->tryEvaluateString(program_.context))
      return *name;
    const std::string function = name_of(program_.function_of(each.call));
    return (function.empty() ? "lambda" : function) + "_" +
           std::to_string(source_.locate(each.call).line);
  }

  void describe_loop(std::size_t index) {
    const Instance& instance = instances_[index].front();
    Loop loop;
    loop.name = loop_name(instance.each);
    loop.location = source_.locate(instance.each.call);
    loop.kind = instance.each.image ? LoopKind::stage : LoopKind::kernel;
    loop.axes = instance.each.axes;
    for (const Loop& earlier : pipeline_.loops)
      if (earlier.name == loop.name)
        throw UserError(loop.location, "the stage name \"" + loop.name +
                                           "\" is repeated; it is already used at " +
                                           earlier.location.str());
    const auto refuse = [&](const Location& where, const char* why) {
      if (!loop.obstacle) loop.obstacle = Reason{where, why};
    };
    if (!instance.loop) refuse(loop.location, "is not the range of a for loop");
    for (const Instance& other : instances_[index])
      if (other.each.axes != loop.axes || !other.each.image != !instance.each.image)
        refuse(loop.location, "is used with images of different dimensions");
    if (instance.loop)
      loop.range = source_.file_range(source_.tokens(instance.loop->getRangeInit()));
    if (instance.loop && loop.kind == LoopKind::stage) {
      const TokenRange tokens = source_.statement_tokens(instance.loop);
      const std::optional<FileRange> statement = source_.file_range(tokens);
      loop.statement = statement.value_or(FileRange());
      if (statement)
        loop.statement.begin =
            start_of_loop_pragmas(pipeline_.files[statement->file].text, statement->begin);
      if (!statement) refuse(loop.location, "is only a part of what a macro expands to");
      if (const std::optional<Location> directive = source_.directive_in(tokens))
        refuse(*directive, "contains a preprocessor directive");
    }
    pipeline_.loops.push_back(std::move(loop));
  }

  Analyses analyses() {
    return {program_, effects_, maths_, images_, kernel_loops_, pipeline_.alias};
  }

  void lift_nests() {
    std::vector<const Stmt*> stages;
    for (std::size_t index = 0; index < instances_.size(); ++index)
      for (const Instance& instance : instances_[index])
        if (pipeline_.loops[index].kind != LoopKind::kernel && instance.loop)
          stages.push_back(instance.loop);
    nests_.find(analyses(), reachable_, stages);
    for (const Nest& nest : nests_.all()) {
      if (nest.obstacle) continue;
      llvm::append_range(plain_stages_, nest.instances);
      for (const Lifted& lifted : nest.lifted) {
        called_.insert(lifted.called.begin(), lifted.called.end());
        llvm::append_range(unregistered_, lifted.unregistered);
      }
    }
  }

  // Instances that no condition tells apart must come to one body.
  std::vector<Lifted> lift_instances(std::size_t index) {
    const std::vector<Instance>& instances = instances_[index];
    std::vector<Lifted> lifted;
    for (const Depth depth : {Depth::everything, Depth::without_given_functions, Depth::nothing}) {
      lifted.clear();
      bool agree = true;
      for (const Instance& instance : instances) {
        Lifted next = lift_stage(
            analyses(), instance.loop, instance.each, depth,
            [&](Lifted& body) { nests_.complete(body, instance.loop, static_cast<int>(index)); });
        for (const Lifted& earlier : lifted)
          agree = agree && (earlier.body.instance != next.body.instance ||
                            earlier.body.body.same_code(next.body.body));
        lifted.push_back(std::move(next));
      }
      if (agree) break;
    }
    return lifted;
  }

  void convert(std::size_t index) {
    Loop& loop = pipeline_.loops[index];
    if (loop.kind != LoopKind::stage || loop.obstacle) return;
    for (Lifted& result : lift_instances(index)) {
      if (!loop.obstacle) loop.obstacle = result.obstacle;
      if (result.kind == LoopKind::scatter) loop.kind = LoopKind::scatter;
      loop.bodies.push_back(std::move(result.body));
      called_.merge(result.called);
      llvm::append_range(unregistered_, result.unregistered);
      for (const Edit& edit : result.edits)
        if (llvm::none_of(pipeline_.edits, [&](const Edit& known) { return known == edit; }))
          pipeline_.edits.push_back(edit);
    }
    if (instances_[index].size() == 1)
      loop.copyable_names = copyable_names(program_, instances_[index][0].loop);
    for (const form::Stage& body : loop.bodies)
      for (const form::Variable& variable : body.variables)
        if (variable.outlives_stage())
          loop.unperforated =
              Reason{loop.location, "leaves a result of all pixels in '" + variable.name + "'"};
    if (loop.kind == LoopKind::scatter && !loop.range && !loop.obstacle)
      loop.obstacle = Reason{loop.location, "has its range inside a macro"};
  }

  void reserve_names() {
    for (const auto& entry : program_.context.Idents)
      if (entry.second->hadMacroDefinition()) pipeline_.reserved.insert(entry.first().str());
    std::vector<const Stmt*> loops = plain_stages_;
    for (const std::vector<Instance>& instances : instances_)
      loops.push_back(instances[0].each.call);
    for (const Stmt* loop : loops) {
      const DeclContext* scope = program_.function_of(loop);
      for (; scope; scope = scope->getParent()) {
        const auto* function = dyn_cast<FunctionDecl>(scope);
        const FunctionDecl* pattern =
            function ? function->getTemplateInstantiationPattern() : nullptr;
        std::vector<const TemplateParameterList*> lists;
        for (unsigned at = 0; pattern && at < pattern->getNumTemplateParameterLists(); ++at)
          lists.push_back(pattern->getTemplateParameterList(at));
        if (pattern) lists.push_back(pattern->getDescribedTemplateParams());
        const auto* record = dyn_cast<CXXRecordDecl>(scope);
        if (const CXXRecordDecl* primary =
                record ? record->getTemplateInstantiationPattern() : nullptr)
          lists.push_back(primary->getDescribedTemplateParams());
        std::erase(lists, nullptr);
        for (const TemplateParameterList* list : lists)
          for (const NamedDecl* parameter : *list) pipeline_.reserved.insert(name_of(parameter));
      }
    }
  }

  void find_parents() {
    std::vector<Loop>& loops = pipeline_.loops;
    for (std::size_t index = 0; index < loops.size(); ++index) {
      Loop& loop = loops[index];
      if (loop.kind != LoopKind::kernel) continue;
      for (std::size_t stage = 0; stage < index; ++stage)
        if (loops[stage].kind != LoopKind::kernel && instances_[stage][0].loop &&
            program_.is_within(instances_[index][0].each.call, instances_[stage][0].loop))
          loop.parent = static_cast<int>(stage);
      loop.is_written_out =
          loop.parent < 0 &&
          llvm::all_of(
              instances_[index],
              [&](const Instance& instance) {
                return !called_.contains(program_.function_of(instance.each.call)) &&
                       images_.runs_only_within(instance.each.call, registering_stages());
              });
      const bool rewritten = loop.parent >= 0 && loops[loop.parent].is_lowered();
      if (!rewritten && !loop.range && !loop.obstacle)
        loop.obstacle = Reason{loop.location, "has its range inside a macro"};
    }
  }

  // A template's stage may yet be left as written, if its instances need different code.
  std::vector<const Stmt*> registering_stages() const {
    std::vector<const Stmt*> stages;
    for (std::size_t index = 0; index < instances_.size(); ++index)
      if (is_single_lowered(index)) stages.push_back(instances_[index][0].loop);
    for (const Nest& nest : nests_.all())
      if (!nest.obstacle && nest.instances.size() == 1 && !nest.lifted[0].body.precondition)
        stages.push_back(nest.instances[0]);
    return stages;
  }

  bool is_single_lowered(std::size_t index) const {
    return pipeline_.loops[index].is_lowered() && instances_[index].size() == 1;
  }

  int stage_around(const Stmt* stmt) const {
    for (std::size_t index = 0; index < instances_.size(); ++index)
      if (is_single_lowered(index) && program_.is_within(stmt, instances_[index][0].loop))
        return static_cast<int>(index);
    return -1;
  }

  // The stages that use the pixels of the one, lazy image that this stage writes.
  std::set<int> users_of_target(std::size_t index) const {
    const std::vector<form::StageImage>& images = pipeline_.loops[index].bodies[0].images;
    const auto target = std::ranges::find_if(images, &form::StageImage::is_target);
    if (std::ranges::count_if(images, &form::StageImage::is_target) != 1 || !target->is_certain ||
        pipeline_.objects[target->objects[0]].escape)
      return {};
    std::set<int> users;
    for (const Expr* use : images_.pixel_uses(target->objects[0])) users.insert(stage_around(use));
    return users;
  }

  // Whether running `stmt` leaves all that an earlier stage has read as it was.
  bool is_inert(const Stmt* stmt) const {
    if (const int stage = stage_around(stmt); stage >= 0) {
      const std::set<int> users = users_of_target(stage);
      return !users.empty() && *users.begin() == stage &&
             !pipeline_.loops[stage].bodies[0].leaves_variables();
    }
    bool inert = isa<DeclStmt, NullStmt>(stmt);
    walk(stmt, [&](const Stmt* part) {
      const Effects effects = effects_.effects_of(part);
      const bool names = isa<DeclRefExpr, CXXThisExpr>(part);
      inert = inert && !effects.impure && effects.outer_writes.empty() &&
              !(names && !cast<Expr>(part)->getType()->isFunctionType() &&
                mutates(effects_.use_of(cast<Expr>(part))));
    });
    return inert;
  }

  void find_sole_consumer(std::size_t index) {
    if (!is_single_lowered(index)) return;
    const form::Stage& body = pipeline_.loops[index].bodies[0];
    if (body.needs_own_thread || body.has_hidden_reads || body.leaves_variables()) return;
    const std::set<int> users = users_of_target(index);
    if (users.size() != 2 || *users.begin() != static_cast<int>(index)) return;
    const Stmt* producer = instances_[index][0].loop;
    const Stmt* consumer = instances_[*users.rbegin()][0].loop;
    const auto* block = dyn_cast_or_null<CompoundStmt>(program_.parent(producer));
    if (!block || program_.parent(consumer) != block ||
        pipeline_.loops[*users.rbegin()].bodies[0].leaves_variables())
      return;
    // Declared elsewhere, the image could carry the producer past the end of its locals.
    const int object = std::ranges::find_if(body.images, &form::StageImage::is_target)->objects[0];
    if (program_.parent(program_.declaration_of(images_.owner(object))) != block) return;
    const auto* between = llvm::find(block->body(), producer) + 1;
    if (std::all_of(between, llvm::find(block->body(), consumer),
                    [&](const Stmt* stmt) { return is_inert(stmt); }))
      pipeline_.loops[index].sole_consumer = *users.rbegin();
  }

  // Whether `stmt` runs just once whenever `block` runs up to it.
  bool runs_once_in(const Stmt* stmt, const Stmt* block, int depth = 0) const {
    const int position = source_.tokens(stmt).begin;
    while (stmt != block &&
           isa_and_nonnull<CompoundStmt, FullExpr, AttributedStmt>(program_.parent(stmt)))
      stmt = program_.parent(stmt);
    if (stmt == block) return true;
    const FunctionDecl* helper = program_.function_of(stmt);
    if (program_.parent(stmt) || !helper || depth > 8 || program_.calls(helper).size() != 1)
      return false;
    bool may_return = false;
    walk(stmt, [&](const Stmt* part) {
      may_return = may_return || (isa<ReturnStmt>(part) && source_.tokens(part).begin < position);
    });
    return !may_return && runs_once_in(program_.calls(helper)[0], block, depth + 1);
  }

  void find_single_run(std::size_t index) {
    if (!is_single_lowered(index)) return;
    Loop& loop = pipeline_.loops[index];
    loop.runs_once = llvm::all_of(loop.bodies[0].images, [&](const form::StageImage& image) {
      return !image.is_target || llvm::all_of(image.objects, [&](int object) {
        const Stmt* declaration = program_.declaration_of(images_.owner(object));
        return pipeline_.objects[object].escape ||
               runs_once_in(instances_[index][0].loop, program_.parent(declaration));
      });
    });
  }

  // Our analysis takes the images that other files pass for distinct. Stages that cannot name all
  // that they read have to be told when they are not.
  void watch_aliases() {
    const auto has_hidden_reads = [](const Loop& loop) {
      return loop.is_lowered() &&
             llvm::any_of(loop.bodies, std::mem_fn(&form::Stage::has_hidden_reads));
    };
    if (llvm::none_of(pipeline_.loops, has_hidden_reads)) return;
    const std::string watch = claim_name("alias_watch", pipeline_.identifiers);
    for (const FunctionDecl* function : program_.functions()) {
      std::vector<std::string> images;
      for (const ParmVarDecl* parameter : function->parameters())
        if (parameter->getType()->isReferenceType() && image_type(parameter->getType()) &&
            parameter->getIdentifier())
          images.push_back(name_of(parameter));
      if (images.size() < 2 || !images_.has_unseen_callers(function)) continue;
      const int body = source_.tokens(function->getBody()).begin;
      const int brace = body + isa<CXXTryStmt>(function->getBody());
      const std::optional<FileRange> place = source_.file_range({brace, brace + 1});
      if (!place) {
        for (Loop& loop : pipeline_.loops)
          if (has_hidden_reads(loop))
            loop.obstacle = Reason{source_.locate(function->getLocation()),
                                   "may read its own image, and '" + name_of(function) +
                                       "' cannot check for that from inside a macro"};
        return;
      }
      pipeline_.edits.push_back({{place->file, place->end, place->end},
                                 "\nconst " + pipeline_.alias + "::AliasWatch " + watch + "(" +
                                     llvm::join(images, ", ") + ");"});
      pipeline_.watches_aliases = true;
    }
  }

  // Other files may hold the same inline function as written, and the linker would keep just one.
  void tag_shared_functions() {
    std::set<const FunctionDecl*> changed;
    for (const std::vector<Instance>& instances : instances_)
      for (const Instance& instance : instances)
        changed.insert(program_.function_of(instance.each.call));
    for (const Stmt* nest : plain_stages_) changed.insert(program_.function_of(nest));
    std::set<int> tagged;
    for (const FunctionDecl* function : program_.functions()) {
      std::set<const FunctionDecl*> run = program_.reachable(function->getBody());
      run.insert(function);
      const FunctionDecl* pattern = function->getTemplateInstantiationPattern();
      const FunctionDecl* first = (pattern ? pattern : function)->getFirstDecl();
      const auto* method = dyn_cast<CXXMethodDecl>(first);
      if (!function->isExternallyVisible() || !(function->isInlined() || pattern) ||
          first->isImplicit() || first->isFunctionTemplateSpecialization() || first->isExternC() ||
          (method && method->getParent()->isLambda()) || !reachable_.contains(function) ||
          llvm::none_of(run, [&](const FunctionDecl* other) { return changed.contains(other); }))
        continue;
      const TokenRange start = source_.tokens(SourceRange(first->getInnerLocStart()));
      const std::optional<FileRange> place = source_.file_range(start);
      if (!place || place->file == 0 || !tagged.insert(start.begin).second) continue;
      const std::string& entry = pipeline_.entry.name;
      std::string tag =
          "perforated_" + (entry.empty() ? pipeline_.files[0].path.stem().string() : entry);
      std::ranges::replace_if(tag, [](char letter) { return !llvm::isAlnum(letter); }, '_');
      pipeline_.edits.push_back(
          {{place->file, place->begin, place->begin}, "[[gnu::abi_tag(\"" + tag + "\")]] "});
    }
  }

  const Program& program_;
  const Source& source_;
  Pipeline& pipeline_;
  Nests& nests_;
  EffectAnalysis effects_;
  MathsAnalysis maths_;
  ImageAnalysis images_;
  std::set<const FunctionDecl*> reachable_;
  std::vector<std::vector<Instance>> instances_;  // by loop
  std::map<const Expr*, int> kernel_loops_;
  std::set<const FunctionDecl*> called_;  // by stages, without being written out
  std::vector<const Expr*> unregistered_;
  std::vector<const Stmt*> plain_stages_;
};

}  // namespace

void add_loops(const Program& program, const FunctionDecl* entry, const Directives& directives,
               bool automatic, Pipeline& pipeline) {
  Nests nests(program, directives, automatic, pipeline);
  LoopFinder(program, entry, nests, pipeline).run();
}

}  // namespace perforate::frontend
