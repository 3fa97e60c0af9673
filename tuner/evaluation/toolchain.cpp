#include "tuner/evaluation/toolchain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "frontend/ast/build_flags.hpp"
#include "perforate/targets/level.hpp"
#include "transforms/emit/targets.hpp"
#include "tuner/evaluation/compiler_inputs.hpp"
#include "tuner/evaluation/module_adapter_text.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/system/digest.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/limits.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

constexpr const char* kPreamble = "preamble.hpp";
constexpr const char* kEngine = "engine.o";

bool forces_include(const std::string& flag) {
  return flag.starts_with("-include") || flag.starts_with("--include");
}

bool speaks_of_full_disk(const std::string& output) {
  return std::ranges::any_of(std::array{ENOSPC, EDQUOT, EFBIG}, [&](int failure) {
    return output.find(std::strerror(failure)) != output.npos;
  });
}

std::string line_directive(const std::string& file) {
  std::string escaped;
  for (const unsigned char letter : file)
    if (letter == '"' || letter == '\\' || letter == '?' || letter < ' ' || letter > '~')
      escaped += fmt::format("\\{:03o}", letter);
    else
      escaped += static_cast<char>(letter);
  return "#line 1 \"" + escaped + "\"\n";
}

std::string_view without_byte_order_mark(std::string_view source) {
  return source.starts_with("\xEF\xBB\xBF") ? source.substr(3) : source;
}

// So that messages lead to the user's file.
std::string under_name(const std::string& name, std::string_view text) {
  return fmt::format("{}{}\n\n", line_directive(name), without_byte_order_mark(text));
}

// It goes before the user's code, out of the reach of their macros.
std::string adapter() {
  return fmt::format("#ifndef PERFORATE_ADAPTER\n#define PERFORATE_ADAPTER\n{}\n#endif\n",
                     kModuleAdapterText);
}

std::string holder_type(frontend::Entry::Holder holder, const std::string& pixel, int channels) {
  using enum frontend::Entry::Holder;
  if (holder == mat || holder == returned_mat)
    return fmt::format("perforate_tuning::InMat<::cv::Mat, {0}, CV_8UC({0}), CV_32F>", channels);
  return fmt::format("perforate_tuning::{}<{}, {}>", holder == image ? "InImage" : "InView", pixel,
                     channels);
}

std::vector<std::string> flags_for(ModuleKind kind) {
  if (kind == ModuleKind::plain) return {};
  return {"-O1", "-DPERFORATE_CHECK_BOUNDS"};
}

void append(std::vector<std::string>& words, const std::vector<std::string>& more) {
  words.insert(words.end(), more.begin(), more.end());
}

}  // namespace

Toolchain::Toolchain(BuildOptions build, const transforms::Compiler& compiler, fs::path scratch)
    : build_(std::move(build)),
      entry_(compiler.entry()),
      as_written_in_cxx_(build_.parse.is_c() ? compiler.as_written() : ""),
      opencv_(frontend::opencv_flags_for(compiler.source_files(), build_.parse.flags)),
      scratch_(std::move(scratch)) {
  require_executable(scratch_);
  for (const std::string& word : build_.parse.flags) {
    const bool is_helper = build_.parse.is_c() && word.ends_with(".c") && !word.starts_with('-') &&
                           (flags_.empty() || !forces_include(flags_.back()));
    (is_helper ? c_helpers_ : flags_).push_back(word);
  }
}

Toolchain::Words Toolchain::command_for(const Words& files, const Words& flags, bool is_c) const {
  const frontend::ParseOptions& parse = build_.parse;
  Words command = {build_.compiler, "-std=c++20", "-w"};
  append(command, parse.default_flags);
  append(command, {"-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-I",
                   parse.runtime_include.string()});
  append(command, files);
  append(command, {"-iquote", fs::absolute(parse.pipeline).parent_path().string()});
  append(command, flags);
  append(command, opencv_.compiling);
  if (is_c)
    std::erase_if(command, [](const std::string& flag) {
      return flag.starts_with("-std=") && flag.find("++") != flag.npos;
    });
  return command;
}

