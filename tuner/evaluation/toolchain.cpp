#include "tuner/evaluation/toolchain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "tuner/evaluation/compiler_inputs.hpp"
#include "tuner/evaluation/module_adapter_text.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/system/digest.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

constexpr const char* kPreamble = "preamble.hpp";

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

}  // namespace

Toolchain::Toolchain(std::string compiler, frontend::ParseOptions parse, frontend::Entry entry,
                     int threads, fs::path scratch)
    : compiler_(std::move(compiler)),
      parse_(std::move(parse)),
      entry_(std::move(entry)),
      threads_(threads),
      scratch_(std::move(scratch)) {}

std::vector<std::string> Toolchain::command_for(const std::vector<std::string>& files) const {
  return command_for(files, parse_.flags);
}

std::vector<std::string> Toolchain::command_for(const std::vector<std::string>& files,
                                                const std::vector<std::string>& flags) const {
  std::vector<std::string> command = {compiler_, "-std=c++20", "-w"};
  command.insert(command.end(), parse_.default_flags.begin(), parse_.default_flags.end());
  command.insert(command.end(), {"-fPIC", "-fvisibility=hidden", "-ffunction-sections"});
  command.insert(command.end(), {"-I", parse_.runtime_include.string(), "-iquote",
                                 fs::absolute(parse_.pipeline).parent_path().string()});
  command.insert(command.end(), files.begin(), files.end());
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

// A compiler that is stopped leaves its temporary files behind.
Process Toolchain::start(const std::vector<std::string>& command) const {
  return Process(command, Process::Output::captured, {"TMPDIR=" + scratch_.string()});
}

std::vector<fs::path> Toolchain::inputs(double deadline) const {
  std::vector<fs::path> files = libraries_named(parse_.flags);
  std::vector<std::string> sources = {parse_.pipeline.string()};
  std::vector<std::string> flags;
  for (const std::string& word : parse_.flags) {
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
  Process compiler = start({compiler_, "--version"});
  compiler.wait(deadline);
  // A script that wraps a compiler may add flags of its own.
  return compiler.output() + Digest().add_file(find_program(compiler_)).hex();
}

// Every variant begins with this include. Both compilers look for a .gch beside a forced header.
void Toolchain::precompile_runtime(double deadline) {
  const std::string header = (scratch_ / kPreamble).string();
  replace_file(header, "#include <perforate/lowered.hpp>\n");
  Process compiler = start(command_for({"-c", header, "-o", header + ".gch"}));
  precompiled_ = compiler.wait(deadline) == 0;
}

std::optional<ModuleId> Toolchain::compile_pipeline(ModuleKind kind, double deadline) {
  std::vector<std::string> flags;
  if (kind == ModuleKind::bounds_checked) flags = {"-O1", "-DPERFORATE_CHECK_BOUNDS"};
  return compile(read_file(parse_.pipeline), parse_.pipeline.string(), kind, flags, deadline);
}

std::optional<ModuleId> Toolchain::compile_variant(const std::string& source, ModuleKind kind,
                                                   double deadline) {
  std::vector<std::string> flags;
  // The user's own forced includes would have to come first, which a precompiled header forbids.
  if (precompiled_ && std::ranges::none_of(parse_.flags, forces_include))
    flags = {"-include", (scratch_ / kPreamble).string()};
  if (threads_ > 1) flags.emplace_back("-ltbb");
  return compile(source, "the variant of " + parse_.pipeline.string(), kind, flags, deadline);
}

// The call stands in the entry's own translation unit, the only one that knows its defaults.
std::string Toolchain::export_of_entry(ModuleKind kind) const {
  return fmt::format(
      R"(
static void perforate_call_entry(const ::perforate::Image<{0}>& perforate_in,
                                 ::perforate::Image<{1}>& perforate_out) {{
  (void){2}(perforate_in, perforate_out);
}}
extern "C" __attribute__((visibility("default"))) void {3}(perforate_tuning::Module* module) {{
  *module = perforate_tuning::Adapter<{0}, {1}, perforate_call_entry>::module({4});
}}
)",
      entry_.input_pixel, entry_.output_pixel, entry_.name, kModuleSymbol,
      kind == ModuleKind::searchable ? "perforate_plans" : "nullptr");
}

std::optional<ModuleId> Toolchain::compile(const std::string& source, const std::string& name,
                                           ModuleKind kind,
                                           const std::vector<std::string>& further_flags,
                                           double deadline) {
  const ModuleId id = next_id_++;
  const fs::path module = module_file(scratch_, id);
  const fs::path unit = fs::path(module).replace_extension(".cpp");
  replace_file(unit,
               fmt::format("{}{}\n\n{}{}{}", line_directive(name), without_byte_order_mark(source),
                           line_directive("perforate's adapter"), kModuleAdapterText,
                           export_of_entry(kind)));

  // Unused sections go, so that a main() in the pipeline's file needs none of its libraries.
  std::vector<std::string> command = command_for(
      {"-shared", "-Wl,--gc-sections", "-Wl,-Bsymbolic", unit.string(), "-o", module.string()});
  command.insert(command.end(), further_flags.begin(), further_flags.end());

  Process compiler = start(command);
  const std::optional<int> status = compiler.wait(deadline);
  if (!status) return std::nullopt;
  if (*status != 0 && speaks_of_full_disk(compiler.output()))
    throw DiskFull("cannot compile in " + scratch_.parent_path().string() +
                   ": the disk is full; set TMPDIR to a folder with more room");
  if (*status != 0)
    throw UserError(fmt::format("{} {} on {}:\n{}", compiler_, describe_exit(*status), name,
                                compiler.output()));
  return id;
}

}  // namespace perforate::tuner
