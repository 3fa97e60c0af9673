#include "frontend/ast/marks.hpp"

#include "frontend/ast/words.hpp"

namespace perforate::frontend {

using namespace clang;

bool is_plain_loop(const Stmt* stmt) {
  const auto* ranged = dyn_cast<CXXForRangeStmt>(stmt);
  return isa<ForStmt, WhileStmt, DoStmt>(stmt) || (ranged && !as_each(ranged->getRangeInit()));
}

Marks::Marks(const Program& program, const Directives& directives, Pipeline& pipeline)
    : program_(program) {
  const SourceManager& sources = program.context.getSourceManager();
  for (const PragmaLine& line : directives.openmp_lines) openmp_.emplace(token_after(line), &line);
  for (const PragmaLine& line : directives.marks) {
    const Location where = program.source.locate(line.location);
    Words words = words_of(line.text);
    if (words.size() == 4) words[2] = StringRef(words[2]).trim('"').str();
    if (words.size() != 4 || (words[0] != "stage" && words[0] != "taps") || words[1] != "(" ||
        !is_name(words[2]) || words[3] != ")")
      throw UserError(where,
                      "expected #pragma perforate stage(name) or #pragma perforate taps(name)");
    const int token = token_after(line);
    const StringRef next = token < 0 ? "" : program.source.token(token);
    if (next != "for" && next != "while" && next != "do")
      throw UserError(where, "#pragma perforate must stand right above a loop");
    if (!marks_.emplace(token, Mark{words[0] == "stage", words[2], where}).second)
      throw UserError(where, "a loop takes only one #pragma perforate");
    const auto [id, offset] = sources.getDecomposedLoc(line.location);
    const int file = program.source.index_of(id);
    if (file < 0 || pipeline.files[file].text[offset] != '#') continue;
    std::string& text = pipeline.files[file].text;
    const std::size_t word = text.find("perforate", offset);
    text.replace(offset, word - offset, "//" + std::string(word - offset - 2, ' '));
  }
  for (const Stmt* stmt : program.statements())
    if (const Mark* mark =
            isa<CXXForRangeStmt>(stmt) && !is_plain_loop(stmt) ? above(stmt) : nullptr)
      throw UserError(mark->location, "a loop over pf::each is marked already; remove this line");
}

int Marks::token_after(const PragmaLine& line) const {
  const SourceManager& sources = program_.context.getSourceManager();
  const auto [id, offset] = sources.getDecomposedLoc(line.location);
  const TokenRange all =
      program_.source.tokens(SourceRange(line.location, sources.getLocForEndOfFile(id)));
  for (int token = std::max(all.begin - 1, 0); token < all.end; ++token) {
    const auto [file, at] = sources.getDecomposedExpansionLoc(program_.source.location(token));
    if (file == id && at >= offset && !program_.source.token(token).empty()) return token;
  }
  return -1;
}

const Mark* Marks::above(const Stmt* loop) const {
  const auto found = marks_.find(program_.source.tokens(loop).begin);
  return found == marks_.end() ? nullptr : &found->second;
}

std::size_t Marks::start_of(const Stmt* loop, std::size_t offset) const {
  const SourceManager& sources = program_.context.getSourceManager();
  const auto [first, last] = openmp_.equal_range(program_.source.tokens(loop).begin);
  for (auto line = first; line != last; ++line)
    offset = std::min<std::size_t>(offset, sources.getFileOffset(line->second->location));
  return offset;
}

std::optional<Reason> Marks::openmp_obstacle(const Stmt* loop) const {
  for (const Stmt* around = loop; around; around = program_.parent(around)) {
    if (!is_plain_loop(around)) continue;
    const auto [first, last] = openmp_.equal_range(program_.source.tokens(around).begin);
    for (auto line = first; line != last; ++line) {
      const Words words = words_of(line->second->text);
      const Location where = program_.source.locate(line->second->location);
      if (around != loop && llvm::is_contained(words, "collapse"))
        return Reason{where, "is a part of the loops that OpenMP collapses"};
      if (around == loop && !words.empty() && words[0] != "parallel" && words[0] != "simd")
        return Reason{where, "is shared out by OpenMP among threads that run already"};
    }
  }
  return std::nullopt;
}

}  // namespace perforate::frontend