// A compiler that is stopped leaves its temporary files behind.
Process Toolchain::start(const std::vector<std::string>& command) const {
  return Process(command, Process::Output::captured, {"TMPDIR=" + scratch_.string()});
}

// False if the deadline came first.
bool Toolchain::succeeds(const Words& command, const std::string& name, double deadline) const {
  Process compiler = start(command);
  const std::optional<int> status = compiler.wait(deadline);
  if (!status) return false;
  if (*status != 0 && speaks_of_full_disk(compiler.output()))
    throw DiskFull("cannot compile in " + scratch_.parent_path().string() +
                   ": the disk is full; set TMPDIR to a folder with more room");
  refuse_if_out_of_memory(build_.compiler, *status, compiler.output());
  if (*status != 0)
    throw UserError(fmt::format("{} {} on {}:\n{}", build_.compiler, describe_exit(*status), name,
                                compiler.output()));
  return true;
}

std::vector<fs::path> Toolchain::inputs(double deadline) const {
  std::vector<fs::path> files = libraries_named(build_.parse.flags);
  std::vector<std::string> sources = {build_.parse.pipeline.string()};
  if (!build_.parse.harness.empty()) sources.push_back(build_.parse.harness.string());
  std::vector<std::string> flags;
  for (const std::string& word : build_.parse.flags) {
    const fs::path file = word.starts_with('@') ? word.substr(1) : word;
    std::error_code not_a_name;
    const bool is_file = fs::is_regular_file(file, not_a_name);
    if (is_file) files.push_back(file);
    const bool is_forced = !flags.empty() && flags.back() == "-include";
    (is_file && is_source(word) && !is_forced ? sources : flags).push_back(word);
  }
  const fs::path rule = scratch_ / "inputs.d";
  for (const std::string& source : sources) {
    Process compiler =
        start(command_for({"-M", "-MT", "all", "-MF", rule.string(), "-x", "c++", source}, flags));
    if (compiler.wait(deadline) != 0) continue;
    for (fs::path& file : prerequisites(read_file(rule))) files.push_back(std::move(file));
  }
  return files;
}

std::string Toolchain::identity(double deadline) const {
  Process compiler = start({build_.compiler, "--version"});
  compiler.wait(deadline);
  // A script that wraps a compiler may add flags of its own.
  return compiler.output() + Digest().add_file(find_program(build_.compiler)).hex();
}

bool Toolchain::is_clang(double deadline) const {
  return identity(deadline).find("clang version") != std::string::npos;
}

// Every variant begins with this include. Both compilers look for a .gch beside a forced header.
void Toolchain::precompile_runtime(double deadline) {
  if (!build_.targets.empty()) return;  // these include it in namespaces of their own
  const std::string header = (scratch_ / kPreamble).string();
  replace_file(header, adapter() + "#include <perforate/engine.hpp>\n" +
                           leading_includes(read_file(build_.parse.pipeline)));
  Words files = {"-c", header, "-o", header + ".gch"};
  if (is_clang(deadline)) files.emplace_back("-fpch-instantiate-templates");
  precompiled_ = start(command_for(files, frontend::without_inputs(flags_))).wait(deadline) == 0;
}

std::optional<ModuleId> Toolchain::compile_pipeline(ModuleKind kind, double deadline) {
  const std::string name = build_.parse.pipeline.string();
  const std::string text = as_pipeline(name, read_file(build_.parse.pipeline));
  if (!build_.parse.is_c()) return compile({name, text, flags_for(kind)}, kind, deadline);
  try {
    return compile({name, text, {}, true}, kind, deadline);
  } catch (const UserError&) {  // it may be C++ under a C file's name
    return compile({name, as_pipeline(name, as_written_in_cxx_), flags_for(kind)}, kind, deadline);
  }
}

