#include "transforms/emit/variant_file.hpp"

#include <algorithm>
#include <sstream>

namespace perforate::transforms {
namespace {

using frontend::Edit;
using frontend::SourceFile;
using Paths = std::set<std::filesystem::path>;

// Edited headers, the siblings of whatever is written out, and all that include one of these.
Paths files_to_write_out(const Pipeline& pipeline, const std::vector<Edit>& edits) {
  Paths paths{pipeline.files[0].path};
  for (const Edit& edit : edits) paths.insert(pipeline.files[edit.range.file].path);
  for (std::size_t known = 0; known != paths.size();) {
    known = paths.size();
    for (const SourceFile& file : pipeline.files) {
      for (const SourceFile::Include& include : file.includes) {
        if (include.is_sibling && paths.contains(file.path)) paths.insert(include.path);
        if (paths.contains(include.path)) paths.insert(file.path);
      }
    }
  }
  return paths;
}

std::string write_out(const Pipeline& pipeline, int index, const std::vector<Edit>& all,
                      const Paths& paths) {
  const SourceFile& file = pipeline.files[index];
  std::vector<Edit> edits;
  std::ranges::copy_if(all, std::back_inserter(edits),
                       [&](const Edit& edit) { return edit.range.file == index; });
  for (const frontend::FileRange& pragma : file.pragmas_once) edits.push_back({pragma, ""});
  for (const SourceFile::Include& include : file.includes) {
    if (!paths.contains(include.path)) continue;
    const std::string name = include.path.filename().string();
    edits.push_back({include.directive, include.entered < 0
                                            ? ""
                                            : as_comment("From " + name + ":") +
                                                  write_out(pipeline, include.entered, all, paths) +
                                                  "\n" + as_comment("End of " + name + ".")});
  }
  // Insertions first, then the longest replacement.
  std::ranges::sort(edits, {}, [](const Edit& edit) {
    return std::tuple(edit.range.begin, edit.range.end != edit.range.begin, ~edit.range.end);
  });
  std::string text;
  std::size_t at = file.text.starts_with("\xEF\xBB\xBF") ? 3 : 0;
  for (const Edit& edit : edits) {
    if (edit.range.begin < at) continue;
    text += file.text.substr(at, edit.range.begin - at) + edit.text;
    at = edit.range.end;
  }
  return text + file.text.substr(at);
}

}  // namespace

std::string apply_edits(const Pipeline& pipeline, std::vector<Edit> edits) {
  edits.insert(edits.end(), pipeline.edits.begin(), pipeline.edits.end());
  for (const frontend::ImageObject& object : pipeline.objects)
    for (const Edit& edit : object.make_lazy)
      if (std::ranges::count(edits, edit) == 0) edits.push_back(edit);
  return write_out(pipeline, 0, edits, files_to_write_out(pipeline, edits));
}

std::string self_contained(const Pipeline& pipeline) {
  return write_out(pipeline, 0, {}, files_to_write_out(pipeline, {}));
}

std::string with_linkage(const Pipeline& pipeline, const std::string& code) {
  if (pipeline.files[0].path.extension() != ".c") return code;
  const bool restricts = std::ranges::any_of(pipeline.files, [](const SourceFile& file) {
    return file.text.find("restrict") != std::string::npos;
  });
  return std::string(restricts ? "#ifndef restrict\n#define restrict __restrict\n#endif\n\n" : "") +
         "extern \"C\" {\n\n" + code + "\n\n}  // extern \"C\"\n";
}

std::string as_comment(const std::string& text) {
  std::string comment;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    std::ranges::replace_if(line, [](unsigned char letter) { return letter < ' '; }, ' ');
    line.erase(line.find_last_not_of(' ') + 1);
    // A backslash would carry the comment over into the next line.
    if (line.ends_with('\\') || line.ends_with("?\?/")) line += '.';
    comment += line.empty() ? "//\n" : "// " + line + "\n";
  }
  return comment;
}

}  // namespace perforate::transforms
