#include "tuner/evaluation/toolchain.hpp"

#include <fmt/core.h>

#include "tuner/evaluation/module_adapter_text.hpp"
#include "tuner/evaluation/protocol.hpp"
#include "tuner/system/files.hpp"
#include "tuner/system/process.hpp"

namespace perforate::tuner {
namespace fs = std::filesystem;
namespace {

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

std::optional<ModuleId> Toolchain::compile_pipeline(ModuleKind kind, double deadline) {
  return compile(read_file(parse_.pipeline), parse_.pipeline.string(), kind, deadline);
}

std::optional<ModuleId> Toolchain::compile_variant(const std::string& source, ModuleKind kind,
                                                   double deadline) {
  return compile(source, "the variant of " + parse_.pipeline.string(), kind, deadline);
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
                                           ModuleKind kind, double deadline) {
  const ModuleId id = next_id_++;
  const fs::path module = module_file(scratch_, id);
  const fs::path unit = fs::path(module).replace_extension(".cpp");
  replace_file(unit,
               fmt::format("{}{}\n\n{}{}{}", line_directive(name), without_byte_order_mark(source),
                           line_directive("perforate's adapter"), kModuleAdapterText,
                           export_of_entry(kind)));

  // Unused sections go, so that a main() in the pipeline's file needs none of its libraries.
  std::vector<std::string> command = {compiler_,
                                      "-std=c++20",
                                      "-O3",
                                      "-march=native",
                                      "-w",
                                      "-shared",
                                      "-fPIC",
                                      "-fvisibility=hidden",
                                      "-ffunction-sections",
                                      "-Wl,--gc-sections",
                                      "-Wl,-Bsymbolic"};
  command.insert(command.end(), {"-I", parse_.runtime_include.string(), "-iquote",
                                 fs::absolute(parse_.pipeline).parent_path().string(),
                                 unit.string(), "-o", module.string()});
  command.insert(command.end(), parse_.flags.begin(), parse_.flags.end());
  if (threads_ > 1) command.emplace_back("-ltbb");
  if (kind == ModuleKind::bounds_checked)
    command.insert(command.end(), {"-O1", "-DPERFORATE_CHECK_BOUNDS"});

  Process compiler(command);
  const std::optional<int> status = compiler.wait(deadline);
  if (!status) return std::nullopt;
  if (*status != 0)
    throw UserError(fmt::format("{} {} on {}:\n{}", compiler_, describe_exit(*status), name,
                                compiler.output()));
  return id;
}

}  // namespace perforate::tuner