Toolchain::Unit Toolchain::unit_of_variant(const std::string& source) const {
  const std::string name = "the variant of " + build_.parse.pipeline.string();
  Words flags;
  // The user's own forced includes would have to come first, which a precompiled header forbids.
  if (precompiled_ && std::ranges::none_of(flags_, forces_include))
    flags = {"-include", (scratch_ / kPreamble).string()};
  // The other forms would not run here, and would only take time to compile.
  if (!build_.targets.empty())
    flags.push_back(
        fmt::format("-DPERFORATE_ONLY_LEVEL={}",
                    transforms::Targets(build_.targets).level_taken_by(target_level())));
  return {name, as_pipeline(name, source), flags};
}

std::optional<ModuleId> Toolchain::compile_variant(const std::string& source, double deadline) {
  const Unit unit = unit_of_variant(source);
  try {
    if (shares_engine_) return compile_with_shared_engine(unit, deadline);
  } catch (const UserError&) {
    shares_engine_ = false;  // the plain way tells whether the variant is at fault
  }
  return compile(unit, ModuleKind::plain, deadline);
}

std::optional<ModuleId> Toolchain::compile_searchable(const std::string& source, double deadline) {
  const Unit unit = unit_of_variant(source);
  // A response file may name sources, which only a command that links can take.
  if (!is_clang(deadline) || std::ranges::any_of(flags_, [](const std::string& flag) {
        return flag.starts_with('@') || flag.starts_with("-flto");
      }))
    return compile(unit, ModuleKind::plain, deadline);
  const std::optional<std::string> object = compile_object(unit, deadline);
  if (!object) return std::nullopt;
  share_engine_of(*object, deadline);
  return link({*object}, unit, ModuleKind::plain, deadline);
}

// Nothing depends on its success.
void Toolchain::share_engine_of(const std::string& object, double deadline) {
  const std::string names = (scratch_ / "symbols").string();
  // Through a file, since only the end of what a process prints is kept.
  if (start({"sh", "-c", R"(nm -P --defined-only "$0" >"$1")", object, names}).wait(deadline) != 0)
    return;
  ObjectSymbols symbols = read_symbols(read_file(names));
  replace_file(names, symbols.own);
  shared_functions_ = std::move(symbols.shared);
  // What is left of the user's code is then out of reach, and the linker drops it.
  if (!find_program("objcopy").empty())
    shares_engine_ =
        start({"objcopy", "--localize-symbols=" + names, "--remove-section=.init_array*",
               "--remove-section=.fini_array*", object, (scratch_ / kEngine).string()})
            .wait(deadline) == 0;
}

std::optional<ModuleId> Toolchain::compile_with_shared_engine(const Unit& unit, double deadline) {
  const fs::path source = write(unit);
  const std::string assembly = fs::path(source).replace_extension(".ll").string();
  Words flags = frontend::without_inputs(flags_);
  append(flags, unit.flags);
  if (!succeeds(command_for({"-S", "-emit-llvm", "-Xclang", "-disable-llvm-passes", source.string(),
                             "-o", assembly},
                            flags),
                unit.name, deadline))
    return std::nullopt;
  replace_file(assembly, without_bodies(read_file(assembly), shared_functions_));
  const std::optional<ModuleId> module =
      link({assembly}, unit, ModuleKind::plain, deadline, {(scratch_ / kEngine).string()});
  fs::remove(assembly);
  return module;
}

std::string Toolchain::as_pipeline(const std::string& name, const std::string& text) const {
  return build_.parse.harness.empty() ? with_entry_exported(under_name(name, text))
                                      : under_name(name, text);
}

// The call stands in the entry's own translation unit, the only one that knows its defaults.
std::string Toolchain::with_entry_exported(const std::string& text) const {
  const std::string in = holder_type(entry_.input, entry_.input_pixel, build_.channels);
  const std::string out = holder_type(entry_.output, entry_.output_pixel, build_.channels);
  const std::string input =
      entry_.input == frontend::Entry::Holder::view
          ? fmt::format("::perforate::View<const {}>(perforate_in.held)", entry_.input_pixel)
          : "perforate_in.held";
  const std::string call =
      entry_.output == frontend::Entry::Holder::returned_mat
          ? fmt::format("perforate_out.held = ::{}({})", entry_.name, input)
          : fmt::format("(void)::{}({}, perforate_out.held)", entry_.name, input);
  return fmt::format(
      R"({0}{1}{2}
static void perforate_call_entry(const {3}& perforate_in, {4}& perforate_out) {{ {5}; }}
extern "C" __attribute__((visibility("default"))) void {6}(perforate_tuning::Module* module) {{
  *module = perforate_tuning::Adapter<{3}, {4}, {7}, perforate_call_entry>::module();
}}
)",
      adapter(), text, line_directive("perforate's adapter"), in, out, call, kModuleSymbol,
      build_.channels);
}

fs::path Toolchain::write(const Unit& unit) {
  fs::path file = scratch_ / fmt::format("unit-{}.{}", next_number_++, unit.is_c ? "c" : "cpp");
  replace_file(file, unit.text);
  return file;
}

std::optional<std::string> Toolchain::compile_object(const Unit& unit, double deadline) {
  const fs::path source = write(unit);
  std::string object = fs::path(source).replace_extension(".o").string();
  Words files = {"-c", "-x", unit.is_c ? "c" : "c++", source.string(), "-o", object};
  if (fs::is_regular_file(unit.name))
    append(files, {"-iquote", fs::absolute(unit.name).parent_path().string()});
  Words flags = frontend::without_inputs(flags_);
  append(flags, unit.flags);
  if (!succeeds(command_for(files, flags, unit.is_c), unit.name, deadline)) return std::nullopt;
  return object;
}

std::optional<Toolchain::Words> Toolchain::companions(ModuleKind kind, double deadline) {
  Companions& shared = companions_[static_cast<int>(kind)];
  const std::lock_guard lock(shared.compiling);
  if (shared.objects) return shared.objects;
  const std::string harness = build_.parse.harness.string();
  std::vector<Unit> units = {
      {harness, with_entry_exported(under_name(harness, read_file(harness))), flags_for(kind)}};
  units[0].flags.emplace_back("-Dmain=perforate_unused_main");  // the pipeline may have one too
  for (const std::string& helper : c_helpers_)
    units.push_back({helper, under_name(helper, read_file(helper)), {}, true});
  Words objects;
  for (const Unit& unit : units) {
    const std::optional<std::string> object = compile_object(unit, deadline);
    if (!object) return std::nullopt;
    objects.push_back(*object);
  }
  for (const auto& [alias, function] : entry_.aliases)
    objects.push_back(fmt::format("-Wl,--defsym={}={}", alias, function));
  return shared.objects = objects;
}

std::optional<ModuleId> Toolchain::compile(const Unit& unit, ModuleKind kind, double deadline) {
  if (build_.parse.harness.empty()) {
    Words files = unit.flags;
    files.push_back(write(unit).string());
    return link(files, unit, kind, deadline);
  }
  const std::optional<std::string> object = compile_object(unit, deadline);
  return object ? link({*object}, unit, kind, deadline) : std::nullopt;
}

// Of two copies of an inline function the linker keeps the first.
std::optional<ModuleId> Toolchain::link(Words files, const Unit& unit, ModuleKind kind,
                                        double deadline, const Words& last) {
  if (!build_.parse.harness.empty()) {
    const std::optional<Words> others = companions(kind, deadline);
    if (!others) return std::nullopt;
    append(files, *others);
  }
  append(files, last);
  const ModuleId id = next_number_++;
  // Unused sections go, so that a main() in the pipeline's file needs none of its libraries.
  append(files, {"-shared", "-Wl,--gc-sections", "-Wl,-Bsymbolic", "-o",
                 module_file(scratch_, id).string()});
  Words flags = flags_;
  append(flags, flags_for(kind));
  if (build_.threads > 1) flags.emplace_back("-ltbb");
  append(flags, opencv_.linking);
  if (!succeeds(command_for(files, flags), unit.name, deadline)) return std::nullopt;
  return id;
}

}  // namespace perforate::tuner
